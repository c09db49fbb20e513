//! Ellipsoids: their packings, files, contacts and inertia.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::case::Vec3;
use fbm_dns::mesh::Domain;
use fbm_dns::simulation::initial_spheres;
use fbm_dns::verify::Setup;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion};

use crate::support::{Scratch, finish, project};

/// 26 spheroids with every contact law.
const PASTE: &str = "geometry = { kind = 'shear-cell', size = 3.4, shear_rate = 1 }\n\
    fluid = { viscosity = 1, density = 0.1 }\n\
    particles = { diameter = 1, aspect_ratio = 2, volume_fraction = 0.35 }\n\
    contact = { friction = 0.5, rolling_friction = 0.05, critical_load = 0.5, adhesion = 0.5 }\n\
    time.strain = 0.6\n";
const AS_GRAINS: &str = "--set particles.density=1000 --set contact.restitution=0.7";
const HEADER: &str = "x,y,z,semi_axis_x,semi_axis_y,semi_axis_z,qx,qy,qz,qw";
const OPEN_CELL: &str =
    "geometry = { kind = 'periodic-cell', size = [8, 5, 5] }\nparticles.file = 'bodies.csv'\n";

#[track_caller]
fn assert_close(first: Vec3, second: Vec3, share: f64) {
    assert!((first - second).norm() < share * first.norm(), "{first:?}, {second:?}");
}

struct Body {
    position: Vec3,
    /// Its columns are the semi-axes.
    axes: Matrix3<f64>,
    velocity: Vec3,
    spin: Vec3,
}

fn axes(semi_axes: Vec3, orientation: [f64; 4]) -> Matrix3<f64> {
    let rotation = UnitQuaternion::from_quaternion(Quaternion::from(orientation));
    rotation.to_rotation_matrix() * Matrix3::from_diagonal(&semi_axes)
}

fn bodies(scratch: &Scratch, file: &str) -> Vec<Body> {
    let vectors = |stem: &str| {
        let [x, y, z] = ["x", "y", "z"].map(|axis| scratch.column(file, &format!("{stem}{axis}")));
        (0..x.len()).map(|row| Vec3::new(x[row], y[row], z[row])).collect::<Vec<_>>()
    };
    let ([positions, sizes, q, velocities, spins], w) =
        (["", "semi_axis_", "q", "v", "w"].map(vectors), scratch.column(file, "qw"));
    let body = |row: usize| Body {
        position: positions[row],
        axes: axes(sizes[row], [q[row].x, q[row].y, q[row].z, w[row]]),
        velocity: velocities[row],
        spin: spins[row],
    };
    (0..w.len()).map(body).collect()
}

/// The momentum, the angular momentum about the origin and the energy, at unit density.
fn invariants(bodies: &[Body]) -> (Vec3, Vec3, f64) {
    bodies.iter().fold(Default::default(), |sums, Body { position, axes, velocity, spin }| {
        let (mass, form) = (4.0 / 3.0 * PI * axes.determinant(), axes * axes.transpose());
        let own = (spin * form.trace() - form * spin) * mass / 5.0;
        let energy = (mass * velocity.norm_squared() + own.dot(spin)) / 2.0;
        (sums.0 + velocity * mass, sums.1 + own + position.cross(velocity) * mass, sums.2 + energy)
    })
}

/// Evenly spread over the unit sphere.
fn directions() -> Vec<Vec3> {
    let direction = |n: i32| {
        let (z, (sin, cos)) =
            (1.0 - (f64::from(n) + 0.5) / 200.0, (2.399_963 * f64::from(n)).sin_cos());
        Vec3::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + Vec3::z() * z
    };
    (0..400).map(direction).collect()
}

/// The room between two bodies along the direction that has most of it. It is found by trial, with none
/// of the program's geometry, and can only fall short of the gap.
fn gap_between(arm: Vec3, axes: [&Matrix3<f64>; 2]) -> f64 {
    let room =
        |unit: &Vec3| unit.dot(&arm) - axes.iter().map(|own| own.tr_mul(unit).norm()).sum::<f64>();
    let (mut best, mut stride) = (arm.normalize(), 0.5);
    while stride > 1e-6 && room(&best) < 0.1 {
        let tries =
            (0..27).map(|n| Vec3::from([n % 3, n / 3 % 3, n / 9].map(|own| f64::from(own - 1))));
        match tries
            .map(|way| (best + way * stride).normalize())
            .find(|unit| room(unit) > room(&best) + 1e-14)
        {
            Some(better) => best = better,
            None => stride /= 2.0,
        }
    }
    room(&best)
}

