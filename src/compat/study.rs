//! What `fbm_dns::study` held.

pub mod closure {
    pub use crate::closure::law::{
        Closure, FittedPoint, Model, Parameter, Quality, Range, Variable,
    };
}

pub mod compare {
    pub use crate::closure::compare::{Comparison, PAPER, Reference};
    pub use crate::text::aligned;
}

pub mod data {
    pub use crate::closure::data::{Data, Quantity, Sample};
}

pub mod export {
    pub use crate::closure::export::{Format, export};
}

pub mod fit {
    pub use crate::closure::fit::{Request, fit};
}

pub mod fit_plots {
    pub use crate::report::fit_plots::plot;
}

pub mod report {
    pub use crate::report::page::page;
}
