//! The spheres that a simulation starts with: packed, or read and checked.

use crate::Result;
use crate::case::{ListedSphere, Particles, Placement, Solids, Spec, defaults};
use crate::fem::Space;
use crate::mesh::{Domain, Grid};
use crate::parallel::World;
use crate::particles::{
    Sphere, Swarm, check_free_spheres, is_shared, leap_about, pack_share, pack_whole,
};

/// The overlap, in radii, that spheres from a file may have. It admits rounded positions.
const SLACK: f64 = 0.01;
/// Leaps need the whole packing on every rank, so one of more particles than this goes without.
const MOST_LEAPING: usize = 100_000;

/// All spheres of a case that is in the solver's units.
pub(crate) fn first_spheres(spec: &Spec) -> Result<Vec<Sphere>> {
    let Some(particles) = &spec.particles else { return Ok(Vec::new()) };
    if packs_in_shares(spec) {
        return Ok(
            first_swarm(spec, &Space::finest(&World::single(), &Grid::finest(spec))?)?.spheres
        );
    }
    let (domain, Solids { shapes, fixed, orientations, origin, .. }) =
        (Domain::of(spec), &spec.solids);
    let spheres = match &particles.placement {
        Placement::Random { seed, .. } => {
            let radii = particles.classes().flat_map(|(radius, count)| vec![radius; count]);
            let (radii, roughness): (Vec<_>, _) = (radii.collect(), spec.contact.roughness);
            let mut spheres = pack_whole(&domain, &radii, shapes, roughness, *seed);
            if let (Ok(spheres), true) = (&mut spheres, needs_leaps(spec)) {
                leap_about(&domain, spheres, shapes, roughness, *seed);
            }
            spheres
        }
        Placement::Listed(listed) => {
            let place = |(id, own): (usize, &ListedSphere)| {
                Sphere::new(id, own.radius, domain.wrap(own.position).position)
            };
            let mut spheres: Vec<_> = listed.iter().enumerate().map(place).collect();
            spheres
                .iter_mut()
                .zip(orientations)
                .for_each(|(sphere, own)| sphere.orientation = *own);
            let check = |_| check_free_spheres(&domain, &spheres, shapes, SLACK, fixed);
            origin.iter().try_for_each(check).map(|()| spheres)
        }
    };
    located(spec, spheres)
}

/// An error gets the place of the key that gave the spheres.
fn located<T>(spec: &Spec, placed: Result<T>) -> Result<T> {
    placed.map_err(|error| error.within(spec.solids.origin.as_deref().unwrap_or("particles")))
}

/// Whether each rank packs only its own spheres.
pub(crate) fn packs_in_shares(spec: &Spec) -> bool {
    spec.particles.as_ref().is_some_and(|particles| {
        matches!(particles.placement, Placement::Random { .. })
            && is_shared(&Domain::of(spec), particles)
            && !needs_leaps(spec)
    })
}

/// Whether even the longest waves of the packing's concentration must be in equilibrium.
fn needs_leaps(spec: &Spec) -> bool {
    spec.measures_settling()
        && spec.defaults() > defaults::SECOND
        && spec.particle_count() <= MOST_LEAPING
}

/// This rank's part of [`first_spheres`].
pub(super) fn first_swarm(spec: &Spec, space: &Space) -> Result<Swarm> {
    if let Some(particles @ Particles { placement: Placement::Random { seed, .. }, .. }) =
        &spec.particles
        && packs_in_shares(spec)
    {
        let roughness = spec.contact.roughness;
        return located(
            spec,
            pack_share(space, (particles, &spec.solids.shapes), roughness, *seed),
        );
    }
    let mut swarm = Swarm::new(space);
    swarm.adopt(space, &first_spheres(spec)?);
    Ok(swarm)
}