/// In radii, among bodies of unit diameter.
fn smallest_gap(domain: &Domain, bodies: &[(Vec3, Matrix3<f64>)]) -> f64 {
    let mut smallest = f64::INFINITY;
    for (n, (centre, own)) in bodies.iter().enumerate() {
        let reach = Vec3::repeat(2.0 * own.norm());
        for (other, axes) in &bodies[..n] {
            domain.images(*other, centre - reach, centre + reach, |image| {
                smallest = smallest.min(2.0 * gap_between(centre - image.position, [own, axes]));
            });
        }
    }
    smallest
}

/// Bodies keep their roughness of 0.01 radii from each other and from the walls.
#[test]
fn dense_packings_are_clear_and_point_every_way() {
    let annulus = Setup::new("couette")
        .set("geometry.inner_radius", 2)
        .set("geometry.outer_radius", 6)
        .set("geometry.height", 3);
    let cell = |kind| Setup::new(kind).set("geometry.size", 6).set("geometry.shear_rate", 1);
    let annulus = annulus.set("geometry.angular_velocity", 1);
    for (setup, ratio) in [
        (cell("periodic-cell"), 4.0),
        (cell("periodic-cell"), 0.25),
        (cell("shear-cell"), 3.0),
        (annulus, 0.5),
    ] {
        let setup = setup.set("particles.diameter", 1).set("particles.volume_fraction", 0.5);
        let case = setup.set("particles.aspect_ratio", ratio).case().unwrap();
        let (spheres, domain) = (initial_spheres(&case).unwrap(), Domain::new(&case));
        let semi_axes = Vec3::new(1.0, 1.0, ratio) * 0.5 / f64::cbrt(ratio);
        let all: Vec<_> =
            spheres.iter().map(|sphere| axes(semi_axes, sphere.orientation)).collect();
        let bodies: Vec<_> =
            spheres.iter().map(|sphere| sphere.position).zip(all.clone()).collect();
        assert!(smallest_gap(&domain, &bodies) > 0.00999);
        for (centre, own) in &bodies {
            for unit in directions() {
                domain.walls_near(centre + own * unit, 0.00499, |wall| panic!("{wall:?}"));
            }
        }
        if domain.periodic() == [true; 3] {
            let director = |axes: &Matrix3<f64>| axes.column(2).normalize();
            let tensor = all
                .iter()
                .map(|axes| director(axes) * director(axes).transpose())
                .sum::<Matrix3<f64>>();
            // Random directions scatter by 0.02 in each component.
            assert!(
                (tensor / all.len() as f64 - Matrix3::identity() / 3.0).amax() < 0.1,
                "{tensor}"
            );
        }
    }
}

/// After a whole strain the images are in line again. Some bodies then touch, at their roughness.
#[test]
fn sheared_spheroids_touch_and_come_no_closer() {
    let cell = Setup::new("periodic-cell").set("geometry.size", 4).set("geometry.shear_rate", 1);
    let domain = Domain::new(&cell.case().unwrap());
    for ratio in [0.4, 2.5] {
        let scratch = Scratch::with_case(&format!(
            "geometry = {{ kind = 'periodic-cell', size = 4, shear_rate = 1 }}\nfluid = {{ viscosity = 1, density = 1 }}\n\
             particles = {{ diameter = 1, aspect_ratio = {ratio}, volume_fraction = 0.4 }}\nmesh.cells_per_diameter = 2\n\
             time = {{ scheme = 'quasi-steady', strain = 1 }}\n"
        ));
        scratch.fbm("run case.toml --out o --threads 1").exits(0);
        let bodies = bodies(&scratch, "o/particles.csv").into_iter();
        let bodies: Vec<_> = bodies.map(|body| (body.position, body.axes)).collect();
        assert_relative_eq!(smallest_gap(&domain, &bodies), 0.01, max_relative = 0.02);
        assert_relative_eq!(scratch.result("o", "/min_gap"), 0.01, max_relative = 0.02);
    }
}

