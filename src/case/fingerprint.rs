//! All the settings that change a number. They decide what is resumed, skipped or refused.

use std::fmt;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::Case;
use super::entries::{self, Fallback};
use crate::text::{checksum, rounded};

/// What a change of a key means for a run that has begun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// It makes another run.
    Physics,
    /// The run may go on, and records the change.
    Accuracy,
    /// It says when the run ends.
    Length,
}

/// None for a key that changes no number.
fn role(path: &str) -> Option<Role> {
    match path {
        "format" | "defaults" | "title" | "solver.max_iterations" | "mesh.cells_per_diameter" => {
            None
        }
        _ if path.starts_with("output.") => None,
        "time.strain" | "time.duration" | "time.precision" => Some(Role::Length),
        "time.strain_step" | "time.step" | "time.courant" | "time.fluid_every"
        | "solver.tolerance" => Some(Role::Accuracy),
        _ => Some(Role::Physics),
    }
}

/// Keys by their paths. Of two that say the same it has one, and a file stands for its content.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fingerprint(Table);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Difference {
    pub key: String,
    pub from: Option<Value>,
    pub to: Option<Value>,
}

impl Case {
    /// Every key by its path, whether it changes a number or not.
    pub(crate) fn all_keys(&self) -> Table {
        let mut keys = Table::new();
        for (name, section) in &self.resolved {
            match section.as_table() {
                Some(table) => keys.extend(
                    table.iter().map(|(key, value)| (format!("{name}.{key}"), value.clone())),
                ),
                None if name == "title" || name == "stages" => {}
                None => keys.extend([(name.clone(), section.clone())]),
            }
        }
        let stages = self.resolved.get("stages").and_then(Value::as_array);
        for (number, stage) in (1..).zip(stages.into_iter().flatten().filter_map(Value::as_table)) {
            keys.extend(
                stage.iter().map(|(key, value)| (format!("stages.{number}.{key}"), value.clone())),
            );
        }
        for attachment in &self.attachments {
            let hash = checksum(&attachment.text);
            keys.insert(attachment.key.into(), format!("a file with checksum {hash:016x}").into());
        }
        let rate = self.geometry.shear_rate();
        let mut aliases = vec![("particles.radius", "particles.diameter", 2.0)];
        if self.is_sheared() && stages.is_none() {
            aliases.extend([
                ("time.step", "time.strain_step", rate),
                ("time.duration", "time.strain", rate),
            ]);
        }
        for (alias, path, factor) in aliases {
            let value = keys.remove(alias).and_then(|value| value.as_float());
            keys.extend(value.map(|value| (path.to_owned(), (factor * value).into())));
        }
        // The count of cells comes last, so that a change of size is named as that.
        keys.remove("mesh.cells");
        keys.insert("mesh.cells".into(), self.cells.map(|count| count as i64).to_vec().into());
        keys
    }

    pub(crate) fn fingerprint(&self) -> Fingerprint {
        Fingerprint(self.all_keys().into_iter().filter(|(path, _)| role(path).is_some()).collect())
    }

    /// Changes what `case.toml` will say of a key, and nothing else.
    pub(crate) fn restate(&mut self, path: &str, value: Value) {
        let Some((section, key)) = path.split_once('.') else { return };
        let Some(table) = self.resolved.get_mut(section).and_then(Value::as_table_mut) else {
            return;
        };
        for other in entries::alternatives(path).filter(|&other| other != key) {
            table.remove(other);
        }
        table.insert(key.into(), value);
    }
}

impl Fingerprint {
    /// What `later` has changed, among the keys of one role.
    pub fn differences(&self, later: &Self, of: Role) -> Vec<Difference> {
        let mut all = differences(&self.0, &later.0);
        all.retain(|difference| match self.is_lengthened_by(difference) {
            true => of == Role::Length,
            false => role(&difference.key) == Some(of),
        });
        all
    }

