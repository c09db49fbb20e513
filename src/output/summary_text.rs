//! A summary in words.

use std::fmt;

use super::summary::{RunSummary, Walls};
use crate::case::{CLOSE_PACKING, krieger_dougherty};
use crate::rheology::{
    Estimate, Friction, Nature, Plateau, QUANTITIES, Shown, SizeDrag, StageResult, Viscosity,
    column,
};
use crate::text::{labelled, rounded};

/// docs/bulk-rheology.md has the measurements.
const WALLS_SHIFT: &str =
    "that crowding raises the viscosity in a narrow gap, and a periodic-cell gives the bulk value";

/// Round-off gets no sign.
fn thousandths(value: f64) -> String {
    format!("{:.3}", (value * 1e3).round() / 1e3 + 0.0)
}

fn vector(values: [f64; 3]) -> String {
    values.map(|value| rounded(value, 4)).join(", ")
}

impl RunSummary {
    /// Krieger and Dougherty's viscosity and our share above it, where that law applies: to a steadily
    /// sheared suspension of spheres in creeping flow.
    pub fn beside_krieger_dougherty(&self) -> Option<String> {
        let (own, fraction) =
            (self.relative_viscosity.as_ref()?.estimate.mean, self.volume_fraction);
        let applies = self.particles > 1
            && self.steps > 0
            && !self.jammed
            && self.held_pressure.is_none()
            && fraction < CLOSE_PACKING
            && self.stokes_number < Some(1.0)
            && self.stages.is_empty()
            && self.orientation().is_none();
        let law = krieger_dougherty(fraction, CLOSE_PACKING);
        let side = if own > law { "above" } else { "below" };
        applies.then(|| {
            let share = 100.0 * (own / law - 1.0).abs();
            format!("{}, and this result is {share:.0}% {side} it", rounded(law, 3))
        })
    }

    /// What the walls do to the viscosity, if it was measured between walls.
    pub fn effect_of_walls(&self) -> Option<[String; 2]> {
        let Walls { gap_in_diameters, beside, between } = self.walls?;
        let (beside, between) =
            beside.zip(between).filter(|_| self.particles > 1 && self.steps > 0)?;
        let gap = rounded(gap_in_diameters, 3);
        let places =
            format!("a volume fraction of {beside:.2} beside them and {between:.2} between");
        Some([format!("{gap} diameters apart, with {places}"), WALLS_SHIFT.into()])
    }

    /// The result as pairs of a label and a value, for people.
    pub fn lines(&self) -> Vec<(String, String)> {
        let mut lines = Vec::new();
        let mut add = |label: &str, value: String| lines.push((label.to_owned(), value));
        for stage in &self.stages {
            add(&format!("stage {}", stage.stage), stage.to_string());
            stage.dilation().inspect(|own| add("", own.clone()));
            stage
                .relative_conductivity
                .inspect(|own| add("", format!("relative conductivity {own}")));
        }
        self.held_pressure_lines()
            .into_iter()
            .chain(self.heat_lines())
            .for_each(|(label, value)| add(label, value));
        if let Some(viscosity) = self.relative_viscosity {
            self.viscosity_lines(viscosity, &mut add);
        } else if let Some(plateau) = self.plateau {
            self.slip_lines(plateau, &mut add);
        } else if let Some(mean) = self
            .mean_velocity
            .filter(|mean| self.stages.is_empty() && (self.heat.is_none() || *mean != [0.0; 3]))
        {
            add("mean velocity", format!("{} m/s", vector(mean)));
        }
        let shown = QUANTITIES.iter().filter(|own| match own.shown {
            Shown::Never | Shown::First | Shown::WithHeat => false,
            Shown::WithParticles => self.particles > 0,
            Shown::WithInertia => self.stokes_number > Some(1.0),
        });
        for (own, result) in shown.filter_map(|own| Some((own, self.get(own.name)?))) {
            let pascals =
                rounded(result.mean * self.fluid_viscosity * self.shear_rate.unwrap_or(0.0), 3);
            let in_si = if own.nature == Nature::Stress {
                format!("  ({pascals} Pa)")
            } else {
                String::new()
            };
            add(own.title, own.in_words(result) + &in_si);
        }
        let at_fixed_fraction = self.stress_ratio_line().filter(|_| self.held_pressure.is_none());
        at_fixed_fraction.into_iter().for_each(|(label, value)| add(label, value));
        if let Some([xx, yy, zz, xy, ..]) =
            self.orientation().map(|all| all.map(|part| thousandths(part.mean)))
        {
            add("orientation tensor", format!("xx {xx}, yy {yy}, zz {zz}, xy {xy}"));
        }
        self.get(column::TORQUE)
            .inspect(|torque| add("torque", format!("{} N m", rounded(torque.mean, 4))));
        for (index, obstacle) in self.obstacles.iter().flatten().enumerate() {
            add(&format!("force on obstacle {index}"), format!("{} N", vector(obstacle.force)));
        }
        if self.particles > 0 || self.departed_particles > Some(0) {
            let gap =
                self.min_gap.map_or(String::new(), |gap| format!(", smallest gap {gap:.4} radii"));
            add(
                if self.orientation().is_some() { "ellipsoids" } else { "spheres" },
                format!("{} at volume fraction {:.4}{gap}", self.particles, self.volume_fraction),
            );
        }
        let codes = self.codes();
        if !codes.is_empty() {
            add("warnings", codes.join(", "));
        }
        self.changes.iter().for_each(|change| add("changed", change.to_string()));
        let ([x, y, z], iterations) = (self.cells, self.solver.iterations_per_solve);
        let solves = format!("{iterations:.1} iterations per solve, {:.1} s", self.wall_seconds);
        add("work", format!("{} steps on {x} × {y} × {z} cells, {solves}", self.steps));
        lines
    }

