//! Checks that concern a case as a whole: what cannot run is refused here, before any work.

use crate::Result;
use crate::case::Document;
use crate::case::model::*;
use crate::text::{length, rounded};

const MOST_STEPS: f64 = 1e9;
/// The most of a stage's steps that the time before it may be worth.
const FINEST_CLOCK: f64 = 1e11;
/// A small cell may hold this much more than its blend's close packing.
const BEYOND_CLOSE_PACKING: f64 = 0.05;
/// More than any cluster has: the limit where the machine that will run the case is not known.
const MOST_BYTES: f64 = 1e15;

pub(super) fn check(document: &Document, case: &Spec) -> Result<()> {
    case.fits_under(MOST_BYTES, "no cluster has more than", 1.0)
        .map_err(|error| error.within(&document.source))?;
    check_spheres(document, case)?;
    check_forces(document, case)?;
    check_drive(document, case)?;
    check_held_spheres(document, case)?;
    if matches!(case.geometry, Geometry::Couette { .. }) && case.cells[1] < 8 {
        return Err(document.error(
            "mesh.cells",
            "the annulus needs 8 cells or more round it; the order is [r, theta, z]",
        ));
    }
    if case.coupling.method == Method::Explicit && case.surfaces.restitution > 0.0 {
        return Err(document.error(
            "contact.restitution",
            "spheres bounce only with coupling.method = \"implicit\"",
        ));
    }
    let (step_key, per_step) = match case.is_sheared() {
        true => ("time.strain_step", case.geometry.shear_rate()),
        false => ("time.step", 1.0),
    };
    if case.expected_steps() > MOST_STEPS {
        let cause = format!(
            "the run would take {:.1e} steps; check the units of the time, the viscosity and the speeds",
            case.expected_steps()
        );
        return Err(document.error(step_key, cause));
    }
    match case.explicit_step_limit().filter(|_| case.time.duration > 0.0) {
        Some(0.0) => {
            let mut damped = case.clone();
            damped.time.scheme = Scheme::BackwardEuler;
            let other = match damped.explicit_step_limit() {
                Some(0.0) => "",
                _ => ", or try time.scheme = \"backward-euler\"",
            };
            let cause = format!(
                "explicit coupling is unstable at any step for spheres this light, because of their added mass; use \"implicit\"{other}"
            );
            Err(document.error("coupling.method", cause))
        }
        Some(limit) if case.time.step > limit => {
            let (given, works) =
                (rounded(case.time.step * per_step, 3), rounded(0.9 * limit * per_step, 2));
            let cause = format!(
                "explicit coupling is unstable with {step_key} = {given}; {step_key} = {works} works, and so does \"implicit\" at any step"
            );
            Err(document.error("coupling.method", cause))
        }
        _ => Ok(()),
    }
}

/// Stages and fixed spheres.
fn check_drive(document: &Document, case: &Spec) -> Result<()> {
    let has_fixed = !case.solids.fixed.is_empty();
    if case.coupling.method == Method::Explicit && (case.has_stages() || has_fixed) {
        return Err(document
            .error("coupling.method", "stages and a column of fixed spheres need \"implicit\""));
    }
    if has_fixed && case.geometry.slides() {
        return Err(document.error("particles.file", "fixed spheres move with a wall, and a sheared periodic-cell has none; use a shear-cell"));
    }
    let (flies_from, mut elapsed) = (case.first_flying_stage(), 0.0);
    for (index, stage) in case.stages().iter().enumerate() {
        let name = format!("stages.{}", index + 1);
        if matches!(stage.control, Control::Stress(_))
            && flies_from.is_some_and(|first| index >= first)
        {
            let cause = "these grains collide, so their stress comes in blows that no rate can hold steady; set the rate";
            return Err(document.error(&format!("{name}.stress"), cause));
        }
        let steps = elapsed / stage.step(stage.peak).min(stage.expected_time());
        if steps > FINEST_CLOCK {
            let cause = format!(
                "the stages before it last {steps:.1e} of its steps, which the clock could then no longer count; shorten them"
            );
            return Err(document.error(&name, cause));
        }
        elapsed += stage.expected_time();
    }
    Ok(())
}

/// Spheres that are held still cannot reach through a face whose images slide.
fn check_held_spheres(document: &Document, case: &Spec) -> Result<()> {
    let is_held = |particles: &&Particles| particles.motion == Motion::Fixed;
    let Some(particles) = case.particles.as_ref().filter(is_held) else { return Ok(()) };
    let (height, longest) = (case.geometry.lengths().y, case.solids.shapes.longest);
    let reaches_through = |sphere: &ListedSphere| {
        let y = sphere.position.y.rem_euclid(height);
        y.min(height - y) < longest * sphere.radius
    };
    let meets_images = match &particles.placement {
        Placement::Random { .. } => true,
        Placement::Listed(spheres) => spheres.iter().any(reaches_through),
    };
    if meets_images && case.geometry.slides() && case.time.duration > 0.0 {
        return Err(document.error("particles.motion", "fixed spheres would run into their images, which slide past a sheared periodic-cell; use a shear-cell, free spheres, or a file whose spheres keep clear of the faces across y"));
    }
    Ok(())
}

