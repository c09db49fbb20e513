//! The figures of docs/bulk-rheology.md.

use std::path::Path;

use fbm_dns::Result;
use fbm_dns::output::chart::{Chart, Mark, Trace};

use crate::{VISCOSITY, curve, papers_table_1, rows, table_of, viscosity_chart};

const CONTACTS: [(&str, &str); 2] = [("smooth", "friction 0"), ("rough", "friction 0.5")];
const FRACTIONS: [f64; 2] = [0.1, 0.55];

pub fn viscosity(results: &Path) -> Result<Vec<Chart>> {
    let mut chart = viscosity_chart("Bulk viscosity", FRACTIONS);
    chart.logarithmic[1] = true;
    chart.traces.push(papers_table_1());
    let mixture = (3, ("mixture", "two sizes, friction 0"));
    for (colour, (part, label)) in CONTACTS.into_iter().enumerate().chain([mixture]) {
        let points = rows(&table_of(results, part), VISCOSITY)?;
        chart.traces.push(Trace::new(label, Mark::Dots, colour, points));
    }
    Ok(vec![chart])
}

/// Dai, Bertevas, Qi and Tanner (2013) measured N1 and N2 as these factors times φ³.
pub fn stresses(results: &Path) -> Result<Vec<Chart>> {
    let chart = |(column, title, dai): (&str, &str, Option<f64>)| {
        let mut chart = Chart::new(title, "volume fraction", "over the shear stress");
        let law =
            |factor: f64| curve("Dai's measurements", 6, FRACTIONS, move |x| factor * x.powi(3));
        chart.traces.extend(dai.map(law));
        for (colour, (part, label)) in CONTACTS.into_iter().enumerate() {
            let names = [VISCOSITY[0], VISCOSITY[1], column, &format!("{column}_error")];
            let points = rows(&table_of(results, part), names)?.into_iter();
            let points = points.map(|[x, shear, value, error]| [x, value / shear, error / shear]);
            chart.traces.push(Trace::new(label, Mark::Dots, colour, points));
        }
        Ok(chart)
    };
    let charts = [
        ("n1", "N1", Some(-0.8)),
        ("n2", "N2", Some(-4.4)),
        ("particle_pressure", "Particle pressure", None),
    ];
    charts.into_iter().map(chart).collect()
}

pub fn widths(results: &Path) -> Result<Vec<Chart>> {
    let mut chart =
        Chart::new("φ = 0.43 as the cell widens", "1 / width in diameters", "relative viscosity");
    let table = rows(&table_of(results, "widths"), VISCOSITY)?;
    let (walled, sliding) = table.split_at(table.len() / 2);
    let widest = rows(&table_of(results, "table-1"), VISCOSITY)?.into_iter();
    let widest = widest.filter(|row| (row[0] - 0.43).abs() < 0.01);
    let sets = [
        ("shear cell", walled.iter().copied().chain(widest).collect()),
        ("Lees–Edwards cell", sliding.to_vec()),
    ];
    for (colour, (label, rows)) in sets.into_iter().enumerate() {
        let points = rows.into_iter().zip([5.0, 8.0, 16.0]);
        let points = points.map(|([_, value, error], width)| [1.0 / width, value, error]);
        chart.traces.push(Trace::new(label, Mark::Dots, colour, points));
    }
    Ok(vec![chart])
}
