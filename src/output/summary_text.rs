//! A summary in words.

use std::fmt;

use super::FullSummary;
use super::full_summary::Walls;
use super::summary::{NormalStress, Viscosity, Wall};
use crate::case::krieger_dougherty;
use crate::rheology::{Orientation, StageResult};
use crate::text::rounded;

/// That of the law beside which a result is put: random close packing.
const MAX_PACKING: f64 = 0.64;
/// docs/bulk-rheology.md has the measurements.
const WALLS_SHIFT: &str =
    "that crowding raises the viscosity in a narrow gap, and a periodic-cell gives the bulk value";

impl FullSummary {
    /// Krieger and Dougherty's viscosity and our share above it, where that law applies: to a steadily
    /// sheared suspension of spheres in creeping flow.
    pub fn beside_krieger_dougherty(&self) -> Option<String> {
        let (own, fraction) =
            (self.relative_viscosity.as_ref()?.estimate.mean, self.volume_fraction);
        let applies = self.particles > 1
            && self.steps > 0
            && !self.later.jammed
            && fraction < MAX_PACKING
            && self.stokes_number < Some(1.0)
            && self.later.stages.is_empty()
            && self.later.orientation_tensor.is_none();
        let law = krieger_dougherty(fraction, MAX_PACKING);
        let side = if own > law { "above" } else { "below" };
        applies.then(|| {
            format!(
                "{}, and this result is {:.0}% {side} it",
                rounded(law, 3),
                100.0 * (own / law - 1.0).abs()
            )
        })
    }

    /// What the walls do to the viscosity, if it was measured between walls.
    pub fn effect_of_walls(&self) -> Option<[String; 2]> {
        let Walls { gap_in_diameters, beside, between } = self.later.walls?;
        let (beside, between) =
            beside.zip(between).filter(|_| self.particles > 1 && self.steps > 0)?;
        Some([
            format!(
                "{} diameters apart, with a volume fraction of {beside:.2} beside them and {between:.2} between",
                rounded(gap_in_diameters, 3)
            ),
            WALLS_SHIFT.into(),
        ])
    }

