//! What `fbm_dns::simulation` and `fbm_dns::coupling` held.

use crate::case::{Case, Spec};
use crate::coupling::{Goal, System, Terms, Vector};
use crate::error::Failure;
use crate::fem::Space;
use crate::parallel::World;
use crate::particles::{Sphere, Swarm};
use crate::simulation::{Simulation, first_spheres};
use crate::{Error, Result};

fn in_words(failure: Failure) -> Error {
    if let Failure::SetUp(error) = failure { error } else { Error::failed(failure.to_string()) }
}

/// All spheres of a case that is in the solver's units: packed, or read and checked.
pub fn initial_spheres(case: &Case) -> Result<Vec<Sphere>> {
    first_spheres(&case.into())
}

impl Simulation {
    /// The state at time zero of a case in SI units. Call [`Self::begin`] before the first step.
    pub fn new(case: &Case, world: &World) -> Result<Self> {
        Self::of(&case.into(), world)
    }

    /// A simulation with zero fields. `spheres` gets the case in the solver's units.
    pub fn with_spheres(
        case: &Case,
        world: &World,
        spheres: impl FnOnce(&Case, &Space) -> Result<Swarm>,
    ) -> Result<Self> {
        let spec = Spec::from(case);
        let scales = spec.scales();
        Self::assemble(spec.in_units(&scales), scales, world, |spec, space| spheres(spec, space))
    }

    pub fn begin(&mut self) -> Result<()> {
        self.start().map_err(in_words)
    }

    pub fn step(&mut self) -> Result<()> {
        self.advance().map_err(in_words)
    }
}

impl System {
    /// Improves `x`, and returns the iterations.
    pub fn solve(
        &mut self,
        x: &mut Vector<f64>,
        load: &Vector<f64>,
        wind: Terms<f64>,
        goal: &mut Goal,
    ) -> Result<usize> {
        self.iterate(x, load, wind, goal).map_err(in_words)
    }
}
