//! The spheres' *flight* through one substep, where they collide more often than the fluid is solved.
//!
//! They take many hops under a model of the fluid's force: the last that was measured, a Stokes drag
//! on any change of velocity, an added mass, and the squeezing of each gap. All that they meet on the
//! way is then one load in the coupled solve. Were the model exact, that solve would give the flight's
//! velocities again. So it adds just what the model has missed.
//!
//! In flight a sphere's `earlier_velocity` is that at the start.

use std::f64::consts::PI;

use super::momentum::tumble;
use crate::case::{Particles, Scales, Spec, Vec3};
use crate::parallel::Phase;
use crate::particles::{
    Column, Hop, Mobility, Neighbours, PairForce, Sphere, Stride, Twist, angular, linear, twist,
};
use crate::simulation::measure::balance::{Accounts, Balance, CONTACT, LUBRICATION};
use crate::simulation::{Scene, Substep};

/// How far the fastest two spheres could move past each other in a hop, in radii.
const TRAVEL: f64 = 0.02;
const FEWEST_HOPS: f64 = 8.0;
/// Spheres have run away if a flight would take more hops than the first of these, and the last substep has raised
/// their top speed by the second factor. So long a flight alone may be that of a slow stage after a fast one.
const RUNAWAY: [f64; 2] = [1e5, 2.0];
/// A pair that hits at more than this many radii a substep has made an impact, and not come to rest.
const IMPACT: f64 = 1e-3;
/// At a held pressure, so has only one that is faster than this share of what that pressure adds to a speed in a hop.
const PRESSED: f64 = 0.1;
/// And the sweeps end at this share of it.
const SHARE_OF_PRESSURE: f64 = 0.04;

/// The part of the model's force and torque that stays as it was at take-off.
const FROZEN_FORCE: Column =
    Column { name: "frozen_force", width: 6, unit: Scales::force, is_stored: false, turns: false };

/// Those of one step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flights {
    /// The pairs' forces and powers, integrated over this `time`.
    sums: Balance,
    time: f64,
    pub had_impact: bool,
    /// What stands for the last flight in the solve, for each owned sphere.
    pub loads: Vec<Twist>,
}

/// Of a lone sphere, to translation and rotation.
fn drag(sphere: &Sphere) -> Twist {
    twist(Vec3::repeat(6.0 * PI * sphere.radius), Vec3::repeat(8.0 * PI * sphere.radius.powi(3)))
}

impl Flights {
    /// Moves the spheres through `substep`, and counts the hops whose sweeps `ran_out`. Returns the
    /// substep as the fluid must take it: after an impact the last acceleration means nothing.
    pub fn fly(&mut self, scene: &mut Scene, substep: Substep, ran_out: &mut usize) -> Substep {
        let (end, mut hardest) = (scene.clock.time + substep.length, 0.0f64);
        scene.drive_at(end);
        take_off(scene);
        while scene.clock.time < end {
            let (rate, left) = (rate_of_passing(scene), end - scene.clock.time);
            let hops =
                (left * (rate / TRAVEL).max(FEWEST_HOPS / substep.length) * (1.0 - 1e-9)).ceil();
            let until = if hops > 1.0 { scene.clock.time + left / hops } else { end };
            let (hit, has_converged) = self.hop(scene, until, rate, IMPACT / substep.length);
            hardest = hardest.max(hit);
            *ran_out += usize::from(!has_converged);
        }
        self.had_impact = scene.world().max([hardest])[0] * substep.length > IMPACT;
        for sphere in &mut scene.swarm_mut().spheres {
            std::mem::swap(&mut sphere.velocity, &mut sphere.earlier_velocity);
        }
        scene.system.timings.lap(Phase::Contacts);
        // They have moved at about the mean of their first and their last velocity.
        let moved = Stride { length: substep.length, lead: -0.5 };
        Substep { weight: if self.had_impact { 1.0 } else { substep.weight }, moved, ..substep }
    }

