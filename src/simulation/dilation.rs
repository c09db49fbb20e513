//! What follows the particles' size, where their pressure is held.
//!
//! They grow on a mesh that stays, and the unit of length shrinks to match. So in SI units every particle
//! stays as it is, and the cell dilates.

use super::{Scene, Simulation};
use crate::case::{Scales, Spec, Vec3};
use crate::particles::{Laws, Pair, Piston, Stride, Twist};

/// In a move, no contact may sink by more than half the roughness, but within these many radii.
const SINKING: [f64; 2] = [5e-4, 5e-3];
/// A move of second order carries an error on into the next ones, by this times its lead.
const CARRIED_ON: f64 = 3.0;

/// The case and its units at the start.
pub(super) struct FirstSize {
    pub spec: Spec,
    pub scales: Scales,
}

impl Simulation {
    /// Takes the units, and all that is given in them, to the particles' size.
    pub(super) fn follow_growth(&mut self) {
        let Some(first) = &self.first_size else { return };
        let factor = self.drive.growth().size.exp();
        self.spec.grow_from(&first.spec, factor);
        self.scales.length = first.scales.length / factor;
        self.laws = Laws::new(&self.spec);
        let swarm = &mut self.system.geometry.swarm;
        swarm.densities.clone_from(&self.spec.solids.densities);
        swarm.shapes.roughness_length = self.spec.solids.shapes.roughness_length;
        let (mover, _, mut scene) = self.parts();
        mover.tell_geometry(&mut scene);
        scene.lend_ghosts(0.0);
        self.set_body_force(0.0);
    }

    /// Notes what the sweeps did not see of the pressure that has just been measured.
    pub(super) fn note_pressure(&mut self) {
        let Some(held) = self.spec.held_pressure else { return };
        let (mover, _, scene) = self.parts();
        let seen = mover.seen_pressure(&scene);
        self.drive.note_pressure(held, [self.measure_pressure(), seen], self.clock.time);
    }

    /// The cell's lengths over their first, in SI units.
    pub(crate) fn dilation(&self) -> f64 {
        (-self.drive.growth().size).exp()
    }
}

impl Scene<'_> {
    /// Lets the radii grow through a move.
    pub(super) fn grow(&mut self, stride: Stride) {
        if self.spec.held_pressure.is_some() {
            let factor = self.drive.grow_through(stride);
            self.swarm_mut().spheres.iter_mut().for_each(|sphere| sphere.radius *= factor);
        }
    }

    /// Near jamming the contact forces dwarf all others, and the sweeps cannot get as close as usual. They may
    /// end at this `change` of a speed, in radii in unit time, as far as that does no harm in a move.
    pub(super) fn harmless_change(&self, change: f64, Stride { length, lead }: Stride) -> f64 {
        let sinking = (self.spec.contact.roughness / 2.0).clamp(SINKING[0], SINKING[1]);
        change.min(sinking / (length * (1.0 + CARRIED_ON * lead)))
    }

    /// The pressure along the gradient from every rank's part of it, times the volume.
    pub(super) fn pressure_from(&self, pressing: f64) -> f64 {
        self.world().sum([pressing])[0] / self.domain().volume()
    }

    /// That of lubrication at these `velocities`, and of the contacts as they stand.
    pub(super) fn pressure_of_pairs(&self, velocities: &[Twist]) -> f64 {
        let growth = self.drive.growth().rate;
        let pressing = |pair: &Pair| {
            let lubrication = pair.lubrication(&pair.motion(velocities)).force;
            pair.pressing(&(lubrication + against_growth(pair, growth) + pair.contact))
        };
        self.pressure_from(self.pairs().iter().map(pressing).sum())
    }

    /// For the passes of a solve, where the spheres have these `velocities`.
    pub(super) fn piston(&self, velocities: &[Twist]) -> Option<Piston> {
        let pressure = || self.drive.growth().unseen + self.pressure_of_pairs(velocities);
        self.drive.piston(self.spec, pressure, None)
    }
}

/// Lubrication's force against a `growth` that closes the pair's gap. The mesh's own part of it is left out.
pub(super) fn against_growth(pair: &Pair, growth: f64) -> Vec3 {
    pair.normal * (pair.resistance.squeeze * pair.span() * growth)
}
