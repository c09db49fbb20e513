//! The scatter between packings that one history cannot show.
//!
//! Some of a suspension's structure changes more slowly than a run lasts, so it looks constant in the
//! history and differs from packing to packing. The constants were fitted to that scatter in 20 cases
//! of up to 24 packings each. `fbm-dns verify error-bars` checks them on other cases.
//!
//! Those of beds and of settling were fitted to sets of up to 64 packings of 8 to 430 equal spheres and of four mixtures, at
//! volume fractions from 0.02 to 0.6. `fbm-dns verify drag-error-bars` checks them on other cases.

use crate::case::{Case, Geometry, Particles, Placement};

/// A frictionless history's standard deviation is this many times μ ln μ/√N, for N spheres.
const USUAL_DEVIATION: f64 = 0.4;
/// The autocovariance of a short run misses this strain's worth of the scale, over the run's strain.
const SHORT_RUN: f64 = 1.0;
/// The share of the scale that the layers at walls add, and the strain over which they are renewed.
const LAYERS: f64 = 0.22;
const LAYER_STRAIN: f64 = 35.0;
/// The same for the spheres' places across an annulus. They mix at φ times this, over the gap squared.
const PLACES: f64 = 2.1;
const MIXING: f64 = 6.0;

/// `time.precision` ends a run when its bar happens to be small. Over six cases that left the bar
/// 14% lower against the scatter than at a fixed strain.
pub(super) fn for_stopping(case: &Case) -> f64 {
    if case.time.precision.is_some() { 1.0 / 0.86 } else { 1.0 }
}

/// For a run of this `strain`, whose viscosity has this `mean` and standard `deviation`.
///
/// It grows with the viscosity, so a packing that comes out low would get a small bar just when it
/// needs a large one. So it is taken one allowance above the run's own mean. With `time.precision`,
/// [`for_stopping`] has that in it already.
pub(super) fn between_packings(case: &Case, strain: f64, mean: f64, deviation: f64) -> f64 {
    let at = |mean| at_viscosity(case, strain, mean, deviation);
    if case.time.precision.is_some() { at(mean) } else { at(mean + at(mean)) }
}

fn at_viscosity(case: &Case, strain: f64, mean: f64, deviation: f64) -> f64 {
    let is_random =
        |particles: &&Particles| matches!(particles.placement, Placement::Random { .. });
    let Some(particles) = case.particles.as_ref().filter(is_random) else { return 0.0 };
    let usual = mean * mean.max(1.0).ln() / (particles.count() as f64).sqrt();
    // Friction and inertia make a history swing more widely.
    let scale = usual.max(deviation / USUAL_DEVIATION);
    let short_run = (SHORT_RUN / strain).min(USUAL_DEVIATION) * scale;
    let layers = if case.geometry.slides() {
        0.0
    } else {
        LAYERS * scale / (1.0 + strain / LAYER_STRAIN).sqrt()
    };

    let (fraction, gap) =
        (case.volume_fraction(), case.geometry.lengths().x / (2.0 * particles.mean_radius()));
    // Percus and Yevick's structure factor: how freely the number of spheres in a region varies.
    let freedom = (1.0 - fraction).powi(4) / (1.0 + 2.0 * fraction).powi(2);
    let unmixed = 1.0 / (1.0 + MIXING * fraction * strain / (gap * gap));
    let places = PLACES * usual * (unevenness(&case.geometry) * freedom * unmixed).sqrt();
    short_run.hypot(layers).hypot(places)
}

/// The variance of the plain flow's dissipation over the domain, relative to its mean squared. In
/// an annulus it falls as r⁻⁴, so a sphere near the bob counts for many near the cup.
fn unevenness(geometry: &Geometry) -> f64 {
    let Geometry::Couette { inner_radius, outer_radius, .. } = geometry else { return 0.0 };
    let ratio = (outer_radius / inner_radius).powi(2);
    (ratio - 1.0).powi(2) / (3.0 * ratio)
}

/// The scatter of a bed's drag, as a share of it. With inertia, channels between the wakes add to it.
pub(super) fn between_beds(case: &Case, reynolds: f64) -> f64 {
    let (fraction, count) = loading(case, 2);
    // Above a volume fraction of 0.5, some packings begin to order and some do not.
    let ordering = 0.14 * ((fraction - 0.5) / 0.05).clamp(0.0, 1.0);
    let in_stokes_flow = (0.5 - 0.36 * fraction) * fraction / (fraction + 0.008) + ordering;
    let channels = (0.3 + 0.4 * (1.0 - fraction).powi(5)) * reynolds / (reynolds + 50.0);
    in_stokes_flow * (1.0 + channels) / count.sqrt()
}

/// What the drag of `own` particles among `all` scatters by, beyond the whole bed's.
pub(super) fn between_sizes(own: f64, all: f64) -> f64 {
    0.3 * (1.0 / own - 1.0 / all).sqrt()
}

/// The scatter of the speed of settling, as a share of it, after so many `rearrangements`. The longest
/// waves of the concentration rule it, so it falls only with the cell's width.
pub(super) fn between_suspensions(case: &Case, rearrangements: f64) -> f64 {
    let (fraction, count) = loading(case, 3);
    let fresh = (0.36 - 0.3 * fraction) * fraction / (fraction + 0.011);
    // Small particles fill the gaps between large ones, so a mixture's concentration varies more freely.
    let mixing = (case.particle_count() as f64 / count).powf(0.1);
    fresh * mixing / count.cbrt() / (1.0 + rearrangements / 10.0).sqrt()
}

/// The volume fraction, and the number of particles that count if each does by this `power` of its size.
fn loading(case: &Case, power: i32) -> (f64, f64) {
    (case.volume_fraction(), case.particles.as_ref().map_or(1.0, |all| all.effective_count(power)))
}

/// The scatter of what a gradient of temperature gives. Conductivities are over the fluid's.
pub(super) struct Conductors {
    /// By conduction and by advection.
    pub parts: [f64; 2],
    pub wall_to_wall: f64,
    /// Of one wall's gap, and of the mean of both, in the case's unit of length.
    pub each_gap: f64,
    pub mean_gap: f64,
}

pub(super) fn between_conductors(
    case: &Case,
    unevenness: f64,
    parts: [f64; 2],
    strain: f64,
) -> Conductors {
    let _ = (case, parts, strain);
    Conductors { parts: [unevenness, 0.0], wall_to_wall: unevenness, each_gap: 0.0, mean_gap: 0.0 }
}

/// The scatter of a bed's Nusselt numbers, as shares of them: by volume, and by flow.
pub(super) fn between_exchangers(case: &Case, peclet: f64) -> [f64; 2] {
    let _ = peclet;
    [0.3 / loading(case, 2).1.sqrt(); 2]
}
