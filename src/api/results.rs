//! What a run has measured.

use std::fmt;
use std::path::Path;

use crate::output::{FullSummary, Status, file};
use crate::{Result, rheology};

/// A mean with its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub mean: f64,
    /// Its standard error, in the same unit.
    pub error: f64,
}

impl Estimate {
    pub(super) fn of(rheology::Estimate { mean, error }: rheology::Estimate) -> Self {
        Self { mean, error }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        rheology::Estimate { mean: self.mean, error: self.error }.fmt(out)
    }
}

/// The result of a run. It prints as `fbm-dns run` prints it.
///
/// What does not apply to a case is `None`: a viscosity where nothing is sheared, for example.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) summary: FullSummary,
}

impl Results {
    pub(super) fn new(summary: FullSummary) -> Self {
        Self { summary }
    }

    /// Reads the results in a run's folder.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        FullSummary::read(&folder.as_ref().join(file::SUMMARY)).map(Self::new)
    }

    /// The suspension's viscosity over the fluid's.
    pub fn relative_viscosity(&self) -> Option<Estimate> {
        Some(Estimate::of(self.summary.relative_viscosity.as_ref()?.estimate))
    }

    /// The suspension's viscosity in Pa s.
    pub fn viscosity(&self) -> Option<Estimate> {
        self.summary.viscosity().map(Estimate::of)
    }

    /// The first normal stress difference, over the fluid's shear stress.
    pub fn n1(&self) -> Option<Estimate> {
        Some(Estimate::of(self.summary.normal_stress.as_ref()?.n1.estimate))
    }

    /// The second normal stress difference, over the fluid's shear stress.
    pub fn n2(&self) -> Option<Estimate> {
        Some(Estimate::of(self.summary.normal_stress.as_ref()?.n2.estimate))
    }

    /// The particle pressure, over the fluid's shear stress.
    pub fn particle_pressure(&self) -> Option<Estimate> {
        Some(Estimate::of(self.summary.normal_stress.as_ref()?.particle_pressure.estimate))
    }

    /// The storage and the loss modulus in Pa, if the last stage is an oscillation.
    pub fn moduli(&self) -> Option<[Estimate; 2]> {
        Some(
            [self.summary.later.storage_modulus?, self.summary.later.loss_modulus?]
                .map(Estimate::of),
        )
    }

    /// The relative viscosity in the stage with this `number`, counted from one.
    pub fn stage_viscosity(&self, number: usize) -> Option<Estimate> {
        let stage = self.summary.later.stages.get(number.checked_sub(1)?)?;
        Some(Estimate::of(stage.relative_viscosity?.estimate))
    }

    /// The variance of one component of the spheres' velocity, over (shear rate × diameter)².
    pub fn granular_temperature(&self) -> Option<Estimate> {
        self.summary.later.granular_temperature.map(Estimate::of)
    }

    /// The mean number of a sphere's contacts.
    pub fn coordination(&self) -> Option<Estimate> {
        self.summary.later.coordination.map(Estimate::of)
    }

    /// The mean of p ⊗ p over ellipsoids whose axes of symmetry are p. Its rows are along the flow,
    /// its gradient and the vorticity.
    pub fn orientation_tensor(&self) -> Option<[[Estimate; 3]; 3]> {
        let rheology::Orientation { xx, yy, zz, xy, xz, yz } =
            self.summary.later.orientation_tensor?;
        Some([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]].map(|row| row.map(Estimate::of)))
    }

    /// The volume fraction that a whole number of spheres gave.
    pub fn volume_fraction(&self) -> f64 {
        self.summary.volume_fraction
    }

    /// Whether the run reached its end.
    pub fn is_finished(&self) -> bool {
        self.summary.status == Status::Finished
    }

    /// Whether the viscosity had settled.
    pub fn is_steady(&self) -> bool {
        self.summary.relative_viscosity.as_ref().is_some_and(|viscosity| viscosity.steady)
    }

    /// What makes the result doubtful.
    pub fn warnings(&self) -> Vec<String> {
        self.summary.warnings()
    }

    /// The short codes of those warnings, such as `jammed`, as `summary.json` has them.
    pub fn warning_codes(&self) -> Vec<String> {
        self.summary.codes()
    }

    /// Everything, as the text of `summary.json`.
    pub fn to_json(&self) -> String {
        self.summary.to_json()
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.summary.fmt(out)
    }
}
