//! A sweep's `table.csv`, made afresh from the folders of all its runs, whoever ran them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::plan::{Job, Plan};
use super::points::Point;
use crate::case::Spec;
#[cfg(not(test))]
pub use crate::compat::sweep::overview;
use crate::output::{
    Claim, Folder, RunSummary, Status, csv_text, file, remove, replace, spare_inputs,
};
use crate::report::flow_curve::{self, FlowPoint};
use crate::rheology::{Estimate, Observable, QUANTITIES, StageResult, column};
use crate::simulation::tidy;
use crate::text::{in_full, key_in_words};
use crate::warning::{Warning, code, codes};
use crate::{Error, Result};

const FORMAT: u32 = 1;

/// One point of the table.
pub(crate) struct Row<'a> {
    pub point: &'a Point,
    pub case: &'a Spec,
    /// It has an error where the pressure is held.
    pub volume_fraction: Estimate,
    pub status: &'static str,
    pub seeds: usize,
    /// By their names. It is empty until the point has finished.
    pub results: BTreeMap<&'static str, Estimate>,
    /// In rising order of size.
    pub drag_by_size: Vec<Estimate>,
    pub steady: bool,
    /// The sizes of the last stage's shear rate and stress, where there are stages.
    pub drive: Option<[f64; 2]>,
    /// Those of all its runs.
    pub warnings: Vec<Warning>,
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

pub(super) fn write(sweep: &Plan) -> Result<()> {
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
        let words =
            others.map(|setting| format!("{} {}", key_in_words(&setting.key), setting.value));
        let label = words.collect::<Vec<_>>().join(", ");
        match curves.iter_mut().find(|(known, _)| *known == label) {
            Some((_, points)) => points.push(point),
            None => curves.push((label, vec![point])),
        }
    }
    curves
}

fn text(rows: &[Row]) -> String {
    let keys = rows[0].point.iter().map(|setting| csv_text(&setting.key));
    let header = keys.chain(rows[0].cells().into_iter().map(|(name, _)| name)).collect();
    let line = |row: &Row| {
        let settings = row.point.iter().map(|setting| csv_text(&setting.value));
        settings.chain(row.cells().into_iter().map(|(_, cell)| cell)).collect::<Vec<_>>()
    };
    [header].into_iter().chain(rows.iter().map(line)).map(|cells| cells.join(",") + "\n").collect()
}

pub(crate) fn rows(sweep: &Plan) -> Vec<Row<'_>> {
    sweep.points.iter().map(|(point, jobs)| Row::of_seeds(point, jobs)).collect()
}

/// The mean rate is harmonic, so that a set stress stays the viscosity times the rate.
fn mean_drive(runs: &[RunSummary]) -> Option<[f64; 2]> {
    let last: Vec<_> = runs.iter().map(|run| run.stages.last()).collect::<Option<_>>()?;
    let mean = |value: fn(&StageResult) -> f64| {
        last.iter().map(|stage| value(stage).abs()).sum::<f64>() / last.len() as f64
    };
    Some([mean(|stage| stage.shear_rate.recip()).recip(), mean(|stage| stage.stress)].map(tidy))
}

/// The seeds of a point have the same sizes.
fn mean_by_size(runs: &[RunSummary]) -> Option<Vec<Estimate>> {
    let mean = |size: usize| {
        let all = runs.iter().map(|run| Some(run.drag_by_size.get(size)?.drag));
        Some(Estimate::of_runs(&all.collect::<Option<Vec<_>>>()?))
    };
    (0..runs.first()?.drag_by_size.len()).map(mean).collect()
}

