//! Forces, powers, stresses and integrals in a solved state.

pub(crate) mod balance;
mod forces;
pub(crate) mod integrals;
pub(crate) mod stress;
