//! The cases in `configs/`, built into the binary for `fbm-dns init`.

#[derive(Clone, Copy, Debug)]
pub struct Template {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! templates {
    ($($name:literal),+ $(,)?) => {
        &[$(Template { name: $name, text: include_str!(concat!("../../configs/", $name, ".toml")) }),+]
    };
}

pub const TEMPLATES: &[Template] = templates![
    "viscometer",
    "shear-cell",
    "bulk-cell",
    "mixture",
    "settling",
    "cylinder",
    "paper-viscometer",
    "paper-shear-cell",
];

impl Template {
    pub fn find(name: &str) -> Option<Self> {
        TEMPLATES.iter().find(|template| template.name == name).copied()
    }

    /// The comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or("").trim_start_matches("# ")
    }
}
