//! What the report of one run holds.

use minijinja::{Value, context};

use super::answer::{Answer, answer};
use super::history::histories;
use super::sphere_picture;
use crate::Result;
use crate::case::{Case, Document, Geometry, Spec};
use crate::input::{encoding, sphere_file};
use crate::output::{Folder, RunSummary, Status, file, on_roughness};
use crate::text::capitalised;

pub(super) fn content(folder: &Folder) -> Result<Value> {
    let (summary, case) = (RunSummary::read(&folder.path(file::SUMMARY))?, recorded_case(folder));
    let Answer { headline, context, lead } = answer(folder, &summary);
    let stored = |name: &str| std::fs::read_to_string(folder.path(name)).ok();
    let plots = [file::FLOW_CURVE, file::VISCOSITY_PLOT, file::CYCLE_PLOT].into_iter();
    let plots = plots.filter(|&name| Some(name) != lead).filter_map(stored);
    let stopped = (summary.status == Status::Stopped)
        .then(|| "the run has not finished; go on with --resume".into());
    Ok(context! {
        title => summary.title,
        answer => headline,
        remarks => remarks(&summary),
        warnings => stopped.into_iter().chain(summary.warnings()).collect::<Vec<String>>(),
        lead => lead.and_then(stored),
        results => summary.lines(),
        spheres => case.as_ref().and_then(|case| picture(folder, case, &summary)).into_iter().chain(stored(file::PROFILES_PLOT)).collect::<Vec<_>>(),
        histories => plots.chain(histories(folder, &summary)).collect::<Vec<_>>(),
        set_up => case.map(|case| case.description()),
        context,
    })
}

/// What helps to judge the answer.
fn remarks(summary: &RunSummary) -> Vec<String> {
    let law = summary
        .beside_krieger_dougherty()
        .map(|law| format!("Krieger and Dougherty's law gives {law}."));
    let walls = summary
        .effect_of_walls()
        .map(|[crowding, shift]| format!("The walls are {crowding}: {shift}. In a gap of 5 diameters the rise is about 17% at a volume fraction of 0.3."));
    let roughness = summary.heat.as_ref().and_then(|heat| heat.roughness);
    let roughness = roughness.map(|own| capitalised(&on_roughness(own)) + ".");
    roughness.into_iter().chain(law).chain(walls).collect()
}

pub(super) fn recorded_case(run: &Folder) -> Option<Spec> {
    Document::read(&run.path(file::CASE)).and_then(|document| document.spec()).ok()
}

fn picture(run: &Folder, case: &Case, summary: &RunSummary) -> Option<String> {
    let text = encoding::read_table(&run.path(file::PARTICLES)).ok()?;
    let spheres = sphere_file::parse(&text, file::PARTICLES, None).ok()?;
    let shear_rate = case.geometry.shear_rate();
    let dilated =
        summary.cell_size.map(|size| Geometry::PeriodicCell { size: size.into(), shear_rate });
    Some(sphere_picture::picture(dilated.as_ref().unwrap_or(&case.geometry), &spheres))
}
