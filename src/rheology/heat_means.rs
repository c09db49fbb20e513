//! Where the heat of a run has settled, and its results with their error bars over that part.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::column::heat_part;
use super::statistics::{deviation, equal_steps, mean};
use super::{Estimate, History, LandingZone, OBSERVABLES, Observable, Shown, allowance, column};
use crate::case::{Placement, Spec};

/// Carried heat has settled after so many of the times in which it builds the temperature's fluctuations.
const MEMORIES: f64 = 2.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct HeatMeans {
    /// In seconds.
    pub from_time: f64,
    pub steady: bool,
    /// The scatter between packings that the main result's error bar allows for, as a share of it.
    pub allowance: f64,
    /// How long carried heat takes to settle, in seconds. One that has not settled may take longer.
    pub settling_time: Option<f64>,
    /// `contact.roughness`, where the conductivity depends on it.
    pub roughness: Option<f64>,
    #[serde(skip)]
    results: BTreeMap<String, Estimate>,
}

impl HeatMeans {
    pub fn get(&self, name: &str) -> Option<Estimate> {
        self.results.get(name).copied()
    }
}

/// The rows that are averaged.
struct Settled<'a> {
    history: &'a History,
    first: usize,
}

impl Settled<'_> {
    fn values(&self, name: &str) -> Option<Vec<f64>> {
        Some(self.history.evenly(&self.history.steps, name)?.split_off(self.first))
    }

    fn mean(&self, name: &str) -> Option<f64> {
        self.values(name).map(|all| mean(&all))
    }

    /// Between walls, a conductivity and a gap are each a ratio of two means.
    fn estimate(&self, own: &Observable, name: &str) -> Option<Estimate> {
        let below = match own.name {
            column::CONDUCTIVITY | column::CONDUCTIVITY_IN_SI => self.values(column::CORE_SLOPE),
            gap if gap.starts_with(column::WALL_GAP) => self.values(column::WALL_TO_WALL),
            _ => None,
        };
        let values = self.values(name)?;
        Some(below.map_or_else(
            || Estimate::of_series(&values),
            |below| {
                let above: Vec<f64> = values.iter().zip(&below).map(|(a, b)| a * b).collect();
                Estimate::of_ratio(&above, &below)
            },
        ))
    }
}

impl History {
    /// None without heat, or before it is solved. A wall gap's error has the `case`'s unit of length.
    /// An oscillation is averaged over whole cycles, which have this `period` in seconds.
    pub(crate) fn heat(&self, case: &Spec, period: Option<f64>) -> Option<HeatMeans> {
        let main = Observable::heat_result_of(case)?;
        let times = equal_steps(self.steps.column(column::TIME)?);
        let settling_time = self.settling_time();
        let (first, steady) = match settling_time {
            Some(settling) => self.settled_conduction(case, &times, settling, period)?,
            None if self
                .steps
                .last(column::NUSSELT)
                .or(self.steps.last(&heat_part(column::CONDUCTIVITY, 0)))?
                == 0.0 =>
            {
                return None;
            }
            None => (times.len() - 1, self.steps.last(column::HEAT_RESIDUAL)? <= 1.0),
        };
        let settled = Settled { history: self, first };
        let thermal = OBSERVABLES.iter().filter(|own| own.shown == Shown::WithHeat);
        let names = thermal.flat_map(|own| own.places().map(move |(name, _)| (own, name)));
        let results =
            names.filter_map(|(own, name)| Some((name.clone(), settled.estimate(own, &name)?)));
        let mut results: BTreeMap<_, _> = results.collect();

        let is_random = case
            .particles
            .as_ref()
            .is_some_and(|all| matches!(all.placement, Placement::Random { .. }));
        let scatter = is_random.then(|| scatter(case, &settled)).into_iter().flatten();
        let mut allowance = 0.0;
        for (name, size) in scatter {
            let Some(own) = results.get_mut(&name) else { continue };
            own.error = own.error.hypot(size);
            allowance = if name == main.name { size / own.mean } else { allowance };
        }
        let roughness = case.conducting_roughness();
        Some(HeatMeans {
            from_time: times[first],
            steady,
            allowance,
            settling_time,
            roughness,
            results,
        })
    }

