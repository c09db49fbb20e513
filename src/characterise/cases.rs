//! The cases of a trial: the material, in a cell and on a mesh that suit its rig and its place.

use std::f64::consts::{PI, SQRT_2};

use super::material::{GRAVITY, Kind, Material};
use super::rig::Rig;
use super::trial::Trial;
use crate::Result;
use crate::case::{CREEPING, Spec};
use crate::text::{checksum, rounded};

/// A cell of dilute grains is at least so many mean free paths wide.
const FREE_PATHS: f64 = 3.0;
/// The gas matters to grains only by its drag, which this many cells per diameter give. A wide cell has fewer, and the second in all.
const GRAIN_MESH: [f64; 2] = [2.0, 26.0];
/// The strain between two solves of the gas is the Stokes number over the first of these, and the second at most.
const GRAIN_SPAN: [f64; 2] = [300.0, 0.5];
/// No solve is skipped where Re_p times the root of the granular temperature is above this. From 1.1 on, skipping was seen to blow up.
const WAKES: f64 = 0.7;
/// The strain of one of their substeps.
const SUBSTEP: f64 = 0.02;
/// Under this volume fraction a suspension's viscosity is within 25% of its fluid's, so a rough run gives it well.
const DILUTE: f64 = 0.085;
/// Where the rate is free to choose, Re_p is this for grains, so that they are dry, and this is the larger of it and St in a suspension.
const FREE_RATE: [f64; 2] = [0.09, 0.01];
/// Any cell is this many times as wide as the longest particle.
const ROOM: f64 = 2.2;

type Keys = Vec<(&'static str, String)>;

/// A settling suspension has two, the wider first. Every other trial has one.
pub(super) fn of(material: &Material, trial: &Trial) -> Result<Vec<Spec>> {
    let cell = Cell { material, fraction: trial.place[0], stretch: 2f64.powi(trial.length.into()) };
    let all = match trial.rig {
        Rig::HeldPressure => vec![cell.held_pressure(trial.place[1])],
        Rig::Shear if material.has_grains() => vec![cell.grains(trial.place[1])],
        Rig::Shear => vec![cell.suspension(trial.place[1])],
        Rig::Bed => vec![cell.bed(trial.place[1])],
        Rig::Settling => [2.0, 1.0].map(|times| cell.settling(times)).into(),
        Rig::Conduction => vec![cell.conduction()],
        Rig::Wall => vec![cell.wall()],
    };
    let case = |(part, keys): (usize, Keys)| {
        let Trial { rig, place, repeat, .. } = trial;
        let seed = checksum(&format!(
            "{:?} {} {place:?} {repeat} {part}",
            material.probe.seed(),
            rig.word()
        )) >> 33;
        let mut document = material.document.clone();
        // The packing limit is that at a high stress, where neither counts.
        let unfelt = ["contact.critical_load", "contact.adhesion"]
            .iter()
            .filter(|_| *rig == Rig::HeldPressure);
        unfelt.for_each(|key| document.unset(key));
        let has_mesh = document.get("mesh.cells_per_diameter").is_some();
        let keys = keys.into_iter().filter(|(key, _)| !(has_mesh && key.starts_with("mesh.")));
        for (key, value) in keys.chain([("particles.seed", seed.to_string())]) {
            document.set_from(key, &value, "characterise")?;
        }
        document.spec()
    };
    all.into_iter().enumerate().map(case).collect()
}

/// That of the stresses at a `place`, with the packing of this number.
pub(crate) fn of_shear(material: &Material, place: [f64; 2], repeat: usize) -> Result<Spec> {
    let trial = Trial { rig: Rig::Shear, place, repeat, length: 0, is_test: false };
    of(material, &trial).map(|mut all| all.swap_remove(0))
}

/// On one core. It is infinite for a trial that is no valid case.
pub(super) fn core_seconds(material: &Material, trial: &Trial) -> f64 {
    of(material, trial).map_or(f64::INFINITY, |all| all.iter().map(Spec::core_seconds).sum())
}

fn key(name: &'static str, value: f64) -> (&'static str, String) {
    (name, rounded(value, 6))
}

fn word(name: &'static str, value: &str) -> (&'static str, String) {
    (name, value.into())
}

struct Cell<'a> {
    material: &'a Material,
    fraction: f64,
    /// The strain over the usual one.
    stretch: f64,
}