/// A spinning ellipsoid hits a sphere off its axis, in a near vacuum.
#[test]
fn an_elastic_collision_keeps_both_momenta_and_the_energy() {
    let scratch = Scratch::with_case(&format!(
        "{OPEN_CELL}particles.density = 1e4\nfluid = {{ viscosity = 1e-3, density = 1e-3 }}\n\
         contact.restitution = 1\ntime = {{ duration = 1.5, step = 0.1 }}\nmesh.cells_per_diameter = 2"
    ));
    scratch.write("bodies.csv", format!("{HEADER},radius,vx,wy,wz\n2,2.5,2.5,0.5,1,0.7,0.1,0.2,0.1,1,,1,0.3,0.2\n3.6,3,2.4,,,,,,,,0.6,0,0,0\n"));
    scratch.fbm("run case.toml --out o").exits(0);
    let history = bodies(&scratch, "o/particle_history.csv");
    let (first, last) = (&history[..2], &history[history.len() - 2..]);
    assert!(
        first[1].velocity.norm() < 1e-3
            && last[1].velocity.norm() > 0.5
            && (last[0].spin - first[0].spin).norm() > 0.3
    );
    let (before, after) = (invariants(first), invariants(last));
    assert_close(before.0, after.0, 1e-4);
    assert_close(before.1, after.1, 1e-3);
    assert_relative_eq!(before.2, after.2, max_relative = 0.01);
}

/// With a restitution the body flies, and without one it is solved for. Both must tumble alike, and
/// unlike a sphere, whose spin would keep its direction.
#[test]
fn the_gyroscopic_term_is_the_same_with_flights_and_without() {
    let scratch = Scratch::with_case(&format!(
        "{OPEN_CELL}particles.density = 10\nfluid = {{ viscosity = 0.02, density = 1 }}\n\
         time = {{ duration = 3, step = 0.05, start = 'rest' }}\nmesh.cells_per_diameter = 3"
    ));
    scratch.write(
        "bodies.csv",
        format!("{HEADER},wx,wy,wz\n4,2.5,2.5,0.7,0.9,1.5,0,0,0,1,0.7,0,0.7\n"),
    );
    let [solved, flown] = [0.0, 0.5].map(|restitution| {
        scratch
            .fbm(&format!(
                "run case.toml --out o --force --threads 1 --set contact.restitution={restitution}"
            ))
            .exits(0);
        bodies(&scratch, "o/particles.csv").remove(0)
    });
    assert!(solved.spin.angle(&Vec3::new(1.0, 0.0, 1.0)) > 0.3);
    assert_close(solved.spin, flown.spin, 0.01);
}

#[test]
fn a_tilted_ellipsoid_comes_to_lie_on_its_flattest_side() {
    let scratch = Scratch::with_case(
        "geometry = { kind = 'box', size = [4, 3, 4], faces = { x = 'periodic', z = 'periodic' } }\n\
         fluid = { viscosity = 1, density = 1 }\nparticles = { file = 'bodies.csv', density = 11 }\n\
         forces.gravity = [0, -10, 0]\ncontact.roughness = 0.1\nmesh.cells_per_diameter = 3\n\
         time = { scheme = 'quasi-steady', duration = 6, step = 0.02 }\noutput.snapshots = 1\n",
    );
    scratch.write("bodies.csv", format!("{HEADER}\n2,1.2,2,0.5,1,0.8,0.1,0,0.3,1\n"));
    scratch.fbm("run case.toml --out o --threads 1").exits(0);
    let Body { position, axes, .. } = bodies(&scratch, "o/particles.csv").remove(0);
    assert_abs_diff_eq!(axes.m21.abs(), 0.5, epsilon = 1e-3);
    assert_abs_diff_eq!(position.y, 0.5 + 0.1 * 0.4f64.cbrt(), epsilon = 1e-3);
    assert_relative_eq!(
        scratch.column("o/contacts.csv", "fy")[0],
        100.0 * 4.0 / 3.0 * PI * 0.4,
        max_relative = 0.01
    );
    assert_abs_diff_eq!(scratch.result("o", "/orientation_tensor/yy/mean"), 1.0, epsilon = 1e-2);

    let mut reader = scratch.command("/usr/bin/python3", "");
    let found = finish(
        reader.arg(project("tests/read_vtkhdf.py")).arg("o/snapshots/surfaces_00000.vtkhdf"),
    )
    .exits(0);
    let bounds = &serde_json::from_str::<serde_json::Value>(&found.out).unwrap()["bounds"];
    for axis in 0..3 {
        assert_relative_eq!(
            bounds[2 * axis + 1].as_f64().unwrap() - position[axis],
            axes.row(axis).norm(),
            max_relative = 0.02
        );
    }
}