    /// Of a bed, or of a settling suspension.
    fn slip_lines(&self, plateau: Plateau, add: &mut impl FnMut(&str, String)) {
        let Some((main, result)) = self.flow_result() else { return };
        let [from, to] = [plateau.from_time, self.time].map(|time| rounded(time, 3));
        let span = match plateau.steady {
            _ if self.steps == 0 => "one solve".into(),
            true if from == to => format!("steady after {to} s"),
            true => format!("the mean from {from} to {to} s"),
            false => format!("not steady, {from} to {to} s"),
        };
        add(main.title, format!("{}  ({span})", main.in_words(result)));
        if plateau.allowance > 0.0 {
            let size = rounded(plateau.allowance * result.mean, 2);
            add(
                "  in its error",
                format!("an allowance of {size} for the scatter between packings"),
            );
        }
        SizeDrag::lines(&self.drag_by_size).for_each(|(label, value)| add(&label, value));
        let others =
            QUANTITIES.iter().filter(|own| own.shown == Shown::First && own.name != main.name);
        for (own, result) in others.filter_map(|own| Some((own, self.get(own.name)?))) {
            add(own.title, own.in_words(result));
        }
        if let Some(mean) = self.mean_velocity.filter(|_| main.is_of_bed()) {
            add("mean velocity", format!("{} m/s", vector(mean)));
        }
    }

    fn viscosity_lines(&self, viscosity: Viscosity, add: &mut impl FnMut(&str, String)) {
        let Viscosity { estimate, steady, from_strain, allowance } = viscosity;
        let [from, to] = [from_strain, self.strain.unwrap_or(0.0)].map(|strain| rounded(strain, 3));
        let zone =
            format!("{}, strain {from} to {to}", if steady { "steady" } else { "not steady" });
        let zone = if self.steps == 0 { "one solve" } else { &zone };
        let allowed =
            |size| format!("an allowance of {} for the scatter between packings", rounded(size, 2));
        let wall = || {
            let [fluid, lubrication, contact] =
                column::WALL_PARTS.map(|name| Some(self.get(name)?.mean));
            let (wall, contact) = (self.get(column::WALL)?, thousandths(contact?));
            Some(format!(
                "{wall}  (fluid {:.3}, lubrication {:.3}, contact {contact})",
                fluid?, lubrication?
            ))
        };
        let core = self.get(column::CORE_VISCOSITY).zip(self.get(column::CORE_FRACTION));
        let [crowding, shift] = self.effect_of_walls().map_or([None, None], |both| both.map(Some));
        let lines = [
            ("relative viscosity", Some(format!("{estimate}  ({zone})"))),
            ("  in its error", allowance.map(allowed)),
            ("  by wall force", wall()),
            ("  by dissipation", self.get(column::DISSIPATION).map(|own| own.to_string())),
            (
                "  in the core",
                core.map(|(own, phi)| format!("{own}  (at volume fraction {:.3})", phi.mean)),
            ),
            ("  Krieger–Dougherty", self.beside_krieger_dougherty()),
            ("  walls", crowding),
            ("", shift),
            ("viscosity", self.viscosity().map(|own| format!("{own} Pa s"))),
        ];
        lines
            .into_iter()
            .filter_map(|(label, line)| Some((label, line?)))
            .for_each(|(label, line)| add(label, line));
    }
}

impl StageResult {
    /// What a held pressure has given, in words.
    fn dilation(&self) -> Option<String> {
        let fraction = Estimate { mean: self.volume_fraction?, error: self.volume_fraction_error? };
        let Friction { stress_ratio, viscous_number, .. } = self.friction?;
        Some(format!(
            "volume fraction {fraction}, stress ratio {stress_ratio} at J = {}",
            rounded(viscous_number, 3)
        ))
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
                let other = match self.stress_is_set {
                    true => format!("{} 1/s", rounded(self.shear_rate, 3)),
                    false => format!("{} Pa", rounded(self.stress, 3)),
                };
                write!(out, "{title}: relative viscosity {} at {other}{doubt}", viscosity.estimate)
            }
        }
    }
}

impl fmt::Display for RunSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.lines().iter().try_for_each(|(label, value)| out.write_str(&labelled(label, value)))
    }
}
