//! The cases in `configs/`, built into the binary for `fbm-dns init`.

use crate::text::{excerpt, suggestion};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub struct Template {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! templates {
    ($($name:literal),+ $(,)?) => {
        &[$(Template { name: $name, text: include_str!(concat!("../../../configs/", $name, ".toml")) }),+]
    };
}

pub const TEMPLATES: &[Template] = templates![
    "viscometer",
    "shear-cell",
    "bulk-cell",
    "mixture",
    "receiver",
    "ellipsoids",
    "reversal",
    "thickening",
    "jamming",
    "fixed-bed",
    "sedimentation",
    "conduction",
    "heat-exchange",
    "settling",
    "cylinder",
    "paper-viscometer",
    "paper-shear-cell",
];

impl Template {
    pub fn find(name: &str) -> Option<Self> {
        TEMPLATES.iter().find(|template| template.name == name).copied()
    }

    pub(crate) fn named(name: &str) -> Result<Self> {
        Self::find(name.trim_end_matches(".toml")).ok_or_else(|| {
            let names: Vec<_> = TEMPLATES.iter().map(|template| template.name).collect();
            let hint = suggestion(name, names.iter().copied()).unwrap_or_default();
            let (name, names) = (excerpt(name), names.join(", "));
            Error::input(format!("there is no template {name}, only {names}{hint}"))
        })
    }

    /// The comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or("").trim_start_matches("# ")
    }
}
