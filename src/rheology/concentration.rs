//! The volume fraction across the gap, finely enough to show the spheres' layers at the walls.

use std::f64::consts::PI;

use super::{Estimate, History, LandingZone};
use crate::case::{Case, Geometry};
use crate::simulation::Simulation;

/// Slices in a diameter, and the most across a gap.
const PER_DIAMETER: f64 = 10.0;
const MOST_SLICES: f64 = 400.0;
/// What the names of their columns start with.
const FINE: &str = "slice_";

/// Means over the landing zone.
#[derive(Clone, Debug)]
pub(crate) struct Concentration {
    /// Of each slice's middle, in m: y, or the radius.
    pub position: Vec<f64>,
    pub volume_fraction: Vec<Estimate>,
}

/// Where the way across the flow starts, and how long it is.
pub(super) fn span(geometry: &Geometry) -> [f64; 2] {
    match *geometry {
        Geometry::Couette { inner_radius, outer_radius, .. } => {
            [inner_radius, outer_radius - inner_radius]
        }
        _ => [0.0, geometry.lengths().y],
    }
}

/// The volume fraction in each of `count` equal layers across the flow.
pub(super) fn in_layers(simulation: &Simulation, count: usize) -> Vec<f64> {
    let (domain, swarm) = (simulation.domain(), simulation.swarm());
    let ([start, gap], mut solid) = (span(&simulation.spec.geometry), vec![0.0; count]);
    let thickness = gap / count as f64;
    for sphere in swarm.own() {
        let (centre, across) =
            (domain.logical(sphere.position).y, domain.directions(sphere.position)[1]);
        let a = swarm.shapes.ellipsoid(sphere).map_or(sphere.radius, |own| own.reach(&across));
        // The volume of the sphere below each boundary between layers, from its centre.
        let below = |layer: i64| {
            let t = (layer as f64 * thickness - centre).clamp(-a, a);
            PI * t * (a * a - t * t / 3.0) * (sphere.radius / a).powi(3)
        };
        for layer in ((centre - a) / thickness).floor() as i64..=((centre + a) / thickness) as i64 {
            solid[layer.rem_euclid(count as i64) as usize] += below(layer + 1) - below(layer);
        }
    }
    simulation.world().sum_in_place(&mut solid);
    let volume = |layer: usize| {
        let radius = start + thickness * (layer as f64 + 0.5);
        let widening = if domain.is_annulus() { radius / (start + gap / 2.0) } else { 1.0 };
        widening * domain.volume() / count as f64
    };
    solid.iter().enumerate().map(|(layer, solid)| solid / volume(layer)).collect()
}

/// Empty where there are no walls, since the spheres then have no place to prefer.
pub(super) fn row(simulation: &Simulation) -> impl Iterator<Item = (String, f64)> {
    let count =
        simulation.spec.gap_in_diameters().map(|gap| (PER_DIAMETER * gap).round().min(MOST_SLICES));
    let fractions = count.map_or(Vec::new(), |count| in_layers(simulation, count as usize));
    fractions.into_iter().enumerate().map(|(n, fraction)| (format!("{FINE}{n}"), fraction))
}

impl Concentration {
    /// `case` is in SI units. None where the history has no slices.
    pub fn of(case: &Case, history: &History, zone: &LandingZone) -> Option<Self> {
        let estimate = |name: &String| {
            Some(Estimate::of_series(&history.evenly(&history.profiles, name)?[zone.first..]))
        };
        let names = history.profiles.names.iter().filter(|name| name.starts_with(FINE));
        let volume_fraction: Vec<_> = names.map(estimate).collect::<Option<_>>()?;
        let ([start, gap], count) = (span(&case.geometry), volume_fraction.len());
        let position = (0..count).map(|n| start + gap * (n as f64 + 0.5) / count as f64).collect();
        (count > 0).then_some(Self { position, volume_fraction })
    }

    /// The mean volume fraction in the slices within a radius of the walls, and in the others.
    pub fn beside_and_between(&self, case: &Case) -> [f64; 2] {
        let (count, gap) = (self.position.len(), case.gap_in_diameters().unwrap_or(1.0));
        let strip = ((count as f64 / gap / 2.0).round() as usize).clamp(1, (count - 1) / 2);
        let is_annulus = matches!(case.geometry, Geometry::Couette { .. });
        [true, false].map(|is_beside| {
            let slices = (0..count).filter(|n| (strip..count - strip).contains(n) != is_beside);
            let weighted = slices.map(|n| (n, if is_annulus { self.position[n] } else { 1.0 }));
            let (solid, volume) = weighted.fold((0.0, 0.0), |(solid, volume), (n, weight)| {
                (solid + weight * self.volume_fraction[n].mean, volume + weight)
            });
            solid / volume
        })
    }
}
