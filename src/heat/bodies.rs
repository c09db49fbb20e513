//! The particles' own part of the system: what they conduct and store, and the gaps between them.

use std::collections::HashMap;

use super::basis::{Basis, LINEAR, Modes};
use super::gaps::Gap;
use crate::coupling::Geometry;
use crate::particles::Swarm;

/// One for each slot of a sphere.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub radius: f64,
    pub(super) shape: usize,
    /// Whether its temperature is given.
    pub is_held: bool,
    /// ∫|∇p|² of each mode.
    pub energy: Modes,
    /// The heat capacity of each linear mode. The others store none.
    pub capacity: Modes,
    /// The share of the way to the surface's temperature that the inside goes within the step.
    pub uptake: Modes,
    /// The heat that a mode takes for each degree that it is above the inside, over the step's length.
    pub storage: Modes,
}

#[derive(Debug, Default)]
pub(crate) struct Bodies {
    /// κ.
    pub ratio: f64,
    /// Whether they have all their harmonics, or only the linear ones.
    pub(super) has_harmonics: bool,
    pub all: Vec<Body>,
    /// Those of this rank's pairs.
    pub gaps: Vec<Gap>,
    pub(super) shapes: Vec<Basis>,
    /// Each one's place there, by its proportions.
    known: HashMap<[u64; 3], usize>,
}

impl Bodies {
    pub(super) fn new(ratio: f64, has_harmonics: bool) -> Self {
        Self { ratio, has_harmonics, ..Self::default() }
    }

    /// For the particles where they are now. `capacity` is each one's per volume, and `step` is infinite
    /// in a steady state. The inside follows the surface as if κ were `least_ratio` at least.
    pub fn rebuild(
        &mut self,
        Geometry { space, swarm, pairs, .. }: &Geometry,
        (step, least_ratio): (f64, f64),
        capacity: impl Fn(usize) -> f64,
        is_held: impl Fn(usize) -> bool,
    ) {
        self.all.clear();
        for (slot, sphere) in swarm.spheres.iter().enumerate() {
            let (radius, proportions) = (sphere.radius, swarm.shapes.proportions(sphere.id));
            let key = proportions.map(f64::to_bits);
            let shape = *self.known.entry(key.into()).or_insert_with(|| {
                self.shapes.push(Basis::new(proportions));
                self.shapes.len() - 1
            });
            let (basis, per_volume) = (&self.shapes[shape], capacity(slot));
            let mut capacity = basis.volume * (per_volume * radius.powi(3));
            capacity.as_mut_slice()[LINEAR..].fill(0.0);
            let inertia = per_volume * radius * radius / step;
            let ratio = self.ratio.max(least_ratio);
            let uptake = basis.relaxation.map(|rate| match inertia {
                0.0 => 1.0,
                _ => ratio * rate / (ratio * rate + inertia),
            });
            let (energy, storage) = (basis.energy * radius, capacity.component_mul(&uptake) / step);
            let is_held = is_held(slot);
            self.all.push(Body { radius, shape, is_held, energy, capacity, uptake, storage });
        }
        let mut gaps = std::mem::take(&mut self.gaps);
        gaps.clear();
        gaps.extend(pairs.iter().filter_map(|own| Gap::of(own, &space.grid, swarm, self)));
        self.gaps = gaps;
    }

    /// ΔT across a `gap`. `rise` is the temperature's across the domain, and zero for a change of it.
    pub fn difference(gap: &Gap, modes: &[Modes], rise: f64) -> f64 {
        let at = |slot: usize, end: usize| modes[slot].dot(&gap.modes[end]);
        at(gap.slots.0, 0) - gap.slots.1.map_or(0.0, |slot| at(slot, 1)) - rise * gap.offset
    }

    /// `heats −= (X + H + σC) modes` with this `ratio` in X, for this rank's particles and pairs.
    pub(super) fn subtract(
        &self,
        swarm: &Swarm,
        (ratio, rise): (f64, f64),
        modes: &[Modes],
        heats: &mut [Modes],
    ) {
        for ((heat, own), body) in heats.iter_mut().zip(modes).zip(&self.all[..swarm.owned]) {
            *heat -= (body.energy * (ratio - 1.0) + body.storage).component_mul(own);
        }
        for gap in &self.gaps {
            let heat = gap.conductance * Self::difference(gap, modes, rise);
            heats[gap.slots.0].axpy(-heat, &gap.modes[0], 1.0);
            if let Some(slot) = gap.slots.1 {
                heats[slot].axpy(heat, &gap.modes[1], 1.0);
            }
        }
    }

    /// Adds the diagonal of H, where that is positive.
    pub(super) fn add_gaps(&self, diagonals: &mut [Modes]) {
        for gap in &self.gaps {
            for (slot, modes) in
                [Some(gap.slots.0), gap.slots.1].into_iter().flatten().zip(gap.modes)
            {
                let squares = modes.component_mul(&modes);
                diagonals[slot].axpy(gap.conductance.max(0.0), &squares, 1.0);
            }
        }
    }
}
