//! The spheres' velocities from the pair model, in the substeps between two fluid solves.
//!
//! The model is matched to the last solve at the start of each step, and a step ends with a solve.
//! So nothing of it outlasts a step, and a checkpoint needs none of it.

use super::strides::extrapolated;
use crate::case::{Scales, Spec};
use crate::coupling::Geometry;
use crate::parallel::Phase;
use crate::particles::{
    Accuracy, Column, Correction, GaussSeidel, MODEL_FORCES, MODEL_RANGE, Mobility, Pair,
    PairModel, Piston, Resolution, Twist, angular, linear, twist,
};
use crate::simulation::{Scene, Substep};

/// The sweeps end when no speed changes by more than this many times the tolerance, in γ̇a.
const SWEEP_TOLERANCE: f64 = 2.0;
/// A pair with more room than it would close at this many γ̇a gets no thought for its swerve.
const FASTEST_CLOSING: f64 = 4.0;
/// At a held pressure they end at this share of P a/μ, which is a thousandth of a usual contact force.
const SHARE_OF_PRESSURE: f64 = 4e-4;

/// The model's offset c, along the domain's logical axes, so that it turns with the annulus.
const OFFSET: Column =
    Column { name: "model_offset", width: 6, unit: Scales::force, is_stored: false, turns: false };

impl Scene<'_> {
    pub(super) fn pair_model(&self) -> PairModel {
        let cell = self.spec.cell_size().product().cbrt();
        let resolution =
            Resolution { cell, range: self.system.geometry.ranges(self.spec).narrowest() };
        PairModel::new((self.laws, self.swarm(), self.domain()), resolution, self.pairs())
    }

    /// Solves the `model` for the move that follows `substep`, from `velocities` that have felt its forces.
    /// The sweeps end once they change no speed by more than `accuracy` allows. A `piston` sets the growth.
    pub(super) fn solve_model(
        &mut self,
        (model, mobility): (&mut PairModel, &Mobility),
        substep: Substep,
        velocities: [&[Twist]; 2],
        (accuracy, piston): (Accuracy, Option<Piston>),
    ) -> Correction {
        let stride = self.stride_after(substep);
        let (stretch, lag) = (self.drive.stretch(self.clock.time), self.drive.lag());
        let pressure = self.spec.held_pressure.map_or(0.0, |held| held.pressure);
        let accuracy = accuracy.or(self.harmless_change(SHARE_OF_PRESSURE * pressure, stride));
        let reach = FASTEST_CLOSING * self.domain().shear_rate.abs() * stride.length;
        // The rows know the growth of now, and the move also has that of the last substep.
        let last_growth = self.drive.growth().earlier_rate * stride.lead / (1.0 + stride.lead);
        let Geometry { swarm, pairs, columns, .. } = &mut self.system.geometry;
        let (laws, swarm) = (self.laws, &*swarm);
        let earlier = swarm.per_slot(|sphere| sphere.velocity * stretch);
        let least_opening = |pair: &Pair, now: &[Twist]| match laws.room(pair) {
            room if room > reach * pair.radius => -room / (stride.length * (1.0 + stride.lead)),
            _ => {
                stride.least_opening((pair, swarm), laws, [now, &earlier], lag)
                    - last_growth * pair.span()
            }
        };
        let (bodies, contacts) =
            (GaussSeidel { laws, swarm, mobility }, (&mut pairs[..], columns.torques_mut()));
        let correction =
            model.solve(bodies, contacts, velocities, least_opening, (accuracy, piston));
        self.drive.growth_mut().rate = correction.piston.map_or(0.0, |own| own.growth);
        self.system.timings.lap(Phase::Contacts);
        correction
    }
}

/// The gap up to which the model needs pairs; zero for a case that does without it.
pub(super) fn range(spec: &Spec) -> f64 {
    let is_used = spec.rhythm.fluid_every > 1 || spec.rhythm.has_model_passes;
    spec.particles.as_ref().filter(|_| is_used).map_or(0.0, |all| MODEL_RANGE * all.mean_radius())
}

