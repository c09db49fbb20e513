//! Real grains: restitution, surface forces, several materials, and their closures.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::support::{Scratch, finish};

/// 28 grains of two materials in a gas, with every contact law.
const GRAINS: &str = "geometry = { kind = 'shear-cell', size = 3.6, shear_rate = 1 }\n\
    fluid = { viscosity = 1, density = 0.1 }\n\
    particles = { diameters = [1, 1.2], densities = [1000, 3000], volume_fraction = 0.4 }\n\
    contact = { friction = 0.5, rolling_friction = 0.05, restitution = 0.7, critical_load = '5 N', adhesion = 3 }\n\
    time.strain = 0.9\n";

fn with_grains() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("case.toml", GRAINS);
    scratch
}

/// Two unequal spheres that meet head on in a near vacuum.
#[test]
fn a_collision_keeps_momentum_and_follows_newtons_law() {
    let scratch = Scratch::new();
    scratch.write("two.csv", "x,y,z,radius,vx,density\n2,2,2,0.5,1,1000\n3.5,2,2,0.5,0,3000\n");
    scratch.write("case.toml", "geometry = { kind = 'periodic-cell', size = [8, 4, 4] }\nfluid = { viscosity = 1e-3, density = 1e-3 }\n\
        particles.file = 'two.csv'\ntime = { duration = 1, step = 0.25 }\n");
    for (restitution, solver) in [(0.0, "cone"), (0.6, "decoupled"), (1.0, "cone")] {
        scratch.fbm(&format!("run case.toml --out o --force --set contact.restitution={restitution} --set contact.solver={solver}")).exits(0);
        let after = [0.25 - 0.75 * restitution, 0.25 + 0.25 * restitution];
        assert_abs_diff_eq!(
            &scratch.column("o/particles.csv", "vx")[..],
            &after[..],
            epsilon = 1e-3
        );
        assert_eq!(scratch.column("o/particles.csv", "density"), [1000.0, 3000.0]);
    }
    scratch.fbm("check case.toml").exits(0).says("give contact.restitution");
}

/// Each sphere lies on the floor, which must bear just its own excess weight.
#[test]
fn each_size_has_its_density_and_the_contacts_bear_it() {
    let scratch = Scratch::new();
    scratch.write("case.toml", "geometry = { kind = 'box', size = [6, 1.6, 6], faces = { x = 'periodic', z = 'periodic' } }\n\
        fluid = { viscosity = 1, density = 1 }\nparticles = { diameters = [1, 1.2], densities = [9, 3], volume_fraction = 0.03 }\n\
        forces.gravity = [0, -10, 0]\ncontact.roughness = 0.1\nmesh.cells_per_diameter = 2.5\n\
        time = { scheme = 'quasi-steady', duration = 4, step = 0.05 }\noutput.snapshots = 1\n");
    scratch.fbm("run case.toml --out o --threads 1").exits(0);
    let weight = |radius: f64| {
        10.0 * fbm_dns::case::sphere_volume(radius) * if radius < 0.55 { 8.0 } else { 2.0 }
    };
    let weights: Vec<f64> =
        scratch.column("o/particles.csv", "radius").into_iter().map(weight).collect();
    assert!(weights[0] != weights[weights.len() - 1]);
    assert_relative_eq!(
        &scratch.column("o/contacts.csv", "fy")[..],
        &weights[..],
        max_relative = 0.01
    );
    assert!(scratch.column("o/contacts.csv", "id_2").iter().all(|&id| id == -3.0));
    assert_eq!(scratch.column("o/history.csv", "coordination").pop(), Some(1.0));
    assert!(scratch.path("o/snapshots/contacts_00000.vtkhdf").exists());
}

/// A sphere that is held in shear feels Faxén's torque, −4πμa³γ̇.
#[test]
fn a_spheres_torque_is_written() {
    let scratch = Scratch::new();
    scratch.write("one.csv", "x,y,z,radius\n3.1,3,2.9,0.5\n");
    scratch.write("case.toml", "geometry = { kind = 'periodic-cell', size = 6, shear_rate = 2 }\nfluid = { viscosity = 3, density = 1 }\n\
        particles = { file = 'one.csv', motion = 'fixed' }\ntime.strain = 0\n");
    scratch.fbm("run case.toml --out o").exits(0);
    assert_relative_eq!(
        scratch.column("o/particles.csv", "tz")[0],
        -3.0 * std::f64::consts::PI,
        max_relative = 0.04
    );
}

