//! One move in each substep, from the spheres' last two velocities.

use crate::case::Method;
use crate::parallel::Phase;
use crate::particles::{Laws, Mobility, Resistance, Stride, Swarm, Twist};
use crate::simulation::{Scene, Substep};

/// A move that is over twice this many times as long as the last is of first order. The last two
/// velocities would say nothing of it.
const LARGEST_LEAD: f64 = 2.0;

/// The move of `length` that follows a substep of length `after`.
fn stride(method: Method, length: f64, after: f64) -> Stride {
    let lead = length / (2.0 * after);
    Stride {
        length,
        lead: if lead <= LARGEST_LEAD && method == Method::Implicit { lead } else { 0.0 },
    }
}

impl Scene<'_> {
    /// The move that follows `substep`, on which its contacts act.
    pub(super) fn stride_after(&self, substep: Substep) -> Stride {
        stride(self.spec.coupling.method, substep.next, substep.since)
    }
}

pub(super) fn advance(scene: &mut Scene, substep: Substep) -> Substep {
    let stride = stride(scene.spec.coupling.method, substep.length, scene.clock.last_substep);
    scene.drive.shear_through(stride, scene.clock);
    scene.grow(stride);
    scene.move_spheres(scene.clock.time + substep.length, scene.drive.gain(), |_, sphere| {
        stride.displacement(&sphere.velocity, &sphere.earlier_velocity)
    });
    scene.drive_at(scene.clock.time);
    scene.system.timings.lap(Phase::Motion);
    Substep { moved: stride, ..substep }
}

pub(super) fn extrapolated(swarm: &Swarm, growth: f64) -> Vec<Twist> {
    swarm.per_slot(|sphere| sphere.velocity + (sphere.velocity - sphere.earlier_velocity) * growth)
}

/// With plain, frictionless contacts between equal densities. Returns whether their sweeps converged.
pub(super) fn avoid_first_overlaps(scene: Scene, standing: Substep) -> bool {
    let mut scene =
        Scene { laws: &Laws::plain(scene.spec.contact, &scene.spec.solids.shapes), ..scene };
    let unit = scene.swarm().if_free(|sphere| scene.swarm().inertia(sphere).map(f64::recip));
    let mobility = Mobility::new(scene.swarm(), scene.pairs(), unit);
    let mut velocities = scene.state.bodies.clone();
    for pair in &mut scene.system.geometry.pairs {
        (pair.friction, pair.resistance) =
            (0.0, Resistance::default().through(pair.equivalents().copied()));
    }
    let has_converged = scene.correct_once(&mobility, standing, &mut velocities);
    scene.swarm_mut().set_velocities(&velocities);
    has_converged
}