    /// Hops to the time `until`. Returns the speed of the hardest hit, and whether the sweeps converged.
    /// A contact that hits faster than `gently` has a force that is no start for the next hop.
    fn hop(&mut self, scene: &mut Scene, until: f64, rate: f64, gently: f64) -> (f64, bool) {
        let (swarm, length, mut near) =
            (scene.swarm(), until - scene.clock.time, neighbours(scene));
        let mobility =
            swarm.if_free(|sphere| (mass(scene, sphere) / length + drag(sphere)).map(f64::recip));
        let mobility = Mobility::for_contacts(swarm, &near.pairs, mobility);
        let before = swarm.per_slot(|sphere| {
            swarm.fixed_motion(scene.domain(), sphere).unwrap_or(sphere.velocity)
        });
        let loads = far_forces(scene, |sphere| sphere.velocity - sphere.earlier_velocity);
        let pressing = near.pairs.iter().map(|pair| pair.pressing(&pair.contact));
        let pressure = || scene.drive.growth().unseen + scene.pressure_from(pressing.sum());
        let piston = scene.drive.piston(scene.spec, pressure, Some(length));
        let (pressed, stride) = (speed_from_pressure(scene, length), Stride { length, lead: 0.0 });
        let slack = scene.harmless_change(SHARE_OF_PRESSURE * pressed, stride);
        let mut landing = Hop { laws: scene.laws, swarm, length, rate, slack, mobility, piston }
            .take(&mut near, &before, &loads);

        let mean: Vec<Twist> =
            before.iter().zip(&landing.velocities).map(|(a, b)| (a + b) / 2.0).collect();
        let accounts = Accounts { swarm, nominal: &scene.drive.nominal, velocities: &mean };
        for (index, (pair, torque)) in
            near.pairs.iter_mut().zip(near.columns.torques_mut()).enumerate()
        {
            let squeeze = PairForce::central(pair.normal * landing.squeezes[index]);
            let forces = [(LUBRICATION, squeeze), (CONTACT, pair.contact_with(torque))];
            for force in forces.into_iter().filter(|(_, force)| force.force != Vec3::zeros()) {
                accounts.count_pair(pair, force, length, &mut self.sums);
            }
            if landing.impacts[index] > gently.max(PRESSED * pressed) {
                (pair.contact, *torque) = Default::default();
            }
        }
        self.time += length;

        for (slot, sphere) in swarm.own().iter().enumerate() {
            tumble(swarm, sphere, length, &mut landing.moves[slot], &mut landing.velocities[slot]);
        }
        let swarm = scene.swarm_mut();
        swarm.remember(&near.pairs, &near.columns);
        swarm.set_velocities(&landing.velocities);
        scene.drive.shear_through(stride, scene.clock);
        scene.drive.growth_mut().rate = landing.growth;
        scene.grow(stride);
        // They count their acceleration from the mean flow's, so an image's gain is none of theirs.
        scene.move_spheres(until, 0.0, |slot, _| landing.moves[slot] * length);
        (landing.impacts.into_iter().fold(0.0, f64::max), landing.has_converged)
    }

    /// Sets the loads that stand for the flight. Returns its velocities, which start the solve.
    pub fn land(&mut self, scene: &Scene, substep: Substep) -> Vec<Twist> {
        let (swarm, frames) = (scene.swarm(), scene.swarm().frames());
        let velocities = swarm.per_slot(|sphere| sphere.earlier_velocity);
        let far = far_forces(scene, |sphere| sphere.earlier_velocity - sphere.velocity);
        let squeezing = squeezing(scene, &velocities);
        let load = |(slot, sphere): (usize, &Sphere)| {
            let acceleration = substep.acceleration_of(swarm, sphere, &velocities[slot]);
            frames.times(slot, &mass(scene, sphere), &acceleration) - far[slot] - squeezing[slot]
        };
        self.loads = swarm.own().iter().enumerate().map(load).collect();
        velocities
    }

    /// What this rank's pairs have added to the pressure along the gradient, times the volume.
    pub fn mean_pressing(&self) -> f64 {
        if self.time > 0.0 { -self.sums.moments.total()[(1, 1)] / self.time } else { 0.0 }
    }

    /// Puts the step's mean of squeezing and contacts in `balance`, in place of their last values.
    pub fn count(&self, scene: &Scene, accounts: &Accounts, balance: &mut Balance) {
        for (pair, force) in neighbours(scene).squeezes(accounts.velocities) {
            accounts.count_pair(
                pair,
                (LUBRICATION, PairForce::central(pair.normal * force)),
                -1.0,
                balance,
            );
        }
        balance.add(&self.sums, self.time.recip());
    }
}

/// Whether an unstable flow has thrown the spheres so hard that their flight through `substep` would hardly end.
pub(super) fn have_run_away(scene: &Scene, substep: Substep) -> bool {
    let top_speed = |velocity: fn(&Sphere) -> &Twist| {
        scene.swarm().own().iter().map(|own| linear(velocity(own)).norm()).fold(0.0, f64::max)
    };
    rate_of_passing(scene) * substep.length / TRAVEL > RUNAWAY[0] && {
        let speeds = [top_speed(|own| &own.velocity), top_speed(|own| &own.earlier_velocity)];
        let [now, before] = scene.world().max(speeds);
        now > RUNAWAY[1] * before
    }
}

