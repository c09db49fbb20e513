//! What the readings so far tell of a material, and which trials should follow.

use super::design::{Uncertainty, choose};
use super::held_out::Test;
use super::laws::{self, Law};
use super::material::{Material, cut_at};
use super::region::Region;
use super::rig::Rig;
use super::trial::{Pool, Reading, Trial};
use super::{DEFAULT_PRECISION, Goal, cases};
use crate::case::NARROWEST_RANGE;
use crate::closure::overpacking::PackingLimit;
use crate::rheology::{Estimate, column};
use crate::simulation::first_spheres;
use crate::text::{counted, rounded};
use crate::{Error, Result};

/// From this precision on the runs are half as long, and the friction law stays further from jamming.
const ROUGH: f64 = 0.099;
/// Shear at a fixed volume fraction ends at this share of the maximum packing: of a suspension, and of grains. Nearer, it comes in bursts.
const NEAREST: [f64; 2] = [0.95, 0.975];
/// It also ends this far under a run that has jammed or crystallised.
const UNDER_JAMMED: f64 = 0.03;
/// A test that fails gets runs at so many of the places round it.
const ROUND_A_MISS: usize = 3;
/// An earlier run stands for a first one that is within this distance: on a corner of the region, and elsewhere.
const NEAR: [f64; 2] = [0.04, 0.2];
/// At the default precision, further runs cost about this many times the first ones. It is from the two templates.
const FURTHER: f64 = 0.7;
/// A rig gets no further runs once they have cost this many times what was expected for all.
const PATIENCE: f64 = 1.5;

pub(super) struct Knowledge<'a> {
    pub material: &'a Material,
    pub goal: Goal,
    pub readings: &'a [Reading],
    /// The maximum packing and the static friction, once the friction law is fitted.
    pub limits: Option<[Estimate; 2]>,
}

impl<'a> Knowledge<'a> {
    pub fn new(material: &'a Material, goal: Goal, readings: &'a [Reading]) -> Self {
        let mut knowledge = Self { material, goal, readings, limits: None };
        let law = knowledge
            .fitted(&knowledge.region(Rig::HeldPressure))
            .and_then(|laws| laws.into_iter().next());
        knowledge.limits = law.map(|law| {
            [0, 1]
                .map(|n| &law.closure.parameters[n])
                .map(|own| Estimate { mean: own.value, error: own.error.unwrap_or(0.0) })
        });
        knowledge
    }

    fn is_rough(&self) -> bool {
        self.goal.precision > ROUGH
    }

    pub fn region(&self, rig: Rig) -> Region {
        match rig {
            Rig::HeldPressure => {
                // A folder that was first run to a finer precision has the runs for that.
                let rough = Region::of_pressure(self.material, true);
                let has_more = self.of(rig).any(|own| !rough.holds(own.trial.place));
                Region::of_pressure(self.material, self.is_rough() && !has_more)
            }
            Rig::Shear => {
                let expected = self.material.expected_max_packing();
                let max_packing = self.limits.map_or(expected, |[own, _]| own.mean);
                let jammed = self
                    .of(rig)
                    .filter(|own| own.is_too_dense())
                    .map(|own| own.trial.place[0] - UNDER_JAMMED);
                let densest = jammed
                    .fold(NEAREST[usize::from(self.material.has_grains())] * max_packing, f64::min);
                let [low, high] = self.material.fractions;
                let high = if high <= densest { high } else { cut_at(densest) };
                let low = if high < self.material.fractions[1] {
                    low.min(high - NARROWEST_RANGE)
                } else {
                    low
                };
                Region::of_shear(self.material, [low, high], max_packing)
            }
            _ => Region::at_rest(self.material, rig),
        }
    }

    fn regions(&self) -> impl Iterator<Item = Region> {
        self.material.rigs().into_iter().map(|rig| self.region(rig))
    }

    pub fn of(&self, rig: Rig) -> impl Iterator<Item = &'a Reading> + use<'a> {
        self.readings.iter().filter(move |own| own.trial.rig == rig)
    }

    fn within(&self, region: Region) -> impl Iterator<Item = &'a Reading> + use<'a> {
        self.of(region.rig).filter(move |own| region.holds(own.trial.place))
    }

