//! A sweep's `table.csv`, made afresh from the folders of all its runs, whoever ran them.

use super::plan::{Job, Sweep};
use crate::Result;
use crate::output::{FullSummary, Status, csv_text, file, replace};
use crate::rheology::Estimate;
use crate::text::in_full;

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

/// Shards write with no lock. One that has put an older table over a newer one finds, when it looks
/// again, that runs have ended since. So the last table to be written has seen them all.
pub(super) fn write(sweep: &Sweep) -> Result<()> {
    let mut written = None;
    loop {
        let text = text(sweep);
        if written.as_ref() == Some(&text) {
            return Ok(());
        }
        replace(&sweep.folder.path(file::TABLE), written.insert(text))?;
    }
}

fn text(sweep: &Sweep) -> String {
    let keys: Vec<String> =
        sweep.points[0].0.iter().map(|setting| csv_text(&setting.key) + ",").collect();
    let measures = MEASURES.map(|(name, _)| format!("{name},{name}_error")).join(",");
    let mut text = format!(
        "{}volume_fraction,shear_rate,particle_reynolds,fluid_viscosity,relative_viscosity,error,steady,status,seeds,{measures},order,format\n",
        keys.concat()
    );
    for (point, jobs) in &sweep.points {
        let cells: Vec<String> =
            point.iter().map(|setting| csv_text(&setting.value)).chain(results(jobs)).collect();
        text += &(cells.join(",") + "\n");
    }
    text
}

/// One point's cells. Its results stay empty until all its seeds have finished.
fn results(jobs: &[Job]) -> Vec<String> {
    let case = &jobs[0].case;
    let found: Vec<FullSummary> = jobs.iter().filter_map(Job::full_summary).collect();
    let count = |status| found.iter().filter(|summary| summary.status == status).count();
    let status = match (count(Status::Failed), count(Status::Finished)) {
        (1.., _) => "failed",
        (_, finished) if finished == jobs.len() => "finished",
        _ if found.is_empty() => "pending",
        _ => "stopped",
    };
    let runs = if status == "finished" { &found[..] } else { &[] };
    let number = |value: Option<f64>| value.map_or(String::new(), in_full);
    let mean = |measure: Measure| {
        let estimates: Option<Vec<Estimate>> = runs.iter().map(measure).collect();
        estimates.filter(|all| !all.is_empty()).map(|all| Estimate::of_runs(&all))
    };
    let pair = |estimate: Option<Estimate>| {
        [number(estimate.map(|e| e.mean)), number(estimate.map(|e| e.error))]
    };
    let viscosity = mean(|summary| Some(summary.relative_viscosity.as_ref()?.estimate));
    let steady = runs
        .iter()
        .all(|run| run.relative_viscosity.as_ref().is_some_and(|viscosity| viscosity.steady));
    let order =
        mean(|summary| Some(Estimate { mean: summary.structure.as_ref()?.order, error: 0.0 }));

    let inputs = [
        Some(case.volume_fraction()),
        Some(case.geometry.shear_rate()),
        case.particle_reynolds(),
        Some(case.fluid.viscosity),
    ];
    let mut cells = inputs.map(number).to_vec();
    cells.extend(pair(viscosity));
    cells.extend([
        viscosity.map_or(String::new(), |_| steady.to_string()),
        status.into(),
        jobs.len().to_string(),
    ]);
    cells.extend(MEASURES.iter().flat_map(|(_, measure)| pair(mean(*measure))));
    cells.extend([number(order.map(|order| order.mean)), FORMAT.to_string()]);
    cells
}

/// The table's main columns, for people.
pub fn overview(sweep: &Sweep) -> String {
    let keys = sweep.points[0].0.iter().map(|setting| setting.key.clone());
    let mut rows = vec![
        keys.chain(
            ["volume_fraction", "relative_viscosity", "error", "steady", "status"]
                .map(String::from),
        )
        .collect(),
    ];
    for (point, jobs) in &sweep.points {
        let results = results(jobs);
        let shown = [0, 4, 5, 6, 7].map(|n| {
            results[n].parse().map_or(results[n].clone(), |value: f64| format!("{value:.4}"))
        });
        rows.push(point.iter().map(|setting| setting.value.clone()).chain(shown).collect());
    }
    crate::text::aligned(&rows)
}
