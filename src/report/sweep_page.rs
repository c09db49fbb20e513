//! What the report of a sweep holds.

use minijinja::{Value, context};

use super::chart::{Chart, Trace, scripts};
use super::drawing::figure;
use super::fit_plots;
use super::run_page::{history, set_up};
use crate::Result;
use crate::closure::data::{Data, FullData, Quantity};
use crate::closure::fit::{Request, fit};
use crate::closure::law::{Closure, Model};
use crate::input::table::Table;
use crate::input::units;
use crate::output::{Folder, file};
use crate::rheology::{Estimate, column};
use crate::text::{counted, rounded};

/// The most runs whose histories are drawn, and the most in one figure.
const MOST_HISTORIES: [usize; 2] = [12, 6];
/// The columns that are shown after the varied keys, each with its heading and that of its error.
const COLUMNS: [(&str, &str, &str); 7] = [
    ("volume_fraction", "volume fraction", ""),
    ("relative_viscosity", "relative viscosity", "error"),
    ("storage_modulus", "storage modulus [Pa]", "storage_modulus_error"),
    ("loss_modulus", "loss modulus [Pa]", "loss_modulus_error"),
    ("n1", "N1", "n1_error"),
    ("n2", "N2", "n2_error"),
    ("particle_pressure", "particle pressure", "particle_pressure_error"),
];

pub(super) fn content(folder: &Folder) -> Result<Value> {
    let table = Table::read(&folder.path(file::TABLE), &[&["volume_fraction"]])?;
    let data = FullData::read(&folder.0, Quantity::RelativeViscosity)?;
    let mut warnings = data.warnings.clone();
    let mut paths: Vec<_> = folder.entries().collect();
    paths.sort();
    let is_comparison = |name: &str| name.starts_with("compare-") && name.ends_with(".svg");
    let is_current = |path: &std::path::Path| {
        let [own, table] = [path, &folder.path(file::TABLE)]
            .map(|path| path.metadata().and_then(|data| data.modified()).ok());
        own >= table
    };
    let comparisons = paths.iter().filter(|path| {
        path.file_name().and_then(|name| name.to_str()).is_some_and(is_comparison)
            && is_current(path)
    });
    let comparisons: Vec<_> =
        comparisons.filter_map(|path| std::fs::read_to_string(path).ok()).collect();
    let runs: Vec<_> =
        paths.into_iter().map(Folder).filter(|run| run.path(file::HISTORY).exists()).collect();
    let name = folder
        .0
        .canonicalize()
        .ok()
        .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
    let answer = match closure_of(folder, &data, &mut warnings) {
        Some(closure) => fitted(&closure)?,
        None => unfitted(&data),
    };
    Ok(context! {
        title => format!("Sweep {}", name.unwrap_or_default()),
        table => rows(&table),
        histories => std::fs::read_to_string(folder.path(file::FLOW_CURVE)).into_iter().chain(histories(&runs)).collect::<Vec<_>>(),
        set_up => runs.first().and_then(set_up),
        warnings, comparisons,
        ..answer
    })
}

/// The folder's own closure, or else the first usual one that the table determines.
fn closure_of(folder: &Folder, data: &FullData, warnings: &mut Vec<String>) -> Option<Closure> {
    let is_of_table = |closure: &Closure| {
        closure.quantity != data.quantity
            || closure
                .points
                .iter()
                .all(|point| data.samples.iter().any(|sample| sample.value == point.value))
    };
    let own = Closure::read(&folder.path("closure.json")).ok();
    if own.as_ref().is_some_and(|own| !is_of_table(own)) {
        warnings.push("closure.json was fitted to other values than the table now has, and is left out; fit it again".into());
    }
    let has_rates =
        data.samples.iter().any(|sample| sample.shear_rate != data.samples[0].shear_rate);
    let mut models = [Model::KriegerDougherty, Model::Polynomial]
        .into_iter()
        .skip(usize::from(has_rates))
        .filter(|_| data.samples.len() > 1);
    let usual = |model| fit(data, Request { model, degree: None, variable: None }).ok();
    let is_a_curve = |closure: &Closure| closure.parameters.len() > 1;
    let closure = own.filter(is_of_table).or_else(|| models.find_map(usual).filter(is_a_curve))?;
    warnings.extend(closure.warnings());
    Some(closure)
}

