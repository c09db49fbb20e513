//! The plots of a run with stages.

use super::chart::{Chart, Mark, Panel, Trace};
use super::drawing::figure;
use super::flow_curve::{self, FlowPoint};
use crate::Result;
use crate::case::{Control, Spec};
use crate::output::file;
use crate::rheology::{Portion, Series, StageResult, column};

/// The legend names no more stages than this.
const MOST_LABELS: usize = 12;

/// Those that apply, each with the name of its file.
pub(crate) fn all(
    case: &Spec,
    steps: &Series,
    portions: &[Portion],
) -> Vec<(&'static str, Result<String>)> {
    let stages: Vec<&StageResult> = portions.iter().flat_map(|portion| &portion.result).collect();
    let curve = flow_curve::plot(&case.title, vec![(String::new(), flow_points(&stages))]);
    let plots = [
        (file::VISCOSITY_PLOT, Some(history(&case.title, steps, &stages))),
        (file::CYCLE_PLOT, cycles(case, steps, &stages)),
        (file::FLOW_CURVE, curve),
    ];
    plots.into_iter().filter_map(|(name, plot)| Some((name, Ok(plot?)))).collect()
}

fn trace(steps: &Series, stage: &StageResult, names: [&str; 2]) -> Trace {
    let [x, y] = names.map(|name| steps.stretch(name, steps.rows_of_stage(stage.stage)));
    let label =
        (stage.stage <= MOST_LABELS).then(|| format!("stage {}: {}", stage.stage, stage.title));
    Trace::line(label.unwrap_or_default(), (stage.stage - 1) % MOST_LABELS, &x, &y)
}

/// The viscosity against the strain where the shear is steady. Other stages need the time.
fn history(title: &str, steps: &Series, stages: &[&StageResult]) -> String {
    let traces = |names| stages.iter().map(|stage| trace(steps, stage, names)).collect();
    let is_by_strain = stages.iter().all(|stage| stage.is_steady_shear());
    let mut panels: Vec<Panel> = Vec::new();
    let mut viscosity = Chart::new(title, "strain", "relative viscosity");
    for stage in stages.iter().filter(|stage| stage.is_steady_shear()) {
        let mut line = trace(steps, stage, [column::STRAIN, column::VISCOSITY]);
        // A flow that coasts against its stress has no viscosity to show.
        line.points.retain(|point| point[1] > 0.0);
        viscosity.traces.push(line);
        let (Some(mean), Some(&[end, ..])) = (
            stage.relative_viscosity,
            viscosity.traces.last().and_then(|trace| trace.points.last()),
        ) else {
            continue;
        };
        viscosity.traces.push(Trace::level(mean.estimate.mean, [mean.from_strain, end]));
    }
    viscosity.logarithmic[1] = viscosity.spans_a_decade();
    if is_by_strain {
        let rates = rates_under(&viscosity, traces([column::STRAIN, column::SHEAR_RATE]));
        return figure(&[viscosity.into(), rates]);
    }
    let heading = if viscosity.traces.is_empty() { title } else { "" };
    let mut stress = Chart::new(heading, "time [s]", "shear stress [Pa]");
    stress.traces = traces([column::TIME, column::STRESS]);
    let rates = rates_under(&stress, traces([column::TIME, column::SHEAR_RATE]));
    panels.extend((!viscosity.traces.is_empty()).then(|| viscosity.into()));
    panels.extend([stress.into(), rates]);
    figure(&panels)
}

/// Lines of one point show nothing, and keep a steady rate off the frame.
fn rates_under(chart: &Chart, mut traces: Vec<Trace>) -> Panel {
    let starts = traces.iter().filter_map(|trace| trace.points.first());
    let margins: Vec<_> =
        starts.map(|&[x, rate, _]| Trace::new("", Mark::Line, 0, [[x, 1.1 * rate, 0.0]])).collect();
    traces.extend(margins);
    chart.strip("shear rate [1/s]", traces)
}

/// The stress against the strain, over the last cycle of each oscillation.
fn cycles(case: &Spec, steps: &Series, stages: &[&StageResult]) -> Option<String> {
    let (times, strains) = (steps.column(column::TIME)?, steps.column(column::NET_STRAIN)?);
    let mut chart =
        Chart::new("The last cycle", "strain since the stage began", "shear stress [Pa]");
    for (stage, plan) in stages.iter().zip(case.stages()) {
        let Control::Oscillation { period, .. } = plan.control else { continue };
        let rows = steps.rows_of_stage(stage.stage);
        let from = times[rows.end - 1] - (1.0 + 1e-6) * period / case.geometry.shear_rate();
        let origin = rows.start.checked_sub(1).map_or(0.0, |row| strains[row]);
        let mut cycle = trace(steps, stage, [column::NET_STRAIN, column::STRESS]);
        cycle.points.drain(..times[rows].partition_point(|&time| time < from));
        cycle.points.iter_mut().for_each(|point| point[0] -= origin);
        chart.traces.push(cycle);
    }
    (!chart.traces.is_empty()).then(|| figure(&[chart.into()]))
}

fn flow_points(stages: &[&StageResult]) -> Vec<FlowPoint> {
    let point = |stage: &&StageResult| {
        let viscosity =
            stage.relative_viscosity.filter(|_| stage.is_steady_shear() && !stage.jammed)?.estimate;
        Some(FlowPoint { rate: stage.shear_rate.abs(), stress: stage.stress.abs(), viscosity })
    };
    stages.iter().filter_map(point).collect()
}