impl Cell<'_> {
    /// The median by volume.
    fn diameter(&self) -> f64 {
        self.material.particles().diameter_at(0.5)
    }

    /// In diameters: that of a cube that holds `count` particles, and `least` at least.
    fn width(&self, count: f64, least: f64) -> f64 {
        let longest = 2.0
            * self.material.particles().largest_radius()
            * self.material.probe.solids.shapes.longest;
        (count * PI / 6.0 / self.fraction).cbrt().max(least).max(ROOM * longest / self.diameter())
    }

    fn periodic(&self, width: f64, more: Keys) -> Keys {
        let own = [
            word("geometry.kind", "periodic-cell"),
            key("geometry.size", width * self.diameter()),
            key("particles.volume_fraction", self.fraction),
        ];
        own.into_iter().chain(more).collect()
    }

    fn shear(&self, rate: f64, strain: f64) -> Keys {
        let mut keys =
            vec![key("geometry.shear_rate", rate), key("time.strain", strain * self.stretch)];
        let creeps = !self.material.has_grains() && self.material.inertia_at(rate) <= CREEPING;
        keys.extend(creeps.then(|| word("time.scheme", "quasi-steady")));
        keys
    }

    fn free_rate(&self) -> f64 {
        match self.material.kind {
            Kind::Grains(_) => FREE_RATE[0] / self.material.inertia_per_rate()[0],
            Kind::Suspension(_) => FREE_RATE[1] / self.material.inertia_at(1.0),
        }
    }

    /// At this J or I. It starts a little looser than it will end.
    fn held_pressure(&self, number: f64) -> Keys {
        let start = Self { fraction: 0.9 * self.material.expected_max_packing(), ..*self };
        let held = if self.material.has_grains() {
            "forces.inertial_number"
        } else {
            "forces.viscous_number"
        };
        let keys = [self.shear(self.free_rate(), 20.0), vec![key(held, number)]].concat();
        start.periodic(start.width(0.0, 5.0), keys)
    }

    /// They start a little more agitated than kinetic theory has them, and so cool down to their state.
    fn grains(&self, stokes: f64) -> Keys {
        let (phi, restitution) = (self.fraction, self.material.probe.surfaces.restitution);
        let collisions = phi * (1.0 - phi / 2.0) / (1.0 - phi).powi(3);
        let dry = 0.005 / ((1.0 - restitution.powi(2)).max(0.05) * collisions.powi(2));
        let agitation =
            0.1 + dry * (1.0 - 0.4 * self.material.agitated_stokes() / stokes).max(0.0).powi(2);
        let width = self.width(80.0, (FREE_PATHS / (6.0 * SQRT_2 * collisions)).max(6.0));
        let strain = (80.0 - 125.0 * phi).max(30.0);
        let span = (stokes / GRAIN_SPAN[0]).min(GRAIN_SPAN[1]).min(strain * self.stretch / 60.0);
        let rate = stokes / self.material.inertia_per_rate()[1];
        let has_wakes = rate * self.material.inertia_per_rate()[0] * agitation.sqrt() > WAKES;
        let mut keys = self.shear(rate, strain);
        keys.extend([
            key("time.agitation", agitation),
            key("mesh.cells_per_diameter", GRAIN_MESH[0].min(GRAIN_MESH[1] / width)),
        ]);
        keys.extend(
            (span > 2.0 * SUBSTEP && !has_wakes)
                .then(|| key("time.fluid_every", (span / SUBSTEP).floor())),
        );
        self.periodic(width, keys)
    }

    /// A `rate` of zero stands for any in creeping flow.
    fn suspension(&self, rate: f64) -> Keys {
        let rate = if rate > 0.0 { rate } else { self.free_rate() };
        let is_dilute = self.fraction < DILUTE;
        let mut keys = self.shear(rate, if is_dilute { 16.0 } else { 30.0 });
        if is_dilute && self.material.inertia_at(rate) <= CREEPING {
            keys.extend([key("mesh.cells_per_diameter", 2.5), key("time.fluid_every", 8.0)]);
        }
        self.periodic(self.width(16.0, 6.0), keys)
    }

    /// Stokes flow takes one solve, and so can have more particles.
    fn bed(&self, reynolds: f64) -> Keys {
        let mut keys = vec![word("particles.motion", "fixed"), key("forces.reynolds", reynolds)];
        keys.extend(self.material.exchanges_heat().then(|| word("heat.drive", "exchange")));
        keys.extend((reynolds > 0.0).then(|| key("time.precision", 0.01)));
        self.periodic(
            if reynolds > 0.0 { self.width(30.0, 4.0) } else { self.width(80.0, 7.0) },
            keys,
        )
    }

    /// In a cell so many `times` as wide as the narrow one. Particles with no weight get some: the result does not depend on it.
    fn settling(&self, times: f64) -> Keys {
        let probe = &self.material.probe;
        let mut keys = vec![("forces.gravity", format!("[0, 0, -{GRAVITY}]"))];
        let has_weight = probe.excess_density() != 0.0 || probe.solids.densities.differ();
        keys.extend((!has_weight).then(|| key("particles.density", 2.0 * probe.fluid.density)));
        self.periodic(times * self.width(12.0, 5.0), keys)
    }

    fn conduction(&self) -> Keys {
        self.periodic(self.width(40.0, 7.0), vec![word("heat.drive", "gradient")])
    }

    /// The walls' layers are loose, so the cell as a whole is looser than its core should be.
    fn wall(&self) -> Keys {
        let lengths =
            [16.0, 8.0, 16.0].map(|least| rounded(self.width(0.0, least) * self.diameter(), 6));
        vec![
            word("geometry.kind", "shear-cell"),
            ("geometry.size", format!("[{}]", lengths.join(", "))),
            key("particles.volume_fraction", self.fraction / (1.175 - 0.18 * self.fraction)),
            word("heat.drive", "gradient"),
        ]
    }
}
