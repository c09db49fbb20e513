//! A summary in words.

use std::fmt;

use super::FullSummary;
use super::summary::{NormalStress, Status, Structure, Viscosity, Wall};
use crate::rheology::{Orientation, StageResult};
use crate::simulation::Shortfalls;
use crate::text::{counted, rounded};

impl FullSummary {
    /// What makes the result doubtful.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let stages = &self.later.stages;
        if self.relative_viscosity.as_ref().is_some_and(|viscosity| !viscosity.steady)
            && self.status == Status::Finished
            && stages.last().is_none_or(|stage| !stage.jammed)
        {
            let longer =
                if stages.is_empty() { "a larger time.strain" } else { "a longer last stage" };
            warnings.push(format!("the viscosity has not settled, so its mean and error bar may mislead; go on with --resume and {longer}"));
        }
        for StageResult { stage, title, strain, .. } in stages.iter().filter(|stage| stage.jammed) {
            warnings.push(format!("the suspension jammed in stage {stage}, under {title}, which ended that stage after a strain of {}; its viscosity is only a lower bound", rounded(*strain, 3)));
        }
        if let Some(precision) = self.later.missed_precision {
            warnings.push(format!("time.strain came before time.precision = {precision}; a larger cell helps most, or use `fbm-dns converge`"));
        }
        if let Some(Structure { order, crystallised: true }) = self.structure {
            warnings.push(format!("the spheres have crystallised (Q6 = {order:.2}), so this is not the viscosity of a random suspension; mix sizes, or add friction"));
        }
        if let Some(gone @ 1..) = self.later.departed_particles {
            warnings.push(format!("{} left through the outflow; the count and the volume fraction are those at the end", counted(gone, "sphere")));
        }
        let Shortfalls { passes_ran_out, sweeps_ran_out, .. } = self.later.solver;
        for (count, what) in [
            (passes_ran_out, "passes between fluid and contacts"),
            (sweeps_ran_out, "sweeps over the contacts"),
        ] {
            if count > 0 {
                warnings.push(format!("the {what} ran out in {}, where the stress is less accurate than solver.tolerance; that happens near jamming, and a wider cell jams less often", counted(count, "substep")));
            }
        }
        if let Some(gap) = self.min_gap.filter(|&gap| gap < -0.01) {
            warnings.push(format!("spheres overlapped by {:.3} radii; lower the step", -gap));
        }
        warnings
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
        let (title, Some(viscosity)) = (&self.title, self.relative_viscosity) else {
            return write!(out, "{} for {} s", self.title, rounded(self.time, 3));
        };
        let doubt = if viscosity.steady { "" } else { ", not steady" };
        match self.storage_modulus.zip(self.loss_modulus) {
            _ if self.jammed => write!(out, "{title}: jammed"),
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
