//! What a run has measured so far, a row a step.

use super::statistics::{at_equal_steps, deviation, equal_steps};
use super::{Estimate, LandingZone, allowance, column};
use crate::case::Case;

/// With an error of over this share, a mean is made by a few bursts, and has not settled.
pub(crate) const WIDEST_ERROR: f64 = 0.25;

/// A table of numbers with named columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    pub names: Vec<String>,
    /// Row after row.
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct History {
    /// In SI units, or dimensionless.
    pub steps: Series,
    /// Concentration and velocity across the gap; see [`super::Profiles`].
    pub profiles: Series,
}

impl Series {
    /// Adds a row. The first fixes the columns, and later ones are matched to them by name.
    pub fn push(&mut self, row: Vec<(String, f64)>) {
        if self.names.is_empty() {
            self.names = row.iter().map(|(name, _)| name.clone()).collect();
        }
        for (index, name) in self.names.iter().enumerate() {
            let found = row.get(index).into_iter().chain(&row).find(|(other, _)| other == name);
            self.values.push(found.map_or(f64::NAN, |(_, value)| *value));
        }
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.names.len().max(1))
    }

    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let index = self.names.iter().position(|other| other == name)?;
        Some(self.rows().map(|row| row[index]).collect())
    }

    pub fn last(&self, name: &str) -> Option<f64> {
        Some(self.rows().next_back()?[self.names.iter().position(|other| other == name)?])
    }
}

impl History {
    /// The part of the run over which the viscosity has settled, if a viscosity is measured.
    pub fn landing_zone(&self, case: &Case) -> Option<LandingZone> {
        let viscosity = self.evenly(&self.steps, column::VISCOSITY)?;
        let strain = equal_steps(self.steps.column(column::STRAIN)?);
        let rearranges = case.has_free_spheres() && case.particle_count() > 1;
        let fraction = self.evenly(&self.steps, column::FRACTION);
        let mut zone = match &fraction {
            Some(fraction) => LandingZone::find_after_dilation(&strain, &viscosity, fraction),
            None => LandingZone::find(&strain, &viscosity, rearranges),
        };
        if let Some(&end) = strain.last().filter(|&&end| rearranges && end > 0.0) {
            let Estimate { mean, error } = zone.viscosity;
            let deviation = deviation(&viscosity[zone.first..]);
            let allowance = match fraction {
                // No packing is nearer to jamming than another, and the viscosity is the stress ratio over J.
                Some(fraction) => {
                    let factor =
                        allowance::for_stress_ratio(case, super::mean(&fraction[zone.first..]));
                    error * (factor * factor - 1.0).sqrt()
                }
                None => allowance::between_packings(case, end, mean, deviation),
            };
            zone.viscosity.error = error.hypot(allowance) * allowance::for_stopping(case);
            zone.steady &= zone.viscosity.error <= WIDEST_ERROR * mean;
        }
        Some(zone)
    }

    /// The part of the viscosity's error that allows for the scatter between packings.
    pub(crate) fn allowance(&self, zone: &LandingZone) -> Option<f64> {
        let own = Estimate::of_series(&self.evenly(&self.steps, column::VISCOSITY)?[zone.first..]);
        Some((zone.viscosity.error.powi(2) - own.error.powi(2)).max(0.0).sqrt())
    }

    /// The mean of a column over the landing zone. Its allowance is to its fluctuations as the viscosity's is.
    pub fn estimate(&self, name: &str, zone: &LandingZone) -> Option<Estimate> {
        let values = self.in_zone(name, zone)?;
        let Estimate { mean, error } = Estimate::of_series(&values);
        let both = self.in_zone(column::VISCOSITY, zone).zip(self.allowance(zone));
        let share = both.map(|(viscosity, allowance)| allowance / deviation(&viscosity));
        let allowance = share.filter(|share| share.is_finite()).unwrap_or(0.0) * deviation(&values);
        Some(Estimate { mean, error: error.hypot(allowance) })
    }

    /// The mean volume fraction, where the pressure is held.
    pub(crate) fn volume_fraction(&self, zone: &LandingZone) -> Option<Estimate> {
        let Estimate { mean, error } = Estimate::of_series(&self.in_zone(column::FRACTION, zone)?);
        Some(Estimate { mean, error: error * allowance::for_dilation(mean) })
    }

    /// The shear stress over the particles' stress along the gradient. What the two have in common, as a packing's
    /// nearness to jamming is, adds nothing to its error.
    pub(crate) fn stress_ratio(&self, case: &Case, zone: &LandingZone) -> Option<Estimate> {
        let [shear, normal] =
            [column::VISCOSITY, column::GRADIENT_STRESS].map(|name| self.in_zone(name, zone));
        let Estimate { mean, error } = Estimate::of_ratio(&shear?, &normal?);
        let fraction = self.volume_fraction(zone).map_or(case.volume_fraction(), |own| own.mean);
        Some(Estimate { mean, error: error * allowance::for_stress_ratio(case, fraction) })
    }

    fn in_zone(&self, name: &str, zone: &LandingZone) -> Option<Vec<f64>> {
        Some(self.evenly(&self.steps, name)?.split_off(zone.first))
    }

    /// The largest value of a column in the landing zone.
    pub(crate) fn peak(&self, name: &str, zone: &LandingZone) -> Option<f64> {
        self.in_zone(name, zone)?.into_iter().reduce(f64::max)
    }

    /// A column at equal steps, without the first `share` of the run.
    pub(crate) fn after(&self, name: &str, share: f64) -> Option<Vec<f64>> {
        let mut values = self.evenly(&self.steps, name)?;
        Some(values.split_off((share * values.len() as f64).round() as usize))
    }

    /// A column of `series`, which is one of this history's, at equal steps of time.
    pub(super) fn evenly(&self, series: &Series, name: &str) -> Option<Vec<f64>> {
        Some(at_equal_steps(&self.steps.column(column::TIME)?, series.column(name)?))
    }
}