fn fitted(closure: &Closure) -> Result<Value> {
    let shown = |value: Option<f64>| value.map_or("–".into(), |value| rounded(value, 2));
    let parameters = closure
        .parameters
        .iter()
        .map(|p| [p.name.replace('_', " "), rounded(p.value, 5), shown(p.error)]);
    let (quality, formula) = (closure.quality, closure.formula());
    Ok(context! {
        formula => formula.iter().map(|line| scripts(line)).collect::<Vec<_>>(),
        context => format!("{}, fitted to {} over {}. φ is the volume fraction.", closure.title(), counted(closure.points.len(), "point"), closure.range_text_to(3)),
        fit => fit_plots::plot(closure)?,
        parameters => [["parameter", "value", "standard error"].map(String::from)].into_iter().chain(parameters).collect::<Vec<_>>(),
        quality => [
            ("root mean square of the residuals", shown(Some(quality.rms_residual))),
            ("the same when each point is left out of the fit", shown(quality.leave_one_out_error)),
            ("χ² per degree of freedom", shown(quality.reduced_chi_square)),
        ],
    })
}

fn unfitted(data: &Data) -> Value {
    let ends = [f64::min, f64::max].map(|end| {
        data.samples.iter().map(|sample| sample.value).reduce(end).map(|value| rounded(value, 4))
    });
    let answer = match (ends, &data.samples[..]) {
        (_, [only]) => format!(
            "Relative viscosity {}",
            Estimate { mean: only.value, error: only.error.unwrap_or(0.0) }
        ),
        ([Some(low), Some(high)], _) => format!("Relative viscosity {low} to {high}"),
        _ => "No viscosity yet".into(),
    };
    context! { answer, context => "The table does not determine a closure." }
}

/// The varied keys and the main results, narrow enough for a page.
fn rows(table: &Table) -> Vec<Vec<String>> {
    let cell = |row: usize, name: &str| {
        Some(&table.rows[row].cells[table.find(&[name]).ok()??]).filter(|cell| !cell.is_empty())
    };
    let number = |row: usize, name: &str| units::number(cell(row, name)?);
    let keys = table
        .columns
        .iter()
        .map(|column| column.name.as_str())
        .filter(|name| name.contains('.') && *name != "particles.volume_fraction");
    let filled = COLUMNS
        .into_iter()
        .filter(|(name, ..)| (0..table.rows.len()).any(|row| cell(row, name).is_some()));
    let columns: Vec<_> = keys.map(|key| (key, key, "")).chain(filled).collect();
    let text = |row: usize, (name, _, error): (&str, &str, &str)| match (
        number(row, name),
        number(row, error),
    ) {
        (Some(mean), Some(error)) => {
            Estimate { mean, error }.to_string().replace(' ', "\u{a0}").replace('-', "−")
        }
        (Some(value), None) => rounded(value, 4),
        _ => cell(row, name).cloned().unwrap_or_default(),
    };
    let remark = |row: usize| match (
        cell(row, "status").map(String::as_str),
        cell(row, "steady").map(String::as_str),
    ) {
        (Some("finished") | None, Some("false")) => "not steady".into(),
        (status, _) => status.filter(|&status| status != "finished").unwrap_or("").to_owned(),
    };
    let headings = columns
        .iter()
        .map(|(_, heading, _)| heading.replace(['.', '_'], " "))
        .chain([String::new()])
        .collect();
    let rows = (0..table.rows.len())
        .map(|row| columns.iter().map(|&column| text(row, column)).chain([remark(row)]).collect());
    [headings].into_iter().chain(rows).collect()
}

fn histories(runs: &[Folder]) -> Vec<String> {
    let trace = |run: &Folder| {
        let [strain, viscosity] = history(run, [column::STRAIN, column::VISCOSITY])
            .filter(|[strain, _]| strain.len() > 1)?;
        let name = run.0.file_name()?.to_string_lossy().into_owned();
        let settings = name.split('+').map(|setting| {
            let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
            format!("{} {value}", key.rsplit('.').next().unwrap_or(key).replace('_', " "))
        });
        Some(Trace::line(settings.collect::<Vec<_>>().join(", "), 0, &strain, &viscosity))
    };
    let traces: Vec<_> = runs
        .iter()
        .step_by(runs.len().div_ceil(MOST_HISTORIES[0]).max(1))
        .filter_map(trace)
        .collect();
    let plot = |batch: &[Trace]| {
        let traces = batch
            .iter()
            .cloned()
            .enumerate()
            .map(|(colour, trace)| Trace { colour, ..trace })
            .collect();
        let mut chart = Chart { traces, ..Chart::new("", "strain", "relative viscosity") };
        chart.logarithmic[1] = chart.spans_a_decade();
        figure(&[chart.into()])
    };
    traces
        .chunks(traces.len().div_ceil(traces.len().div_ceil(MOST_HISTORIES[1]).max(1)).max(1))
        .map(plot)
        .collect()
}