/// Sets the offsets with which the model gives the spheres' velocities and contacts as they are.
pub(super) fn match_to_fluid(scene: &mut Scene) {
    scene.lend_ghosts(0.0);
    scene.system.geometry.find_pairs(scene.spec);
    let mut model = scene.pair_model();
    let (velocities, growth) =
        (scene.swarm().per_slot(|sphere| sphere.velocity), scene.drive.growth());
    model.feel((scene.pairs(), scene.system.geometry.columns.torques()), &velocities, growth.rate);
    if let Some(piston) = scene.piston(&velocities) {
        scene.drive.growth_mut().unmodelled =
            piston.pressure - scene.pressure_from(model.pressing(scene.pairs()));
    }
    let Geometry { swarm, pairs, columns, space, .. } = &mut scene.system.geometry;
    let (loads, frames, domain) = (model.loads(swarm, pairs), swarm.frames(), &space.grid.domain);
    let offset = |(slot, sphere)| {
        let (drag, carried) = (swarm.model_drag(sphere), swarm.carried_motion(domain, sphere));
        let offset = frames.times(slot, &drag, &(sphere.velocity - carried)) - loads[slot];
        turned(&domain.axes(sphere.position).transpose(), &offset)
    };
    let offsets: Vec<Twist> = swarm.spheres.iter().enumerate().map(offset).collect();
    swarm.columns.add(OFFSET, offsets.len());
    swarm.columns.get_mut(OFFSET).copy_from_slice(&offsets);

    model.keep(pairs, columns);
    MODEL_FORCES.into_iter().for_each(|own| swarm.contact_columns.add(own, swarm.touches.len()));
    scene.system.geometry.remember_contacts();
    scene.system.timings.lap(Phase::Motion);
}

/// The model's velocities where the pairs are now, and whether its sweeps converged. The pairs get their contacts.
pub(super) fn velocities(scene: &mut Scene, substep: Substep) -> (Vec<Twist>, bool) {
    let mut model = scene.pair_model();
    let (swarm, pairs, domain) = (scene.swarm(), scene.pairs(), scene.domain());
    model.recall(pairs, &scene.system.geometry.columns);
    let diagonal = swarm.if_free(|sphere| swarm.model_drag(sphere).map(f64::recip));
    let mobility = Mobility::for_contacts(swarm, pairs, diagonal);

    let mut velocities = model.loads(swarm, pairs);
    velocities[swarm.spheres.len()..].fill(Twist::zeros());
    for (slot, (sphere, offset)) in swarm.spheres.iter().zip(swarm.columns.get(OFFSET)).enumerate()
    {
        let load = velocities[slot] + turned(&domain.axes(sphere.position), offset);
        velocities[slot] = swarm.carried_motion(domain, sphere) + mobility.answer(slot, &load);
    }
    let expected = extrapolated(swarm, 0.0);
    let wanted = SWEEP_TOLERANCE * scene.spec.solver.tolerance * domain.shear_rate.abs();
    let pressure = || scene.drive.growth().unmodelled + scene.pressure_from(model.pressing(pairs));
    let goal = (Accuracy::within(wanted), scene.drive.piston(scene.spec, pressure, None));
    scene.system.timings.lap(Phase::Motion);
    let correction =
        scene.solve_model((&mut model, &mobility), substep, [&velocities, &expected], goal);
    correction.apply(&mut velocities);

    let Geometry { swarm, pairs, columns, .. } = &mut scene.system.geometry;
    match substep.skips_fluid() {
        true => model.keep(pairs, columns),
        false => MODEL_FORCES.into_iter().for_each(|own| swarm.contact_columns.remove(own)),
    }
    (velocities, correction.has_converged)
}

fn turned(rotation: &nalgebra::Matrix3<f64>, value: &Twist) -> Twist {
    twist(rotation * linear(value), rotation * angular(value))
}
