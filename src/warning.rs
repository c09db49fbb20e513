//! What makes a number doubtful. A warning's short code travels with that number: from the run to its
//! summary, a sweep's table, a closure, a comparison and the report.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Warning {
    /// One of [`code`], or one that a later release has added.
    pub code: String,
    /// The cause and a remedy, for people.
    pub text: String,
}

impl Warning {
    pub fn new(code: &str, text: impl Into<String>) -> Self {
        Self { code: code.into(), text: text.into() }
    }

    /// Those that have a text.
    pub fn those_of<const N: usize>(all: [(&str, Option<String>); N]) -> Vec<Self> {
        all.into_iter().filter_map(|(code, text)| Some(Self::new(code, text?))).collect()
    }
}

macro_rules! codes {
    ($($name:ident = $word:literal: $meaning:literal),+ $(,)?) => {
        pub(crate) mod code {
            $(pub const $name: &str = $word;)+
        }

        /// What a code says of a result, in a few words.
        pub(crate) fn meaning(code: &str) -> &'static str {
            match code {
                $($word => $meaning,)+
                _ => "see the run's own report",
            }
        }
    };
}

codes! {
    JAMMED = "jammed": "the suspension jammed, so the viscosity is only a lower bound",
    UNSTEADY = "unsteady": "the result had not settled",
    UNSETTLED_HEAT = "unsettled-heat": "the thermal state had not settled",
    OVERLAP = "overlap": "spheres overlapped",
    LAYERED = "layered": "the spheres had crystallised into layers",
    MISSED_STRESS = "missed-stress": "a set stress was not held",
    MISSED_PRESSURE = "missed-pressure": "a set pressure was not held",
    MISSED_PRECISION = "missed-precision": "the error bar is wider than was asked",
    CONTACTS = "unconverged-contacts": "the contact forces did not always converge",
    DEPARTED = "departed": "spheres left through an outflow",
    COARSE_MESH = "coarse-mesh": "the mesh was coarse",
    THERMAL_LAYER = "thermal-layer": "the mesh was too coarse for the thermal layer",
    DILUTE_RADIATION = "dilute-radiation": "the term for radiation was used outside a packed bed",
    LONG_STEP = "long-step": "the step was long",
    BROWNIAN = "brownian": "real spheres of that size have thermal motion",
    TAYLOR_VORTICES = "taylor-vortices": "Taylor vortices may have raised the torque",
    STOKES_NUMBER = "stokes-number": "the spheres' inertia raised the viscosity",
    NO_INERTIA = "no-inertia": "Stokes flow was solved where inertia matters",
    STREAMLINE_DIFFUSION = "streamline-diffusion": "streamline diffusion added to the viscosity",
    SMOOTH = "smooth": "the viscosity depends on so fine a roughness",
    POOLED = "pooled": "different materials or settings were fitted as one",
}

/// The codes of `warnings`, each once, in their order.
pub(crate) fn codes<'a>(warnings: impl IntoIterator<Item = &'a Warning>) -> Vec<String> {
    let mut codes = Vec::new();
    for Warning { code, .. } in warnings {
        if !codes.contains(code) {
            codes.push(code.clone());
        }
    }
    codes
}
