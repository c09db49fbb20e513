//! Where the drag of a bed or the speed of settling has settled, and the error bars over that part.
//!
//! It is to these runs what the landing zone is to a sheared one.

use serde::{Deserialize, Serialize};

use super::statistics::equal_steps;
use super::{Estimate, History, LandingZone, allowance, column};
use crate::case::{Placement, SizeClass, Spec};
use crate::simulation::Simulation;
use crate::text::length;

/// A bed's flow is still if its drag has stayed within this share, for so many of the times in which
/// the fluid passes a particle.
const STILL: (f64, f64) = (0.002, 3.0);
/// One that is not still is averaged for so many of those times at least.
const SHORTEST_MEAN: f64 = 10.0;
/// That mean is good enough at this standard error, unless `time.precision` gives another.
const PRECISION: f64 = 0.005;
/// Settling spheres rearrange while a lone one would fall by so many diameters.
const REARRANGING: f64 = 5.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Plateau {
    /// Its first row, once the history is at equal steps.
    #[serde(skip)]
    first: usize,
    /// In seconds.
    pub from_time: f64,
    pub steady: bool,
    /// The scatter between packings that its error bars allow for, as a share of the result.
    pub allowance: f64,
}

/// One size's drag.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SizeDrag {
    /// In metres.
    pub diameter: f64,
    pub count: usize,
    #[serde(flatten)]
    pub drag: Estimate,
}

impl SizeDrag {
    /// A label and a value for each of `all`, unless there is only one.
    pub fn lines(all: &[Self]) -> impl Iterator<Item = (String, String)> {
        let line = |own: &Self| (format!("  at {}", length(own.diameter)), own.drag.to_string());
        all.iter().filter(|_| all.len() > 1).map(line)
    }
}

impl History {
    pub(crate) fn has_steady_drag(&self, simulation: &Simulation) -> bool {
        self.plateau_in(&simulation.spec, simulation.scales.time).is_some_and(|own| own.steady)
    }

    /// None where neither is measured. The `case` is in SI units.
    pub(crate) fn plateau(&self, case: &Spec) -> Option<Plateau> {
        self.plateau_in(case, 1.0)
    }

    /// For a `case` whose unit of time is so many `seconds`.
    fn plateau_in(&self, case: &Spec, seconds: f64) -> Option<Plateau> {
        let times = equal_steps(self.steps.column(column::TIME)?);
        let ((first, steady), allowance) = if case.measures_drag() {
            let reynolds = self.steps.last(column::BED_REYNOLDS)?;
            let passing = seconds * case.passing_time(reynolds / case.bed_reynolds(1.0));
            let drags = self.evenly(&self.steps, column::DRAG)?;
            (steady_drag(&times, &drags, passing, case), allowance::between_beds(case, reynolds))
        } else {
            let speeds = self.evenly(&self.steps, column::SETTLING)?;
            let falls: Vec<f64> =
                times.iter().map(|time| time / (seconds * rearranging_time(case))).collect();
            let zone = LandingZone::find(&falls, &speeds, case.particle_count() > 1);
            (
                (zone.first, zone.steady),
                allowance::between_suspensions(case, falls[falls.len() - 1]),
            )
        };
        let is_random = matches!(case.particles.as_ref()?.placement, Placement::Random { .. });
        let allowance = if is_random { allowance } else { 0.0 };
        Some(Plateau { first, from_time: times[first], steady, allowance })
    }
}

impl Plateau {
    /// The mean of a column, with the error of that mean over time alone.
    pub fn mean_over_time(&self, history: &History, name: &str) -> Option<Estimate> {
        Some(Estimate::of_series(&history.evenly(&history.steps, name)?[self.first..]))
    }

    /// The same with the scatter between packings.
    pub fn estimate(&self, history: &History, name: &str) -> Option<Estimate> {
        Some(widened(self.mean_over_time(history, name)?, self.allowance))
    }

    /// Empty unless the run is of a bed.
    pub fn drag_by_size(&self, history: &History, case: &Spec) -> Vec<SizeDrag> {
        let classes = case.particles.iter().flat_map(|all| all.size_classes());
        let of_class = |(n, class): (usize, SizeClass)| {
            let (own, all) = (class.count as f64, case.particle_count() as f64);
            let allowance = match self.allowance {
                0.0 => 0.0,
                whole => whole.hypot(allowance::between_sizes(own, all)),
            };
            let drag = widened(self.mean_over_time(history, &column::drag_of_size(n))?, allowance);
            Some(SizeDrag { diameter: class.diameter, count: class.count, drag })
        };
        classes.enumerate().map_while(of_class).collect()
    }
}

fn widened(Estimate { mean, error }: Estimate, share: f64) -> Estimate {
    Estimate { mean, error: error.hypot(share * mean) }
}

/// The first row to average from, and whether that mean is steady. A still flow has its last row alone.
fn steady_drag(times: &[f64], drags: &[f64], passing: f64, case: &Spec) -> (usize, bool) {
    let (last, end) = (drags.len() - 1, times[times.len() - 1]);
    if !case.time.scheme.has_inertia() {
        return (last, true);
    }
    let before = times.partition_point(|&time| time <= end - STILL.1 * passing);
    let is_near = |drag: &f64| (drag / drags[last] - 1.0).abs() < STILL.0;
    if before > 0 && last >= 3 && drags[(before - 1).min(last - 2)..].iter().all(is_near) {
        return (last, true);
    }
    let LandingZone { first, viscosity: drag, steady, .. } = LandingZone::find(times, drags, false);
    let is_precise = drag.error <= case.time.precision.unwrap_or(PRECISION) * drag.mean;
    (first, steady && is_precise && end - times[first] >= SHORTEST_MEAN * passing)
}

fn rearranging_time(case: &Spec) -> f64 {
    let diameter = case.particles.as_ref().map_or(0.0, |all| all.sauter_diameter());
    REARRANGING * diameter / case.driven_speed(f64::INFINITY).max(f64::MIN_POSITIVE)
}
