//! One substep's solve: the fluid and the contacts in turn, until they agree.

use super::clock::Substep;
use super::{Scene, Simulation};
use crate::Result;
use crate::coupling::{Goal, Inertia};
use crate::parallel::Phase;
use crate::particles::{ContactSolve, Mobility, Twist, solve_contacts};

/// The solve that only serves to update the contact forces is this much looser.
const LOOSER_AT_FIRST: f64 = 6.0;
/// Another pass follows if the contacts still moved a sphere by more than this many radii.
const CONTACT_CORRECTION: f64 = 0.01;
const MOST_PASSES: usize = 8;
/// The share κ of its viscous diagonal that a sphere sets against a contact force, for translation
/// and rotation: the fluid round it gives way too. Without friction, and with it.
const SOFTNESS: [[f64; 2]; 2] = [[0.3, 0.3], [0.15, 0.1]];
/// Passes that do not settle cut the softness, and then the step, to no less than this share.
const LEAST_SHARE: f64 = 0.125;
/// With inertia, the force on a held body is the solver's error over the substep, and extrapolation
/// lets that error grow to the tolerance. So there each solve must also cut its residual to this.
const REDUCTION_FOR_FORCES: f64 = 0.03;

/// The passes of one substep so far.
struct Passes {
    count: usize,
    /// How the spheres answer a contact force; none where they are not solved for.
    mobility: Option<Mobility>,
    /// The share of [`SOFTNESS`] that this mobility has.
    share: f64,
    last_correction: f64,
}

impl Simulation {
    pub(super) fn solve(&mut self, substep: Substep, speed: f64, tolerance: f64) -> Result<()> {
        let mobility = self.solves_for_spheres().then(|| self.contact_mobility(1.0));
        let has_contacts = self.world().sum([self.swarm().touches.len() as f64]) != [0.0];
        let mut passes = Passes { count: 0, mobility, share: 1.0, last_correction: f64::INFINITY };
        let (mut velocities, mut wind_is_settled) = (self.state.bodies.clone(), true);
        loop {
            let is_predictor = passes.count == 0 && has_contacts && passes.mobility.is_some();
            let tolerance = if is_predictor { LOOSER_AT_FIRST * tolerance } else { tolerance };
            self.solve_fluid(substep, speed, tolerance, passes.count > 0 && wind_is_settled)?;
            if substep.ends_step && !is_predictor {
                self.measure(substep, speed);
            }
            let correction = passes.mobility.as_ref().map_or(0.0, |mobility| {
                velocities.clone_from(&self.state.bodies);
                self.correct_for_contacts(mobility, substep, &mut velocities)
            });
            wind_is_settled = self.update_wind(speed);
            let allowed = if passes.count == 0 { 0.0 } else { CONTACT_CORRECTION };
            if !is_predictor && wind_is_settled && correction <= allowed {
                break;
            }
            self.soften_if_overshooting(&mut passes, correction);
            passes.count += 1;
            if passes.count == MOST_PASSES {
                self.shorten_next_step();
                break;
            }
        }
        if self.case.has_free_spheres() && passes.mobility.is_none() {
            self.accelerate_explicitly(substep, &mut velocities);
        }
        self.accept(substep, &velocities);
        Ok(())
    }

    /// Near jamming, chains of contacts answer a force faster than the mobility expects, and the
    /// passes overshoot. A softer one takes smaller steps.
    fn soften_if_overshooting(&self, passes: &mut Passes, correction: f64) {
        if passes.mobility.is_some() && correction > 0.7 * passes.last_correction {
            passes.share = (passes.share / 2.0).max(LEAST_SHARE);
            passes.mobility = Some(self.contact_mobility(passes.share));
        }
        passes.last_correction = correction;
    }

    fn shorten_next_step(&mut self) {
        if self.case.time.courant > 0.0 {
            let shortest = (LEAST_SHARE * self.case.time.step).min(self.clock.next_step);
            self.clock.next_step = (self.clock.next_step / 2.0).max(shortest);
        }
    }

    fn solve_fluid(
        &mut self,
        substep: Substep,
        speed: f64,
        tolerance: f64,
        continues: bool,
    ) -> Result<()> {
        self.set_body_loads(substep);
        let Inertia { fluid, excess } = self.geometry().inertia;
        let size = self.case.cell_count() * (1.0 + fluid + excess.unwrap_or(0.0).abs());
        let holds_bodies = !self.domain().obstacles.is_empty()
            || (self.case.particles.is_some() && excess.is_none());
        let mut goal = Goal {
            tolerance,
            power: self.clock.power,
            negligible: 1e-13 * size.sqrt() * self.domain().lengths.max().max(speed),
            max_iterations: self.case.solver.max_iterations,
            reduction: (fluid > 0.0 && holds_bodies).then_some(REDUCTION_FOR_FORCES),
            continues,
        };
        let wind = self.implicit_transport(speed).map(|transport| (transport, &self.wind));
        self.clock.iterations += self.system.solve(&mut self.state, &self.load, wind, &mut goal)?;
        self.clock.solves += 1;
        self.clock.power = goal.power;
        self.remove_drift();
        Ok(())
    }

    fn contact_mobility(&self, share: f64) -> Mobility {
        let softness = SOFTNESS[usize::from(self.case.contact.friction > 0.0)]
            .map(|softness| softness * share);
        self.geometry().bodies.softened(self.swarm(), self.pairs(), softness)
    }

    /// Returns the largest change that the contacts made to a sphere's coming move, in radii.
    pub(super) fn correct_for_contacts(
        &mut self,
        mobility: &Mobility,
        substep: Substep,
        velocities: &mut [Twist],
    ) -> f64 {
        let (stride, lubricated) =
            (self.stride(substep.next, substep.length), self.solves_for_spheres());
        let (contact, Scene { swarm, pairs, .. }) = (self.case.contact, self.scene());
        let earlier = &swarm.per_slot(|sphere| sphere.velocity);
        let problem = ContactSolve { contact, swarm, mobility, lubricated, stride, earlier };
        let correction = solve_contacts(&problem, pairs, velocities);
        self.system.timings.lap(Phase::Contacts);
        correction
    }

    /// Keeps the first move, which is made before any solve, from closing a gap.
    pub(super) fn avoid_first_overlaps(&mut self, standing: Substep) {
        if self.case.has_free_spheres() {
            let unit = self.swarm().per_slot(|sphere| sphere.inertia().map(f64::recip));
            let mobility = Mobility::new(self.swarm(), self.pairs(), unit);
            let mut velocities = self.state.bodies.clone();
            self.scene()
                .pairs
                .iter_mut()
                .for_each(|pair| (pair.friction, pair.resistance) = Default::default());
            self.correct_for_contacts(&mobility, standing, &mut velocities);
            self.scene()
                .swarm
                .own_mut()
                .iter_mut()
                .zip(velocities)
                .for_each(|(s, v)| s.velocity = v);
        }
    }

    /// Gives the spheres their new velocities, and keeps the contact forces.
    fn accept(&mut self, substep: Substep, velocities: &[Twist]) {
        let Scene { swarm, pairs, .. } = self.scene();
        for (sphere, velocity) in swarm.own_mut().iter_mut().zip(velocities) {
            if substep.length > 0.0 {
                sphere.acceleration = (velocity - sphere.velocity) * substep.rate()
                    - sphere.acceleration * substep.memory();
            }
            sphere.earlier_velocity = std::mem::replace(&mut sphere.velocity, *velocity);
        }
        swarm.remember_contacts(pairs);
    }
}