#[test]
fn ellipsoids_resume_bit_for_bit_in_any_stage() {
    let stages = "stages = [{ strain = 0.3 }, { rate = -1, strain = 0.3 }]";
    for (case, setting) in
        [(PASTE.replace("time.strain = 0.6", stages), ""), (PASTE.into(), AS_GRAINS)]
    {
        let (scratch, run) = (
            Scratch::with_case(&case),
            format!("run case.toml {setting} --threads 1 --resume --out"),
        );
        scratch.fbm(&format!("{run} whole")).exits(0).says("orientation tensor");
        scratch.fbm(&format!("{run} parts --max-steps 7")).exits(3);
        scratch.fbm(&format!("{run} parts")).exits(0);
        for file in ["history.csv", "particles.csv", "contacts.csv"] {
            assert_eq!(
                scratch.read(&format!("whole/{file}")),
                scratch.read(&format!("parts/{file}"))
            );
        }
    }
}

#[test]
fn what_a_run_writes_starts_another() {
    let scratch = Scratch::with_case(PASTE);
    scratch.fbm("run case.toml --out first --set output.trajectory=2").exits(0);
    let left = bodies(&scratch, "first/particles.csv");
    for file in ["particles.csv", "trajectory.xyz"] {
        let ending = scratch.fbm(&format!("run case.toml --out next --force --set time.strain=0 --set particles.file=first/{file}")).exits(0);
        assert!(!ending.err.contains("left out"), "{}", ending.err);
        for (left, read) in left.iter().zip(bodies(&scratch, "next/particles.csv")) {
            assert_close(left.position, read.position, 1e-12);
            assert!((left.axes - read.axes).amax() < 1e-12);
        }
        assert_eq!(scratch.json("next/summary.json")["cells"], serde_json::json!([11, 11, 11]));
    }
}

/// Shear turns rods into the flow, and plates' axes towards the gradient.
#[test]
fn a_sweep_varies_the_shape() {
    let scratch = Scratch::with_case(PASTE);
    scratch.fbm("sweep case.toml --vary particles.aspect_ratio=0.5,2 --set time.strain=4 --set contact.friction=0 --out s").exits(0);
    let [xx, yy, zz] = ["xx", "yy", "zz"]
        .map(|part| scratch.column("s/table.csv", &format!("orientation_{part}")));
    assert!(yy[0] > 2.0 * xx[0] && xx[1] > 2.0 * yy[1], "{xx:?}, {yy:?}");
    assert_relative_eq!(xx[0] + yy[0] + zz[0], 1.0, max_relative = 1e-9);
}

