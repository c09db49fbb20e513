//! The scatter between packings that one history cannot show.
//!
//! Some of a suspension's structure changes more slowly than a run lasts, so it looks constant in the
//! history and differs from packing to packing. The constants were fitted to that scatter in 20 cases
//! of up to 24 packings each. `fbm-dns verify error-bars` checks them on other cases.
//!
//! Those of beds and of settling were fitted to sets of up to 64 packings of 8 to 430 equal spheres and of four mixtures, at
//! volume fractions from 0.02 to 0.6. `fbm-dns verify drag-error-bars` checks them on other cases.
//!
//! Those of heat were fitted to sets of 30 to 40 packings of 12 to 350 equal spheres, at volume fractions from 0.05 to 0.6
//! and ratios from 0 to 1000. `fbm-dns verify heat-error-bars` checks them on other cases.

use crate::case::{Case, Geometry, Particles, Placement, Spec};
use crate::mesh::Domain;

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

/// The factor by which a held pressure's mean volume `fraction` scatters more than its history shows. A dense
/// packing's changes slowly. It is from five sets of 18 to 24 packings.
pub(super) fn for_dilation(fraction: f64) -> f64 {
    1.0 + 0.4 * ((fraction - 0.35) / 0.15).clamp(0.0, 1.0)
}

/// The same for a stress ratio, from two sets of 20. Without friction, dense packings order to different degrees.
pub(super) fn for_stress_ratio(case: &Case, fraction: f64) -> f64 {
    let smoothness = (1.0 - case.contact.friction / 0.2).max(0.0);
    1.0 + 0.5 * smoothness * ((fraction - 0.45) / 0.1).clamp(0.0, 1.0)
}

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
    let unmixed = 1.0 / (1.0 + MIXING * fraction * strain / (gap * gap));
    let places = PLACES * usual * (unevenness(&case.geometry) * freedom(fraction) * unmixed).sqrt();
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

/// The scatter of what a gradient of temperature gives.
pub(super) struct Conductors {
    /// Over the fluid's conductivity: of the core's or the whole cell's, and of that from wall to wall.
    pub conducted: f64,
    pub wall_to_wall: f64,
    /// Of one wall's gap, and of the mean of both, in the case's unit of length.
    pub each_gap: f64,
    pub mean_gap: f64,
}

/// For packings at rest of about this `conductivity`, whose particles' own parts of it have this `unevenness`.
pub(super) fn between_conductors(case: &Spec, conductivity: f64, unevenness: f64) -> Conductors {
    let (fraction, count) = loading(case, 3);
    // Good conductors help each other in chains, and poor ones shield each other.
    let together = if conductivity > 1.0 { 1.4 - 0.7 * fraction } else { 1.15 - 1.25 * fraction };
    let whole = unevenness * together * in_few(fraction, count) * if_ordering(case);
    if !case.has_heated_walls() {
        return Conductors { conducted: whole, wall_to_wall: 0.0, each_gap: 0.0, mean_gap: 0.0 };
    }
    // The core's share of the particles varies too.
    let by_loading = 1.15 * conductivity.ln() * (freedom(fraction) / count).sqrt();
    let (local, gap) = (by_loading.hypot(unevenness / conductivity), Domain::of(case).lengths.y);
    let core = gap - 2.0 * case.wall_layers(gap);
    // In a core of under 3.5 diameters, the walls' layers leave it less freedom.
    let room =
        (core / (7.0 * case.particles.as_ref().map_or(1.0, Particles::mean_radius))).min(1.0);
    let of_core = 1.25 * local * (1.2 * gap / core - 1.0).sqrt() * room.powf(0.8);
    let mean_gap = of_core * gap / (2.0 * conductivity);
    let each_gap = mean_gap.hypot(1.1 * local * gap / conductivity);
    Conductors { conducted: of_core * conductivity, wall_to_wall: 1.1 * whole, each_gap, mean_gap }
}

/// The scatter of what a flow through a bed carries across itself, as a share of it.
pub(super) fn between_dispersions(case: &Case, peclet: f64) -> f64 {
    (0.75 * peclet.powf(0.37)).clamp(1.5, 5.0) / loading(case, 2).1.sqrt()
}

/// The share of those, and of a history's deviation, which a run of this `strain` does not average out.
pub(super) fn after_shear(case: &Case, strain: f64) -> f64 {
    let layers = if case.geometry.slides() { 0.0 } else { 0.6 / (1.0 + strain / 2.0).sqrt() };
    (2.0 / strain).hypot(layers).min(1.0)
}

/// The scatter of a bed's Nusselt numbers, as shares of them: by volume, and by flow.
pub(super) fn between_exchangers(case: &Case, peclet: f64) -> [f64; 2] {
    let (fraction, count) = loading(case, 2);
    // A flow evens out the pores of a dense bed.
    let swept = (0.42 - 0.75 * fraction).clamp(0.16, 0.33) * in_few(fraction, count);
    let (still, flow) = ([0.35 - 0.18 * fraction, 0.41], peclet / (peclet + 3.0));
    [0, 1].map(|n| (still[n] * (1.0 - flow) + [swept, 1.55 * swept][n] * flow) / count.sqrt())
}

/// The factor by which so few particles scatter more, since they feel their own images.
fn in_few(fraction: f64, count: f64) -> f64 {
    (35.0 * fraction / count).hypot(1.0)
}

/// The same for equal spheres near a volume fraction of 0.54, of which some packings begin to order and some do not.
fn if_ordering(case: &Spec) -> f64 {
    let fraction = case.volume_fraction();
    let are_equal = case.particles.as_ref().is_some_and(|all| all.size_classes().len() == 1);
    let nearness = ((fraction - 0.5) / 0.035).min((0.585 - fraction) / 0.05).max(0.0);
    if are_equal && case.solids.shapes.are_round() { 1.0 + 1.6 * nearness } else { 1.0 }
}

/// Percus and Yevick's structure factor: how freely the number of spheres in a region varies.
fn freedom(fraction: f64) -> f64 {
    (1.0 - fraction).powi(4) / (1.0 + 2.0 * fraction).powi(2)
}
