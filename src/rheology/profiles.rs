//! Concentration and velocity across the gap, in layers one cell thick.

use super::{Estimate, History, LandingZone, column, concentration};
use crate::case::{Case, Geometry};
use crate::simulation::{RowIntegral, Simulation};

/// The core starts this many diameters from each wall, or a quarter of the gap if that is less.
const WALL_LAYERS: f64 = 2.0;
/// What the names of the columns of volume fractions start with.
const COARSE: &str = "phi_";

/// Means over the landing zone, in SI units.
#[derive(Clone, Debug)]
pub struct Profiles {
    /// Of each layer's middle: y, or the radius.
    pub position: Vec<f64>,
    pub volume_fraction: Vec<f64>,
    pub velocity: Vec<f64>,
    /// The shear cell between its wall layers: its volume fraction and relative viscosity.
    pub core: Option<(f64, Estimate)>,
}

pub(super) fn row(simulation: &Simulation, layers: &[RowIntegral]) -> Vec<(String, f64)> {
    let grid = &simulation.space().grid;
    let fractions = concentration::in_layers(simulation, grid.cells[1]).into_iter().enumerate();
    let fractions = fractions.map(|(n, fraction)| (format!("{COARSE}{n}"), fraction));
    let velocities = layers.windows(3).step_by(2).enumerate().map(|(n, nodes)| {
        let parts = nodes.iter().zip([1.0, 4.0, 1.0]);
        let mean: f64 = parts.map(|(node, w)| node.flow / node.volume * w / 6.0).sum();
        (format!("u_{n}"), (mean + grid.domain.frame_speed) * simulation.scales.velocity())
    });
    fractions.chain(velocities).chain(concentration::row(simulation)).collect()
}

impl Profiles {
    /// `case` is in SI units.
    pub fn of(case: &Case, history: &History, zone: &LandingZone) -> Option<Self> {
        let in_zone =
            |series, name: &str| Some(history.evenly(series, name)?.split_off(zone.first));
        let names = &history.profiles.names;
        let count = names.iter().filter(|name| name.starts_with(COARSE)).count();
        let columns = names.iter().take(2 * count).map(|name| in_zone(&history.profiles, name));
        let columns: Vec<Vec<f64>> = columns.collect::<Option<_>>()?;
        let rows = columns.first()?.len();
        let [start, gap] = concentration::span(&case.geometry);
        let mean = |index: usize| columns[index].iter().sum::<f64>() / rows as f64;
        let mut profiles = Self {
            position: (0..count).map(|n| start + gap * (n as f64 + 0.5) / count as f64).collect(),
            volume_fraction: (0..count).map(mean).collect(),
            velocity: (count..2 * count).map(mean).collect(),
            core: None,
        };
        if let (Geometry::ShearCell { shear_rate, .. }, Some(particles)) =
            (&case.geometry, &case.particles)
        {
            let margin = (2.0 * WALL_LAYERS * particles.mean_radius()).min(gap / 4.0);
            let places = profiles.position.iter().map(|y| y - gap / 2.0).enumerate();
            let core: Vec<_> = places.filter(|(_, y)| y.abs() < gap / 2.0 - margin).collect();
            // The least-squares slope of the velocity, over the walls' shear rate.
            let driven =
                in_zone(&history.steps, column::SHEAR_RATE).unwrap_or(vec![*shear_rate; rows]);
            let spread: f64 = core.iter().map(|(_, y)| y * y).sum();
            let moment = |row| core.iter().map(|(n, y)| y * columns[count + n][row]).sum::<f64>();
            let rates: Vec<_> =
                (0..rows).map(|row: usize| moment(row) / (spread * driven[row])).collect();
            let viscosity =
                Estimate::of_ratio(&in_zone(&history.steps, column::VISCOSITY)?, &rates);
            let fraction = core.iter().map(|(n, _)| profiles.volume_fraction[*n]).sum::<f64>()
                / core.len() as f64;
            profiles.core = (viscosity.mean.is_finite() && viscosity.mean > 0.0)
                .then_some((fraction, viscosity));
        }
        Some(profiles)
    }
}