/// Lubrication then resists a rod's rolling more than the rest of the fluid does.
#[test]
fn aligned_rods_need_few_iterations() {
    let scratch = Scratch::with_case(
        "geometry = { kind = 'periodic-cell', size = 4.5, shear_rate = 1 }\nfluid = { viscosity = 1, density = 1 }\n\
         particles = { diameter = 1, aspect_ratio = 3, volume_fraction = 0.5 }\nmesh.cells_per_diameter = 2\n\
         time = { scheme = 'quasi-steady', strain = 12, strain_step = 0.05 }\n",
    );
    scratch.fbm("run case.toml --out o --threads 1").exits(0);
    assert!(scratch.result("o", "/orientation_tensor/xx/mean") > 0.6);
    assert!(scratch.result("o", "/solver/iterations_per_substep") < 10.0);
    assert!(scratch.result("o", "/min_gap") > 0.005);
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_agree_on_ellipsoids() {
    let dense = |ratio: f64| {
        format!(
            "--set geometry.kind=periodic-cell --set contact.friction=0 --set particles.volume_fraction=0.4 --set particles.aspect_ratio={ratio}"
        )
    };
    for setting in [dense(0.5), dense(2.0), String::new(), AS_GRAINS.into()] {
        let (scratch, run) = (
            Scratch::with_case(PASTE),
            format!("run case.toml --threads 1 --set time.strain=0.3 {setting} --out"),
        );
        scratch.fbm(&format!("{run} 1")).exits(0);
        scratch.mpi(4, &format!("{run} 4")).exits(0);
        for result in ["/relative_viscosity/mean", "/orientation_tensor/xx/mean"] {
            assert_relative_eq!(
                scratch.result("1", result),
                scratch.result("4", result),
                max_relative = 0.01
            );
        }
    }
}

/// Over 4,096 particles, so that each rank packs its own.
#[cfg(feature = "mpi")]
#[test]
fn a_large_packing_of_ellipsoids_does_not_depend_on_the_ranks() {
    let scratch = Scratch::with_case(
        "geometry = { kind = 'shear-cell', size = [25, 9, 25], shear_rate = 1 }\nfluid = { viscosity = 1, density = 1 }\n\
         particles = { diameter = 1, aspect_ratio = 1.5, volume_fraction = 0.4 }\nmesh.cells_per_diameter = 1.2\n\
         time = { duration = 1e-9, scheme = 'backward-euler' }\n",
    );
    scratch.fbm("run case.toml --out 1 --threads 2 --max-steps 0").exits(3);
    scratch.mpi(4, "run case.toml --out 4 --threads 1 --max-steps 0").exits(3);
    for name in ["x", "y", "z", "qx", "qw"] {
        let [one, four] =
            [1, 4].map(|ranks| scratch.column(&format!("{ranks}/particles.csv"), name));
        assert!(one.len() > 4096 && one == four, "{name}");
    }
    assert!(scratch.result("4", "/min_gap") >= 0.01 - 1e-9);
}

#[test]
fn what_ellipsoids_cannot_do_is_refused_by_name() {
    let scratch = Scratch::with_case(PASTE);
    scratch.fbm("check case.toml").exits(0).says("prolate spheroids of aspect ratio 2");
    for (setting, cause) in [
        ("particles.aspect_ratio=4.1", "4"),
        ("particles.aspect_ratio=0.2", "0.25"),
        ("geometry.size=1.5", "long axis"),
        ("coupling.method=explicit", "printed variant"),
        ("coupling.surface=nodal", "printed variant"),
        ("lubrication.model=full", "printed variant"),
    ] {
        scratch
            .fbm(&format!("check case.toml --set {setting}"))
            .exits(2)
            .says(setting.split('=').next().unwrap())
            .says(cause);
    }
    let cup = "{ kind = 'couette', inner_radius = 0.2, outer_radius = 2, height = 2, angular_velocity = 1 }";
    scratch.write(
        "cup.toml",
        PASTE.replace("{ kind = 'shear-cell', size = 3.4, shear_rate = 1 }", cup),
    );
    scratch.fbm("check cup.toml").exits(2).says("geometry.outer_radius").says("at both ends");

    let check = |rows: &str| {
        scratch.write("bodies.csv", rows);
        scratch.fbm("check case.toml --set particles.file=bodies.csv")
    };
    let rod = format!("{HEADER}\n1,1.7,1,1,0.3,0.3,0,0,0,1\n");
    check(&format!("{rod}1,1.7,1.61,1,0.3,0.3,0,0,0,1\n"))
        .exits(0)
        .says("particles.aspect_ratio is left out");
    for (row, cause) in [
        ("1,1.7,1.61,1,0.3,0.3,0,1,0,1", "ellipsoid 0 overlaps ellipsoid 1"),
        ("2.3,1.7,1,,,,,,,", "ellipsoid 0 overlaps sphere 1"),
        ("1,0.8,2.5,1,0.3,0.3,0,0,1,1", "ellipsoid 1 overlaps a wall"),
        (
            "1,1.7,2.5,1,0.3,0.24,0,0,0,1",
            "bodies.csv:3: semi_axis_x: the longest semi-axis is 4.1667 times",
        ),
        ("1,1.7,2.5,1,-0.3,0.3,0,0,0,1", "must be positive"),
        ("1,1.7,2.5,1,,0.3,0,0,0,1", "semi_axis_y: a number is missing"),
        ("1,1.7,2.5,1,0.3,0.3,0,0,0,0", "bodies.csv:3: qx: the quaternion"),
    ] {
        check(&format!("{rod}{row}\n")).exits(2).says(cause);
    }
    check("x,y,z,semi_axis_x,semi_axis_y\n1,1,1,0.5,0.3\n").exits(2).says("no column semi_axis_z");
    check("x,y,z,qx\n1.7,1.7,1.7,3\n").exits(0).says("left out: \"qx\"");
}
