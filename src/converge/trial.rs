//! One trial: a run from a packing of its own, or a pair of runs from the same spheres.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::design::Runs;
use crate::Result;
use crate::case::{HeatDrive, ListedSphere, Placement, Spec};
use crate::output::{Status, spheres};
use crate::parallel::World;
use crate::particles::{Sphere, angular, linear};
use crate::rheology::{Estimate, History, Observable, Plateau, Quantity, column, is_crystal};
use crate::simulation::Simulation;
use crate::study::driver::{self, Limits, Progress};

/// A run has jammed if its passes ran out in more than this share of its substeps.
const JAMMED_SHARE: f64 = 0.02;
/// A sphere in a substep of the pair model costs as much as an iteration on so many cells.
const WORK_OF_SPHERE: f64 = 20.0;
/// An iteration for the temperature costs this share of one for the flow.
const WORK_OF_HEAT: f64 = 0.25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// Those of [`heat_readings`], and of [`sheared_readings`], as far as they apply. A bed has
    /// its drag, and each size's over that. Of a pair, the finer run less the rougher.
    pub readings: Vec<Reading>,
    /// The main result of the sample, or of a pair's rougher run.
    #[serde(rename = "viscosity")]
    pub level: f64,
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

/// The results of heat that a `case` has converged. The main one is first.
pub(super) fn heat_readings(case: &Spec) -> Vec<Quantity> {
    let main = Observable::heat_result_of(case);
    let has_cup = case.heat_drive() == Some(HeatDrive::Exchange) && !case.is_at_rest();
    let others = [(case.has_heated_walls(), column::WALL_GAP), (has_cup, column::MIXING_CUP)];
    main.into_iter()
        .chain(others.into_iter().filter(|own| own.0).map(|(_, name)| Observable::known(name)))
        .collect()
}

/// The columns that follow those in shear, as far as a history has them.
pub(super) fn sheared_readings<'a>() -> impl Iterator<Item = &'a str> {
    Observable::converged().map(|own| own.name).chain([column::FRACTION])
}

impl Reading {
    fn level(Estimate { mean, error }: Estimate) -> Self {
        Self { halves: [mean; 2], error }
    }

    fn of(values: &[f64]) -> Self {
        let (early, late) = values.split_at(values.len() / 2);
        let halves = [early, late].map(|half| half.iter().sum::<f64>() / half.len() as f64);
        Self { halves, error: Estimate::of_series(values).error }
    }

    /// Those of a bed or of a settling suspension. The first has the allowance for other packings in its
    /// error, so that a few which happen to agree do not end the sampling.
    fn over(plateau: Plateau, history: &History, case: &Spec) -> Vec<Self> {
        let main =
            plateau.estimate(history, Observable::flow_result_of(case).map_or("", |own| own.name));
        let of_size = |size: usize| plateau.mean_over_time(history, &column::drag_of_size(size));
        let sizes = (0..).map_while(|size| Some(of_size(size)?.times(main?.mean.recip())));
        main.into_iter().chain(sizes).map(Self::level).collect()
    }

    pub fn mean(&self) -> f64 {
        (self.halves[0] + self.halves[1]) / 2.0
    }

    fn less(&self, other: &Self) -> Self {
        Self { halves: [0, 1].map(|half| self.halves[half] - other.halves[half]), error: 0.0 }
    }
}

/// What is left of a run.
struct Finished {
    outcome: Outcome,
    history: History,
    spheres: Vec<Sphere>,
    /// How far the periodic images have slid, as a share of the cell.
    offset: f64,
}

impl Runs {
    /// None if a limit came first.
    pub fn measure(&self, limits: Limits, report: &dyn Fn(Progress)) -> Result<Option<Outcome>> {
        let run = |case: &Spec| self.run(case, Limits { steps: None, ..limits }, report);
        // The run that a pair goes on from only has to place its spheres.
        let start = Spec {
            heat: self.first.heat.filter(|_| self.pair.is_none() || self.first.only_conducts()),
            ..self.first.clone()
        };
        let Some(first) = run(&start)? else { return Ok(None) };
        let Some([rough, fine]) = &self.pair else { return Ok(Some(first.outcome)) };
        // Flights give means over each step, and a solve gives the stress of its instant.
        let needs_instants =
            rough.rhythm.fluid_every != fine.rhythm.fluid_every && !rough.has_flights();
        let Some(mut rough) = run(&first.continued_in(rough))? else { return Ok(None) };
        let Some(mut fine) = run(&first.continued_in(fine))? else { return Ok(None) };
        if needs_instants {
            let mut strains = rough.history.steps.column(column::STRAIN).unwrap_or_default();
            strains.drain(..(self.left_out * strains.len() as f64).round() as usize);
            [&mut rough, &mut fine].into_iter().for_each(|own| own.read_at(&self.first, &strains));
        }
        let all @ [_, rough, fine] = [&first.outcome, &rough.outcome, &fine.outcome];
        Ok(Some(Outcome {
            readings: fine.readings.iter().zip(&rough.readings).map(|(a, b)| a.less(b)).collect(),
            steps: all.iter().map(|own| own.steps).sum(),
            work: all.iter().map(|own| own.work).sum(),
            seconds: all.iter().map(|own| own.seconds).sum(),
            ..*rough
        }))
    }

