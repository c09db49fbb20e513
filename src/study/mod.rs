//! From runs to results: one run, sweeps, comparisons, closures and reports.

pub mod closure;
mod closure_text;
pub mod compare;
pub mod data;
pub mod export;
mod expression;
pub mod fit;
pub mod fit_plots;
mod least_squares;
pub mod points;
pub mod report;
pub mod run;
pub mod sweep;
pub mod sweep_table;
