//! A closure in words: its parameters, its residuals, and what is wrong with it.

use std::fmt;

use clap::ValueEnum;

use super::data::Quantity;
use super::law::{Closure, FittedPoint, Model, Quality};
use crate::text::aligned;
use crate::text::rounded;

impl Closure {
    pub fn range_text(&self) -> String {
        self.range_text_to(6)
    }

    pub(crate) fn range_text_to(&self, digits: usize) -> String {
        let span = |[low, high]: [f64; 2]| {
            format!("{} to {}", rounded(low, digits), rounded(high, digits))
        };
        let second = self.variable.zip(self.range.x).map_or(String::new(), |(variable, range)| {
            format!(", {} {}", variable.label(), span(range))
        });
        format!("volume fraction {}{second}", span(self.range.volume_fraction))
    }

    /// What is unphysical about it.
    pub fn warnings(&self) -> Vec<String> {
        let (program, fractions) = (self.program(&self.values()), self.across(0, 101));
        let curve = |&x: &f64| {
            fractions.iter().map(|&phi| (phi, program.run([phi, x]))).collect::<Vec<_>>()
        };
        let curves: Vec<_> = self
            .across(1, 21)
            .iter()
            .map(curve)
            .filter(|_| self.quantity == Quantity::RelativeViscosity)
            .collect();
        let falls = curves
            .iter()
            .flat_map(|curve| curve.windows(2))
            .find(|pair| pair[1].1 < pair[0].1 * (1.0 - 1e-9));
        let low = curves.iter().flatten().find(|(_, value)| *value < 1.0 - 1e-9);
        let remedy = "which no suspension does; lower the degree, or add data";
        let falls = falls.map(|pair| {
            format!("the fit falls as the volume fraction rises, near {:.3}, {remedy}", pair[0].0)
        });
        falls
            .into_iter()
            .chain(low.map(|(phi, _)| {
                format!("the fit goes below 1 near a volume fraction of {phi:.3}, {remedy}")
            }))
            .collect()
    }

    /// For a plot or a page.
    pub(crate) fn title(&self) -> String {
        let law = match self.model {
            Model::Polynomial => "Polynomial",
            Model::Piecewise => "Piecewise",
            Model::KriegerDougherty => "Krieger–Dougherty",
            Model::MildInertia => "Mild-inertia",
            Model::ViscousInertial => "Viscous-inertial",
        };
        format!("{law} closure for the {}", self.quantity.label())
    }

    pub fn heading(&self) -> String {
        let name = self
            .model
            .to_possible_value()
            .map(|value| value.get_name().to_owned())
            .unwrap_or_default();
        let degree = if matches!(self.model, Model::KriegerDougherty | Model::ViscousInertial) {
            String::new()
        } else {
            format!(", degree {},{}", self.degree[0], self.degree[1])
        };
        format!("{name} closure for {}{degree}", self.quantity.name())
    }
}

impl fmt::Display for Closure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let shown =
            |value: Option<f64>, digits| value.map_or("-".into(), |value| rounded(value, digits));
        let headings = |names: &[&str]| {
            std::iter::once(names.iter().map(|name| name.to_string()).collect::<Vec<_>>())
        };
        writeln!(
            out,
            "{}, from {} rows\nrange: {}\n",
            self.heading(),
            self.points.len(),
            self.range_text()
        )?;

        let mut parameters: Vec<_> = self
            .parameters
            .iter()
            .map(|p| vec![p.name.clone(), rounded(p.value, 6), shown(p.error, 2)])
            .collect();
        let [low, high] = self.range.volume_fraction;
        for phi in (0..20)
            .map(|n| f64::from(n) / 20.0)
            .filter(|phi| (low - 0.005..=high + 0.005).contains(phi))
        {
            parameters.extend(self.inertia_coefficient(phi).map(|(value, error)| {
                vec![format!("C({phi})"), rounded(value, 4), shown(error, 2)]
            }));
        }
        writeln!(
            out,
            "{}",
            aligned(
                &headings(&["parameter", "value", "uncertainty"])
                    .chain(parameters)
                    .collect::<Vec<_>>()
            )
        )?;

        let row = |p: &FittedPoint| {
            vec![
                rounded(p.volume_fraction, 4),
                shown(p.x, 4),
                rounded(p.value, 5),
                shown(p.error, 2),
                rounded(p.residual, 2),
            ]
        };
        let rows = headings(&["volume_fraction", "x", "value", "error", "residual"])
            .chain(self.points.iter().map(row));
        writeln!(out, "{}", aligned(&rows.collect::<Vec<_>>()))?;
        let Quality { rms_residual, largest_residual, leave_one_out_error, reduced_chi_square } =
            self.quality;
        writeln!(
            out,
            "residuals: {} r.m.s., {} at most",
            rounded(rms_residual, 3),
            rounded(largest_residual, 3)
        )?;
        writeln!(
            out,
            "leave-one-out error: {}",
            leave_one_out_error
                .map_or("none, since every row is needed".into(), |error| rounded(error, 3))
        )?;
        if let Some(share) = self.relative_leave_one_out_error {
            writeln!(out, "  as a share of each value: {}%", rounded(100.0 * share, 2))?;
        }
        reduced_chi_square.map_or(Ok(()), |value| {
            writeln!(out, "chi-square per degree of freedom: {}", rounded(value, 3))
        })
    }
}
