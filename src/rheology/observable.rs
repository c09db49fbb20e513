//! What is known of one thing that a run measures. `table.rs` lists them all.

use serde_json::Value;

use super::moment::Moment;
use super::{Estimate, LandingZone, Portion, column};
use crate::case::Spec;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Observable {
    /// Its column in `history.csv` and `table.csv`, and its name for `fit` and the API.
    pub name: &'static str,
    pub(super) source: Source,
    /// Where `summary.json` and `budget.json` have its result, as a JSON pointer. Empty if it has none.
    pub place: &'static str,
    /// Whether that is the mean alone, with no error.
    pub is_bare: bool,
    /// Whether a run with no landing zone gives its last value.
    pub has_last_value: bool,
    /// For people, and in a formula. One that has a title is in a sweep's table, and can be fitted.
    pub title: &'static str,
    pub symbol: &'static str,
    pub unit: Unit,
    pub nature: Nature,
    pub shown: Shown,
    /// Whether `converge` gives its whole error. `trials.json` has those by position, so a new one goes last.
    pub is_converged: bool,
}

/// How it is measured. Each gives none where it does not apply.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Step(fn(&Moment) -> Option<f64>),
    /// The sum of the parts with these names, each of which has a column too.
    Parts(&'static [&'static str], fn(&Moment) -> Option<Vec<f64>>),
    /// Any number of columns, each with its own name.
    Group(fn(&Moment) -> Vec<(String, f64)>),
    /// A result with no column.
    Run(fn(&Spec, &Portion, &LandingZone) -> Option<Estimate>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    None,
    /// It is a multiple of this.
    Over(&'static str),
    Si(&'static str),
}

/// What it is in pure fluid, which is where a closure leads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Nature {
    /// One, with Einstein's slope.
    Viscosity,
    /// Zero, from a square of the volume fraction.
    Stress,
    /// A lone sphere's drag.
    Drag,
    /// One.
    Settling,
    /// One.
    Conductivity,
    /// A lone sphere's Nusselt number.
    Nusselt,
    /// Infinite, since no particles have a pressure. Its law is in J or I.
    Friction,
    /// Unknown, so a closure stays level.
    Other,
}

/// When the printed summary and the reports have it, besides the viscosity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shown {
    Never,
    /// In its place.
    First,
    WithParticles,
    /// In the summary, above a Stokes number of one.
    WithInertia,
    /// With the other results of heat, which are averaged from where that has settled.
    WithHeat,
}

impl Observable {
    pub(super) const fn new(name: &'static str, source: Source) -> Self {
        Self {
            name,
            source,
            place: "",
            is_bare: false,
            has_last_value: false,
            title: "",
            symbol: "",
            unit: Unit::None,
            nature: Nature::Other,
            shown: Shown::Never,
            is_converged: false,
        }
    }

    pub(super) const fn at(self, place: &'static str) -> Self {
        Self { place, ..self }
    }

    pub(super) const fn bare_at(self, place: &'static str) -> Self {
        Self { place, is_bare: true, ..self }
    }

    pub(super) const fn tabled(
        self,
        title: &'static str,
        symbol: &'static str,
        unit: Unit,
    ) -> Self {
        Self { title, symbol, unit, ..self }
    }

    pub fn is_viscosity(&self) -> bool {
        self.nature == Nature::Viscosity
    }

    /// Whether it is a viscosity or a stress.
    pub fn is_of_shear(&self) -> bool {
        matches!(self.nature, Nature::Viscosity | Nature::Stress)
    }

    /// Whether a polynomial for it is led to the value of pure fluid.
    pub fn is_known_in_pure_fluid(&self) -> bool {
        self.is_of_shear() || self.nature == Nature::Conductivity
    }

    /// Whether it is a result of a fixed bed.
    pub fn is_of_bed(&self) -> bool {
        (self.shown == Shown::First && self.nature != Nature::Settling)
            || self.nature == Nature::Nusselt
    }

