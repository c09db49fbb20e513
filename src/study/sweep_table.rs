//! A sweep's `table.csv`, made afresh from the folders of all its runs, whoever ran them.

use std::path::PathBuf;

use super::plan::{Job, Sweep};
use super::points::Point;
use crate::case::Case;
use crate::output::{
    Claim, Folder, FullSummary, Status, csv_text, file, remove, replace, spare_inputs,
};
use crate::report::flow_curve::{self, FlowPoint};
use crate::rheology::{Estimate, StageResult};
use crate::simulation::tidy;
use crate::text::in_full;
use crate::warning::{Warning, code, codes};
use crate::{Error, Result};

const FORMAT: u32 = 1;

type Measure = fn(&FullSummary) -> Option<Estimate>;

/// The columns after the status, each followed by its error.
const MEASURES: [(&str, Measure); 5] = [
    ("dissipation", |summary| Some(summary.relative_viscosity.as_ref()?.dissipation)),
    ("core_viscosity", |summary| {
        Some(summary.relative_viscosity.as_ref()?.core.as_ref()?.estimate)
    }),
    ("n1", |summary| Some(summary.normal_stress.as_ref()?.n1.estimate)),
    ("n2", |summary| Some(summary.normal_stress.as_ref()?.n2.estimate)),
    ("particle_pressure", |summary| {
        Some(summary.normal_stress.as_ref()?.particle_pressure.estimate)
    }),
];

/// The same for those after `stokes_number`.
const LATER_MEASURES: [(&str, Measure); 5] = [
    ("normal_stress_yy", |summary| summary.later.normal_stress?.yy),
    ("granular_temperature", |summary| summary.later.granular_temperature),
    ("coordination", |summary| summary.later.coordination),
    ("storage_modulus", |summary| summary.later.storage_modulus),
    ("loss_modulus", |summary| summary.later.loss_modulus),
];

/// And for those after `stress`.
const ORIENTATION: [(&str, Measure); 4] = [
    ("orientation_xx", |summary| Some(summary.later.orientation_tensor?.xx)),
    ("orientation_yy", |summary| Some(summary.later.orientation_tensor?.yy)),
    ("orientation_zz", |summary| Some(summary.later.orientation_tensor?.zz)),
    ("orientation_xy", |summary| Some(summary.later.orientation_tensor?.xy)),
];

/// One point of the table.
pub(crate) struct Row<'a> {
    pub point: &'a Point,
    pub case: &'a Case,
    pub volume_fraction: f64,
    pub status: &'static str,
    pub seeds: usize,
    pub values: Option<Values>,
    /// Those of all its runs.
    pub warnings: Vec<Warning>,
}

pub(crate) struct Values {
    pub viscosity: Estimate,
    pub steady: bool,
    /// The sizes of the last stage's shear rate and stress, where there are stages.
    pub drive: Option<[f64; 2]>,
    /// In the order of [`MEASURES`].
    pub measures: [Option<Estimate>; 5],
    pub order: Option<f64>,
    pub later_measures: [Option<Estimate>; LATER_MEASURES.len()],
    pub orientation: [Option<Estimate>; ORIENTATION.len()],
}

/// Refuses a folder whose table is not for a sweep of this kind to write. The points of the other
/// kind, plain or converged, have the file `foreign`.
pub(crate) fn check_place(
    folder: &Folder,
    inputs: &[PathBuf],
    foreign: &str,
    force: bool,
) -> Result<()> {
    let table = folder.path(file::TABLE);
    let refuse = |path: &std::path::Path, what: &str| {
        Err(Error::input(format!("{} is {what}", path.display())))
    };
    Claim::check_free(folder)?;
    if folder.holds_a_run() {
        return refuse(&folder.0, "the folder of a single run; choose another --out for a sweep");
    }
    spare_inputs(&table, inputs)?;
    if !table.exists() || force {
        Ok(())
    } else if !folder.holds_a_sweep() {
        refuse(&table, "not a sweep's table; choose another --out, or pass --force to replace it")
    } else if folder.entries().any(|point| point.join(foreign).exists()) {
        refuse(
            &table,
            "of a sweep that differs in --converge; choose another --out, or pass --force to replace it",
        )
    } else {
        Ok(())
    }
}