    /// The readings of a `region` that have settled: its tests, or the others.
    pub fn settled(&self, region: &Region, are_tests: bool) -> Vec<Pool<'a>> {
        Pool::all(
            self.within(*region)
                .filter(|own| own.trial.is_test == are_tests && own.longer().is_none()),
        )
    }

    fn fitted(&self, region: &Region) -> Option<Vec<Law>> {
        laws::fitted(
            self.material,
            region,
            &self.settled(region, false),
            self.limits.map(|[packing, _]| packing),
        )
    }

    /// All of the material's closures, in their usual order.
    pub fn laws(&self) -> Result<Vec<Law>> {
        let of_region = |region: Region| {
            self.fitted(&region).ok_or_else(|| {
                let failed = self.within(region).filter(|own| own.has_failed()).count();
                let (rig, runs) = (region.rig.word(), counted(self.within(region).count(), "run"));
                Error::failed(format!("the rig {rig} determines no closure: it has {runs}, and {failed} of them gave no result; lower range.volume_fraction, or check the material with a single run"))
            })
        };
        let mut all: Vec<Law> = self
            .regions()
            .map(of_region)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        all.sort_by_key(|law| laws::names().position(|name| name == law.name));
        // A two-fluid code needs these with the viscosity, which comes first.
        let pressure =
            all.iter().find(|law| law.closure.quantity.name == column::PARTICLE_PRESSURE);
        all[0].closure.particle_pressure = pressure.map(|law| law.closure.clone().into());
        all[0].closure.packing_limit = self.limits.map(|[packing, friction]| PackingLimit {
            max_packing: packing.mean,
            static_friction: friction.mean.max(0.0),
        });
        Ok(all)
    }

    /// The closure with the largest error, in words.
    pub fn least_certain(&self) -> Option<String> {
        let all = self.regions().filter_map(|region| self.fitted(&region)).flatten();
        let (name, error) =
            all.map(|law| (law.name, law.error())).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(format!("{name}, at {}%", rounded(100.0 * error, 2)))
    }

    /// None once every closure meets the precision, or has had its share of runs.
    pub fn next_trials(&self) -> Vec<Trial> {
        let of_region = |region: Region| {
            let is_planned = |trial: &Trial| self.readings.iter().any(|own| own.trial == *trial);
            let longer =
                self.within(region).filter_map(Reading::longer).filter(|trial| !is_planned(trial));
            let first: Vec<_> =
                self.missing(&region).into_iter().filter(|trial| self.packs(trial)).collect();
            let further = if first.is_empty() { self.further(&region) } else { Vec::new() };
            longer.chain(first).chain(further).collect::<Vec<_>>()
        };
        // The shear waits for the packing limit.
        self.regions()
            .filter(|region| region.rig != Rig::Shear || self.limits.is_some())
            .flat_map(of_region)
            .collect()
    }

    /// The first trials and the tests of every rig, as far as they are still to be made.
    pub fn first_trials(&self) -> Vec<Trial> {
        self.regions().flat_map(|region| self.missing(&region)).collect()
    }

    /// Those of one `region`.
    fn missing(&self, region: &Region) -> Vec<Trial> {
        let (range, mut trials) = (region.range(), Vec::new());
        let wanted = [
            (region.starts(), false, self.goal.seeds),
            (region.tests(), true, region.rig.packings_of_a_test()),
        ];
        for (places, is_test, count) in wanted {
            for place in places {
                let is_corner = range.volume_fraction.contains(&place[0])
                    && range.x.is_none_or(|ends| ends.contains(&place[1]));
                let reach = NEAR[usize::from(!is_corner)];
                let is_near = |own: &&Reading| {
                    own.trial.is_test == is_test && region.distance(own.trial.place, place) <= reach
                };
                for _ in self.within(*region).filter(is_near).count()..count {
                    trials.push(Trial { is_test, ..self.trial(region.rig, place, &trials) });
                }
            }
        }
        trials
    }

    /// Those that should bring a `region`'s closures to the precision, and mend them where they fail a test.
    fn further(&self, region: &Region) -> Vec<Trial> {
        let (mut laws, mut trials) = (self.fitted(region).unwrap_or_default(), Vec::new());
        laws.retain(|law| !law.has_layers());
        for place in [self.round_misses(region, &laws), self.least_known(region, &laws)].concat() {
            trials.push(self.trial(region.rig, place, &trials));
        }
        trials.retain(|trial| self.packs(trial));
        trials
    }

    /// The places near each failed test that have no run yet. The law has a feature there which its priors did not expect.
    fn round_misses(&self, region: &Region, laws: &[Law]) -> Vec<[f64; 2]> {
        let fails = |pool: &Pool| {
            laws.iter()
                .filter_map(|law| Test::of(law, pool))
                .any(|test| test.has_failed(self.goal.precision))
        };
        let nearest = |pool: Pool| {
            let (mut grid, place) = (region.grid(), pool.0[0].trial.place);
            grid.sort_by(|a, b| region.distance(*a, place).total_cmp(&region.distance(*b, place)));
            grid.into_iter().take(ROUND_A_MISS)
        };
        let is_new = |place: &[f64; 2]| self.of(region.rig).all(|own| own.trial.place != *place);
        self.settled(region, true)
            .into_iter()
            .filter(fails)
            .flat_map(nearest)
            .filter(is_new)
            .collect()
    }

    /// The places, with repeats, whose runs lower the errors most. One that gave no result is not tried again.
    fn least_known(&self, region: &Region, laws: &[Law]) -> Vec<[f64; 2]> {
        let places = region.grid();
        let unmet = laws.iter().filter(|law| law.error() > self.goal.precision);
        let unmet: Vec<_> = unmet.map(|law| Uncertainty::of(law, &places)).collect();
        if unmet.is_empty() {
            return Vec::new();
        }
        let cost = |&place: &[f64; 2]| {
            let has_failed =
                self.of(region.rig).any(|own| own.trial.place == place && own.has_failed());
            if has_failed {
                f64::INFINITY
            } else {
                self.cost_of([&self.trial(region.rig, place, &[])])
            }
        };
        let budget =
            PATIENCE * self.expected_cost() + self.cost_of_first(region) - self.spent(region);
        let costs: Vec<_> = places.iter().map(cost).collect();
        choose(unmet, self.goal.precision, &costs, budget).into_iter().map(|n| places[n]).collect()
    }

    /// The next one at a `place`, after those of the readings and the `planned` ones.
    fn trial(&self, rig: Rig, place: [f64; 2], planned: &[Trial]) -> Trial {
        let earlier =
            self.of(rig).map(|own| &own.trial).chain(planned).filter(|own| own.place == place);
        let repeat = earlier.map(|own| own.repeat + 1).max().unwrap_or(0);
        Trial {
            rig,
            place,
            repeat,
            length: -i8::from(self.is_rough() && rig.is_sheared()),
            is_test: false,
        }
    }

    /// A packing that cannot be made would stop its whole round.
    fn packs(&self, trial: &Trial) -> bool {
        let cases = cases::of(self.material, trial);
        cases.is_ok_and(|all| {
            all.iter().all(|case| first_spheres(&case.in_units(&case.scales())).is_ok())
        })
    }

    fn cost_of<'t>(&self, trials: impl IntoIterator<Item = &'t Trial>) -> f64 {
        trials.into_iter().map(|trial| cases::core_seconds(self.material, trial)).sum()
    }

    fn spent(&self, region: &Region) -> f64 {
        self.cost_of(self.within(*region).map(|own| &own.trial))
    }

    fn cost_of_first(&self, region: &Region) -> f64 {
        self.cost_of(&Self { readings: &[], ..*self }.missing(region))
    }

    /// Of all runs from the start, in seconds of one core. That of the further ones grows as the precision's inverse square.
    pub fn expected_cost(&self) -> f64 {
        let first: f64 = self.regions().map(|region| self.cost_of_first(&region)).sum();
        let lengthening = if self.is_rough() { 2.0 } else { 1.0 };
        first
            * ((1.0 + FURTHER) * lengthening * (DEFAULT_PRECISION / self.goal.precision).powi(2)
                / self.goal.seeds as f64)
                .max(1.0)
    }

    /// The same for those that are still to come.
    pub fn cost_to_come(&self) -> f64 {
        let spent: f64 = self.regions().map(|region| self.spent(&region)).sum();
        (self.expected_cost() - spent).max(self.cost_of(&self.first_trials()))
    }
}
