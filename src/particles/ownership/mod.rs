//! Which rank holds which sphere, and what travels with it.

pub(super) mod columns;
pub(super) mod partial_loads;
pub(super) mod relay;
pub(super) mod swarm;
