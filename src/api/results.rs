//! What a run has measured.

use std::fmt;
use std::path::Path;

use crate::output::{RunSummary, Status, file};
use crate::rheology::column;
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
    pub(crate) summary: RunSummary,
}

impl Results {
    pub(super) fn new(summary: RunSummary) -> Self {
        Self { summary }
    }

    /// Reads the results in a run's folder.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        RunSummary::read(&folder.as_ref().join(file::SUMMARY)).map(Self::new)
    }

    /// Any result, by the name of its column in `history.csv` or `table.csv`: `n1`, `n1_contact` or
    /// `granular_temperature`, for example. One that `summary.json` gives with no error has zero.
    pub fn get(&self, name: &str) -> Option<Estimate> {
        self.summary.get(name).map(Estimate::of)
    }

    /// The suspension's viscosity over the fluid's.
    pub fn relative_viscosity(&self) -> Option<Estimate> {
        self.get(column::VISCOSITY)
    }

    /// The suspension's viscosity in Pa s.
    pub fn viscosity(&self) -> Option<Estimate> {
        self.summary.viscosity().map(Estimate::of)
    }

    /// The first normal stress difference, over the fluid's shear stress.
    pub fn n1(&self) -> Option<Estimate> {
        self.get("n1")
    }

    /// The second normal stress difference, over the fluid's shear stress.
    pub fn n2(&self) -> Option<Estimate> {
        self.get("n2")
    }

    /// The particle pressure, over the fluid's shear stress.
    pub fn particle_pressure(&self) -> Option<Estimate> {
        self.get("particle_pressure")
    }

    /// The storage and the loss modulus in Pa, if the last stage is an oscillation.
    pub fn moduli(&self) -> Option<[Estimate; 2]> {
        Some(self.summary.moduli()?.map(Estimate::of))
    }

    /// The relative viscosity in the stage with this `number`, counted from one.
    pub fn stage_viscosity(&self, number: usize) -> Option<Estimate> {
        let stage = self.summary.stages.get(number.checked_sub(1)?)?;
        Some(Estimate::of(stage.relative_viscosity?.estimate))
    }

    /// The variance of one component of the spheres' velocity, over (shear rate × diameter)².
    pub fn granular_temperature(&self) -> Option<Estimate> {
        self.get(column::GRANULAR_TEMPERATURE)
    }

    /// The mean number of a sphere's contacts.
    pub fn coordination(&self) -> Option<Estimate> {
        self.get(column::COORDINATION)
    }

    /// The mean of p ⊗ p over ellipsoids whose axes of symmetry are p. Its rows are along the flow,
    /// its gradient and the vorticity.
    pub fn orientation_tensor(&self) -> Option<[[Estimate; 3]; 3]> {
        let [xx, yy, zz, xy, xz, yz] = self.summary.orientation()?;
        Some([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]].map(|row| row.map(Estimate::of)))
    }

    /// A fixed bed's drag F: a particle's force without the mean pressure gradient, over 3πμdU.
    pub fn drag(&self) -> Option<Estimate> {
        self.get(column::DRAG)
    }

    /// Each size's diameter in m, with its own drag. They are in rising order.
    pub fn drag_by_size(&self) -> Vec<(f64, Estimate)> {
        self.summary.drag_by_size.iter().map(|own| (own.diameter, Estimate::of(own.drag))).collect()
    }

    /// A fixed bed's permeability, in m².
    pub fn permeability(&self) -> Option<Estimate> {
        self.get(column::PERMEABILITY)
    }

    /// The particles' speed through the mixture, over a lone sphere's in Stokes flow.
    pub fn hindered_settling(&self) -> Option<Estimate> {
        self.get(column::SETTLING)
    }

    /// The conductivity of fluid and particles together, over the fluid's. Between walls it is the core's.
    pub fn relative_conductivity(&self) -> Option<Estimate> {
        self.get(column::CONDUCTIVITY)
    }

    /// The same in W/(m K).
    pub fn conductivity(&self) -> Option<Estimate> {
        self.get(column::CONDUCTIVITY_IN_SI)
    }

    /// The film of fluid that has one wall's extra resistance to heat, in m.
    pub fn wall_gap(&self) -> Option<Estimate> {
        self.get(column::WALL_GAP)
    }

    /// hd/k, on the fluid's mean temperature by volume.
    pub fn nusselt(&self) -> Option<Estimate> {
        self.get(column::NUSSELT)
    }

    /// The shear stress over the particles' normal stress along the gradient.
    pub fn stress_ratio(&self) -> Option<Estimate> {
        self.get(column::STRESS_RATIO)
    }

    /// The volume fraction that a whole number of spheres gave. At a held pressure it is the mean,
    /// and `get("volume_fraction")` has its error.
    pub fn volume_fraction(&self) -> f64 {
        self.summary.volume_fraction
    }

    /// Whether the run reached its end.
    pub fn is_finished(&self) -> bool {
        self.summary.status == Status::Finished
    }

    /// Whether the viscosity, the drag or the hindered settling had settled, and any heat too.
    pub fn is_steady(&self) -> bool {
        self.summary.is_steady().unwrap_or(false)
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
