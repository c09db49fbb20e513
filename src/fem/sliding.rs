//! How the sliding face of a Lees–Edwards cell reads the row that lies across it.
//!
//! Evaluating the displaced row at the nodes would not do: its transpose turns a uniform traction
//! into forces that alternate from node to node. So each halo cell takes the L² projection of the
//! displaced row, and a vertex the mean of its two cells (a dual mortar). That reproduces
//! quadratics, passes on a uniform traction exactly, and conserves mass and momentum.

use nalgebra::Matrix3;

use super::basis::{integrate, values};
use crate::parallel::Slide;

/// The halo of a row of `cells` cells whose image has slid on by `offset` cells.
pub fn slide(offset: f64, cells: usize) -> Slide {
    let start = (-offset).rem_euclid(cells as f64);
    let (whole, fraction) = (start.floor(), start.fract());
    // ∫ φ(t) φ(t + shift)ᵀ over a part of the cell
    let overlap = |from: f64, to: f64, shift: f64| -> Matrix3<f64> {
        let at = |s: f64| from + s * (to - from);
        integrate(|s| values(at(s)) * values(at(s) + shift).transpose()) * (to - from)
    };
    let inverse_mass = overlap(0.0, 1.0, 0.0).try_inverse().expect("a mass matrix is regular");
    let first = inverse_mass * overlap(0.0, 1.0 - fraction, fraction);
    let second = inverse_mass * overlap(1.0 - fraction, 1.0, fraction - 1.0);

    let [mut vertex, mut middle] = [[0.0; 7]; 2];
    for (source, projection) in [(2, first), (4, second)] {
        for node in 0..3 {
            middle[source + node] += projection[(1, node)];
            vertex[source + node] += projection[(0, node)] / 2.0;
            vertex[source + node - 2] += projection[(2, node)] / 2.0;
        }
    }
    Slide::new(whole as usize % cells, fraction, [vertex, middle])
}
