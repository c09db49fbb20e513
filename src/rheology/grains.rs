//! How agitated the spheres are, and how many others each touches.

use crate::case::Vec3;
use crate::particles::{Sphere, linear};
use crate::simulation::{RowIntegral, Simulation};

fn free(simulation: &Simulation) -> impl Iterator<Item = &Sphere> {
    simulation.swarm().own().iter().filter(|sphere| !simulation.swarm().is_fixed(sphere))
}

/// The variance of one component of a sphere's velocity about the mean flow, over (γ̇d)² at the geometry's rate.
/// Between walls that flow is the layer's, since the wall layers slip.
pub(super) fn temperature(simulation: &Simulation, layers: &[RowIntegral]) -> Option<f64> {
    let spec = &simulation.spec;
    let particles =
        spec.particles.as_ref().filter(|_| spec.has_free_spheres() && spec.is_sheared())?;
    let (grid, domain) = (&simulation.space().grid, simulation.domain());
    let mean_flow = |position: Vec3| {
        if simulation.drive.nominal.slides() {
            return domain.couette_flow(position);
        }
        let place = (2.0 * domain.logical(position).y / grid.spacing.y).max(0.0);
        let below = (place as usize).min(layers.len() - 2);
        let [low, high] = [below, below + 1].map(|n| layers[n].flow / layers[n].volume);
        domain.directions(position)[0] * (low + (high - low) * (place - below as f64))
    };
    let squares = free(simulation)
        .map(|sphere| (linear(&sphere.velocity) - mean_flow(sphere.position)).norm_squared());
    let [sum, count] = simulation.world().sum([squares.sum(), free(simulation).count() as f64]);
    let diameter = 2.0 * particles.mean_radius();
    Some(sum / (3.0 * count.max(1.0)) / (simulation.drive.nominal.shear_rate * diameter).powi(2))
}

/// The mean number of a sphere's contacts that bear a load, those at walls included.
pub(super) fn coordination(simulation: &Simulation) -> Option<f64> {
    let swarm = simulation.spec.has_free_spheres().then(|| simulation.swarm())?;
    let touching = simulation.pairs().iter().filter(|pair| simulation.laws.touches(pair));
    let ends = touching
        .flat_map(|pair| pair.slots)
        .filter(|&slot| swarm.spheres.get(slot).is_some_and(|sphere| !swarm.is_fixed(sphere)));
    let [ends, count] =
        simulation.world().sum([ends.count() as f64, free(simulation).count() as f64]);
    Some(ends / count.max(1.0) + 0.0)
}
