//! How agitated the spheres are, and how many others each touches.

use crate::case::{Particles, Vec3};
use crate::particles::linear;
use crate::simulation::{RowIntegral, Simulation};

/// The variance of one component of a sphere's velocity about the mean flow, over (γ̇d)².
/// Between walls that flow is the layer's, since the wall layers slip.
pub(super) fn temperature(simulation: &Simulation, layers: &[RowIntegral]) -> f64 {
    let (grid, domain) = (&simulation.space().grid, simulation.domain());
    let mean_flow = |position: Vec3| {
        if domain.slides() {
            return domain.couette_flow(position);
        }
        let place = (2.0 * domain.logical(position).y / grid.spacing.y).max(0.0);
        let below = (place as usize).min(layers.len() - 2);
        let [low, high] = [below, below + 1].map(|n| layers[n].flow / layers[n].volume);
        domain.directions(position)[0] * (low + (high - low) * (place - below as f64))
    };
    let own = simulation.swarm().own();
    let squares = own
        .iter()
        .map(|sphere| (linear(&sphere.velocity) - mean_flow(sphere.position)).norm_squared());
    let [sum, count] = simulation.world().sum([squares.sum(), own.len() as f64]);
    let diameter = 2.0 * simulation.case.particles.as_ref().map_or(0.0, Particles::mean_radius);
    sum / (3.0 * count) / (domain.shear_rate * diameter).powi(2)
}

/// The mean number of a sphere's contacts that bear a load, those at walls included.
pub(super) fn coordination(simulation: &Simulation) -> f64 {
    let touching = simulation.pairs().iter().filter(|pair| simulation.laws.touches(pair));
    let ends = touching.map(|pair| if pair.wall.is_some() { 1.0 } else { 2.0 }).sum();
    let [ends, count] = simulation.world().sum([ends, simulation.swarm().owned as f64]);
    ends / count.max(1.0) + 0.0
}
