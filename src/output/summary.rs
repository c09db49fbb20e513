//! `summary.json`: a run's result. What does not apply is left out.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Record;
use crate::case::{Case, Geometry, sphere_volume};

use crate::rheology::{Estimate, History, LandingZone, Portion, Profiles, column, is_crystal};
use crate::simulation::Simulation;
use crate::{Error, Result};

const FORMAT: u32 = 1;
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Finished,
    Stopped,
    Failed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub format: u32,
    pub status: Status,
    pub title: String,
    pub particles: usize,
    pub volume_fraction: f64,
    pub cells: [usize; 3],
    pub ranks: usize,
    pub threads: usize,
    pub fluid_viscosity: f64,
    pub shear_rate: Option<f64>,
    pub particle_reynolds: Option<f64>,
    pub stokes_number: Option<f64>,
    pub steps: usize,
    pub time: f64,
    pub strain: Option<f64>,
    pub relative_viscosity: Option<Viscosity>,
    /// Over μγ̇.
    pub shear_stress: Option<Stress>,
    pub normal_stress: Option<NormalStress>,
    pub structure: Option<Structure>,
    /// On the cup, in N m.
    pub torque: Option<f64>,
    pub mean_velocity: Option<[f64; 3]>,
    pub obstacles: Option<Vec<ObstacleLoad>>,
    /// In radii.
    pub min_gap: Option<f64>,
    pub solver: Work,
    pub wall_seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Viscosity {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub steady: bool,
    pub from_strain: f64,
    pub wall: Option<Wall>,
    pub dissipation: Estimate,
    /// Between the wall layers of a shear cell.
    pub core: Option<Core>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wall {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub fluid: f64,
    pub lubrication: f64,
    pub contact: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Core {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub volume_fraction: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stress {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub parts: BTreeMap<String, Estimate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NormalStress {
    pub n1: Stress,
    pub n2: Stress,
    pub particle_pressure: Stress,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Structure {
    /// Steinhardt's Q₆.
    pub order: f64,
    pub crystallised: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ObstacleLoad {
    /// In newtons, at the last step.
    pub force: [f64; 3],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Work {
    pub iterations_per_solve: f64,
    pub iterations_per_substep: f64,
}

impl Summary {
    /// `case` is in SI units. The means are those of the run's last portion.
    pub(crate) fn new(
        case: &Case,
        simulation: &Simulation,
        record: &Record,
        Portion { history, zone, result }: &Portion,
        status: Status,
    ) -> Self {
        let clock = &simulation.clock;
        let shear_rate =
            result.as_ref().map_or(case.geometry.shear_rate(), |stage| stage.shear_rate.abs());
        let [particle_reynolds, stokes_number] = case.inertia_at(shear_rate);
        let own = simulation.swarm().own();
        let [count, solid] = simulation
            .world()
            .sum([own.len() as f64, own.iter().map(|sphere| sphere_volume(sphere.radius)).sum()]);
        let has_results = status != Status::Failed;
        let zone = zone.filter(|_| has_results);
        let stress = |n: usize| Stress::new(history, column::STRESSES[n], zone.as_ref()?);
        let last = |names: [String; 3]| {
            let [x, y, z] =
                names.map(|name| record.history.steps.last(&name).filter(|_| has_results));
            Some([x?, y?, z?])
        };
        let obstacles =
            (0..).map_while(|n| last(["x", "y", "z"].map(|axis| format!("obstacle_{n}_f{axis}"))));
        let order =
            zone.and_then(|zone| history.estimate(column::ORDER, &zone)).map(|order| order.mean);
        Self {
            format: FORMAT,
            status,
            title: case.title.clone(),
            particles: count as usize,
            volume_fraction: if count as usize == case.particle_count() {
                case.volume_fraction()
            } else {
                solid / simulation.domain().volume()
            },
            cells: case.cells,
            ranks: simulation.world().size(),
            threads: rayon::current_num_threads(),
            fluid_viscosity: case.fluid.viscosity,
            shear_rate: case.is_sheared().then_some(shear_rate),
            particle_reynolds,
            stokes_number,
            steps: clock.step,
            time: simulation.seconds(),
            strain: case.is_sheared().then(|| simulation.strain()),
            relative_viscosity: zone.and_then(|zone| Viscosity::new(case, history, &zone)),
            shear_stress: stress(0),
            normal_stress: stress(1)
                .zip(stress(2))
                .zip(stress(3))
                .map(|((n1, n2), particle_pressure)| NormalStress { n1, n2, particle_pressure }),
            structure: order
                .map(|order| Structure { order, crystallised: is_crystal(case, order) }),
            torque: zone
                .and_then(|zone| history.estimate(column::TORQUE, &zone))
                .map(|torque| torque.mean),
            mean_velocity: last(column::MEAN_VELOCITY.map(String::from)),
            obstacles: Some(obstacles.map(|force| ObstacleLoad { force }).collect::<Vec<_>>())
                .filter(|all| !all.is_empty()),
            min_gap: clock.smallest_gap,
            solver: Work {
                iterations_per_solve: clock.iterations as f64 / clock.solves.max(1) as f64,
                iterations_per_substep: clock.iterations as f64 / clock.substeps.max(1) as f64,
            },
            wall_seconds: record.wall_seconds,
        }
    }

    /// In Pa s.
    pub(crate) fn viscosity(&self) -> Option<Estimate> {
        Some(self.relative_viscosity.as_ref()?.estimate.times(self.fluid_viscosity))
    }

    pub(super) fn parse(text: &str, path: &Path) -> Result<Self> {
        let summary: Self =
            serde_json::from_str(text).map_err(|cause| Error::reading(path, cause))?;
        if summary.format > FORMAT {
            return Err(Error::reading(
                path,
                format!("its format {} needs a newer fbm-dns", summary.format),
            ));
        }
        Ok(summary)
    }
}

impl Viscosity {
    fn new(case: &Case, history: &History, zone: &LandingZone) -> Option<Self> {
        let wall = || {
            let [fluid, lubrication, contact] =
                column::WALL_PARTS.map(|name| Some(history.estimate(name, zone)?.mean));
            Some(Wall {
                estimate: history.estimate(column::WALL, zone)?,
                fluid: fluid?,
                lubrication: lubrication?,
                contact: contact?,
            })
        };
        let core = matches!(case.geometry, Geometry::ShearCell { .. })
            .then(|| Profiles::of(case, history, zone)?.core)
            .flatten();
        Some(Self {
            estimate: zone.viscosity,
            steady: zone.steady,
            from_strain: zone.from_strain,
            wall: wall(),
            dissipation: history.estimate(column::DISSIPATION, zone)?,
            core: core.map(|(volume_fraction, estimate)| Core { estimate, volume_fraction }),
        })
    }
}

impl Stress {
    fn new(history: &History, name: &str, zone: &LandingZone) -> Option<Self> {
        let part = |part: &str| {
            Some((part.to_owned(), history.estimate(&format!("{name}_{part}"), zone)?))
        };
        Some(Self {
            estimate: history.estimate(name, zone)?,
            parts: column::STRESS_PARTS.into_iter().map(part).collect::<Option<_>>()?,
        })
    }
}
