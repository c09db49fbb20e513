//! The figures of docs/paper-study.md.

use std::path::Path;

use fbm_dns::case::units::NUMBER;
use fbm_dns::output::chart::{Chart, Mark, Trace};
use fbm_dns::{Error, Result};

use crate::manual::Table;
use crate::{VISCOSITY, curve, dots, viscosity_chart};

const PAGE: &str = "paper-study.md";

pub fn first_table() -> Result<Table> {
    Table::find(PAGE, "## Table 1")
}

pub fn table_1() -> Result<Vec<Chart>> {
    let (mut chart, table) =
        (viscosity_chart("Table 1, in a shear cell of 25 diameters", [0.26, 0.51]), first_table()?);
    chart
        .traces
        .extend([dots("the paper", 2, table.points(0, 3)), dots("fbm-dns", 0, table.points(0, 1))]);
    Ok(vec![chart])
}

pub fn from_rest(run: &Path) -> Result<Vec<Chart>> {
    let path = run.join("history.csv");
    let history = fbm_dns::case::table::Table::read(&path, &[&["strain"]])?;
    let column = |name: &str| match history.find(&[name])? {
        Some(index) => history.numbers(index, NUMBER, None),
        None => Err(Error::reading(&path, format!("it has no column {name}"))),
    };
    let mut chart = Chart::new("From rest, at φ = 0.34", "strain", VISCOSITY);
    let walls = [("wall_moving", "on the moving wall"), ("wall_at_rest", "on the wall at rest")];
    for (colour, (name, label)) in walls.into_iter().enumerate() {
        chart.traces.push(Trace::line(label, colour, &column("strain")?, &column(name)?));
    }
    chart.logarithmic[0] = true;
    Ok(vec![chart])
}

pub fn viscometer() -> Result<Vec<Chart>> {
    let (mut chart, table) =
        (viscosity_chart("The viscometer", [0.0, 0.4]), Table::find(PAGE, "## The viscometer")?);
    chart.traces.extend([
        Trace {
            mark: Mark::Line,
            ..curve("Einstein", 2, [0.0, 0.4], |fraction| 1.0 + 2.5 * fraction)
        },
        dots("radius 0.5 mm", 0, table.points(0, 1)),
        dots("radius 0.35 mm", 1, table.points(0, 2)),
    ]);
    Ok(vec![chart])
}

pub fn table_2() -> Result<Vec<Chart>> {
    let table = Table::find(PAGE, "## Table 2")?;
    let sets = [dots("the paper", 2, table.points(3, 5)), dots("fbm-dns", 0, table.points(3, 4))];
    let mut all =
        Chart::new("Table 2: φ = 0.30, 0.40, 0.45 and 0.50", "particle Reynolds number", VISCOSITY);
    all.logarithmic = [true; 2];
    let mut one = Chart { title: "φ = 0.40".into(), logarithmic: [true, false], ..all.clone() };
    let fractions = table.points(2, 3);
    for set in &sets {
        let rows = set.points.iter().zip(&fractions).filter(|(_, row)| (row[0] - 0.4).abs() < 0.01);
        one.traces.push(dots(&set.label, set.colour, rows.map(|(point, _)| *point)));
    }
    one.traces[1].points.extend(Table::find(PAGE, "Part `inertia`")?.points(0, 1));
    all.traces.extend(sets);
    Ok(vec![all, one])
}
