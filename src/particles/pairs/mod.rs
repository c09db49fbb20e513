//! Bodies that are near each other, and the lubrication between them.

pub(super) mod bins;
pub(super) mod lubrication;
pub(super) mod motion;
pub(super) mod pair;
pub(super) mod pairing;
pub(super) mod swerve;
pub(super) mod tiers;
