//! Cases that strain the step: set stress, rests, adhesion and jams. Each finishes, or says why not.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::case::sphere_volume;

use crate::support::Scratch;

/// Nine spheres of 2 mm between plates.
const PLATES: &str = "geometry = { kind = 'shear-cell', size = 6.4e-3, shear_rate = 1 }\n\
    fluid = { viscosity = 0.4, density = 1000 }\nparticles = { diameter = 2e-3, volume_fraction = 0.15 }\n";
/// Sticky, rough spheres that bridge a narrow gap.
pub const STICKY: &str = "geometry = { kind = 'shear-cell', size = 6e-3, shear_rate = 1 }\n\
    fluid = { viscosity = 2, density = 1000 }\nparticles = { diameter = 2e-3, volume_fraction = 0.3 }\n\
    contact = { friction = 1, rolling_friction = 0.5, adhesion = 1e-3 }\nmesh.cells_per_diameter = 2\n\
    time.scheme = 'quasi-steady'\nstages = [{ stress = 2, strain = 1.5 }]\n";

/// Sticky spheres with inertia, whose set stress turns twice. Steps of half a strain are so long
/// that some sink one sphere into another.
pub const JOLTED: &str = "geometry = { kind = 'periodic-cell', size = [3e-3, 3e-3, 4e-3], shear_rate = 1 }\n\
    fluid = { viscosity = 0.01, density = 1000 }\nparticles = { diameter = 1e-3, volume_fraction = 0.4 }\n\
    contact = { friction = 1, adhesion = 1e-6, roughness = 0.001 }\nmesh.cells_per_diameter = 2\n\
    time = { scheme = 'backward-euler', strain_step = 0.5 }\n\
    stages = [{ strain = 3 }, { stress = -0.3, strain = 0.2 }, { stress = 0.03, strain = 0.2 }]\n";

fn ran(case: &str, options: &str) -> Scratch {
    let scratch = Scratch::with_case(case);
    scratch.fbm(&format!("run case.toml --out o --threads 1 {options}")).exits(0);
    scratch
}

/// A column of the history in one stage.
fn in_stage(scratch: &Scratch, stage: f64, name: &str) -> Vec<f64> {
    let [stages, values] = ["stage", name].map(|name| scratch.column("o/history.csv", name));
    stages.into_iter().zip(values).filter(|row| row.0 == stage).map(|row| row.1).collect()
}

/// The walls' motion spreads in a time from a thousandth of a step to several steps.
#[test]
fn a_reversed_stress_is_held_and_throws_no_sphere() {
    for viscosity in [0.1, 0.4, 1.3, 4.0, 100.0] {
        let stress = -0.5 * viscosity;
        let case =
            format!("{PLATES}stages = [{{ strain = 0.2 }}, {{ stress = {stress}, strain = 0.2 }}]");
        let [inertial, creeping] = ["fractional-step-theta", "quasi-steady"].map(|scheme| {
            ran(&case, &format!("--set fluid.viscosity={viscosity} --set time.scheme={scheme}"))
        });
        assert_eq!(inertial.warnings("o"), ["unsteady"], "at {viscosity} Pa s");
        for held in in_stage(&inertial, 2.0, "stress") {
            assert_relative_eq!(held, stress, max_relative = 0.005);
        }
        for axis in ["y", "z"] {
            let [own, other] =
                [&inertial, &creeping].map(|run| run.column("o/particles.csv", axis));
            assert_abs_diff_eq!(&own[..], &other[..], epsilon = 1e-4);
        }
    }
}

/// What is left of the fast flow outweighs the new stress for a while, and does not follow the rate.
#[test]
fn a_cell_without_walls_bears_a_deep_fall_of_the_stress() {
    let scratch = ran(
        "geometry = { kind = 'periodic-cell', size = 3e-3, shear_rate = -1 }\nfluid = { viscosity = 3e-3, density = 1000 }\n\
         particles = { diameter = 1e-3, volume_fraction = 0.1, density = 2500, aspect_ratio = 0.6, seed = 467 }\nmesh.cells_per_diameter = 2\n\
         stages = [{ strain = 0.3 }, { stress = 0.045, strain = 0.2 }, { stress = -9e-4, strain = 0.2 }]",
        "",
    );
    let [stresses, viscosities] =
        ["stress", "relative_viscosity"].map(|name| in_stage(&scratch, 3.0, name));
    assert!(stresses.iter().all(|stress| stress.abs() < 0.045));
    assert!((1.0..2.0).contains(viscosities.last().unwrap()));
}