    /// None unless heat is carried. It is found from the later half.
    fn settling_time(&self) -> Option<f64> {
        let later = Settled { history: self, first: self.steps.rows().len() / 2 };
        let memory = later.mean(column::THERMAL_MEMORY)?;
        let passed = later.mean(column::WALL_TO_WALL).or_else(|| {
            let [conducted, advected] =
                [0, 1].map(|n| later.mean(&heat_part(column::CONDUCTIVITY, n)));
            Some(conducted? + advected?.max(0.0))
        });
        Some(MEMORIES * memory / passed?.abs().max(f64::MIN_POSITIVE))
    }

    /// The first row to average from, and whether the heat had settled by then.
    fn settled_conduction(
        &self,
        case: &Spec,
        times: &[f64],
        settling: f64,
        period: Option<f64>,
    ) -> Option<(usize, bool)> {
        let (count, end) = (times.len(), times[times.len() - 1]);
        let has_settled = settling <= end / 2.0;
        let row_at = |time: f64| times.partition_point(|&own| own < time).min(count - 1);
        if let Some(period) = period {
            let cycles = (end / period / 2.0 + 1e-6).floor().max(1.0);
            return Some((row_at(end - (cycles - 1e-6) * period), has_settled));
        }
        let passed = [column::WALL_TO_WALL, column::CONDUCTIVITY]
            .into_iter()
            .find_map(|name| self.evenly(&self.steps, name))?;
        let strains = equal_steps(self.steps.column(column::STRAIN)?);
        let zone = LandingZone::find(
            &strains,
            &passed,
            case.has_free_spheres() && case.particle_count() > 1,
        );
        Some((zone.first.max(row_at(settling).min(count / 2)), has_settled && zone.steady))
    }
}

/// What each result differs by from packing to packing, besides what its history shows.
fn scatter(case: &Spec, settled: &Settled) -> Vec<(String, f64)> {
    let mean = |name: &str| settled.mean(name).unwrap_or(0.0);
    let Some((unevenness, heat)) = settled.mean(column::UNEVENNESS).zip(case.heat) else {
        let shares = allowance::between_exchangers(case, mean(column::PECLET));
        let both = [column::NUSSELT, column::MIXING_CUP].into_iter().zip(shares);
        return both.map(|(name, share)| (name.into(), share * mean(name))).collect();
    };
    let own =
        allowance::between_conductors(case, mean(&heat_part(column::CONDUCTIVITY, 0)), unevenness);
    let dispersed = if case.sweeps_bed() {
        allowance::between_dispersions(case, mean(column::PECLET))
            * mean(&heat_part(column::CONDUCTIVITY, 1))
    } else {
        0.0
    };
    let mut sizes = vec![(column::WALL_GAP.into(), own.mean_gap)];
    sizes.extend(column::WALL_GAPS.map(|name| (name.into(), own.each_gap)));
    sizes.extend(
        [column::WALL_TO_WALL]
            .into_iter()
            .chain(column::WALL_HEATS)
            .map(|name| (name.into(), own.wall_to_wall.hypot(dispersed))),
    );
    for (whole, unit) in
        [(column::CONDUCTIVITY, 1.0), (column::CONDUCTIVITY_IN_SI, heat.conductivity)]
    {
        let [conducted, advected] = [own.conducted, dispersed].map(|size| size * unit);
        sizes.extend([
            (whole.into(), conducted.hypot(advected)),
            (heat_part(whole, 0), conducted),
            (heat_part(whole, 1), advected),
        ]);
    }
    let share =
        allowance::after_shear(case, settled.history.steps.last(column::STRAIN).unwrap_or(0.0));
    for (name, size) in &mut sizes {
        *size = share * size.hypot(settled.values(name).map_or(0.0, |all| deviation(&all)));
    }
    sizes
}