    /// Whether `difference` adds a stage to these, or makes the last of them longer.
    fn is_lengthened_by(&self, Difference { key, from, to }: &Difference) -> bool {
        let Some((number, key)) = entries::split_path(key) else { return false };
        let last = self.0.keys().filter_map(|path| Some(entries::split_path(path)?.0)).max();
        let [from, to] = [from, to].map(|value| value.as_ref().and_then(Value::as_float));
        let is_longer = entries::LENGTHS.contains(&key) && from.is_some() && to > from;
        last.is_some_and(|last| number > last || (number == last && is_longer))
    }

    /// Whether `later` asks for a longer run or a smaller error bar.
    pub fn is_extended_by(&self, later: &Self) -> bool {
        self.differences(later, Role::Length).iter().any(|Difference { key, from, to }| {
            let [from, to] = [from, to].map(|value| value.as_ref().and_then(Value::as_float));
            if key == "time.precision" { to < from } else { to > from }
        })
    }

    /// Takes from `other` the keys of a role that this has none of.
    pub fn complete_with(&mut self, other: &Self) {
        let known: Vec<_> = self.0.keys().map(|path| role(path)).collect();
        self.0.extend(other.0.clone().into_iter().filter(|(path, _)| !known.contains(&role(path))));
    }

    /// A short name for these settings. Round-off and keys at their defaults do not change it.
    pub fn digest(&self) -> String {
        let stated = self
            .0
            .iter()
            .filter(|(path, value)| !default_of(path).is_some_and(|default| same(&default, value)));
        let mut lines: Vec<_> =
            stated.map(|(path, value)| format!("{path}={}", shown(value))).collect();
        lines.sort();
        format!("{:016x}", checksum(&lines.join("\n")))
    }
}

/// A key that a later release adds is missing from older files, where it had its default.
fn default_of(path: &str) -> Option<Value> {
    match entries::find(path)?.default {
        _ if path == "geometry.offset" => Some(0.0.into()),
        _ if path == "time.fluid_every" => Some(1.into()),
        Fallback::Number(number) => Some(number.into()),
        Fallback::Word(word) => Some(word.into()),
        Fallback::None | Fallback::Chosen(_) => None,
    }
}

pub(crate) fn differences(before: &Table, after: &Table) -> Vec<Difference> {
    let paths = before.keys().chain(after.keys().filter(|path| !before.contains_key(*path)));
    let difference = |path: &String| {
        let [from, to] =
            [before, after].map(|keys| keys.get(path).cloned().or_else(|| default_of(path)));
        let is_same = from.as_ref().zip(to.as_ref()).is_some_and(|(from, to)| same(from, to));
        (!is_same).then(|| Difference { key: path.clone(), from, to })
    };
    paths.filter_map(difference).collect()
}

/// Equal, but for the round-off of writing a value in other units.
fn same(a: &Value, b: &Value) -> bool {
    use Value::{Array, Float, Table};
    match (a, b) {
        (Float(a), Float(b)) => (a - b).abs() <= 1e-14 * a.abs(),
        (Array(a), Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Table(a), Table(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same(a, b)))
        }
        _ => a == b,
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Float(number) => rounded(*number, 12),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

impl Difference {
    /// The key with any other way to give it, and the two values.
    pub fn in_words(&self) -> [String; 3] {
        let name = match &*self.key {
            "mesh.cells" => "mesh.cells (or mesh.cells_per_diameter)",
            "time.strain_step" => "time.strain_step (or time.step)",
            other => other,
        };
        let [from, to] =
            [&self.from, &self.to].map(|value| value.as_ref().map_or("not set".into(), shown));
        [name.into(), from, to]
    }

    /// The first few of `differences` in words, if there are any.
    pub fn listed(differences: &[Self]) -> Option<String> {
        let words: Vec<_> = differences.iter().take(4).map(ToString::to_string).collect();
        (!words.is_empty()).then(|| words.join("; "))
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [name, from, to] = self.in_words();
        write!(out, "{name} was {from} and is now {to}")
    }
}
