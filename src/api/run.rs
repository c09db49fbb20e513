//! A run in memory, a step at a time.

use std::time::Instant;

use super::Results;
use crate::Result;
use crate::case::Case;
use crate::output::{FullSummary, Record, Status};
use crate::parallel::{World, with_threads};
use crate::particles::{angular, linear};
use crate::rheology::column;
use crate::simulation::Simulation;
use crate::study::stepping;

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
    case: Case,
    simulation: Simulation,
    record: Record,
    threads: usize,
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
    pub(super) fn start(case: Case, threads: usize) -> Result<Self> {
        let (started, mut record) = (Instant::now(), Record::default());
        let simulation = with_threads(threads, || {
            let mut simulation = Simulation::new(&case, &World::single())?;
            stepping::begin(&mut simulation)?;
            if simulation.is_finished() {
                stepping::measure(&mut simulation, &mut record.history)?;
            }
            Ok(simulation)
        })?;
        record.wall_seconds = started.elapsed().as_secs_f64();
        Ok(Self { case, simulation, record, threads })
    }

    /// Whether the run has reached its strain, its duration or its precision.
    pub fn is_finished(&self) -> bool {
        stepping::is_finished(&self.simulation, &self.record.history)
    }

    /// Takes one time step, unless the run has finished.
    pub fn step(&mut self) -> Result<()> {
        self.advance(1)
    }

    /// Takes all the steps that are left.
    pub fn finish(mut self) -> Result<Results> {
        self.advance(usize::MAX)?;
        Ok(self.results())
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
        let mut summary = FullSummary::new(&self.case, &self.simulation, &self.record, status);
        summary.first.threads = self.threads;
        Results::new(summary)
    }

    fn advance(&mut self, steps: usize) -> Result<()> {
        let started = Instant::now();
        let outcome = with_threads(self.threads, || {
            for _ in 0..steps {
                if self.is_finished() {
                    break;
                }
                stepping::step(&mut self.simulation)?;
                stepping::measure(&mut self.simulation, &mut self.record.history)?;
            }
            Ok(())
        });
        self.record.wall_seconds += started.elapsed().as_secs_f64();
        outcome
    }
}
