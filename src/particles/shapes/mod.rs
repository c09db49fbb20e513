//! The particles' true outlines, and the spheres through which ellipsoids meet.

pub(super) mod ellipsoid;
pub(super) mod equivalent_sphere;
pub(super) mod frames;
pub(super) mod nearest;