#[test]
fn pure_fluid_takes_a_set_stress_between_walls_that_turn_the_same_way() {
    let scratch = ran(
        "geometry = { kind = 'couette', inner_radius = 2e-3, outer_radius = 4.5e-3, height = 3e-3, angular_velocity = 0.5, inner_angular_velocity = 1.1 }\n\
         fluid = { viscosity = 0.02, density = 1000 }\nstages = [{ strain = 0.2 }, { stress = 0.06, strain = 0.4 }]",
        "",
    );
    assert_relative_eq!(scratch.result("o", "/stages/1/shear_rate"), 3.0, max_relative = 0.005);
    assert_relative_eq!(scratch.result("o", "/relative_viscosity/mean"), 1.0, max_relative = 1e-3);
}

#[test]
fn sticky_spheres_rest_quietly() {
    let case = "geometry = { kind = 'periodic-cell', size = '3.4 diameters', shear_rate = 1 }\n\
        fluid = { viscosity = 1, density = 1000 }\nparticles = { diameter = 2e-4, volume_fraction = 0.32 }\n\
        contact = { adhesion = 1e-6, friction = 0.5, rolling_friction = 0.1 }\n\
        stages = [{ strain = 0.8 }, { rate = 0, duration = 2000 }]";
    for scheme in ["fractional-step-theta", "quasi-steady"] {
        let scratch = ran(case, &format!("--set time.scheme={scheme}"));
        assert!(scratch.result("o", "/min_gap") > 0.009);
        let speeds = scratch.column("o/particles.csv", "vy");
        assert!(speeds.iter().all(|speed| speed.abs() < 1e-3 * 2e-4), "{speeds:?}");
    }
}

/// A set rate cannot stop, so the jam ends the run.
#[test]
fn a_jam_at_a_set_rate_is_named_and_leaves_no_deep_overlap() {
    let case = STICKY.replace("stages = [{ stress = 2, strain = 1.5 }]", "time.strain = 1.5");
    let scratch = ran(&case, "--set contact.adhesion=1");
    assert!(scratch.warnings("o").contains(&"jammed".into()));
    assert_eq!(scratch.json("o/summary.json")["relative_viscosity"]["steady"], false);
    assert!(scratch.result("o", "/min_gap") > -0.011);
}

/// The locked plates whip the fluid up, so that its speed and not their overlap shortens the step.
#[test]
fn a_jam_ends_its_stage_before_the_steps_dwindle_to_nothing() {
    let scratch = ran(
        "geometry = { kind = 'couette', inner_radius = 1.3e-3, outer_radius = 3.5e-3, height = 2.2e-3, ends = 'free-slip', angular_velocity = 0.6 }\n\
         fluid = { viscosity = 1, density = 1000 }\ncontact = { friction = 1, adhesion = 0.01 }\nmesh.cells_per_diameter = 2\n\
         particles = { diameter = 1e-3, volume_fraction = 0.42, density = 2500, aspect_ratio = 0.6, seed = 356 }\n\
         time = { scheme = 'backward-euler', start = 'rest' }\nstages = [{ strain = 0.3 }]",
        "--max-steps 300",
    );
    assert!(scratch.warnings("o").contains(&"jammed".into()));
}

/// Rods that lock across the gap push on the walls either way, whatever the rate.
#[test]
fn locked_rods_jam_and_give_no_negative_viscosity() {
    let scratch = ran(
        "geometry = { kind = 'shear-cell', size = 3e-3, shear_rate = 1 }\nfluid = { viscosity = 0.01, density = 1000 }\n\
         particles = { diameter = 1e-3, volume_fraction = 0.42, aspect_ratio = 1.5, seed = 176 }\nmesh.cells_per_diameter = 2\n\
         contact = { friction = 0.5, rolling_friction = 0.2, adhesion = 1e-4 }\n\
         stages = [{ strain = 0.3 }, { stress = -0.15, strain = 0.2 }, { stress = -0.03, duration = 0.3 }]",
        "",
    );
    assert!(scratch.warnings("o").contains(&"jammed".into()));
    for stage in scratch.json("o/summary.json")["stages"].as_array().unwrap() {
        assert!(stage["relative_viscosity"]["mean"].as_f64().is_none_or(|mean| mean > 0.0));
    }
}

#[test]
fn every_step_that_misses_its_stress_is_counted() {
    let scratch = ran(STICKY, "");
    let stresses = in_stage(&scratch, 1.0, "stress");
    let misses = || stresses.iter().copied().filter(|stress| (stress / 2.0 - 1.0).abs() > 0.005);
    let worst = misses().max_by(|a, b| (a - 2.0).abs().total_cmp(&(b - 2.0).abs())).unwrap();
    assert_eq!(scratch.result("o", "/stages/0/missed_stress/steps"), misses().count() as f64);
    assert_relative_eq!(scratch.result("o", "/stages/0/missed_stress/worst"), worst);
    assert!(scratch.warnings("o").contains(&"missed-stress".into()));
}

