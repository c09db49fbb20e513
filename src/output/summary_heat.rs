//! What a summary says of heat.

use super::summary::{RunSummary, Status};
use crate::rheology::{Estimate, HeatMeans, column};
use crate::text::{length_unit, rounded};

pub(crate) const BY_VOLUME: &str = "the fluid's mean temperature by volume";
pub(crate) const PUBLISHED: &str = "(Zehner, Bauer and Schlünder's published term, not computed)";

impl RunSummary {
    /// Pairs of a label and a value. There are none without heat.
    pub(super) fn heat_lines(&self) -> Vec<(&'static str, String)> {
        let Some((heat, (main, result))) = self.heat.as_ref().zip(self.main_result()) else {
            return Vec::new();
        };
        let shown = |name: &str, after: &str| self.get(name).map(|own| format!("{own}{after}"));
        let core =
            self.get(column::HEATED_CORE).map(|own| format!("at volume fraction {:.3}", own.mean));
        let allowance = (heat.allowance > 0.0).then(|| {
            format!(
                "an allowance of {} for the scatter between packings",
                rounded(heat.allowance * result.mean, 2)
            )
        });
        let gaps = column::WALL_GAPS.map(|name| self.get(name).map(in_its_unit));
        let [lower, upper] = gaps;
        let lines = [
            (main.title, Some(format!("{result}  ({})", self.heat_span(heat)))),
            ("  in its error", allowance),
            ("  taken on", self.get(column::NUSSELT).map(|_| BY_VOLUME.into())),
            ("  on the mixing cup", shown(column::MIXING_CUP, "  (the mean weighted by the flow)")),
            ("  its parts", self.heat_parts()),
            ("  in the core", core),
            ("  from wall to wall", shown(column::WALL_TO_WALL, "")),
            ("  roughness", heat.roughness.map(on_roughness)),
            (
                "conductivity",
                self.get(column::CONDUCTIVITY_IN_SI)
                    .map(|own| format!("{} W/(m K)", own.scientific())),
            ),
            (
                "wall gap",
                self.get(column::WALL_GAP).map(|own| {
                    format!(
                        "{}  (the film of fluid with one wall's extra resistance)",
                        in_its_unit(own)
                    )
                }),
            ),
            ("  lower wall or bob", lower),
            ("  upper wall or cup", upper),
            ("Prandtl number", shown(column::PRANDTL, "")),
            (
                "Péclet number",
                self.get(column::PECLET).filter(|own| own.mean > 0.0).map(|own| own.to_string()),
            ),
        ];
        lines.into_iter().filter_map(|(label, line)| Some((label, line?))).collect()
    }

    /// The length of the last stage, or of the whole run.
    fn last_span(&self) -> f64 {
        self.stages.last().map_or(self.time, |last| last.time)
    }

    /// The time from the run's start at which the means of `heat` begin.
    pub fn heat_from(&self, heat: &HeatMeans) -> f64 {
        heat.from_time + self.time - self.last_span()
    }

    fn heat_span(&self, heat: &HeatMeans) -> String {
        let [from, to] = [self.heat_from(heat), self.time].map(|time| rounded(time, 3));
        match heat.steady {
            true if self.steps == 0 => "one solve".into(),
            true if from == to => "steady".into(),
            false if heat.settling_time.is_none() => "not converged".into(),
            true => format!("the mean from {from} to {to} s"),
            false => format!("not settled, {from} to {to} s"),
        }
    }

    /// None where all of it is conduction.
    fn heat_parts(&self) -> Option<String> {
        let sources = ["", "", PUBLISHED];
        let parts = column::HEAT_PARTS.into_iter().zip(sources).filter_map(|(part, source)| {
            let own = self.get(&format!("{}_{part}", column::CONDUCTIVITY))?.mean;
            (own != 0.0)
                .then(|| format!("{part} {} {source}", rounded(own, 3)).trim_end().to_owned())
        });
        Some(parts.collect::<Vec<_>>())
            .filter(|parts| parts.len() > 1)
            .map(|parts| parts.join(", "))
    }

    pub(super) fn unsettled_heat(&self) -> Option<String> {
        let heat =
            self.heat.as_ref().filter(|own| !own.steady && self.status == Status::Finished)?;
        if heat.settling_time.is_none() {
            return Some("the solve for the temperature did not converge; raise solver.max_iterations, or refine the mesh".into());
        }
        let needed =
            heat.settling_time.map(|time| 2.0 * time).filter(|&time| time > self.last_span());
        let remedy = match (needed, self.shear_rate.filter(|_| self.stages.is_empty())) {
            (Some(time), Some(rate)) => {
                format!("a time.strain of {} or more", rounded(1.5 * time * rate, 2))
            }
            (Some(time), None) => format!("{} s or more", rounded(1.5 * time, 2)),
            (None, Some(_)) => "a larger time.strain".into(),
            (None, None) => "a longer time".into(),
        };
        Some(format!(
            "the thermal state has not settled, which can take far longer than the flow, so the {} and its error bar may mislead; go on with --resume and {remedy}",
            self.main_result()?.0.title
        ))
    }
}

pub(crate) fn on_roughness(roughness: f64) -> String {
    format!(
        "a bed's conductivity depends on the roughness, which sets the gap at contacts: here contact.roughness = {}",
        rounded(roughness, 3)
    )
}

fn in_its_unit(length: Estimate) -> String {
    let (unit, size) = length_unit(length.mean.abs().max(length.error));
    format!("{} {unit}", length.times(size.recip()))
}
