//! What a summary says of the stress ratio, and of a held pressure.

use super::RunSummary;
use super::summary::Status;
use crate::rheology::{PRESSURE_TOLERANCE, column};
use crate::text::{lengths, rounded};

impl RunSummary {
    /// J, and I where the particles' inertia counts, in words.
    pub fn friction_numbers(&self) -> Option<String> {
        let [viscous, inertial] = [column::VISCOUS_NUMBER, column::INERTIAL_NUMBER]
            .map(|name| Some(rounded(self.get(name)?.mean, 3)));
        let inertial = inertial
            .filter(|_| self.stokes_number > Some(0.1))
            .map(|own| format!(" and I = {own}"));
        Some(format!("J = {}{}", viscous?, inertial.unwrap_or_default()))
    }

    pub(super) fn stress_ratio_line(&self) -> Option<(&'static str, String)> {
        let (ratio, numbers) = self.get(column::STRESS_RATIO).zip(self.friction_numbers())?;
        Some(("stress ratio", format!("{ratio}  (at {numbers})")))
    }

    /// Those that a run at a held pressure leads with.
    pub(super) fn held_pressure_lines(&self) -> Vec<(&'static str, String)> {
        let Some((held, size)) = self.held_pressure.zip(self.cell_size) else { return Vec::new() };
        let reached = self
            .mean_pressure()
            .map_or(String::new(), |own| format!(", and {} Pa on average", rounded(own, 4)));
        let lines = [
            Some(("volume fraction", self.fraction().to_string())),
            self.stress_ratio_line(),
            Some(("pressure", format!("{} Pa set along the gradient{reached}", rounded(held, 4)))),
            Some(("cell", format!("{} in the end", lengths(&size)))),
        ];
        lines.into_iter().flatten().collect()
    }

    /// Along the gradient and over the landing zone, in Pa.
    fn mean_pressure(&self) -> Option<f64> {
        Some(self.get(column::GRADIENT_STRESS)?.mean * self.fluid_viscosity * self.shear_rate?)
    }

    pub(super) fn missed_pressure(&self) -> Option<String> {
        let miss = self.mean_pressure()? / self.held_pressure? - 1.0;
        (miss.abs() > PRESSURE_TOLERANCE && self.status == Status::Finished).then(|| {
            format!("the mean pressure is {:+.1}% off the set one, so the volume fraction has not settled; go on with --resume and a longer run", 100.0 * miss)
        })
    }
}
