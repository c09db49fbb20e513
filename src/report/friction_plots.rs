//! The two usual plots of friction laws: the stress ratio and the volume fraction, against J or I.

use super::chart::{Chart, Mark, Panel, Trace};
use super::drawing::figure;
use crate::closure::law::{Closure, Variable};
use crate::rheology::Estimate;

/// With a curve and a marker for each of the `laws`. One with no label also shows its formula and its limits.
pub(super) fn plot(laws: &[(&str, &Closure)]) -> String {
    let across = laws[0].1.variable.map_or("", Variable::label);
    let mut panels = [("Friction law", "stress ratio τ/P"), ("Dilation", "volume fraction")].map(
        |(title, up)| {
            Panel::from(Chart { logarithmic: [true, false], ..Chart::new(title, across, up) })
        },
    );
    for (colour, &(label, closure)) in laws.iter().enumerate() {
        let Some((law, span)) = closure.friction_law().zip(closure.range.x) else { continue };
        let [curve, dots] =
            if label.is_empty() { ["the closure", "the table"] } else { [label; 2] };
        for (n, panel) in panels.iter_mut().enumerate() {
            let line = closure.across(1, 200).into_iter().map(|x| [x, law.at(x)[n], 0.0]);
            let rows =
                closure.points.iter().zip(&closure.volume_fraction_errors).map(|(own, &error)| {
                    let [value, error] =
                        [[own.value, own.error.unwrap_or(0.0)], [own.volume_fraction, error]][n];
                    [own.x.unwrap_or(0.0), value, error]
                });
            panel.chart.traces.extend([
                Trace::new(curve, Mark::Line, colour, line),
                Trace::new(dots, Mark::Dots, colour, rows),
            ]);
            if label.is_empty() {
                let limit = &closure.parameters[1 - n];
                let estimate = Estimate { mean: limit.value, error: limit.error.unwrap_or(0.0) };
                let label = format!("{} {estimate}", ["static friction", "maximum packing"][n]);
                panel.chart.traces.push(Trace { label, ..Trace::level(limit.value, span) });
                panel.notes.push(closure.formula().swap_remove(n));
            }
        }
    }
    figure(&panels)
}
