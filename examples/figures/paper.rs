//! The figures of docs/paper-study.md.

use std::path::Path;

use fbm_dns::Result;
use fbm_dns::output::chart::{Chart, Mark, Trace};

use crate::{VISCOSITY, curve, papers_table_1, rows, table_of, viscosity_chart};

fn history(run: &Path, column: &str) -> Result<Vec<[f64; 3]>> {
    let rows = rows(&run.join("history.csv"), ["strain", column])?;
    Ok(rows.into_iter().map(|[strain, value]| [strain, value, 0.0]).collect())
}

pub fn table_1(results: &Path) -> Result<Vec<Chart>> {
    let mut chart = viscosity_chart("Table 1, in a shear cell of 16 diameters", [0.26, 0.51]);
    let ours = rows(&table_of(results, "table-1"), VISCOSITY)?;
    chart.traces.extend([papers_table_1(), Trace::new("fbm-dns", Mark::Dots, 0, ours)]);
    Ok(vec![chart])
}

pub fn from_rest(results: &Path) -> Result<Vec<Chart>> {
    let mut chart = Chart::new("From rest, at φ = 0.34", "strain", "relative viscosity");
    let walls = [("wall_moving", "on the moving wall"), ("wall_at_rest", "on the wall at rest")];
    for (colour, (column, label)) in walls.into_iter().enumerate() {
        let points = history(&results.join("from-rest"), column)?;
        chart.traces.push(Trace::new(label, Mark::Line, colour, points));
    }
    chart.logarithmic[0] = true;
    Ok(vec![chart])
}

pub fn viscometer(results: &Path) -> Result<Vec<Chart>> {
    let mut means = viscosity_chart("The viscometer", [0.0, 0.4]);
    means.traces.push(curve("Einstein", 2, [0.0, 0.4], |fraction| 1.0 + 2.5 * fraction));
    let table = rows(&table_of(results, "viscometer"), VISCOSITY)?;
    let radii = ["radius 0.5 mm", "radius 0.35 mm"].into_iter().zip(table.chunks(table.len() / 2));
    for (colour, (label, points)) in radii.enumerate() {
        means.traces.push(Trace::new(label, Mark::Dots, colour, points.to_vec()));
    }

    let mut torques = Chart::new("Torque on the cup, radius 0.35 mm", "strain", "torque, µN m");
    for (colour, fraction) in [0.3, 0.35, 0.4].into_iter().enumerate() {
        let run = format!("particles.radius=0.35mm+particles.volume_fraction={fraction}+seed=1");
        let points = history(&results.join("viscometer").join(run), "torque")?;
        let points = points.into_iter().map(|[strain, torque, _]| [strain, 1e6 * torque, 0.0]);
        torques.traces.push(Trace::new(format!("φ = {fraction:.2}"), Mark::Line, colour, points));
    }
    Ok(vec![means, torques])
}

pub fn table_2(results: &Path) -> Result<Vec<Chart>> {
    let [fraction, viscosity, error] = VISCOSITY;
    let ours =
        |part| rows(&table_of(results, part), [fraction, "particle_reynolds", viscosity, error]);
    let printed = Path::new(env!("CARGO_MANIFEST_DIR")).join("configs/study/table-2-paper.csv");
    let printed = rows(&printed, [fraction, "particle_reynolds", viscosity])?;
    let printed =
        printed.into_iter().map(|[fraction, reynolds, value]| [fraction, reynolds, value, 0.0]);
    let sets = [
        ("the paper", 2, printed.collect()),
        ("fbm-dns", 0, [ours("table-2")?, ours("inertia")?].concat()),
    ];

    let mut all = Chart::new(
        "Table 2: φ = 0.30, 0.40, 0.45 and 0.50",
        "particle Reynolds number",
        "relative viscosity",
    );
    all.logarithmic = [true; 2];
    let mut one = Chart { title: "φ = 0.40".into(), logarithmic: [false; 2], ..all.clone() };
    for (label, colour, rows) in sets {
        let trace = |keeps: fn(f64) -> bool| {
            let kept = rows.iter().filter(|row| keeps(row[0]));
            Trace::new(label, Mark::Dots, colour, kept.map(|&[_, x, y, error]| [x, y, error]))
        };
        all.traces.push(trace(|_| true));
        one.traces.push(trace(|fraction| (fraction - 0.4).abs() < 0.01));
    }
    Ok(vec![all, one])
}
