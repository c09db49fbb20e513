//! One trial: a packing that is sheared, or a pair of runs from the same sheared spheres.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::cases::Runs;
use crate::Result;
use crate::case::{Case, ListedSphere, Placement};
use crate::output::spheres;
use crate::parallel::World;
use crate::particles::{Sphere, angular, linear};
use crate::rheology::{Estimate, History, column, is_crystal};
use crate::simulation::Simulation;
use crate::study::runner::Limits;
use crate::study::stepping;

/// What is measured, by its name in the history and in `budget.json`. The annulus has only the first.
pub(super) const QUANTITIES: [&str; 4] = [column::VISCOSITY, "n1", "n2", "particle_pressure"];
/// A run has jammed if its passes ran out in more than this share of its substeps.
const JAMMED_SHARE: f64 = 0.02;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// One for each quantity. Of a pair, the finer run less the rougher.
    pub readings: Vec<Reading>,
    /// The viscosity of the sample, or of a pair's rougher run.
    pub viscosity: f64,
    pub is_crystal: bool,
    pub is_jammed: bool,
    pub steps: usize,
    /// Cells times iterations, which unlike the time is the same on every machine.
    pub work: f64,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Reading {
    /// The means over the two halves of the measured strain.
    pub halves: [f64; 2],
    /// What the history itself says of the error; zero for a pair.
    pub error: f64,
}

impl Reading {
    fn of(values: &[f64]) -> Self {
        let (early, late) = values.split_at(values.len() / 2);
        let halves = [early, late].map(|half| half.iter().sum::<f64>() / half.len() as f64);
        Self { halves, error: Estimate::of_series(values).error }
    }

    pub fn mean(&self) -> f64 {
        (self.halves[0] + self.halves[1]) / 2.0
    }

    fn less(&self, other: &Self) -> Self {
        Self { halves: [0, 1].map(|half| self.halves[half] - other.halves[half]), error: 0.0 }
    }
}

/// What is left of a run.
struct Sheared {
    outcome: Outcome,
    spheres: Vec<Sphere>,
    /// How far the periodic images have slid, as a share of the cell.
    offset: f64,
}

impl Runs {
    /// None if a limit came first.
    pub fn measure(&self, limits: Limits) -> Result<Option<Outcome>> {
        let Some(first) = self.shear(&self.first, &[], limits)? else { return Ok(None) };
        let Some([rough, fine]) = &self.pair else { return Ok(Some(first.outcome)) };
        let turned: Vec<_> = first.spheres.iter().map(|sphere| sphere.orientation).collect();
        let Some(rough) = self.shear(&first.continued_in(rough), &turned, limits)? else {
            return Ok(None);
        };
        let Some(fine) = self.shear(&first.continued_in(fine), &turned, limits)? else {
            return Ok(None);
        };
        let all @ [_, rough, fine] = [&first.outcome, &rough.outcome, &fine.outcome];
        Ok(Some(Outcome {
            readings: fine
                .readings
                .iter()
                .zip(&rough.readings)
                .map(|(fine, rough)| fine.less(rough))
                .collect(),
            steps: all.iter().map(|run| run.steps).sum(),
            work: all.iter().map(|run| run.work).sum(),
            seconds: all.iter().map(|run| run.seconds).sum(),
            ..*rough
        }))
    }

    fn shear(
        &self,
        case: &Case,
        orientations: &[[f64; 4]],
        limits: Limits,
    ) -> Result<Option<Sheared>> {
        let (started, mut history) = (Instant::now(), History::default());
        let mut simulation = Simulation::continuing(case, &World::single(), orientations)?;
        stepping::begin(&mut simulation)?;
        while !simulation.is_finished() {
            if limits.forbid(std::time::Duration::ZERO) {
                return Ok(None);
            }
            stepping::step(&mut simulation)?;
            stepping::measure(&mut simulation, &mut history)?;
        }
        if simulation.has_jammed {
            return Err(crate::Error::failed("the spheres jammed"));
        }
        let read = |name: &str| Some(Reading::of(&history.after(name, self.left_out)?));
        let readings: Vec<Reading> = QUANTITIES.into_iter().map_while(read).collect();
        let (clock, domain) = (&simulation.clock, simulation.domain());
        let outcome = Outcome {
            viscosity: readings[0].mean(),
            readings,
            is_crystal: read(column::ORDER).is_some_and(|order| is_crystal(case, order.halves[1])),
            is_jammed: simulation.shortfalls.passes_ran_out as f64
                > JAMMED_SHARE * clock.substeps as f64,
            steps: clock.step,
            work: case.cell_count() * (clock.iterations + 2 * clock.substeps) as f64,
            seconds: started.elapsed().as_secs_f64(),
        };
        let offset = (domain.offset / domain.lengths.x).rem_euclid(1.0);
        Ok(Some(Sheared { outcome, spheres: spheres::gather(&simulation), offset }))
    }
}

impl Sheared {
    /// `case`, started from these spheres.
    fn continued_in(&self, case: &Case) -> Case {
        let listed = |sphere: &Sphere| ListedSphere {
            position: sphere.position,
            radius: sphere.radius,
            motion: Some((linear(&sphere.velocity), angular(&sphere.velocity))),
        };
        let mut case = case.clone();
        if let Some(particles) = &mut case.particles {
            particles.placement = Placement::Listed(self.spheres.iter().map(listed).collect());
        }
        if case.geometry.slides() {
            case.restate("geometry.offset", self.offset.into());
        }
        case
    }
}