/// The flow coasts on from a high rate, and then turns.
#[test]
fn a_stages_rate_lies_among_its_rates() {
    let stages = "stages = [{ rate = 4, strain = 0.3 }, { stress = -0.02, strain = 0.4 }]";
    let scratch = ran(&format!("{PLATES}{stages}"), "--set fluid.viscosity=0.02");
    let rates = in_stage(&scratch, 2.0, "shear_rate");
    let [lowest, highest] =
        [f64::min, f64::max].map(|end| rates.iter().copied().reduce(end).unwrap());
    assert!(lowest < 0.0 && highest > 0.0);
    assert!((lowest..highest).contains(&scratch.result("o", "/stages/1/shear_rate")));
}

/// The second stage would want a finer mesh, and makes the spheres fly.
#[test]
fn what_has_run_does_not_depend_on_what_follows() {
    let first = "geometry = { kind = 'periodic-cell', size = 3.3e-3, shear_rate = 1 }\n\
        fluid = { viscosity = 0.01, density = 1000 }\nparticles = { diameter = 1e-3, volume_fraction = 0.3, density = 7000 }\n\
        contact = { friction = 0.4, restitution = 0.6 }\n[[stages]]\nstrain = 0.3\n";
    let scratch = ran(first, "");
    let alone = scratch.column("o/history.csv", "relative_viscosity");
    scratch.write("case.toml", format!("{first}[[stages]]\nrate = 40\nstrain = 0.06\n"));
    scratch.fbm("run case.toml --out both --threads 1").exits(0).says("stage 2").says("finer mesh");
    scratch.fbm("run case.toml --out o --threads 1 --resume").exits(0).says("resuming");
    let [both, resumed] = ["both", "o"]
        .map(|run| scratch.column(&format!("{run}/history.csv"), "relative_viscosity"));
    assert_eq!((&both[..alone.len()], &both), (&alone[..], &resumed));
}

/// Spheres of 1 mm meet head on in a near vacuum. The pull does the work W on the way in, and takes
/// it back on the way out, so u² = e²v² − (1 − e²) 2W/m with m the reduced mass.
#[test]
fn a_sticky_bounce_keeps_the_work_of_adhesion() {
    const PULL: f64 = 0.02;
    // It is whole over 0.005 radii, and fades over 0.015 more.
    let (work, mass) = (PULL * 0.0125 * 5e-4, 2000.0 * sphere_volume(5e-4));
    let case = format!(
        "geometry = {{ kind = 'box', size = [10e-3, 2e-3, 2e-3] }}\nfluid = {{ viscosity = 1e-7, density = 1e-3 }}\n\
         particles = {{ file = 'two.csv', density = 2000 }}\ncontact = {{ restitution = 0.6, adhesion = {PULL} }}\n\
         mesh.cells_per_diameter = 2\ntime.duration = 2e-3"
    );
    for (speed, is_fixed) in [(1.2, true), (1.2, false), (0.5, true)] {
        let scratch = Scratch::with_case(&case);
        let other = format!("4e-3,1e-3,1e-3,5e-4,0,{}", u8::from(is_fixed));
        scratch.write(
            "two.csv",
            format!("x,y,z,radius,vx,fixed\n{other}\n5.2e-3,1e-3,1e-3,5e-4,-{speed},0\n"),
        );
        scratch.fbm("run case.toml --out o --threads 1").exits(0);
        let reduced = if is_fixed { mass } else { mass / 2.0 };
        let squared: f64 = 0.36 * speed * speed - 0.64 * 2.0 * work / reduced;
        let after = scratch.column("o/particles.csv", "vx");
        assert_abs_diff_eq!(after[1] - after[0], squared.max(0.0).sqrt(), epsilon = 0.003);
    }
}

/// Where inertia is this weak, the default scheme must give what Stokes flow does.
#[test]
fn a_creeping_cell_without_walls_does_not_drift() {
    let case = "geometry = { kind = 'periodic-cell', size = '3.5 diameters', shear_rate = 1 }\n\
        fluid = { viscosity = 1, density = 1000 }\nparticles = { diameter = '4 um', volume_fraction = 0.35 }\n\
        contact.friction = 0.5\ntime.strain = 6";
    let runs = ["", "--set time.scheme=quasi-steady"].map(|options| ran(case, options));
    for axis in 0..3 {
        assert_abs_diff_eq!(
            runs[0].result("o", &format!("/mean_velocity/{axis}")),
            0.0,
            epsilon = 1e-9
        );
    }
    let [own, stokes] = runs.each_ref().map(|run| run.result("o", "/relative_viscosity/mean"));
    assert_abs_diff_eq!(
        own,
        stokes,
        epsilon = 3.0 * runs[1].result("o", "/relative_viscosity/error")
    );
}

