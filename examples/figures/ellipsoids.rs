//! The figure of docs/ellipsoids.md.

use fbm_dns::Result;
use fbm_dns::output::chart::Chart;

use crate::manual::Table;
use crate::{FRACTION, VISCOSITY, curve, dots};

/// Mueller, Llewellin and Mader (2010).
fn mueller(ratio: f64, fraction: f64) -> f64 {
    (1.0 - fraction * (0.321 * ratio + 3.02) / 2.0).powi(-2)
}

pub fn viscosity() -> Result<Vec<Chart>> {
    let table = Table::find("ellipsoids.md", "## Viscosity")?;
    let mut chart = Chart::new("Smooth spheroids", FRACTION, VISCOSITY);
    chart.logarithmic[1] = true;
    let mut spheres = Table::find("bulk-rheology.md", "## Viscosity")?.points(0, 1);
    spheres.retain(|point| (0.2..=0.4).contains(&point[0]));
    let sets = [
        ("1/3", table.points(0, 1)),
        ("1", spheres),
        ("2", table.points(0, 2)),
        ("3", table.points(0, 3)),
    ];
    for (colour, (name, points)) in sets.into_iter().enumerate() {
        chart.traces.push(dots(&format!("ratio {name}"), colour, points));
    }
    for (colour, ratio) in [(1, 1.0), (3, 3.0)] {
        let law = move |fraction| mueller(ratio, fraction);
        chart.traces.push(curve(&format!("Mueller, ratio {ratio}"), colour, [0.18, 0.41], law));
    }
    Ok(vec![chart])
}