impl<'a> Row<'a> {
    /// Its results stay empty until all its seeds have finished.
    fn of_seeds(point: &'a Point, jobs: &'a [Job]) -> Self {
        let case = &jobs[0].case;
        let runs: Vec<RunSummary> = jobs.iter().filter_map(Job::summary).collect();
        let count = |status| runs.iter().filter(|summary| summary.status == status).count();
        let status = match (count(Status::Failed), count(Status::Finished)) {
            (1.., _) => "failed",
            (_, finished) if finished == jobs.len() => "finished",
            _ if runs.is_empty() => "pending",
            _ => "stopped",
        };
        let mean = |name: &'static str| {
            let all: Vec<Estimate> = runs.iter().map(|run| run.get(name)).collect::<Option<_>>()?;
            Some((name, Estimate::of_runs(&all)))
        };
        let has_results =
            status == "finished" && mean(Observable::main_result_of(case).name).is_some();
        let quantities = QUANTITIES.iter().filter(|_| has_results);
        let dilated =
            case.held_pressure.filter(|_| has_results).and_then(|_| mean(column::FRACTION));
        let fraction = dilated.map_or(Estimate::exact(case.volume_fraction()), |(_, own)| own);
        Self {
            status,
            seeds: jobs.len(),
            results: quantities.filter_map(|own| mean(own.name)).collect(),
            steady: runs.iter().flat_map(RunSummary::is_steady).all(|own| own),
            drag_by_size: mean_by_size(&runs).filter(|_| has_results).unwrap_or_default(),
            drive: mean_drive(&runs),
            warnings: runs.iter().flat_map(RunSummary::all_warnings).collect(),
            ..Self::new(point, case, fraction)
        }
    }

    /// Finished, but with no results.
    pub fn new(point: &'a Point, case: &'a Spec, volume_fraction: Estimate) -> Self {
        let (seeds, results, drag_by_size, drive, warnings) = Default::default();
        Self {
            point,
            case,
            volume_fraction,
            status: "finished",
            seeds,
            results,
            drag_by_size,
            steady: true,
            drive,
            warnings,
        }
    }

    fn flow_point(&self) -> Option<FlowPoint> {
        let (viscosity, rate) =
            (*self.results.get(column::VISCOSITY)?, self.case.geometry.shear_rate());
        let [rate, stress] =
            self.drive.unwrap_or([rate, rate * viscosity.mean * self.case.fluid.viscosity]);
        Some(FlowPoint { rate, stress, viscosity })
    }

    /// Each with its column's name.
    fn cells(&self) -> Vec<(String, String)> {
        let (case, flow) = (self.case, self.flow_point());
        let number =
            |name: &str, value: Option<f64>| (name.into(), value.map_or(String::new(), in_full));
        let word = |name: &str, word: String| (name.into(), word);
        let rate = flow.as_ref().map_or(case.geometry.shear_rate(), |point| point.rate);
        let [reynolds, stokes] = case.inertia_at(rate);
        let main = self.results.get(Observable::main_result_of(case).name);
        // At a held pressure it is a result, and the start says nothing.
        let fraction =
            Some(self.volume_fraction).filter(|_| case.held_pressure.is_none() || main.is_some());
        let mut cells = vec![
            number(column::FRACTION, fraction.map(|own| own.mean)),
            number("shear_rate", Some(rate)),
            number("particle_reynolds", reynolds),
            number("fluid_viscosity", Some(case.fluid.viscosity)),
        ];
        for own in QUANTITIES.iter() {
            let result = self.results.get(own.name);
            cells.push(number(own.name, result.map(|result| result.mean)));
            cells.extend(
                (!own.is_bare)
                    .then(|| number(&own.error_column(), result.map(|result| result.error))),
            );
            // Scripts may count columns, so these stay where they were released.
            match own.name {
                column::VISCOSITY => cells.extend([
                    word("steady", main.map_or(String::new(), |_| self.steady.to_string())),
                    word("status", self.status.into()),
                    word("seeds", self.seeds.to_string()),
                ]),
                column::ORDER => cells
                    .extend([word("format", FORMAT.to_string()), number("stokes_number", stokes)]),
                "loss_modulus" => {
                    cells.push(number("stress", flow.as_ref().map(|point| point.stress)))
                }
                _ => {}
            }
        }
        let listed = |part: fn(&Estimate) -> f64| {
            self.drag_by_size.iter().map(|own| in_full(part(own))).collect::<Vec<_>>().join(" ")
        };
        cells.push(number(column::FRACTION_ERROR, fraction.map(|own| own.error)));
        cells.push(word("drag_by_size", listed(|own| own.mean)));
        cells.push(word("drag_by_size_error", listed(|own| own.error)));
        cells.push(number("gap_in_diameters", case.gap_in_diameters().map(tidy)));
        cells.push(word("warnings", codes(&self.warnings).join(" ")));
        cells
    }
}

/// The table's main columns, for people.
pub(crate) fn overview_of(rows: &[Row]) -> String {
    let keys = rows[0].point.iter().map(|setting| setting.key.clone());
    // A point with no particles has no result of its own.
    let flows = rows.iter().filter_map(|row| Observable::flow_result_of(row.case));
    let heat = rows.iter().find_map(|row| Observable::heat_result_of(row.case));
    let flow = flows
        .max_by_key(|own| !own.is_viscosity())
        .or(heat.is_none().then(Observable::relative_viscosity));
    let is_held = rows.iter().any(|row| row.case.held_pressure.is_some());
    let flow = if is_held { Some(Observable::known(column::STRESS_RATIO)) } else { flow };
    let fractions = [column::FRACTION].into_iter().chain(is_held.then_some(column::FRACTION_ERROR));
    let results =
        heat.into_iter().chain(flow).flat_map(|own| [own.name.into(), own.error_column()]);
    let others = ["steady", "status", "warnings"].map(String::from);
    let headings: Vec<String> = fractions.map(String::from).chain(results).chain(others).collect();
    let mut lines = vec![keys.chain(headings.clone()).collect()];
    for row in rows {
        let cells: BTreeMap<_, _> = row.cells().into_iter().collect();
        let shown = headings.iter().map(|name| {
            cells[name].parse().map_or(cells[name].clone(), |value: f64| format!("{value:.4}"))
        });
        lines.push(row.point.iter().map(|setting| setting.value.clone()).chain(shown).collect());
    }
    crate::text::aligned(&lines)
}
