//! A warning travels with its number, and a doubtful case gets one before it runs.

use approx::assert_relative_eq;
use fbm_dns::Experiment;

use crate::hard_cases::STICKY;
use crate::support::{SMALL, Scratch};

#[test]
fn a_jam_reaches_the_table_the_fit_the_comparison_and_the_report() {
    let scratch = Scratch::with_case(STICKY);
    scratch
        .fbm("sweep case.toml --vary particles.volume_fraction=0.02,0.04,0.06,0.4 --out s")
        .exits(0);
    let table = scratch.read("s/table.csv");
    let jammed: Vec<_> = table.lines().map(|row| row.contains("jammed")).collect();
    assert_eq!(jammed, [false, false, false, false, true]);
    assert!(scratch.warnings("s/particles.volume_fraction=0.4+seed=1").contains(&"jammed".into()));

    scratch
        .fbm("fit s --degree 1,0 --out c.json")
        .exits(0)
        .says("jammed are left out")
        .says("line 5");
    let closure = scratch.json("c.json");
    assert_eq!(closure["points"].as_array().unwrap().len(), 3);
    assert!(closure["warnings"].to_string().contains("coarse-mesh"));
    scratch.fbm("eval c.json --volume-fraction 0.04").exits(0).says("coarse");
    scratch.fbm("compare s --tolerance 1e9%").exits(1).says("JAMMED");
    for folder in ["s", "s/particles.volume_fraction=0.4+seed=1"] {
        scratch.fbm(&format!("report {folder}")).exits(0);
        assert!(scratch.read(&format!("{folder}/report.html")).contains("lower bound"));
    }
}

#[test]
fn a_spreadsheet_cannot_hide_a_jam() {
    let scratch = Scratch::new();
    for cell in ["Jammed", "overlap\u{a0}jammed", "\"overlap, jammed\"", "**jammed**"] {
        scratch.write("t.csv", format!("phi,eta_r,warnings\n0.2,1.8,\n0.3,2.8,{cell}\n"));
        scratch.fbm("compare t.csv").exits(1).says("JAMMED");
    }
}

#[test]
fn rust_gets_the_same_codes() {
    let results = Experiment::from_toml(STICKY).unwrap().threads(1).run().unwrap();
    assert!(results.warning_codes().iter().any(|code| code == "jammed"));
}

#[test]
fn a_run_between_walls_says_what_they_do() {
    let scratch = Scratch::new();
    let law = (1.0 - 15.0 * std::f64::consts::FRAC_PI_6 / 27.0 / 0.64).powf(-1.6);
    scratch.fbm("run case.toml --out o").exits(0).says(&format!("Krieger–Dougherty  {law:.2}"));
    assert_eq!(scratch.result("o", "/walls/gap_in_diameters"), 3.0);
    assert!(scratch.result("o", "/walls/beside") < scratch.result("o", "/walls/between"));

    scratch.fbm("sweep case.toml --vary particles.volume_fraction=0.3 --out s").exits(0);
    scratch.fbm("compare s --tolerance 1%").exits(1).says("between walls");
    scratch.fbm("sweep case.toml --vary particles.volume_fraction=0.3 --set geometry.kind=periodic-cell --out bulk").exits(0);
    assert!(!scratch.fbm("compare bulk --tolerance 0").exits(1).err.contains("walls"));
}

#[test]
fn stokes_flow_at_a_high_reynolds_number_is_warned_of() {
    let scratch = Scratch::with_case(
        "geometry = { kind = 'periodic-cell', size = '3 diameters' }\nfluid = { viscosity = 1e-3, density = 1000 }\n\
         particles = { diameter = 1e-3, volume_fraction = 0.3, motion = 'fixed' }\ntime.duration = 0",
    );
    for (gradient, warnings) in [(-10, &[][..]), (-10_000, &["no-inertia"])] {
        scratch
            .fbm(&format!(
                "run case.toml --out o --force --set forces.pressure_gradient=[{gradient},0,0]"
            ))
            .exits(0);
        assert_eq!(scratch.warnings("o"), warnings);
    }
}

#[test]
fn a_loading_by_mass_is_never_taken_for_one_by_volume() {
    let case = SMALL
        .replace("3 diameters", "12 diameters")
        .replace("volume_fraction = 0.3", "density = 2400");
    let scratch =
        Scratch::with_case(&case.replace("cells_per_diameter = 3", "cells_per_diameter = 1"));
    let by_volume = (0.5 / 2400.0) / (0.5 / 2400.0 + 0.5 / 1000.0);
    for setting in ["mass_fraction=0.5", "mass_fraction=50~wt%", "volume_fraction=50~wt%"] {
        let run = scratch.fbm(&format!(
            "run case.toml --out o --force --set time.strain=0 --set particles.{setting}"
        ));
        assert_eq!(run.exits(0).err.contains("given by mass"), setting.starts_with("volume"));
        assert_relative_eq!(
            scratch.result("o", "/volume_fraction"),
            by_volume,
            max_relative = 1e-3
        );
    }
    scratch
        .fbm("check case.toml --set particles.mass_fraction=50~vol%")
        .exits(2)
        .says("volume_fraction");
    scratch.write("case.toml", SMALL);
    scratch
        .fbm("check case.toml --set particles.mass_fraction=0.5")
        .exits(2)
        .says("particles.density");
    scratch.write("t.csv", "volume_fraction [wt%],relative_viscosity\n20,1.3\n40,2\n60,4\n");
    scratch.fbm("fit t.csv").exits(2).says("mass");
}

#[test]
fn a_critical_load_that_turns_friction_off_gets_the_mesh_of_smooth_spheres() {
    let scratch = Scratch::with_case(&SMALL.replace("[mesh]\ncells_per_diameter = 3\n", ""));
    let dense = "check case.toml --set geometry.kind=periodic-cell --set geometry.size=4~diameters --set particles.volume_fraction=0.5";
    for (contact, cells) in [
        ("{}", 16),
        ("{friction=1}", 10),
        ("{friction=1,critical_load=1e-15}", 10),
        ("{friction=1,critical_load=1e-6}", 16),
    ] {
        scratch
            .fbm(&format!("{dense} --set contact={contact}"))
            .exits(0)
            .says(&format!("{cells} × {cells} × {cells}"));
    }
}
