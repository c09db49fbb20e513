//! How the ellipsoids point: the mean of p ⊗ p, with p the axis that differs most from a body's others.

use serde::{Deserialize, Serialize};

use super::Estimate;
use crate::simulation::Simulation;

/// The tensor's columns in the history. x, y and z are along the flow, its gradient and the vorticity.
const COLUMNS: [(&str, [usize; 2]); 6] = [
    ("orientation_xx", [0, 0]),
    ("orientation_yy", [1, 1]),
    ("orientation_zz", [2, 2]),
    ("orientation_xy", [0, 1]),
    ("orientation_xz", [0, 2]),
    ("orientation_yz", [1, 2]),
];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Orientation {
    pub xx: Estimate,
    pub yy: Estimate,
    pub zz: Estimate,
    pub xy: Estimate,
    pub xz: Estimate,
    pub yz: Estimate,
}

impl Orientation {
    /// From the `estimate` of each column.
    pub fn of(estimate: impl Fn(&str) -> Option<Estimate>) -> Option<Self> {
        let [xx, yy, zz, xy, xz, yz] = COLUMNS.map(|(name, _)| estimate(name));
        Some(Self { xx: xx?, yy: yy?, zz: zz?, xy: xy?, xz: xz?, yz: yz? })
    }
}

/// Spheres, and what is fixed to a wall, do not count. A case of spheres has no such columns.
pub(super) fn columns(simulation: &Simulation) -> Vec<(&'static str, f64)> {
    let (swarm, mut sums, mut count) = (simulation.swarm(), [0.0; 6], 0.0);
    if swarm.shapes.are_round() {
        return Vec::new();
    }
    for sphere in swarm.own().iter().filter(|sphere| !swarm.is_fixed(sphere)) {
        let Some(director) = swarm.shapes.ellipsoid(sphere).map(|own| own.director()) else {
            continue;
        };
        let along = simulation.domain().directions(sphere.position).map(|axis| axis.dot(&director));
        sums.iter_mut().zip(COLUMNS).for_each(|(sum, (_, [i, j]))| *sum += along[i] * along[j]);
        count += 1.0;
    }
    let (sums, [count]) = (simulation.world().sum(sums), simulation.world().sum([count]));
    COLUMNS.iter().zip(sums).map(|((name, _), sum)| (*name, sum / count.max(1.0))).collect()
}