    fn run(
        &self,
        case: &Spec,
        limits: Limits,
        report: &dyn Fn(Progress),
    ) -> Result<Option<Finished>> {
        let (started, mut history) = (Instant::now(), History::default());
        let mut simulation = Simulation::of(case, &World::single())?;
        driver::begin(&mut simulation, &mut history)?;
        if driver::advance(&mut simulation, &mut history, limits, report)? == Status::Stopped {
            return Ok(None);
        }
        if simulation.drive.has_jammed() {
            return Err(crate::Error::failed("the spheres jammed"));
        }
        let read = |name: &str| Some(Reading::of(&history.after(name, self.left_out)?));
        let has_fixed_span = self.left_out > 0.0 && case.time.duration > 0.0;
        let heat = history.heat(case, None);
        if heat.as_ref().is_some_and(|own| !own.steady && !case.carries_heat()) {
            return Err(crate::Error::failed(
                "the temperature did not converge; raise solver.max_iterations",
            ));
        }
        let of_heat = |own: Quantity| match case.carries_heat() {
            true => read(own.name),
            false => heat.as_ref()?.get(own.name).map(Reading::level),
        };
        let of_flow: Vec<Reading> = match history.plateau(case) {
            Some(_) if has_fixed_span => read(column::DRAG).into_iter().collect(),
            Some(plateau) => Reading::over(plateau, &history, case),
            None => sheared_readings().map_while(read).collect(),
        };
        let readings: Vec<_> =
            heat_readings(case).into_iter().filter_map(of_heat).chain(of_flow).collect();
        let (clock, domain) = (&simulation.clock, simulation.domain());
        let solved = if case.rhythm.fluid_every > 1 { clock.step } else { clock.substeps };
        let ran_out = simulation.mover.state.shortfalls.passes_ran_out as f64;
        let heated: f64 = history
            .steps
            .column(column::HEAT_ITERATIONS)
            .iter()
            .flatten()
            .map(|own| own + 2.0)
            .sum();
        let outcome = Outcome {
            level: readings[0].mean(),
            readings,
            is_crystal: case.is_sheared()
                && read(column::ORDER).is_some_and(|order| is_crystal(case, order.halves[1])),
            is_jammed: case.is_sheared() && ran_out > JAMMED_SHARE * solved as f64,
            steps: clock.step,
            work: case.cell_count()
                * ((clock.iterations + 2 * solved) as f64 + WORK_OF_HEAT * heated)
                + WORK_OF_SPHERE * (case.particle_count() * (clock.substeps - solved)) as f64,
            seconds: started.elapsed().as_secs_f64(),
        };
        let offset = (domain.offset / domain.lengths.x).rem_euclid(1.0);
        Ok(Some(Finished { outcome, history, spheres: spheres::gather(&simulation), offset }))
    }
}

impl Finished {
    /// Takes its readings from the rows that are nearest to these `strains`.
    fn read_at(&mut self, case: &Spec, strains: &[f64]) {
        let own = self.history.steps.column(column::STRAIN).unwrap_or_default();
        let nearest = |strain: &f64| {
            let distance = |row: &usize| (own[*row] - strain).abs();
            (0..own.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let rows: Vec<usize> = strains.iter().filter_map(nearest).collect();
        let read = |name: &str| {
            let values = self.history.steps.column(name)?;
            Some(Reading::of(&rows.iter().map(|&row| values[row]).collect::<Vec<_>>()))
        };
        let all = heat_readings(case).into_iter().map(|own| own.name).chain(sheared_readings());
        self.outcome.readings = all.map_while(read).collect();
    }

    /// `case`, started from these spheres.
    fn continued_in(&self, case: &Spec) -> Spec {
        let listed = |sphere: &Sphere| ListedSphere {
            position: sphere.position,
            radius: sphere.radius,
            motion: case
                .is_sheared()
                .then(|| (linear(&sphere.velocity), angular(&sphere.velocity))),
        };
        let dilated =
            self.history.steps.last(column::FRACTION).map(|fraction| case.dilated_to(fraction));
        let mut case = dilated.unwrap_or_else(|| case.clone());
        if let Some(particles) = &mut case.particles {
            particles.placement = Placement::Listed(self.spheres.iter().map(listed).collect());
        }
        case.solids.orientations = self.spheres.iter().map(|sphere| sphere.orientation).collect();
        (case.solids.origin, case.offset) = (None, self.offset);
        case
    }
}