/// Freezes each sphere's measured force, less what the model gives by itself. A body force that changes
/// the rate gives its whole impulse first, as it does to the images.
fn take_off(scene: &mut Scene) {
    if let Some(change) = scene.drive.forced_change() {
        for sphere in scene.system.geometry.swarm.own_mut() {
            sphere.velocity += scene.drive.carried_motion(sphere) * change;
        }
    }
    scene.lend_ghosts(0.0);
    let squeezing = squeezing(scene, &scene.swarm().per_slot(|sphere| sphere.velocity));
    let swarm = &mut scene.system.geometry.swarm;
    swarm.columns.add(FROZEN_FORCE, swarm.spheres.len());
    let frozen = swarm.columns.get_mut::<Twist>(FROZEN_FORCE);
    for ((sphere, frozen), squeezing) in swarm.spheres.iter_mut().zip(frozen).zip(squeezing) {
        *frozen = sphere.force
            + (added_mass(scene.spec, sphere).component_mul(&sphere.acceleration) - squeezing);
        sphere.earlier_velocity = sphere.velocity;
    }
}

/// Forgets the acceleration of an impact, which would ring in the substeps after it.
pub(super) fn forget_impact(spec: &Spec, sphere: &mut Sphere) {
    sphere.force +=
        added_mass(spec, sphere).component_mul(&std::mem::take(&mut sphere.acceleration));
}

fn neighbours(scene: &Scene) -> Neighbours {
    Neighbours::find(scene.spec, &scene.system.geometry.space, scene.swarm())
}

/// The model's force from the gaps, on owners and ghosts.
fn squeezing(scene: &Scene, velocities: &[Twist]) -> Vec<Twist> {
    let mut loads = vec![Twist::zeros(); velocities.len()];
    for (pair, force) in neighbours(scene).squeezes(velocities) {
        pair.apply(&PairForce::central(pair.normal * force), &mut loads);
    }
    scene.swarm().add_up(&mut loads);
    loads
}

/// The weight and the rest of the model's force in each slot, after this `change` of velocity.
fn far_forces(scene: &Scene, change: impl Fn(&Sphere) -> Twist) -> Vec<Twist> {
    let (spec, swarm) = (scene.spec, scene.swarm());
    let mut loads = vec![Twist::zeros(); swarm.slots()];
    for ((load, sphere), frozen) in
        loads.iter_mut().zip(&swarm.spheres).zip(swarm.columns.get::<Twist>(FROZEN_FORCE))
    {
        let weight = spec.forces.gravity * (sphere.inertia()[0] * sphere.excess_density(spec));
        *load = twist(weight, Vec3::zeros()) + frozen - drag(sphere).component_mul(&change(sphere));
    }
    loads
}

fn added_mass(spec: &Spec, sphere: &Sphere) -> Twist {
    twist(Vec3::repeat(sphere.inertia()[0] * spec.fluid.density / 2.0), Vec3::zeros())
}

fn mass(scene: &Scene, sphere: &Sphere) -> Twist {
    let density = scene.spec.fluid.density + sphere.excess_density(scene.spec);
    scene.swarm().inertia(sphere) * density + added_mass(scene.spec, sphere)
}

/// What a held pressure alone would add to a grain's speed in a hop of this `length`, in radii in unit time.
fn speed_from_pressure(Scene { spec, .. }: &Scene, length: f64) -> f64 {
    let both = spec.held_pressure.zip(spec.particles.as_ref());
    both.map_or(0.0, |(held, all)| {
        held.pressure * length / (all.density * all.mean_radius().powi(2))
    })
}

/// A bound on the speed of neighbours past each other, in the smallest radii in unit time.
fn rate_of_passing(scene: &Scene) -> f64 {
    let (domain, particles) = (scene.domain(), scene.spec.particles.as_ref());
    let own = |sphere: &Sphere| {
        let semi_axes = scene.swarm().shapes.proportions(sphere.id) * sphere.radius;
        2.0 * ((linear(&sphere.velocity) - domain.couette_flow(sphere.position)).norm()
            + domain.shear_rate.abs() * semi_axes.max()
            + angular(&sphere.velocity).norm() * (semi_axes.max() - semi_axes.min()))
    };
    let [speed] = scene.world().max([scene.swarm().own().iter().map(own).fold(0.0, f64::max)]);
    speed / particles.map_or(1.0, Particles::smallest_radius)
}