#[test]
fn grains_resume_bit_for_bit_and_sweep() {
    let scratch = with_grains();
    let run = "run case.toml --threads 1 --resume --out";
    scratch.fbm(&format!("{run} whole")).exits(0).says("granular temperature");
    scratch.fbm(&format!("{run} parts --max-steps 7")).exits(3);
    for _ in 0..2 {
        scratch.fbm(&format!("{run} parts")).exits(0);
        for file in ["history.csv", "particles.csv", "contacts.csv"] {
            assert_eq!(
                scratch.read(&format!("whole/{file}")),
                scratch.read(&format!("parts/{file}"))
            );
        }
    }
    let [yy, pressure] = ["yy", "particle_pressure"]
        .map(|name| scratch.result("whole", &format!("/normal_stress/{name}/mean")));
    assert!(pressure > 0.0 && (0.5..2.0).contains(&(yy / pressure)));

    scratch.fbm("sweep case.toml --vary contact.restitution=0.1,0.9 --set geometry.kind=periodic-cell --set time.strain=3 --out s").exits(0);
    let temperatures = scratch.column("s/table.csv", "granular_temperature");
    assert!(
        temperatures[1] > 1.3 * temperatures[0]
            && scratch.column("s/table.csv", "stokes_number")[0] > 400.0
    );
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_agree_on_grains_and_on_a_paste() {
    for setting in ["geometry.kind=periodic-cell", "time.scheme=quasi-steady"] {
        let scratch = with_grains();
        let run = format!("run case.toml --threads 1 --set time.strain=0.3 --set {setting} --out");
        scratch.fbm(&format!("{run} 1")).exits(0);
        scratch.mpi(4, &format!("{run} 4")).exits(0);
        let [one, four] = ["1", "4"].map(|ranks| scratch.result(ranks, "/relative_viscosity/mean"));
        assert_relative_eq!(one, four, max_relative = 0.02);
    }
}

#[test]
fn impossible_materials_are_refused_by_name() {
    let scratch = with_grains();
    for setting in [
        "contact.restitution=1.1",
        "contact.restitution=-0.1",
        "contact.adhesion=-1nN",
        "contact.critical_load=-1",
        "contact.critical_load=1Pa",
        "contact.rolling_friction=-1",
        "particles.densities=[1000]",
    ] {
        scratch
            .fbm(&format!("check case.toml --set {setting}"))
            .exits(2)
            .says(setting.split('=').next().unwrap());
    }
    scratch
        .fbm("check case.toml --set coupling.method=explicit")
        .exits(2)
        .says("contact.restitution");
}

fn viscosity(phi: f64, stokes: f64) -> f64 {
    let room = 1.0 - phi / 0.6;
    room.powf(-1.8) + 0.7 * phi.sqrt() * room.powf(-1.5) * stokes
}

fn pressure(phi: f64, stokes: f64) -> f64 {
    let room = 1.0 - phi / 0.6;
    3.0 * (phi / room).powi(2) + phi * room.powf(-1.7) * stokes
}

fn fitted(options: &str) -> Scratch {
    let (scratch, mut table) = (
        Scratch::new(),
        "volume_fraction,stokes_number,relative_viscosity,particle_pressure\n".to_owned(),
    );
    for (phi, stokes) in [0.2, 0.3, 0.4, 0.5, 0.55]
        .into_iter()
        .flat_map(|phi| [1.0, 30.0, 900.0].map(|stokes| (phi, stokes)))
    {
        table += &format!("{phi},{stokes},{},{}\n", viscosity(phi, stokes), pressure(phi, stokes));
    }
    scratch.write("t.csv", table);
    scratch.fbm(&format!("fit t.csv --model {options}")).exits(0).says("as a share of each value");
    scratch
}

fn number(text: &str) -> f64 {
    text.trim().parse().unwrap()
}

#[test]
fn the_viscous_inertial_law_is_recovered_and_exported_as_a_formula() {
    for options in ["viscous-inertial", "polynomial --variable log-stokes"] {
        let scratch = fitted(options);
        let formula = scratch.fbm("export closure.json --format formula").exits(0).out;
        for (phi, stokes) in [(0.0, 5.0), (0.1, 5.0), (0.43, 200.0), (0.7, 2000.0)] {
            let value =
                scratch.eval(&format!("closure.json --volume-fraction {phi} --stokes {stokes}"));
            if options == "viscous-inertial" && phi > 0.2 {
                assert_relative_eq!(
                    value,
                    viscosity(f64::min(phi, 0.55), stokes),
                    max_relative = 1e-5
                );
            }
            let script = format!(
                "from math import *\nvolume_fraction, stokes_number = {phi}, {stokes}\nprint({formula})"
            );
            let printed =
                finish(scratch.command("/usr/bin/python3", "-c").arg(script)).exits(0).out;
            assert_relative_eq!(number(&printed), value, max_relative = 1e-9);
        }
        scratch
            .fbm("eval closure.json --volume-fraction 0.3 --reynolds 1")
            .exits(2)
            .says("--stokes");
    }
}

/// This checks the routine's arithmetic, with one cell in simple shear at 50/s that also swells.
/// The modules are ours, so it shows nothing about MFiX.
#[test]
fn the_mfix_routine_gives_the_particles_share_and_their_pressure() {
    let scratch = fitted("viscous-inertial");
    let modules = "module fldvar\n double precision :: d_p(1,1) = 4d-4, ro_s(1,1) = 3d3, ro_g(1) = 1d0, p_s(1,1)\ncontains\n\
        double precision function ep_s(ijk, m)\n integer :: ijk, m\n ep_s = 0.45d0\n end function\nend module\n\
        module physprop\n double precision :: mu_g(1) = 4d-5\nend module\n\
        module visc_s\n double precision :: lambda_s(1,1), mu_s(1,1)\nend module\n\
        module calc_trd_s_mod\ncontains\n subroutine calc_deriv_vel_solids(ijk, m, gradient, d)\n \
        integer :: ijk, m\n double precision :: gradient(3,3), d(3,3)\n \
        gradient = reshape([7, 0, 0, 50, 7, 0, 0, 0, 7], [3, 3])\n \
        d = (gradient + transpose(gradient)) / 2\n end subroutine\nend module\n";
    let main =
        "use fldvar\nuse visc_s\ncall usr_prop_mus(1, 1)\nprint *, mu_s, lambda_s, p_s\nend\n";
    scratch.write(
        "all.f90",
        format!("{modules}{}{main}", scratch.fbm("export closure.json --format mfix").exits(0).out),
    );
    scratch.tool("gfortran", "-std=f2008 all.f90 -o mfix").exits(0);
    let printed: Vec<f64> =
        scratch.shell("./mfix").exits(0).out.split_whitespace().map(number).collect();
    let share = 4e-5 * (viscosity(0.45, 150.0) - 1.0);
    assert_relative_eq!(
        &printed[..],
        &[share, -2.0 / 3.0 * share, 2e-3 * pressure(0.45, 150.0)][..],
        max_relative = 1e-5
    );
    scratch
        .fbm("export closure.json --format openfoam-drift-flux")
        .exits(2)
        .says("krieger-dougherty");
}

#[test]
fn the_drift_flux_file_has_krieger_and_doughertys_law() {
    let scratch = Scratch::new();
    let rows = [0.1, 0.3, 0.5].map(|phi| format!("{phi},{}\n", viscosity(phi, 0.0)));
    scratch.write("t.csv", format!("volume_fraction,relative_viscosity\n{}", rows.concat()));
    scratch.fbm("fit t.csv --model krieger-dougherty").exits(0);
    let text = scratch
        .fbm("export closure.json --format openfoam-drift-flux --fluid-viscosity 2")
        .exits(0)
        .says("Quemada;")
        .out;
    let entry = |name: &str| {
        number(text.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix(';')).unwrap())
    };
    assert_relative_eq!(
        &["alphaMax ", "q ", "muMax "].map(entry)[..],
        &[0.6, 1.8, 2.0 * viscosity(0.5, 0.0)][..],
        max_relative = 1e-6
    );
    scratch.fbm("export closure.json --format mfix").exits(2).says("particle_pressure");
}