pub(super) fn write(sweep: &Sweep) -> Result<()> {
    keep_current(&sweep.folder, || rows(sweep))
}

/// Shards write with no lock. One that has put an older table over a newer one finds, when it looks
/// again, that runs have ended since. So the last table to be written has seen them all.
pub(crate) fn keep_current<'a>(folder: &Folder, rows: impl Fn() -> Vec<Row<'a>>) -> Result<()> {
    let mut written = None;
    loop {
        let rows = rows();
        let text = text(&rows);
        if written.as_ref() == Some(&text) {
            return Ok(());
        }
        replace(&folder.path(file::TABLE), written.insert(text))?;
        match flow_curve::plot("Flow curve", flow_curves(&rows)) {
            Some(plot) => replace(&folder.path(file::FLOW_CURVE), &plot)?,
            None => remove(&folder.path(file::FLOW_CURVE))?,
        }
    }
}

/// A curve for each combination of the varied keys that do not drive the flow.
fn flow_curves(rows: &[Row]) -> Vec<(String, Vec<FlowPoint>)> {
    let drives = |key: &str| {
        key.starts_with("stages.")
            || key.ends_with("shear_rate")
            || key.ends_with("angular_velocity")
    };
    let mut curves: Vec<(String, Vec<FlowPoint>)> = Vec::new();
    let flows = |row: &&Row| row.warnings.iter().all(|warning| warning.code != code::JAMMED);
    for (row, point) in rows.iter().filter(flows).filter_map(|row| Some((row, row.flow_point()?))) {
        let others = row.point.iter().filter(|setting| !drives(&setting.key));
        let words = others.map(|setting| {
            format!(
                "{} {}",
                setting.key.rsplit('.').next().unwrap_or("").replace('_', " "),
                setting.value
            )
        });
        let label = words.collect::<Vec<_>>().join(", ");
        match curves.iter_mut().find(|(known, _)| *known == label) {
            Some((_, points)) => points.push(point),
            None => curves.push((label, vec![point])),
        }
    }
    curves
}

fn text(rows: &[Row]) -> String {
    let keys: Vec<String> =
        rows[0].point.iter().map(|setting| csv_text(&setting.key) + ",").collect();
    let [measures, later, orientation] =
        [&MEASURES[..], &LATER_MEASURES, &ORIENTATION].map(|all| {
            all.iter().map(|(name, _)| format!("{name},{name}_error")).collect::<Vec<_>>().join(",")
        });
    let mut text = format!(
        "{}volume_fraction,shear_rate,particle_reynolds,fluid_viscosity,relative_viscosity,error,steady,status,seeds,{measures},order,format,stokes_number,{later},stress,{orientation},gap_in_diameters,warnings\n",
        keys.concat()
    );
    for row in rows {
        let cells: Vec<String> =
            row.point.iter().map(|setting| csv_text(&setting.value)).chain(row.cells()).collect();
        text += &(cells.join(",") + "\n");
    }
    text
}

fn rows(sweep: &Sweep) -> Vec<Row<'_>> {
    sweep.points.iter().map(|(point, jobs)| Row::of_seeds(point, jobs)).collect()
}

/// The mean rate is harmonic, so that a set stress stays the viscosity times the rate.
fn mean_drive(runs: &[FullSummary]) -> Option<[f64; 2]> {
    let last: Vec<_> = runs.iter().map(|run| run.later.stages.last()).collect::<Option<_>>()?;
    let mean = |value: fn(&StageResult) -> f64| {
        last.iter().map(|stage| value(stage).abs()).sum::<f64>() / last.len() as f64
    };
    Some([mean(|stage| stage.shear_rate.recip()).recip(), mean(|stage| stage.stress)].map(tidy))
}