    /// Whether it is a result that a run is made for, or the same measured in another way.
    pub fn is_positive(&self) -> bool {
        !matches!(self.nature, Nature::Stress | Nature::Other)
    }

    /// Its title with its unit.
    pub fn label(&self) -> String {
        match self.unit {
            Unit::None => self.title.into(),
            Unit::Over(scale) => format!("{} over {scale}", self.title),
            Unit::Si(unit) => format!("{} [{unit}]", self.title),
        }
    }

    /// The same without what it is a multiple of.
    pub fn short_label(&self) -> String {
        if matches!(self.unit, Unit::Over(_)) { self.title.into() } else { self.label() }
    }

    /// Whether it may be so small or large that it needs its power of ten.
    pub fn spans_decades(&self) -> bool {
        self.is_of_bed() || self.shown == Shown::WithHeat
    }

    /// A `value` with its unit.
    pub fn in_words(&self, value: Estimate) -> String {
        match self.unit {
            Unit::None => value.to_string(),
            Unit::Over(scale) => format!("{value} times {scale}"),
            Unit::Si(unit) if self.spans_decades() => format!("{} {unit}", value.scientific()),
            Unit::Si(unit) => format!("{value} {unit}"),
        }
    }

    /// The column of its error in a sweep's table.
    pub fn error_column(&self) -> String {
        if self.name == column::VISCOSITY { "error".into() } else { format!("{}_error", self.name) }
    }

    /// Adds its columns to a `row` of the history.
    pub(super) fn measure(&self, moment: &Moment, row: &mut Vec<(String, f64)>) {
        match self.source {
            Source::Step(value) => row.extend(value(moment).map(|value| (self.name.into(), value))),
            Source::Parts(_, parts) => {
                let Some(parts) = parts(moment) else { return };
                let values = [parts.iter().sum()].into_iter().chain(parts);
                row.extend(self.places().map(|(name, _)| name).zip(values));
            }
            Source::Group(columns) => row.extend(columns(moment)),
            Source::Run(_) => {}
        }
    }

    /// The name and the place of its result, and of each of its parts.
    pub fn places(&self) -> impl Iterator<Item = (String, String)> {
        let parts = if let Source::Parts(names, _) = self.source { names } else { &[] };
        let parts = parts
            .iter()
            .map(|part| (format!("{}_{part}", self.name), format!("{}/parts/{part}", self.place)));
        [(self.name.into(), self.place.into())]
            .into_iter()
            .chain(parts)
            .filter(|_| !self.place.is_empty())
    }

    /// The result with one of those names, over the landing zone or the plateau of a `portion`.
    pub fn result(&self, name: &str, spec: &Spec, portion: &Portion) -> Option<Estimate> {
        if self.shown == Shown::WithHeat {
            return portion.heat.as_ref()?.get(name);
        } else if let Some(plateau) = portion.plateau.filter(|_| self.shown == Shown::First) {
            return plateau.estimate(&portion.history, name);
        }
        let zone = portion.zone.as_ref()?;
        match self.source {
            Source::Run(result) => result(spec, portion, zone),
            _ if name == column::VISCOSITY => Some(zone.viscosity),
            _ => portion.history.estimate(name, zone),
        }
    }
}

/// Puts `value` at a `place` in `json`, with what is there already. A new top-level key comes `before` another.
pub(crate) fn put_at(json: &mut Value, place: &str, value: Value, before: &str) {
    let mut keys = place.split('/').skip(1).peekable();
    if let (Value::Object(top), Some(&key)) = (&mut *json, keys.peek())
        && !top.contains_key(key)
    {
        let index = top.keys().position(|other| other == before).unwrap_or(top.len());
        top.shift_insert(index, key.into(), Value::Null);
    }
    match (keys.fold(json, |json, key| &mut json[key]), value) {
        (Value::Object(own), Value::Object(more)) => own.extend(more),
        (own, value) => *own = value,
    }
}
