//! Reads a *material*: a fluid and its particles with a `[range]`, and nothing that makes one case of them.

use super::heat;
use crate::Result;
use crate::case::Document;
use crate::case::file::fields::Fields;
use crate::case::model::ThermalKeys;
use crate::input::units::is_by_mass;
use crate::text::rounded;

/// In the volume fraction.
pub(crate) const NARROWEST_RANGE: f64 = 0.01;

/// The sections and keys that `characterise` sets for each run, and what it does in their place.
const CHOSEN: [(&str, &str); 11] = [
    ("geometry", "chooses its own cells"),
    ("time", "chooses how long each run is"),
    ("stages", "shears steadily"),
    ("particles.volume_fraction", "takes range.volume_fraction"),
    ("particles.mass_fraction", "takes range.volume_fraction"),
    ("particles.file", "makes its own packings from the sizes"),
    ("particles.motion", "chooses where the particles are free"),
    ("heat.drive", "measures all that the thermal properties allow"),
    ("mesh.cells", "has cells of many sizes, and takes only mesh.cells_per_diameter"),
    ("output.snapshots", "writes no frames"),
    ("output.trajectory", "writes no frames"),
];

pub(crate) struct MaterialKeys {
    /// All but its range. A case is made by adding keys to it, and they are checked then.
    pub document: Document,
    pub thermal: ThermalKeys,
    /// The ends of each range, the lower first.
    pub fractions: [f64; 2],
    pub rates: Option<[f64; 2]>,
    pub reynolds: Option<[f64; 2]>,
}

/// Whether a range of volume fractions is under the narrowest, by more than round-off.
pub(crate) fn is_too_narrow([low, high]: [f64; 2]) -> bool {
    high - low < NARROWEST_RANGE - 1e-9
}

impl Document {
    pub(crate) fn is_material(&self) -> bool {
        self.table.contains_key("range")
    }

    pub(crate) fn material(&self) -> Result<MaterialKeys> {
        Fields::section(self, "")?;
        if !self.is_material() {
            let cause = "it is missing; a material has a [range] with volume_fraction = [LOW, HIGH], and no [geometry] or [time]. `fbm-dns init beads-in-oil` writes one";
            return Err(self.error("range", cause));
        }
        let is_given = |path: &str| self.table.contains_key(path) || self.get(path).is_some();
        if let Some((path, instead)) = CHOSEN.into_iter().find(|(path, _)| is_given(path)) {
            return Err(self.error(
                path,
                format!("it is no part of a material, since characterise {instead}; remove it"),
            ));
        }
        // No closure depends on the strength of gravity, so that may stand, and is dropped.
        let mut forces = Fields::section(self, "forces.")?;
        forces.vector("gravity")?;
        forces.finish("to a material, since characterise drives each flow itself")?;
        let mut thermal = ThermalKeys::default();
        heat::properties(&mut Fields::section(self, "fluid.")?, &mut thermal, 0)?;
        heat::properties(&mut Fields::section(self, "particles.")?, &mut thermal, 1)?;

        let mut keys = Fields::section(self, "range.")?;
        let fractions =
            ends(&mut keys, "volume_fraction")?.ok_or_else(|| keys.missing("volume_fraction"))?;
        let mut given =
            keys.raw("volume_fraction").and_then(toml::Value::as_array).into_iter().flatten();
        if given.any(|end| end.as_str().is_some_and(is_by_mass)) {
            return Err(keys.error(
                "volume_fraction",
                "that is a share of the mass; give shares of the volume",
            ));
        } else if is_too_narrow(fractions) {
            return Err(keys.error(
                "volume_fraction",
                format!("a closure needs a range of them; give two that differ by {NARROWEST_RANGE} or more"),
            ));
        }
        let (rates, reynolds) = (ends(&mut keys, "shear_rate")?, ends(&mut keys, "reynolds")?);
        if rates.is_some_and(|[_, high]| high == 0.0) {
            return Err(
                keys.error("shear_rate", "nothing is sheared at a rate of 0; give a higher end")
            );
        }
        let mut document = self.reading_once();
        document.table.retain(|section, _| section != "range" && section != "forces");
        Ok(MaterialKeys { document, thermal, fractions, rates, reynolds })
    }
}

fn ends(keys: &mut Fields, name: &str) -> Result<Option<[f64; 2]>> {
    match keys.list(name)?.as_deref() {
        None => Ok(None),
        Some(&[low, high]) if low <= high => Ok(Some([low, high])),
        Some(&[high, low]) => {
            let [high, low] = [high, low].map(|end| rounded(end, 6));
            Err(keys
                .error(name, format!("it falls from {high} to {low}; give the lower end first")))
        }
        Some(other) => Err(keys.error(
            name,
            format!("expected its two ends, as [LOW, HIGH], but there are {}", other.len()),
        )),
    }
}