/// 30 grains in a cell with no walls, at a Stokes number of 25.
const DILUTE: &str = "geometry = { kind = 'periodic-cell', size = 5.4, shear_rate = 1 }\n\
    fluid = { viscosity = 1, density = 0.01 }\nparticles = { diameter = 1, density = 100, volume_fraction = 0.1 }\n\
    contact.restitution = 0.6\nmesh.cells_per_diameter = 2\ntime = { strain = 30, fluid_every = 4, agitation = 0.5 }\n";

/// Nothing pushes them, so their momentum stays zero. A drift would count as agitation.
#[test]
fn sheared_grains_do_not_drift() {
    let scratch = Scratch::with_case(DILUTE);
    scratch.fbm("run case.toml --out o --threads 1").exits(0);
    let mean = |name| scratch.column("o/particles.csv", name).iter().sum::<f64>() / 30.0;
    assert_abs_diff_eq!(
        &[mean("vx") - (mean("y") - 2.7), mean("vy"), mean("vz")][..],
        &[0.0; 3][..],
        epsilon = 1e-4
    );
}

#[test]
fn grains_start_with_the_agitation_that_is_given_on_any_ranks() {
    let scratch = Scratch::with_case(DILUTE);
    let start =
        "run case.toml --set geometry.size=12 --set time.strain=0.002 --set time.agitation=4";
    let temperature =
        |folder: &str| scratch.column(&format!("{folder}/history.csv"), "granular_temperature")[0];
    scratch.fbm(&format!("{start} --out one")).exits(0);
    // The variance of 990 draws scatters by 4.5%.
    assert_relative_eq!(temperature("one"), 4.0, max_relative = 0.14);
    #[cfg(feature = "mpi")]
    {
        scratch.mpi(2, &format!("{start} --out two")).exits(0);
        assert_relative_eq!(temperature("two"), temperature("one"), max_relative = 1e-4);
    }
    scratch.fbm("check case.toml --set time.scheme=quasi-steady").exits(2).says("time.agitation");
}

