//! A budget for people: as a table, and as a plot.

use std::fmt;

use super::account::{PARTS, Part};
use super::budget::{Budget, Effort};
use crate::output::{BY_VOLUME, PUBLISHED, on_roughness};
use crate::report::chart::{Chart, Mark, Panel, Trace};
use crate::report::drawing::figure;
use crate::rheology::{Estimate, SizeDrag, column};
use crate::text::{aligned, capitalised, counted, labelled, rounded};

impl Budget {
    fn percent(&self, value: f64) -> f64 {
        100.0 * value / self.value.mean
    }

    fn table(&self) -> String {
        let Effort { trials, cells_per_diameter: [coarse, fine], substep, fluid_every, .. } =
            self.effort;
        let [long, short, coarse, fine] =
            [substep[0], substep[1], coarse, fine].map(|own| rounded(own, 3));
        let skipped = match fluid_every {
            1 => String::new(),
            every => format!(", and from a solve in {every} to one in each"),
        };
        let sources = [
            format!("{} in a wide cell", counted(trials[0], "packing")),
            format!("{}, from {coarse} to {fine} cells per diameter", counted(trials[1], "pair")),
            match counted(trials[2], "pair") {
                _ if trials[2] == 0 => "no step is taken".into(),
                pairs if self.viscosity.is_some() => {
                    format!("{pairs}, from a substep of {long} to {short}{skipped}")
                }
                pairs => format!("{pairs}, from the default step to {short} of it"),
            },
            match trials[3] {
                0 => "no length is periodic".into(),
                count => format!("{} in a narrow cell", counted(count, "packing")),
            },
        ];
        let row = |name: &str, Part { shift, error }: Part, source: String| {
            let [shift, error] = [shift, error].map(|value| self.percent(value));
            vec![name.into(), format!("{shift:+.2}%"), format!("{error:.2}%"), source]
        };
        let parts = self.parts.each();
        let whole =
            Part { shift: parts.iter().map(|part| part.shift).sum(), error: self.value.error };
        let mut rows = vec![["part", "shift", "error", "from"].map(String::from).to_vec()];
        let named = PARTS.iter().zip(parts).zip(sources);
        rows.extend(named.map(|((name, part), source)| row(name, part, source)));
        rows.push(row("whole", whole, String::new()));
        aligned(&rows)
    }

    fn verdict(&self) -> String {
        match self.precision {
            Some(precision) => {
                format!("the whole standard error, within {}%", rounded(100.0 * precision, 3))
            }
            None => "not converged: the true error may be larger".into(),
        }
    }

    /// The value as each correction is added, and below it each part's own error.
    pub(super) fn plot(&self) -> String {
        let parts = self.parts.each();
        let base = self.value.mean - parts.iter().map(|part| part.shift).sum::<f64>();
        let places = || (1..).map(f64::from);
        let running = parts.iter().scan(Estimate { mean: base, error: 0.0 }, |sum, part| {
            *sum = Estimate { mean: sum.mean + part.shift, error: sum.error.hypot(part.error) };
            Some(*sum)
        });
        let fraction = rounded(self.volume_fraction, 4);
        let title =
            format!("{} {} at φ = {fraction}", capitalised(self.quantity.title), self.value);
        let mut chart = Chart::new(title, "part of the budget", self.quantity.title);
        let sums = places().zip(running).map(|(x, sum)| [x, sum.mean, sum.error]);
        let level = Trace::level(self.value.mean, [0.6, 4.4]);
        let sums = Trace::new("with this part and those before it", Mark::Dots, 0, sums);
        chart.traces = vec![Trace { label: "result".into(), ..level }, sums];
        let errors = places().zip(parts).map(|(x, part)| [x, self.percent(part.error), 0.0]);
        let strip = chart.strip(
            "its error [%]",
            vec![Trace::level(0.0, [0.6, 4.4]), Trace::new("", Mark::Dots, 0, errors)],
        );
        let categories = PARTS.map(String::from).to_vec();
        let notes = vec![format!("± is {}", self.verdict())];
        let upper = Panel { notes, categories: categories.clone(), ..chart.into() };
        figure(&[upper, Panel { categories, ..strip }])
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}", self.table())?;
        let value = format!("{}  ({})", self.quantity.in_words(self.value), self.verdict());
        out.write_str(&labelled(self.quantity.title, value))?;
        let sizes: String = SizeDrag::lines(&self.drag_by_size)
            .map(|(label, value)| labelled(&label, value))
            .collect();
        match self.quantity.name {
            column::DRAG => out.write_str(&sizes)?,
            column::NUSSELT => out.write_str(&labelled("  taken on", BY_VOLUME))?,
            _ => {}
        }
        if let Some(part) = self.radiation {
            out.write_str(&labelled(
                "  by radiation",
                format!("{} {PUBLISHED}", rounded(part, 3)),
            ))?;
        }
        self.roughness
            .iter()
            .try_for_each(|&own| out.write_str(&labelled("  roughness", on_roughness(own))))?;
        if let Some(viscosity) = self.viscosity {
            out.write_str(&labelled("viscosity", format!("{viscosity} Pa s")))?;
        }
        if let Some(reynolds) = self.bed_reynolds {
            out.write_str(&labelled("bed Reynolds number", rounded(reynolds, 5)))?;
        }
        for (own, value) in &self.others {
            let label =
                if own.name == column::MIXING_CUP { "on the mixing cup" } else { own.title };
            out.write_str(&labelled(label, own.in_words(value.estimate)))?;
            out.write_str(if own.name == column::DRAG { &sizes } else { "" })?;
        }
        let fraction =
            self.dilation.map_or(rounded(self.volume_fraction, 6), |_| self.fraction().to_string());
        out.write_str(&labelled("volume fraction", fraction))
    }
}