/// The steps are far shorter than a sphere's viscous time. Then the fluid must dissipate the stress's
/// work, and a lone sphere must rise as Basset's equation says: at 9.49 mm/s after 20 ms.
#[test]
fn hollow_spheres_bear_short_steps() {
    let fluid = "fluid = { viscosity = 1e-3, density = 1000 }\nparticles.density = 100\n";
    let sheared = ran(
        &format!(
            "{fluid}particles.diameter = 1e-3\nparticles.volume_fraction = 0.2\ntime.strain = 1\n\
                  geometry = {{ kind = 'periodic-cell', size = 3.5e-3, shear_rate = 10 }}"
        ),
        "",
    );
    let [stress, dissipation] = ["mean", "dissipation/mean"]
        .map(|name| sheared.result("o", &format!("/relative_viscosity/{name}")));
    assert_relative_eq!(stress, dissipation, max_relative = 0.02);

    let rising = Scratch::with_case(&format!(
        "{fluid}particles.file = 'one.csv'\nforces.gravity = [0, -1, 0]\ntime.duration = 0.02\n\
         geometry = {{ kind = 'periodic-cell', size = 6e-3 }}"
    ));
    rising.write("one.csv", "x,y,z,radius\n3.1e-3,2.8e-3,3e-3,5e-4\n");
    rising.fbm("run case.toml --out o --threads 1").exits(0);
    assert_relative_eq!(rising.column("o/particles.csv", "vy")[0], 9.49e-3, max_relative = 0.015);
}

#[test]
fn rough_end_plates_bear_a_narrow_annulus() {
    let scratch = ran(
        "geometry = { kind = 'couette', inner_radius = 1.4e-3, outer_radius = 3.6e-3, height = 2.3e-3, ends = 'no-slip', angular_velocity = 0.6 }\n\
         fluid = { viscosity = 1, density = 1000 }\nparticles = { diameter = 1e-3, volume_fraction = 0.3 }\n\
         contact.friction = 1\nmesh.cells_per_diameter = 2\ntime.strain = 1.5",
        "",
    );
    assert!(scratch.result("o", "/min_gap") > 0.0);
    assert_relative_eq!(scratch.result("o", "/strain"), 1.5);
}

#[test]
fn a_case_that_could_not_end_well_is_refused_at_once() {
    let scratch = Scratch::with_case(&format!(
        "{PLATES}stages = [{{ strain = 0.04 }}, {{ rate = 0, duration = 3e15 }}, {{ strain = 0.04 }}]"
    ));
    scratch.fbm("run case.toml").exits(2).says("stages.3").says("clock");

    scratch.write("case.toml", "geometry = { kind = 'periodic-cell', size = 60, shear_rate = 1 }\n\
        fluid = { viscosity = 1, density = 1e-3 }\nparticles.file = 'spheres.csv'\nmesh.cells_per_diameter = 1\ntime.strain = 1");
    scratch.write("spheres.csv", format!("x,y,z,radius\n{}", "1,1,1,0.5\n".repeat(60_000)));
    scratch.shell("ulimit -v 2000000; \"$0\" check case.toml").exits(2).says("overlap");
    scratch.write("spheres.csv", "x,y,z,radius,fixed\n1,1,1,0.5,1\n5,5,5,0.5,0\n");
    scratch.fbm("check case.toml").exits(2).says("fixed");
}

#[test]
fn a_summary_of_thousands_of_stages_is_read_again() {
    let stages = "{ strain = 0.02 }, { rate = 2, strain = 0.02 }, ".repeat(1600);
    let scratch = Scratch::with_case(&format!(
        "geometry = {{ kind = 'periodic-cell', size = 2.2, shear_rate = 1 }}\nfluid = {{ viscosity = 1, density = 1e-3 }}\n\
         particles = {{ diameter = 1, volume_fraction = 0.05 }}\nmesh.cells_per_diameter = 2\ntime.scheme = 'quasi-steady'\nstages = [{stages}]"
    ));
    scratch.fbm("sweep case.toml --vary particles.seed=1 --out s --quiet").exits(0);
    assert!(scratch.read("s/table.csv").contains(",finished,"));
    scratch.fbm("report s/particles.seed=1+seed=1").exits(0);
}