/// The table has the runs of a sweep, from a volume fraction of 0.2 on.
#[test]
fn the_kinetic_law_is_fitted_to_a_table_too() {
    let scratch = Scratch::new();
    scratch.write(
        "t.csv",
        std::fs::read(crate::support::project("examples/receiver-table.csv")).unwrap(),
    );
    scratch.fbm("fit t.csv --model kinetic").exits(0).says("the particle pressure was fitted too");
    // LAMMPS has this stress with no gas.
    let dry = scratch.eval("closure.json --volume-fraction 0.3 --stokes 1e6") / 4e6;
    assert_relative_eq!(dry, 0.1271, max_relative = 0.1);
    scratch.fbm("fit t.csv --model kinetic --quantity n1").exits(2).says("no law for n1");
}

/// Rigid grains have no pressure at rest, and a solver needs one.
#[test]
fn the_mfix_routine_of_any_closure_resists_overpacking() {
    let scratch = fitted("viscous-inertial");
    let routine = scratch.fbm("export closure.json --format mfix").exits(0).out;
    let at_rest = |phi| crate::material_exports::stresses_in_mfix(&scratch, &routine, phi)[1];
    let [loose, packed, over] = [0.45, 0.6, 0.63].map(at_rest);
    assert!(loose == 0.0 && packed > 1e3 && over > 2.0 * packed, "{packed}, {over}");
}

/// Glass beads in air, with wakes. A fluid that is solved so seldom goes unstable, and throws them ever harder.
#[test]
fn grains_that_run_away_end_the_run() {
    let scratch = Scratch::new();
    scratch.write("case.toml", "geometry = { kind = 'periodic-cell', size = '8 mm', shear_rate = 100 }\n\
        fluid = { viscosity = 1.8e-5, density = 1.2 }\nmesh.cells_per_diameter = 1.5\n\
        particles = { diameter = '1 mm', density = 2500, volume_fraction = 0.02 }\ncontact.restitution = 0.9\n\
        time = { strain = 40, agitation = 60, courant = 0, fluid_every = 25 }\n");
    let run = scratch.fbm("run case.toml").exits(1);
    run.says("sped up without bound").says("lower time.fluid_every");
}
