//! A case in words, and in units that people read.

use super::Shapes;
use super::model::*;
use crate::text::{counted, length, lengths, rounded};

fn short(value: f64) -> String {
    rounded(value, 4)
}

fn density(value: f64) -> String {
    format!("{} kg/m³", short(value))
}

impl Case {
    /// Pairs of a label and a value. The case must be in SI units.
    pub(crate) fn description(&self) -> Vec<(&'static str, String)> {
        let viscosity = match self.fluid.viscosity {
            thin @ ..0.1 => format!("{} mPa s", short(1e3 * thin)),
            thick => format!("{} Pa s", short(thick)),
        };
        let mut rows = vec![
            ("domain", self.geometry.description(self.wall_shares())),
            ("fluid", format!("{viscosity}, {}", density(self.fluid.density))),
        ];
        rows.extend(self.is_sheared().then(|| {
            ("shear rate", format!("{} 1/s", short(self.direction() * self.geometry.shear_rate())))
        }));
        rows.extend((1..).zip(self.stage_titles()).zip(self.stage_tables()).map(
            |((number, title), keys)| {
                let length = [
                    ("strain", "to a strain of ", ""),
                    ("duration", "for ", " s"),
                    ("cycles", "for ", " cycles"),
                ]
                .into_iter()
                .find_map(|(key, before, after)| {
                    Some(format!("{before}{}{after}", short(keys.get(key)?.as_float()?)))
                });
                ("stage", format!("{number}: {title}, {}", length.unwrap_or_default()))
            },
        ));
        let Forces { gravity, pressure_gradient } = self.forces;
        for (label, vector, unit) in
            [("gravity", gravity, "m/s²"), ("pressure gradient", pressure_gradient, "Pa/m")]
        {
            rows.extend((vector != Vec3::zeros()).then(|| {
                (label, format!("{} {unit}", <[f64; 3]>::from(vector).map(short).join(", ")))
            }));
        }
        if let Some(particles) = &self.particles {
            let (Contact { friction, roughness, .. }, shapes) = (self.contact, Shapes::of(self));
            rows.extend([
                (
                    if shapes.are_round() { "spheres" } else { "ellipsoids" },
                    format!(
                        "{} at volume fraction {:.4}, {}{}",
                        particles.count(),
                        self.volume_fraction(),
                        particles.motion.word(),
                        match self.fixed_spheres().iter().filter(|&&is_fixed| is_fixed).count() {
                            0 => String::new(),
                            count => format!(", but {count} fixed to the walls"),
                        }
                    ),
                ),
                ("diameters", particles.sizes()),
            ]);
            rows.extend(shapes.description(particles).map(|words| ("shapes", words)));
            rows.extend([
                (
                    "density of spheres",
                    format!(
                        "{}{}, {} times the fluid's",
                        density(particles.density),
                        if self.later("particles.density").is_none() { " on average" } else { "" },
                        short(particles.density / self.fluid.density)
                    ),
                ),
                (
                    "contacts",
                    format!(
                        "friction {}, roughness {} radii ({}){}",
                        short(friction),
                        short(roughness),
                        length(roughness * particles.mean_radius()),
                        self.surface_laws()
                    ),
                ),
            ]);
        }
        let [x, y, z] = self.cells;
        let resolution = self
            .cells_per_diameter()
            .map_or(String::new(), |cells| format!(", {} per diameter", rounded(cells, 3)));
        rows.push(("cells", format!("{x} × {y} × {z} = {}{resolution}", self.cell_count())));
        rows
    }

    /// Those that are in use, each after a comma.
    fn surface_laws(&self) -> String {
        let laws = [
            ("rolling_friction", ""),
            ("restitution", ""),
            ("critical_load", " N"),
            ("adhesion", " N"),
        ];
        let law = |(name, unit): (&str, &str)| {
            let value = self.later(&format!("contact.{name}")).filter(|&value| value > 0.0)?;
            Some(format!(", {} {}{unit}", name.replace('_', " "), short(value)))
        };
        laws.into_iter().filter_map(law).collect()
    }
}

impl Geometry {
    /// `shares` are those of bob and cup in their turning.
    fn description(&self, shares: [f64; 2]) -> String {
        match self {
            Self::Couette { inner_radius, outer_radius, height, angular_velocity, ends } => {
                let turning =
                    ["bob", "cup"].into_iter().zip(shares).filter(|(_, share)| *share != 0.0);
                let turning = turning.map(|(wall, share)| {
                    format!(
                        "the {wall} at {} rpm",
                        short(share * angular_velocity * 30.0 / std::f64::consts::PI)
                    )
                });
                format!(
                    "Couette viscometer, radii {} and {}, height {}, {} ends, {}",
                    length(*inner_radius),
                    length(*outer_radius),
                    length(*height),
                    ends.word(),
                    turning.collect::<Vec<_>>().join(" and ")
                )
            }
            Self::ShearCell { size, .. } => {
                format!("shear cell between walls, {}", lengths(size.as_slice()))
            }
            Self::PeriodicCell { size, .. } if self.slides() => {
                format!("Lees–Edwards cell, {}", lengths(size.as_slice()))
            }
            Self::PeriodicCell { size, .. } => {
                format!("periodic cell, {}", lengths(size.as_slice()))
            }
            Self::Box { size, obstacles, .. } => format!(
                "box, {}, with {}",
                lengths(size.as_slice()),
                counted(obstacles.len(), "obstacle")
            ),
        }
    }
}

impl Particles {
    fn sizes(&self) -> String {
        let [smallest, largest] =
            [self.smallest_radius(), self.largest_radius()].map(|radius| length(2.0 * radius));
        if smallest == largest {
            return format!("all {smallest}");
        }
        let [d10, d50, d90] = [0.1, 0.5, 0.9].map(|share| length(self.diameter_at(share)));
        format!("{smallest} to {largest}; by volume d10 {d10}, d50 {d50}, d90 {d90}")
    }
}
