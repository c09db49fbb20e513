//! `summary.json`: a run's result. What does not apply is left out.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Change, Record, read_json};
use crate::Result;
use crate::case::{Spec, sphere_volume};
use crate::rheology::{
    Concentration, Estimate, HeatMeans, OBSERVABLES, Observable, Plateau, Portion, Quantity,
    SizeDrag, StageResult, Viscosity, column, is_crystal, put_at,
};
use crate::simulation::{JAMMED_VISCOSITY, Shortfalls, Simulation};
use crate::warning::Warning;

const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Finished,
    Stopped,
    Failed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunSummary {
    pub format: u32,
    pub status: Status,
    pub title: String,
    pub particles: usize,
    pub volume_fraction: f64,
    /// These three are only for a held pressure: that in Pa, and the cell's lengths at the end in metres.
    pub volume_fraction_error: Option<f64>,
    pub held_pressure: Option<f64>,
    pub cell_size: Option<[f64; 3]>,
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
    /// Those of the observables, by their names. In the file each has its own place.
    #[serde(skip)]
    results: BTreeMap<String, Estimate>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub drag_by_size: Vec<SizeDrag>,
    /// The part of the run that the drag or the hindered settling is from.
    pub plateau: Option<Plateau>,
    /// The part that the results of heat are from.
    pub heat: Option<HeatMeans>,
    pub structure: Option<Structure>,
    pub mean_velocity: Option<[f64; 3]>,
    pub obstacles: Option<Vec<ObstacleLoad>>,
    /// In radii.
    pub min_gap: Option<f64>,
    pub solver: Work,
    pub wall_seconds: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageResult>,
    /// The `time.precision` that the run ended without reaching.
    pub missed_precision: Option<f64>,
    /// The spheres that have left through an outflow.
    pub departed_particles: Option<usize>,
    pub fingerprint: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    /// Whether spheres jammed at a set rate, for a while or for good.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub jammed: bool,
    /// The warnings that were known before the run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub advice: Vec<Warning>,
    pub walls: Option<Walls>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Structure {
    pub crystallised: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ObstacleLoad {
    /// In newtons, at the last step.
    pub force: [f64; 3],
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Work {
    pub iterations_per_solve: f64,
    pub iterations_per_substep: f64,
    #[serde(flatten)]
    pub shortfalls: Shortfalls,
}

/// What the walls do to the spheres' places.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Walls {
    pub gap_in_diameters: f64,
    /// The volume fraction within a radius of the walls, and between those two strips.
    pub beside: Option<f64>,
    pub between: Option<f64>,
}

impl RunSummary {
    /// `case` is in SI units. The means are those of the run's last portion.
    pub fn new(case: &Spec, simulation: &Simulation, record: &Record, status: Status) -> Self {
        let mut portions = record.history.portions(case, simulation.drive.jammed_stages());
        let stages = portions.iter().filter_map(|portion| portion.result.clone()).collect();
        let mut last = portions.pop().unwrap_or_default();
        if status == Status::Failed {
            (last.zone, last.plateau, last.heat) = (None, None, None);
        }
        let at_end =
            |name: &str| record.history.steps.last(name).filter(|_| status != Status::Failed);
        let vector =
            |names: [String; 3]| Some([at_end(&names[0])?, at_end(&names[1])?, at_end(&names[2])?]);
        let obstacles: Vec<_> = (0..)
            .map_while(|n| Some(ObstacleLoad { force: vector(column::obstacle(n))? }))
            .collect();
        let results = results(case, &last, at_end);

        let (Portion { history, zone, plateau, heat, result }, clock) = (&last, &simulation.clock);
        let shear_rate =
            result.as_ref().map_or(case.geometry.shear_rate(), |stage| stage.shear_rate.abs());
        let [particle_reynolds, stokes_number] = case.inertia_at(shear_rate);
        let (particles, volume_fraction) = loading(case, simulation);
        let dilated = case.held_pressure.map(|_| {
            last.volume_fraction().unwrap_or(Estimate::exact(simulation.spec.volume_fraction()))
        });
        let shortfalls = simulation.mover.state.shortfalls;
        // A burst of stress that the contacts could not resolve. Inertia or a held pressure give such viscosities with none.
        let peak = zone.and_then(|zone| history.peak(column::VISCOSITY, &zone));
        let may_burst = !case.has_flights() && case.held_pressure.is_none();
        let has_locked = peak > Some(JAMMED_VISCOSITY) && shortfalls.ran_out() > 0 && may_burst;
        let jammed = simulation.drive.has_jammed() || has_locked;
        let is_missed = |precision: &f64| {
            status == Status::Finished
                && zone.is_some_and(|zone| zone.viscosity.error > precision * zone.viscosity.mean)
        };
        Self {
            format: FORMAT,
            title: case.title.clone(),
            cells: case.cells,
            ranks: simulation.world().size(),
            threads: rayon::current_num_threads(),
            fluid_viscosity: case.fluid.viscosity,
            shear_rate: case.is_sheared().then_some(shear_rate),
            steps: clock.step,
            time: simulation.seconds(),
            strain: case.is_sheared().then(|| simulation.strain()),
            relative_viscosity: zone.map(|zone| Viscosity {
                // What jammed has not settled, whatever its history looks like.
                steady: zone.steady && !jammed,
                allowance: history.allowance(&zone).filter(|&size| size > 0.0),
                ..zone.into()
            }),
            drag_by_size: plateau.map_or(Vec::new(), |own| own.drag_by_size(history, case)),
            plateau: *plateau,
            heat: heat.clone(),
            structure: results
                .get(column::ORDER)
                .map(|order| Structure { crystallised: is_crystal(&simulation.spec, order.mean) }),
            mean_velocity: vector(column::MEAN_VELOCITY.map(String::from)),
            obstacles: Some(obstacles).filter(|all| !all.is_empty()),
            min_gap: clock.smallest_gap,
            solver: Work {
                iterations_per_solve: match at_end(column::HEAT_ITERATIONS) {
                    Some(own) if case.only_conducts() => own,
                    _ => clock.iterations as f64 / clock.solves.max(1) as f64,
                },
                iterations_per_substep: clock.iterations as f64 / clock.substeps.max(1) as f64,
                shortfalls,
            },
            wall_seconds: record.wall_seconds,
            missed_precision: case.time.precision.filter(is_missed),
            departed_particles: simulation
                .domain()
                .has_outflow()
                .then(|| case.particle_count() - particles),
            fingerprint: Some(case.fingerprint().digest()),
            changes: Vec::new(),
            advice: case.advice(),
            walls: case.gap_in_diameters().map(|gap_in_diameters| {
                let profile = zone.and_then(|zone| Concentration::of(case, history, &zone));
                let [beside, between] =
                    profile.map_or([None; 2], |own| own.beside_and_between(case).map(Some));
                Walls { gap_in_diameters, beside, between }
            }),
            status,
            particles,
            volume_fraction: dilated.map_or(volume_fraction, |own| own.mean),
            volume_fraction_error: dilated.map(|own| own.error),
            held_pressure: case.held_pressure.map(|held| held.pressure),
            cell_size: dilated.map(|_| (case.geometry.lengths() * simulation.dilation()).into()),
            particle_reynolds,
            stokes_number,
            results,
            stages,
            jammed,
        }
    }

    /// An observable's result.
    pub fn get(&self, name: &str) -> Option<Estimate> {
        self.results.get(name).copied().or((name == column::FRACTION).then(|| self.fraction()))
    }

    /// The volume fraction, which has an error only at a held pressure.
    pub fn fraction(&self) -> Estimate {
        Estimate { mean: self.volume_fraction, error: self.volume_fraction_error.unwrap_or(0.0) }
    }

    /// The viscosity, the drag or the hindered settling, if it has one.
    pub fn flow_result(&self) -> Option<(Quantity, Estimate)> {
        Observable::flow_results().into_iter().find_map(|own| Some((own, self.get(own.name)?)))
    }

    /// The conductivity or the Nusselt number, or else that.
    pub fn main_result(&self) -> Option<(Quantity, Estimate)> {
        Observable::main_results().find_map(|own| Some((own, self.get(own.name)?)))
    }

    /// Whether both had settled.
    pub fn is_steady(&self) -> Option<bool> {
        let flow =
            self.relative_viscosity.map(|own| own.steady).or(self.plateau.map(|own| own.steady));
        flow.into_iter().chain(self.heat.as_ref().map(|own| own.steady)).min()
    }

    /// In Pa s. The first release's files do not have it.
    pub fn viscosity(&self) -> Option<Estimate> {
        Some(self.relative_viscosity?.estimate.times(self.fluid_viscosity))
    }

    /// The storage and the loss modulus.
    pub fn moduli(&self) -> Option<[Estimate; 2]> {
        Some([self.get(column::MODULI[0])?, self.get(column::MODULI[1])?])
    }

    /// The parts xx, yy, zz, xy, xz and yz of the ellipsoids' tensor.
    pub fn orientation(&self) -> Option<[Estimate; 6]> {
        let parts = ["xx", "yy", "zz", "xy", "xz", "yz"]
            .map(|part| self.get(&format!("orientation_{part}")));
        parts.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    pub fn read(path: &Path) -> Result<Self> {
        read_json(path, FORMAT, "a run's summary", Self::from_json)
    }

    pub fn from_json(json: Value) -> serde_json::Result<Self> {
        let result = |(name, place): (String, String)| {
            let value = json.pointer(&place)?;
            Some((name, value.as_f64().map(Estimate::exact).or(Estimate::deserialize(value).ok())?))
        };
        let results = OBSERVABLES.iter().flat_map(|own| own.places()).filter_map(result).collect();
        Ok(Self { results, ..Self::deserialize(&json)? })
    }

    pub fn json(&self) -> Value {
        let mut json = json!(self);
        for own in OBSERVABLES {
            for (result, place) in
                own.places().filter_map(|(name, place)| Some((self.get(&name)?, place)))
            {
                let value = if own.is_bare { json!(result.mean) } else { json!(result) };
                put_at(&mut json, &place, value, "structure");
            }
        }
        json["warnings"] = json!(self.codes());
        drop_nulls(&mut json);
        json
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.json())
    }
}

/// Of every observable that applies. `at_end` gives a column's last value.
fn results(
    case: &Spec,
    portion: &Portion,
    at_end: impl Fn(&str) -> Option<f64>,
) -> BTreeMap<String, Estimate> {
    let names = OBSERVABLES.iter().flat_map(|own| own.places().map(move |(name, _)| (own, name)));
    let results = names.filter_map(|(own, name)| {
        let last = at_end(&name).filter(|_| own.has_last_value).map(Estimate::exact);
        let result = own.result(&name, case, portion).or(last)?;
        Some((name, if own.is_bare { Estimate::exact(result.mean) } else { result }))
    });
    results.collect()
}

/// The count and the volume fraction of the spheres that are left.
fn loading(case: &Spec, simulation: &Simulation) -> (usize, f64) {
    let own = simulation.swarm().own();
    let solid = own.iter().map(|sphere| sphere_volume(sphere.radius)).sum();
    let [count, solid] = simulation.world().sum([own.len() as f64, solid]);
    let is_whole = count as usize == case.particle_count();
    (
        count as usize,
        if is_whole { case.volume_fraction() } else { solid / simulation.domain().volume() },
    )
}

fn drop_nulls(json: &mut Value) {
    match json {
        Value::Object(object) => {
            object.retain(|_, value| !value.is_null());
            object.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