/// Whether each of x, y and z is periodic.
fn periodic_axes(geometry: &Geometry) -> [bool; 3] {
    match geometry {
        Geometry::Couette { ends, .. } => [false, false, *ends == Ends::Periodic],
        Geometry::ShearCell { .. } => [true, false, true],
        Geometry::PeriodicCell { .. } => [true; 3],
        Geometry::Box { faces, .. } => faces.map(|[low, _]| low == Face::Periodic),
    }
}

fn check_spheres(document: &Document, case: &Spec) -> Result<()> {
    let Some(particles) = &case.particles else { return Ok(()) };
    let (lengths, shapes) = (case.geometry.lengths(), &case.solids.shapes);
    let diameter = 2.0 * particles.largest_radius() * shapes.longest;
    let is_random = matches!(particles.placement, Placement::Random { .. });
    let needed = diameter * (1.0 + if is_random { case.contact.roughness } else { -1e-9 });
    if let Some(axis) = (0..3).find(|&axis| lengths[axis] < needed) {
        let key = match case.geometry {
            Geometry::Couette { .. } => {
                ["geometry.outer_radius", "geometry.outer_radius", "geometry.height"][axis]
            }
            _ => "geometry.size",
        };
        let (width, diameter) = (rounded(lengths[axis], 4), rounded(diameter, 4));
        let what = if shapes.are_round() {
            "spheres of diameter"
        } else {
            "ellipsoids with a long axis of"
        };
        return Err(document.error(key, format!("the domain is {width} m wide, too small for {what} {diameter} m; enlarge it, or check the units")));
    }
    check_ellipsoids(document, case)?;
    if is_random
        && shapes.are_round()
        && particles.smallest_radius() == particles.largest_radius()
        && case.volume_fraction() > CLOSE_PACKING
    {
        return Err(document.error(
            "particles.volume_fraction",
            format!("no random packing of equal spheres is denser than {CLOSE_PACKING}; lower it"),
        ));
    }
    let densest = if is_random && shapes.are_round() { particles.close_packing() } else { 1.0 };
    if case.volume_fraction() > densest + BEYOND_CLOSE_PACKING {
        return Err(document.error(
            "particles.volume_fraction",
            format!("spheres of these sizes jam at a volume fraction of about {densest:.2}, and no random packing is denser; lower it"),
        ));
    }
    if case.cells_per_diameter() < Some(1.0 - 1e-9) {
        let key = if document.get("mesh.cells").is_some() {
            "mesh.cells"
        } else {
            "mesh.cells_per_diameter"
        };
        return Err(document.error(key, "a sphere is smaller than a cell, so the mesh cannot see it; use 3 cells per diameter or more"));
    }
    Ok(())
}

/// Refuses what only spheres can do.
fn check_ellipsoids(document: &Document, case: &Spec) -> Result<()> {
    let Some(particles) = case.particles.as_ref().filter(|_| !case.solids.shapes.are_round())
    else {
        return Ok(());
    };
    let printed = [
        (case.coupling.method == Method::Explicit, "coupling.method", "implicit"),
        (case.coupling.surface == Surface::Nodal, "coupling.surface", "corrected"),
        (case.lubrication.model == LubricationModel::Full, "lubrication.model", "deficit"),
    ];
    if let Some((_, key, word)) = printed.into_iter().find(|(is_used, ..)| *is_used) {
        let cause = format!("the printed variant is for spheres; ellipsoids need \"{word}\"");
        return Err(document.error(key, cause));
    }
    let needed = case.solids.shapes.tightest_cup(particles);
    match case.geometry {
        Geometry::Couette { outer_radius, .. } if outer_radius < needed => {
            let cause = format!(
                "the cup is so tight that an ellipsoid's long axis could touch it at both ends; make it {} or more",
                length(needed)
            );
            Err(document.error("geometry.outer_radius", cause))
        }
        _ => Ok(()),
    }
}

fn check_forces(document: &Document, case: &Spec) -> Result<()> {
    let gradient = case.forces.pressure_gradient;
    if let Some(axis) =
        (0..3).find(|&axis| gradient[axis] != 0.0 && !periodic_axes(&case.geometry)[axis])
    {
        let cause = format!(
            "{} is not periodic here, so walls would balance that gradient; set it to 0",
            Axis::WORDS[axis]
        );
        return Err(document.error("forces.pressure_gradient", cause));
    }
    let has_support = match &case.geometry {
        Geometry::PeriodicCell { .. } => false,
        Geometry::Box { faces, obstacles, .. } => {
            !obstacles.is_empty() || faces.as_flattened().iter().any(Face::is_no_slip)
        }
        _ => true,
    };
    let has_held_spheres = case.particles.is_some() && !case.has_free_spheres();
    if gradient != Vec3::zeros()
        && !has_support
        && !has_held_spheres
        && !case.time.scheme.has_inertia()
    {
        return Err(document.error("forces.pressure_gradient", "nothing holds the fluid against it, so no steady flow exists; fix the spheres, or add a wall"));
    }
    Ok(())
}
