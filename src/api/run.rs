//! A run in memory, a step at a time.

use std::time::Instant;

use super::Results;
use crate::Result;
use crate::case::Spec;
use crate::output::{Record, RunSummary, Status};
use crate::parallel::{Pool, World};
use crate::particles::{angular, linear};
use crate::rheology::column;
use crate::simulation::Simulation;
use crate::study::driver::{self, Limits, Watch};

/// A run in memory that you take a step at a time.
///
/// ```
/// let mut run = fbm_dns::Experiment::from_template("shear-cell")?
///     .set("geometry.size", "3 diameters")?
///     .set("time.strain", 0.2)?
///     .start()?;
/// while !run.is_finished() {
///     run.step()?;
///     println!("{}: sphere 0 is at {:?}", run.strain(), run.spheres()[0].position);
/// }
/// assert_eq!(run.strain(), 0.2);
/// # Ok::<(), fbm_dns::Error>(())
/// ```
pub struct Run {
    case: Spec,
    simulation: Simulation,
    record: Record,
    pool: Pool,
}

/// One sphere at one moment, in SI units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sphere {
    /// Its row in the input, from zero.
    pub id: usize,
    /// In m. Of an ellipsoid, that of the sphere of equal volume.
    pub radius: f64,
    /// Along its own x, y and z, in m.
    pub semi_axes: [f64; 3],
    /// The rotation from its own axes to the domain's, as the quaternion (x, y, z, w).
    pub orientation: [f64; 4],
    /// Of its centre, in m.
    pub position: [f64; 3],
    /// In m/s.
    pub velocity: [f64; 3],
    /// In rad/s.
    pub spin: [f64; 3],
    /// The fluid's force in N, without buoyancy.
    pub force: [f64; 3],
    /// The fluid's torque, in N m.
    pub torque: [f64; 3],
}

impl Run {
    pub(super) fn start(case: Spec, threads: usize) -> Result<Self> {
        let (started, mut record, pool) = (Instant::now(), Record::default(), Pool::new(threads)?);
        let simulation = pool.run(|| {
            let mut simulation = Simulation::of(&case, &World::single())?;
            driver::begin(&mut simulation, &mut record.history).map(|()| simulation)
        })?;
        record.wall_seconds = started.elapsed().as_secs_f64();
        Ok(Self { case, simulation, record, pool })
    }

    /// Whether the run has reached its strain, its duration or its precision.
    pub fn is_finished(&self) -> bool {
        driver::is_finished(&self.simulation, &self.record.history)
    }

    /// Takes one time step, unless the run has finished.
    pub fn step(&mut self) -> Result<()> {
        self.advance(Watch {
            limits: Limits { steps: Some(1), ..Limits::default() },
            ..Watch::default()
        })
    }

    /// Takes all the steps that are left.
    pub fn finish(self) -> Result<Results> {
        self.finish_with(Watch::default())
    }

    pub(super) fn finish_with(mut self, watch: Watch) -> Result<Results> {
        self.advance(watch).map(|()| self.results())
    }

    /// The time so far, in s.
    pub fn time(&self) -> f64 {
        self.simulation.seconds()
    }

    /// The strain so far.
    pub fn strain(&self) -> f64 {
        self.simulation.strain()
    }

    /// The relative viscosity in the last step.
    pub fn relative_viscosity(&self) -> Option<f64> {
        self.record.history.steps.last(column::VISCOSITY)
    }

    /// A column of `history.csv`, with a value for each step so far.
    pub fn history(&self, column: &str) -> Option<Vec<f64>> {
        self.record.history.steps.column(column)
    }

    /// The spheres as they are now, in the order of their ids.
    pub fn spheres(&self) -> Vec<Sphere> {
        let spheres = self.simulation.spheres_for_output().into_iter();
        spheres
            .map(|sphere| Sphere {
                id: sphere.id as usize,
                radius: sphere.radius,
                semi_axes: self.simulation.swarm().shapes.outline(&sphere).semi_axes.into(),
                orientation: sphere.orientation,
                position: sphere.position.into(),
                velocity: linear(&sphere.velocity).into(),
                spin: angular(&sphere.velocity).into(),
                force: linear(&sphere.force).into(),
                torque: angular(&sphere.force).into(),
            })
            .collect()
    }

    /// The results so far.
    pub fn results(&self) -> Results {
        let status = if self.is_finished() { Status::Finished } else { Status::Stopped };
        let mut summary = RunSummary::new(&self.case, &self.simulation, &self.record, status);
        summary.threads = self.pool.threads();
        Results::new(summary)
    }

    fn advance(&mut self, Watch { limits, report }: Watch) -> Result<()> {
        let (started, Self { simulation, record, pool, .. }) = (Instant::now(), self);
        let status = pool.run(|| driver::advance(simulation, &mut record.history, limits, report));
        record.wall_seconds += started.elapsed().as_secs_f64();
        status.map(drop)
    }
}