    /// The result as pairs of a label and a value, for people.
    pub fn lines(&self) -> Vec<(String, String)> {
        let mut lines = Vec::new();
        let mut add = |label: &str, value: String| lines.push((label.to_owned(), value));
        let vector = |values: [f64; 3]| values.map(|value| rounded(value, 4)).join(", ");
        for stage in &self.later.stages {
            add(&format!("stage {}", stage.stage), stage.to_string());
        }
        if let Some(Viscosity { estimate, steady, from_strain, wall, dissipation, core }) =
            &self.relative_viscosity
        {
            let span = format!(
                "strain {} to {}",
                rounded(*from_strain, 3),
                rounded(self.strain.unwrap_or(0.0), 3)
            );
            let zone = if self.steps == 0 {
                "one solve".into()
            } else {
                format!("{}, {span}", if *steady { "steady" } else { "not steady" })
            };
            add("relative viscosity", format!("{estimate}  ({zone})"));
            if let Some(allowance) = self.later.relative_viscosity.and_then(|later| later.allowance)
            {
                add(
                    "  in its error",
                    format!(
                        "an allowance of {} for the scatter between packings",
                        rounded(allowance, 2)
                    ),
                );
            }
            if let Some(Wall { estimate, fluid, lubrication, contact }) = wall {
                // Without friction it is round-off, of either sign.
                let contact = (contact * 1e3).round() / 1e3 + 0.0;
                add(
                    "  by wall force",
                    format!(
                        "{estimate}  (fluid {fluid:.3}, lubrication {lubrication:.3}, contact {contact:.3})"
                    ),
                );
            }
            add("  by dissipation", dissipation.to_string());
            core.iter().for_each(|core| {
                add(
                    "  in the core",
                    format!("{}  (at volume fraction {:.3})", core.estimate, core.volume_fraction),
                )
            });
            self.beside_krieger_dougherty()
                .into_iter()
                .for_each(|law| add("  Krieger–Dougherty", law));
            for (label, line) in
                ["  walls", ""].into_iter().zip(self.effect_of_walls().into_iter().flatten())
            {
                add(label, line);
            }
            self.viscosity()
                .iter()
                .for_each(|viscosity| add("viscosity", format!("{viscosity} Pa s")));
        } else if let Some(mean) = self.mean_velocity.filter(|_| self.later.stages.is_empty()) {
            add("mean velocity", format!("{} m/s", vector(mean)));
        }
        if let Some(NormalStress { n1, n2, particle_pressure }) =
            self.normal_stress.as_ref().filter(|_| self.particles > 0)
        {
            for (label, stress) in
                [("N1", n1), ("N2", n2), ("particle pressure", particle_pressure)]
            {
                let in_pascals =
                    stress.estimate.mean * self.fluid_viscosity * self.shear_rate.unwrap_or(0.0);
                add(
                    label,
                    format!(
                        "{} times the fluid's shear stress  ({} Pa)",
                        stress.estimate,
                        rounded(in_pascals, 3)
                    ),
                );
            }
        }
        if let Some(temperature) =
            self.later.granular_temperature.filter(|_| self.stokes_number > Some(1.0))
        {
            add("granular temperature", format!("{temperature} times (shear rate × diameter)²"));
        }
        if let Some(Orientation { xx, yy, zz, xy, .. }) = self.later.orientation_tensor {
            let [xx, yy, zz, xy] = [xx, yy, zz, xy]
                .map(|part| format!("{:.3}", (part.mean * 1e3).round() / 1e3 + 0.0));
            add("orientation tensor", format!("xx {xx}, yy {yy}, zz {zz}, xy {xy}"));
        }
        self.torque.iter().for_each(|torque| add("torque", format!("{} N m", rounded(*torque, 4))));
        for (index, obstacle) in self.obstacles.iter().flatten().enumerate() {
            add(&format!("force on obstacle {index}"), format!("{} N", vector(obstacle.force)));
        }
        if self.particles > 0 || self.later.departed_particles > Some(0) {
            let gap =
                self.min_gap.map_or(String::new(), |gap| format!(", smallest gap {gap:.4} radii"));
            add(
                if self.later.orientation_tensor.is_some() { "ellipsoids" } else { "spheres" },
                format!("{} at volume fraction {:.4}{gap}", self.particles, self.volume_fraction),
            );
        }
        let codes = self.codes();
        if !codes.is_empty() {
            add("warnings", codes.join(", "));
        }
        self.later.changes.iter().for_each(|change| add("changed", change.to_string()));
        let ([x, y, z], iterations) = (self.cells, self.solver.iterations_per_solve);
        add(
            "work",
            format!(
                "{} steps on {x} × {y} × {z} cells, {iterations:.1} iterations per solve, {:.1} s",
                self.steps, self.wall_seconds
            ),
        );
        lines
    }
}

impl fmt::Display for StageResult {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.jammed {
            return write!(out, "{}: jammed", self.title);
        }
        let (title, Some(viscosity)) = (&self.title, self.relative_viscosity) else {
            return write!(out, "{} for {} s", self.title, rounded(self.time, 3));
        };
        let doubt = if viscosity.steady { "" } else { ", not steady" };
        match self.storage_modulus.zip(self.loss_modulus) {
            Some((storage, loss)) => {
                write!(out, "{title}: storage modulus {storage} Pa, loss modulus {loss} Pa{doubt}")
            }
            None => {
                let other = match title.ends_with("Pa") {
                    true => format!("{} 1/s", rounded(self.shear_rate, 3)),
                    false => format!("{} Pa", rounded(self.stress, 3)),
                };
                write!(out, "{title}: relative viscosity {} at {other}{doubt}", viscosity.estimate)
            }
        }
    }
}

impl fmt::Display for FullSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.lines().iter().try_for_each(|(label, value)| writeln!(out, "{label:21}{value}"))
    }
}
