//! The figures of docs/bulk-rheology.md.

use fbm_dns::Result;
use fbm_dns::output::chart::{Chart, Mark, Trace};

use crate::manual::Table;
use crate::{BLACK, FRACTION, VISCOSITY, curve, dots, paper, viscosity_chart};

const PAGE: &str = "bulk-rheology.md";
const FRACTIONS: [f64; 2] = [0.1, 0.55];

/// Boyer, Guazzelli and Pouliquen (2011).
fn boyer(fraction: f64) -> f64 {
    let normal = (fraction / (0.585 - fraction)).powi(2);
    1.0 + 2.5 * fraction / (1.0 - fraction / 0.585)
        + (0.32 + 0.38 / (1.0 + 0.005 * normal)) * normal
}

pub fn viscosity() -> Result<Vec<Chart>> {
    let (mut chart, table) =
        (viscosity_chart("Bulk viscosity", FRACTIONS), Table::find(PAGE, "## Viscosity")?);
    chart.logarithmic[1] = true;
    chart.traces.extend([
        Trace { mark: Mark::Line, ..curve("Boyer's measurements", 1, FRACTIONS, boyer) },
        dots("the paper", 2, paper::first_table()?.points(0, 3)),
        dots("friction 0", 0, table.points(0, 1)),
        dots("friction 0.5", 1, table.points(0, 2)),
    ]);
    Ok(vec![chart])
}

/// Dai, Bertevas, Qi and Tanner (2013) measured N1 and N2 as these factors times φ³.
pub fn stresses() -> Result<Vec<Chart>> {
    let viscosities = Table::find(PAGE, "## Viscosity")?;
    let tables = [
        ("friction 0", Table::find(PAGE, "Without friction:")?),
        ("friction 0.5", Table::find(PAGE, "With a friction of 0.5:")?),
    ];
    let chart = |(column, title, dai): (usize, &str, Option<f64>)| {
        let mut chart = Chart::new(title, FRACTION, "share of the shear stress");
        let law = |factor: f64| {
            curve("Dai's measurements", BLACK, FRACTIONS, move |x| factor * x.powi(3))
        };
        chart.traces.extend(dai.map(law));
        for (index, (label, table)) in tables.iter().enumerate() {
            let rows = table.points(0, column).into_iter().zip(viscosities.points(0, index + 1));
            let shares =
                rows.map(|([x, value, error], [_, shear, _])| [x, value / shear, error / shear]);
            chart.traces.push(dots(label, index, shares));
        }
        chart
    };
    Ok([
        (1, "First normal stress difference", Some(-0.8)),
        (2, "Second normal stress difference", Some(-4.4)),
        (3, "Particle pressure", None),
    ]
    .map(chart)
    .into())
}

pub fn widths() -> Result<Vec<Chart>> {
    let mut chart = Chart::new("φ = 0.43 as the cell widens", "width in diameters", VISCOSITY);
    let table = Table::find(PAGE, "## Walls")?;
    let widest = paper::first_table()?.points(0, 1).into_iter().filter(|point| point[0] == 0.43);
    let widest = widest.map(|[_, mean, error]| [25.0, mean, error]);
    chart.traces.extend([
        dots("shear cell", 0, table.points(0, 1).into_iter().chain(widest)),
        dots("Lees–Edwards cell", 1, table.points(0, 3)),
    ]);
    Ok(vec![chart])
}
