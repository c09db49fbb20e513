//! A case in words, and in units that people read.

use crate::case::model::*;
use crate::text::{counted, length, lengths, rounded};

fn short(value: f64) -> String {
    rounded(value, 4)
}

fn density(value: f64) -> String {
    format!("{} kg/m³", short(value))
}

impl Spec {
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
        for (number, stage) in (1..).zip(&self.programme.stages) {
            let span = match stage.span {
                Span::Strain(strain) => format!("to a strain of {}", short(strain)),
                Span::Duration(seconds) => format!("for {} s", short(seconds)),
                Span::Cycles(count) => format!("for {} cycles", short(count)),
            };
            rows.push(("stage", format!("{number}: {}, {span}", self.stage_title(stage))));
        }
        let Forces { gravity, pressure_gradient } = self.forces;
        for (label, vector, unit) in
            [("gravity", gravity, "m/s²"), ("pressure gradient", pressure_gradient, "Pa/m")]
        {
            rows.extend((vector != Vec3::zeros()).then(|| {
                (label, format!("{} {unit}", <[f64; 3]>::from(vector).map(short).join(", ")))
            }));
        }
        rows.extend(self.throughflow.map(|Throughflow { speed, reynolds, .. }| {
            let flow = match reynolds {
                0.0 => format!("Stokes flow, at a nominal {} m/s", short(speed)),
                _ => format!("{} m/s, a bed Reynolds number of {}", short(speed), short(reynolds)),
            };
            ("superficial velocity", flow)
        }));
        rows.extend(
            self.held_pressure.map(|held| ("particle pressure", self.pressure_in_words(held))),
        );
        if let Some(particles) = &self.particles {
            let (Contact { friction, roughness, .. }, shapes) = (self.contact, &self.solids.shapes);
            let fixed = match self.solids.fixed.iter().filter(|&&is_fixed| is_fixed).count() {
                0 => String::new(),
                count => format!(", but {count} fixed to the walls"),
            };
            let (count, motion) = (particles.count(), particles.motion.word());
            let loading = format!(
                "{count} at volume fraction {:.4}{}, {motion}{fixed}",
                self.volume_fraction(),
                self.held_pressure.map_or(String::new(), |held| format!(
                    " at the start and about {:.2} in the end",
                    held.expected_fraction
                ))
            );
            rows.push((if shapes.are_round() { "spheres" } else { "ellipsoids" }, loading));
            rows.push(("diameters", particles.sizes()));
            let is_blend =
                shapes.are_round() && particles.smallest_radius() < particles.largest_radius();
            rows.extend(is_blend.then(|| {
                (
                    "close packing",
                    format!("about {:.3} without friction", particles.close_packing()),
                )
            }));
            rows.extend(shapes.description(particles).map(|words| ("shapes", words)));
            let mean = if self.solids.densities.differ() { " on average" } else { "" };
            let (own, ratio) =
                (density(particles.density), short(particles.density / self.fluid.density));
            rows.push(("density of spheres", format!("{own}{mean}, {ratio} times the fluid's")));
            let (radii, metres) = (short(roughness), length(roughness * particles.mean_radius()));
            let gap = match shapes.roughness_length {
                Some(_) => format!("{metres} for all sizes ({radii} mean radii)"),
                None => format!("{radii} radii ({metres})"),
            };
            let (friction, laws) = (short(friction), self.surface_laws());
            rows.push(("contacts", format!("friction {friction}, roughness {gap}{laws}")));
        }
        rows.extend(self.heat.map(|heat| ("heat", self.heat_in_words(heat))));
        let [x, y, z] = self.cells;
        let resolution = self
            .settled()
            .cells_per_diameter()
            .map_or(String::new(), |cells| format!(", {} per diameter", rounded(cells, 3)));
        rows.push(("cells", format!("{x} × {y} × {z} = {}{resolution}", self.cell_count())));
        rows
    }

    /// What the stage sets, as its keys give it.
    pub fn stage_title(&self, stage: &GivenStage) -> String {
        match stage.setting {
            Setting::Oscillation { amplitude, frequency } => {
                format!("amplitude {} at {} Hz", short(amplitude), short(frequency))
            }
            Setting::Stress(stress) => format!("{} Pa", short(stress)),
            Setting::Rate(0.0) => "rest".into(),
            Setting::Rate(rate) => {
                format!("{} 1/s", short(rate * self.direction() * self.rate_in_si()))
            }
        }
    }

    fn pressure_in_words(&self, HeldPressure { pressure, .. }: HeldPressure) -> String {
        let [viscous, inertial] = [Self::viscous_number, Self::inertial_number]
            .map(|number| rounded(number(self, pressure, 1.0), 3));
        format!("{} Pa along the gradient, held: J = {viscous}, I = {inertial}", short(pressure))
    }

    fn heat_in_words(&self, heat: Heat) -> String {
        let drive = match heat.drive {
            HeatDrive::Exchange => "exchange with an evenly heated fluid",
            HeatDrive::Gradient if self.has_heated_walls() => "a gradient from wall to wall",
            HeatDrive::Gradient => "a gradient along y",
        };
        let conducts = heat.drive == HeatDrive::Gradient && self.particles.is_some();
        let parts = [
            Some(format!("{drive}; the fluid conducts {} W/(m K)", short(heat.conductivity))),
            conducts.then(|| format!("the particles {} times that", short(heat.ratio))),
            (heat.prandtl > 0.0).then(|| format!("Prandtl number {}", short(heat.prandtl))),
            heat.radiation.filter(|_| conducts).map(|_| "with radiation".into()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// Those that are in use, each after a comma.
    fn surface_laws(&self) -> String {
        let laws = [
            ("rolling friction", self.surfaces.rolling_friction, ""),
            ("restitution", self.surfaces.restitution, ""),
            ("critical load", self.surfaces.critical_load, " N"),
            ("adhesion", self.surfaces.adhesion, " N"),
        ];
        let used = laws.into_iter().filter(|&(_, value, _)| value > 0.0);
        used.map(|(name, value, unit)| format!(", {name} {}{unit}", short(value))).collect()
    }
}

impl Geometry {
    /// `shares` are those of bob and cup in their turning.
    fn description(&self, shares: [f64; 2]) -> String {
        let size = lengths(self.lengths().as_slice());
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
                let [inner, outer, height] = [*inner_radius, *outer_radius, *height].map(length);
                let (ends, turning) = (ends.word(), turning.collect::<Vec<_>>().join(" and "));
                format!(
                    "Couette viscometer, radii {inner} and {outer}, height {height}, {ends} ends, {turning}"
                )
            }
            Self::ShearCell { .. } => format!("shear cell between walls, {size}"),
            Self::PeriodicCell { .. } if self.slides() => format!("Lees–Edwards cell, {size}"),
            Self::PeriodicCell { .. } => format!("periodic cell, {size}"),
            Self::Box { obstacles, .. } => {
                format!("box, {size}, with {}", counted(obstacles.len(), "obstacle"))
            }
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
