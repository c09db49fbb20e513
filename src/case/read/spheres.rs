//! Reads `[particles]`: first the sizes, and then, once the domain is known, how many there are.

use super::sizes::Sizes;
use super::{densities, geometry, loading, placing};
use crate::Result;
use crate::case::Document;
use crate::case::entries::WIDEST_RATIO;
use crate::case::file::fields::Fields;
use crate::case::model::*;
use crate::input::sphere_file::{self, SphereFile};
use crate::input::{Understood, sieve};

/// What `[particles]` says before the domain is known.
pub(super) enum Spheres {
    None,
    Sized(Sizes),
    Listed(Box<SphereFile>),
}

impl Document {
    /// The spheres' sizes, or their file. It also fixes what "diameters" means.
    pub(super) fn spheres(
        &self,
        fields: &mut Fields,
        attachments: &mut Vec<Attachment>,
        understood: &mut Understood,
    ) -> Result<Spheres> {
        let mut attach = |fields: &mut Fields,
                          key: &'static str,
                          name: &'static str|
         -> Result<(String, String)> {
            let short = key.trim_start_matches("particles.");
            let given = fields.text(short)?.unwrap_or_default();
            let text = self.file(&given).map_err(|cause| fields.error(short, cause))?;
            fields.record(short, name);
            attachments.push(Attachment { key, name, text: text.clone() });
            Ok((text, self.folder.join(given).display().to_string()))
        };
        let way = fields.one_of(&["diameter", "radius", "diameters", "sieve"])?;
        let radius = geometry::radius(fields)?;
        fields.diameter = radius.map(|radius| 2.0 * radius);
        let (spheres, (smallest, largest)) =
            if fields.one_of(&["volume_fraction", "mass_fraction", "file"])? == Some("file") {
                let (text, source) = attach(fields, "particles.file", "input-spheres.txt")?;
                let listed = sphere_file::parse(&text, &source, fields.diameter)?;
                understood.clone_from(&listed.understood);
                let bounds = listed.spheres.iter().fold((f64::INFINITY, 0.0), |(low, high), s| {
                    (s.radius.min(low), s.radius.max(high))
                });
                (Spheres::Listed(listed.into()), bounds)
            } else {
                let sizes = match (way, radius) {
                    (_, Some(radius)) => {
                        Sizes::log_normal(radius, fields.number("spread")?, size_ratio(fields)?)
                    }
                    (Some("sieve"), _) => {
                        let (text, source) = attach(fields, "particles.sieve", "input-sieve.txt")?;
                        let sheet = sieve::parse(&text, &source)?;
                        let (sizes, trimmed) = Sizes::of_sieve(&sheet.bands, size_ratio(fields)?)
                            .map_err(|cause| {
                            fields.error("sieve", format!("{source}: {cause}"))
                        })?;
                        *understood = sheet.understood;
                        understood
                            .warnings
                            .extend(trimmed.map(|warning| format!("{source}: {warning}")));
                        sizes
                    }
                    (Some(_), _) => mixture(fields)?,
                    (None, _) if fields.is_given() => return Err(fields.missing("diameter")),
                    (None, _) => return Ok(Spheres::None),
                };
                let bounds = sizes.bounds();
                (Spheres::Sized(sizes), bounds)
            };
        if largest > WIDEST_RATIO * smallest * (1.0 + 1e-9) {
            let tails =
                fields.raw("spreads").map_or("", |_| ", with the tails of particles.spreads");
            let cause = format!(
                "the largest sphere is {:.2} times the smallest{tails}; keep the ratio to {WIDEST_RATIO}",
                largest / smallest
            );
            return Err(fields.error(way.filter(|_| radius.is_none()).unwrap_or("file"), cause));
        }
        fields.diameter.get_or_insert(2.0 * largest);
        Ok(spheres)
    }
}

fn mixture(fields: &mut Fields) -> Result<Sizes> {
    let diameters = fields.list("diameters")?.unwrap_or_default();
    let shares = loading::shares(fields, diameters.len())?;
    if shares.len() != diameters.len() || shares.iter().all(|&share| share == 0.0) {
        return Err(fields.error(
            "shares",
            format!("give one share for each of the {} diameters, not all zero", diameters.len()),
        ));
    }
    let spreads = fields.list("spreads")?.unwrap_or(vec![0.0; diameters.len()]);
    if spreads.len() != diameters.len() {
        let cause = format!("give one spread for each of the {} diameters", diameters.len());
        return Err(fields.error("spreads", cause));
    }
    let ratio = size_ratio(fields)?;
    let part = |(diameter, spread): (&f64, f64)| Sizes::log_normal(diameter / 2.0, spread, ratio);
    Ok(Sizes::blend(diameters.iter().zip(spreads).map(part).zip(shares)))
}

/// It is recorded only if it is given, since most cases have no tails to cut.
fn size_ratio(fields: &mut Fields) -> Result<f64> {
    fields.optional("size_ratio")?.map_or_else(|| fields.default("size_ratio"), Ok)
}

pub(super) fn place(
    fields: &mut Fields,
    spheres: Spheres,
    geometry: &Geometry,
    fluid: Fluid,
    warnings: &mut Vec<String>,
) -> Result<(Option<Particles>, Solids)> {
    let mut solids = Solids::default();
    let (placement, density);
    match spheres {
        Spheres::None => return Ok((None, solids)),
        Spheres::Listed(mut file) => {
            warnings.extend(placing::fit_to(&mut file, geometry));
            let ratio = fields.number("aspect_ratio")?;
            warnings.extend(placing::overruled(&file, ratio));
            (density, solids.densities) = densities::of_file(fields, &file, fluid, warnings)?;
            fields.integer("seed")?;
            solids.shapes = Shapes::of_file(&file, ratio);
            solids.orientations =
                if solids.shapes.are_round() { Vec::new() } else { file.orientations };
            (solids.fixed, solids.origin) = (file.fixed, Some(fields.origin("file")));
            placement = Some(Placement::Listed(file.spheres));
        }
        Spheres::Sized(sizes) => {
            let fraction = loading::read(fields, fluid, warnings)?;
            let (classes, seed) =
                (sizes.counts(fraction * geometry.volume()), fields.integer("seed")? as u64);
            if classes.is_empty() && fraction > 0.0 {
                return Err(fields.error("volume_fraction", "that is less than one sphere in this domain; check the units of its size and of the diameter"));
            }
            solids.shapes = Shapes::spheroids(fields.number("aspect_ratio")?);
            (density, solids.densities) = densities::of_sizes(fields, &classes, fluid)?;
            let of_mass = |share| loading::by_volume(share, density, fluid.density);
            solids.asked_fraction = fields.optional("mass_fraction")?.map_or(fraction, of_mass);
            solids.origin = Some(fields.origin("volume_fraction"));
            placement = (fraction > 0.0).then_some(Placement::Random { classes, seed });
        }
    }
    let motion = fields.choice("motion")?;
    let has_velocities =
        matches!(&placement, Some(Placement::Listed(listed)) if listed[0].motion.is_some());
    if motion == Motion::Prescribed && !has_velocities {
        return Err(fields.error(
            "motion",
            "prescribed motion needs a particles.file with the columns vx, vy, vz or wx, wy, wz",
        ));
    }
    Ok((placement.map(|placement| Particles { placement, density, motion }), solids))
}