impl<'a> Row<'a> {
    /// Its results stay empty until all its seeds have finished.
    fn of_seeds(point: &'a Point, jobs: &'a [Job]) -> Self {
        let case = &jobs[0].case;
        let runs: Vec<FullSummary> = jobs.iter().filter_map(Job::full_summary).collect();
        let count = |status| runs.iter().filter(|summary| summary.status == status).count();
        let status = match (count(Status::Failed), count(Status::Finished)) {
            (1.., _) => "failed",
            (_, finished) if finished == jobs.len() => "finished",
            _ if runs.is_empty() => "pending",
            _ => "stopped",
        };
        let mean = |measure: Measure| {
            let estimates: Option<Vec<Estimate>> = runs.iter().map(measure).collect();
            estimates.filter(|_| status == "finished").map(|all| Estimate::of_runs(&all))
        };
        let values =
            mean(|summary| Some(summary.relative_viscosity.as_ref()?.estimate)).map(|viscosity| {
                Values {
                    viscosity,
                    steady: runs
                        .iter()
                        .flat_map(|run| &run.relative_viscosity)
                        .all(|viscosity| viscosity.steady),
                    drive: mean_drive(&runs),
                    measures: MEASURES.map(|(_, measure)| mean(measure)),
                    later_measures: LATER_MEASURES.map(|(_, measure)| mean(measure)),
                    orientation: ORIENTATION.map(|(_, measure)| mean(measure)),
                    order: mean(|summary| {
                        Some(Estimate { mean: summary.structure.as_ref()?.order, error: 0.0 })
                    })
                    .map(|order| order.mean),
                }
            });
        Self {
            point,
            case,
            volume_fraction: case.volume_fraction(),
            status,
            seeds: jobs.len(),
            warnings: runs.iter().flat_map(FullSummary::all_warnings).collect(),
            values,
        }
    }

    fn flow_point(&self) -> Option<FlowPoint> {
        let (Values { viscosity, drive, .. }, rate) =
            (self.values.as_ref()?, self.case.geometry.shear_rate());
        let [rate, stress] =
            drive.unwrap_or([rate, rate * viscosity.mean * self.case.fluid.viscosity]);
        Some(FlowPoint { rate, stress, viscosity: *viscosity })
    }

    fn cells(&self) -> Vec<String> {
        let (case, values) = (self.case, self.values.as_ref());
        let number = |value: Option<f64>| value.map_or(String::new(), in_full);
        let pair = |estimate: Option<Estimate>| {
            [number(estimate.map(|e| e.mean)), number(estimate.map(|e| e.error))]
        };
        let rate = self.flow_point().map_or(case.geometry.shear_rate(), |point| point.rate);
        let [reynolds, stokes] = case.inertia_at(rate);
        let inputs = [Some(self.volume_fraction), Some(rate), reynolds, Some(case.fluid.viscosity)];
        let mut cells = inputs.map(number).to_vec();
        cells.extend(pair(values.map(|values| values.viscosity)));
        cells.extend([
            values.map_or(String::new(), |values| values.steady.to_string()),
            self.status.into(),
            self.seeds.to_string(),
        ]);
        cells.extend(values.map_or([None; 5], |values| values.measures).into_iter().flat_map(pair));
        cells.extend([
            number(values.and_then(|values| values.order)),
            FORMAT.to_string(),
            number(stokes),
        ]);
        cells.extend(
            values
                .map(|values| values.later_measures)
                .unwrap_or_default()
                .into_iter()
                .flat_map(pair),
        );
        cells.push(number(self.flow_point().map(|point| point.stress)));
        cells.extend(
            values.map_or([None; 4], |values| values.orientation).into_iter().flat_map(pair),
        );
        cells.extend([number(case.gap_in_diameters().map(tidy)), codes(&self.warnings).join(" ")]);
        cells
    }
}

/// The table's main columns, for people.
pub fn overview(sweep: &Sweep) -> String {
    overview_of(&rows(sweep))
}

pub(crate) fn overview_of(rows: &[Row]) -> String {
    let keys = rows[0].point.iter().map(|setting| setting.key.clone());
    let headings =
        ["volume_fraction", "relative_viscosity", "error", "steady", "status", "warnings"];
    let mut lines = vec![keys.chain(headings.map(String::from)).collect()];
    for row in rows {
        let cells = row.cells();
        let shown = [0, 4, 5, 6, 7, cells.len() - 1]
            .map(|n| cells[n].parse().map_or(cells[n].clone(), |value: f64| format!("{value:.4}")));
        lines.push(row.point.iter().map(|setting| setting.value.clone()).chain(shown).collect());
    }
    crate::text::aligned(&lines)
}
