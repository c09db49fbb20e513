//! The fluid's part of a substep: its start vector, its loads and its solve.

mod advected_guess;
mod catch_up;
mod drift;
mod guess;
mod loads;
mod solve;

pub(super) use advected_guess::AdvectedGuess;
pub(super) use catch_up::subtract_couette_flow;
