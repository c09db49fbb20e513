//! Random packings and distributions of size.

use approx::assert_relative_eq;
use fbm_dns::case::{Case, Scales, sphere_volume};
use fbm_dns::mesh::Domain;
use fbm_dns::simulation::initial_spheres;
use fbm_dns::verify::Setup;

use crate::flows::{annulus, filled, sheared};
use crate::support::Scratch;

/// By brute force over all pairs, images and walls, in radii.
pub fn smallest_gap(case: &Case) -> f64 {
    let case = case.in_units(&Scales::of(case));
    let (spheres, domain) = (initial_spheres(&case).unwrap(), Domain::new(&case));
    assert_eq!(spheres.len(), case.particle_count());
    let mut smallest = f64::INFINITY;
    for (n, a) in spheres.iter().enumerate() {
        for b in &spheres[..n] {
            let mut arm = a.position - b.position;
            for axis in (0..3).filter(|&axis| domain.repeats()[axis]) {
                arm[axis] -= domain.lengths[axis] * (arm[axis] / domain.lengths[axis]).round();
            }
            smallest = smallest.min(2.0 * arm.norm() / (a.radius + b.radius) - 2.0);
        }
        domain.walls_near(a.position, f64::INFINITY, |wall| {
            smallest = smallest.min(wall.distance / a.radius - 1.0)
        });
    }
    smallest
}

#[test]
fn every_geometry_packs_to_0_58_with_its_roughness_gap() {
    let plates = annulus(2.0, 11.0, 9.0).set("geometry.ends", "no-slip");
    for geometry in
        [sheared("shear-cell", 5.0), sheared("periodic-cell", 4.0), annulus(4.0, 8.0, 3.0), plates]
    {
        assert!(smallest_gap(&filled(geometry, 0.58, 0.0).case().unwrap()) >= 0.01 - 1e-12);
    }
}

#[test]
fn a_seed_fixes_the_packing() {
    let pack = |seed| {
        initial_spheres(
            &filled(sheared("shear-cell", 3.0), 0.4, 0.0)
                .set("particles.seed", seed)
                .case()
                .unwrap(),
        )
        .unwrap()
    };
    assert_eq!(pack(7), pack(7));
    assert_ne!(pack(7), pack(8));
}

fn radii(setup: &Setup) -> Vec<f64> {
    setup
        .case()
        .unwrap()
        .particles
        .unwrap()
        .classes()
        .flat_map(|(radius, count)| vec![radius; count])
        .collect()
}

fn share_below(radii: &[f64], diameter: f64) -> f64 {
    let volume = |most: f64| {
        radii
            .iter()
            .filter(|&&radius| radius < most)
            .map(|&radius| sphere_volume(radius))
            .sum::<f64>()
    };
    volume(diameter / 2.0) / volume(f64::INFINITY)
}

#[test]
fn mixtures_have_the_sizes_that_were_asked_for() {
    let cell = filled(sheared("periodic-cell", 30.0), 0.5, 0.0);
    let two =
        cell.clone().set("particles.diameters", "[1, 4]").set("particles.shares", "[0.3, 0.7]");
    assert_relative_eq!(share_below(&radii(&two), 2.0), 0.3, max_relative = 0.01);
    assert!(smallest_gap(&two.set("geometry.size", 10).case().unwrap()) >= 0.01 - 1e-12);

    let logs = nalgebra::DVector::from_vec(radii(&cell.clone().set("particles.spread", 0.2)))
        .map(|radius| (2.0 * radius).ln());
    assert!(logs.mean().abs() < 0.005);
    // A normal distribution cut off at 2.5 standard deviations keeps 0.9546 of its own.
    assert_relative_eq!(logs.variance().sqrt(), 0.2 * 0.9546, max_relative = 0.01);

    let scratch = Scratch::new();
    for table in [
        "size,passing [%]\n1,0\n1.5,25\n2,100\n",
        "Opening [cm];Retained\n200;0\n150;7,5\n100;2,5\n0;0\n",
    ] {
        scratch.write("sieve.csv", table);
        let sieved =
            radii(&cell.clone().set("particles.sieve", scratch.path("sieve.csv").display()));
        assert_relative_eq!(share_below(&sieved, 1.5), 0.25, max_relative = 0.01);
        assert!(sieved.iter().all(|radius| (0.5..=1.0).contains(radius)));
    }
}

/// Over 4,096 spheres of two sizes, which is enough for each rank to pack its own.
#[cfg(feature = "mpi")]
#[test]
fn a_large_packing_keeps_its_gaps_and_does_not_depend_on_the_ranks() {
    let geometries = [
        "kind = 'periodic-cell'\nsize = 19\nshear_rate = 1\noffset = 0.3",
        "kind = 'couette'\ninner_radius = 9\nouter_radius = 20\nheight = 7\nangular_velocity = 1",
    ];
    for geometry in geometries {
        let scratch = Scratch::new();
        scratch.write("case.toml", format!(
            "[geometry]\n{geometry}\n[fluid]\nviscosity = 1\ndensity = 1\n[particles]\ndiameters = [1, 1.2]\n\
             volume_fraction = 0.42\n[mesh]\ncells_per_diameter = 1.5\n[time]\nduration = 1e-9\nscheme = 'backward-euler'\n"
        ));
        scratch.fbm("run case.toml --out 1 --threads 2 --max-steps 0").exits(3);
        scratch.mpi(6, "run case.toml --out 6 --threads 1 --max-steps 0").exits(3);
        for name in ["id", "x", "y", "z", "radius"] {
            let [one, six] =
                [1, 6].map(|ranks| scratch.column(&format!("{ranks}/particles.csv"), name));
            assert!(one.len() > 4096 && one == six, "{name}");
        }
        assert!(scratch.result("6", "/min_gap") >= 0.01 - 1e-12);
    }
}
