//! The library gives what the commands give.

use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

use fbm_dns::{Closure, Experiment, Fit, Results};

use crate::support::Scratch;

#[test]
fn a_run_in_memory_in_steps_or_in_a_folder_has_the_bits_of_the_command() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --threads 1 --out command --set contact.friction=0.2").exits(0);
    let expected = Results::from_folder(scratch.path("command")).unwrap().relative_viscosity();
    let experiment = Experiment::from_file(scratch.path("case.toml"))
        .unwrap()
        .set("contact.friction", 0.2)
        .unwrap()
        .threads(1);
    assert_eq!(experiment.run().unwrap().relative_viscosity(), expected);
    assert_eq!(experiment.run_in(scratch.path("library")).unwrap().relative_viscosity(), expected);
    assert_eq!(scratch.read("library/history.csv"), scratch.read("command/history.csv"));

    let mut run = experiment.start().unwrap();
    while !run.is_finished() {
        assert!(!run.results().is_finished());
        run.step().unwrap();
    }
    let places: Vec<f64> = run.spheres().iter().map(|sphere| sphere.position[0]).collect();
    assert_eq!(places, scratch.column("command/particles.csv", "x"));
    assert_eq!(run.results().relative_viscosity(), expected);
}

#[test]
fn a_sweep_is_fitted_saved_and_exported_as_the_commands_do_it() {
    let scratch = Scratch::new();
    let frozen =
        Experiment::from_file(scratch.path("case.toml")).unwrap().set("time.strain", 0).unwrap();
    let table = frozen
        .sweep()
        .vary("particles.volume_fraction", [0.1, 0.2, 0.3])
        .seeds(2)
        .run_in(scratch.path("s"))
        .unwrap();
    table
        .fit(&Fit::new("polynomial").unwrap().degree(1, 0).unwrap())
        .unwrap()
        .save(scratch.path("own.json"))
        .unwrap();
    scratch.fbm("fit s --degree 1,0").exits(0);
    let exported = Closure::from_file(scratch.path("own.json")).unwrap().export("python").unwrap();
    assert_eq!(exported, scratch.fbm("export closure.json --format python").out);
    assert!(Fit::new("cubic").unwrap_err().to_string().contains("none of polynomial"));
}

fn experiment(scratch: &Scratch) -> Experiment {
    Experiment::from_file(scratch.path("case.toml")).unwrap().threads(1)
}

#[test]
fn a_watcher_hears_of_every_step_and_can_stop_a_run_that_then_goes_on() {
    let scratch = Scratch::new();
    let experiment = experiment(&scratch);
    // A watcher need not be one that can go to another thread.
    let (mut heard, last) = (Vec::new(), Rc::new(4));
    let watched = experiment.on_progress(|progress| {
        heard.push((progress.step(), progress.strain(), progress.relative_viscosity()));
        if progress.step() < *last { Continue(()) } else { Break(()) }
    });
    assert!(!watched.run().unwrap().is_finished());
    assert!(!watched.run_in(scratch.path("parted")).unwrap().is_finished());
    let [strains, viscosities] =
        ["strain", "relative_viscosity"].map(|name| scratch.column("parted/history.csv", name));
    let steps = (0..4).map(|row| (row + 1, strains[row], Some(viscosities[row])));
    let expected: Vec<_> = [(0, 0.0, None)].into_iter().chain(steps).collect();
    assert_eq!((heard, strains.len()), (expected.repeat(2), 4));

    let resumed =
        experiment.on_progress(|_| Continue(())).resume_in(scratch.path("parted")).unwrap();
    assert!(resumed.is_finished());
    assert_eq!(resumed.relative_viscosity(), experiment.run().unwrap().relative_viscosity());
}

#[test]
fn a_stopped_sweep_says_so_and_goes_on() {
    let scratch = Scratch::new();
    let sweep = experiment(&scratch).sweep().vary("particles.volume_fraction", [0.1, 0.2]);
    let stopped = sweep.on_progress(|_| Break(())).run_in(scratch.path("s")).unwrap_err();
    assert_eq!(stopped.to_string(), "2 of 2 runs are not finished");
    assert_eq!(sweep.run_in(scratch.path("s")).unwrap().rows().count(), 2);
}

#[test]
fn results_are_found_by_their_columns_in_memory_and_in_a_folder() {
    let scratch = Scratch::new();
    let fresh = experiment(&scratch).run_in(scratch.path("r")).unwrap();
    let stored = Results::from_folder(scratch.path("r")).unwrap();
    for (name, place) in [
        ("relative_viscosity", "/relative_viscosity/mean"),
        ("dissipation", "/relative_viscosity/dissipation/mean"),
        ("n1", "/normal_stress/n1/mean"),
        ("n2_contact", "/normal_stress/n2/parts/contact/mean"),
        ("granular_temperature", "/granular_temperature/mean"),
        ("order", "/structure/order"),
    ] {
        assert_eq!(fresh.get(name).unwrap().mean, scratch.result("r", place), "{name}");
        assert_eq!(fresh.get(name), stored.get(name), "{name}");
    }
    assert_eq!([fresh.get("loss_modulus"), fresh.get("nonsense")], [None, None]);
    assert_eq!(stored.to_json(), scratch.read("r/summary.json"));
}

#[test]
fn converge_gives_the_budget_of_the_command() {
    let scratch = Scratch::new();
    let dilute = Experiment::from_template("bulk-cell")
        .unwrap()
        .set("particles.volume_fraction", 0.05)
        .unwrap();
    for precision in [0.0, 1.0, f64::NAN] {
        assert_eq!(dilute.converge(precision).unwrap_err().exit_code(), 2);
    }
    assert!(
        dilute
            .on_progress(|_| Break(()))
            .converge(0.2)
            .unwrap_err()
            .to_string()
            .contains("stopped")
    );
    let budget = dilute.converge(0.2).unwrap();
    let viscosity = budget.relative_viscosity();
    // Batchelor and Green's 1 + 2.5 φ + 5 φ², to the next order in φ.
    assert!(budget.is_converged() && (viscosity.mean - 1.1375).abs() < 0.02, "{budget}");
    let whole = budget.parts().iter().fold(0.0, |sum, part| part.error.hypot(sum));
    approx::assert_relative_eq!(whole, viscosity.error, max_relative = 1e-12);

    scratch.fbm("init bulk-cell").exits(0);
    scratch.fbm("sweep bulk-cell.toml --vary particles.volume_fraction=0.05 --converge --precision 20% --out s").exits(0);
    let point = "s/particles.volume_fraction=0.05";
    let file = scratch.json(&format!("{point}/budget.json"));
    assert_eq!(file["relative_viscosity"]["mean"], viscosity.mean);
    assert_eq!(file["parts"]["mesh"]["shift"], budget.part("mesh").unwrap().shift);
    assert_eq!(file["normal_stress"]["n2"]["mean"], budget.get("n2").unwrap().mean);
    // The trials are there, so these take no step.
    let again = dilute.on_progress(|_| Break(())).converge_in(scratch.path(point), 0.2).unwrap();
    assert_eq!(again.relative_viscosity(), viscosity);
    let table = dilute
        .sweep()
        .vary("particles.volume_fraction", [0.05])
        .converge(0.2)
        .run_in(scratch.path("s"));
    assert_eq!(table.unwrap().rows().next().unwrap().1, viscosity);
}

#[test]
fn fit_takes_every_result_in_a_sweeps_table() {
    let scratch = Scratch::new();
    scratch.fbm("sweep case.toml --vary particles.volume_fraction=0.1 --out s").exits(0);
    let table = scratch.read("s/table.csv");
    let names =
        table.lines().next().unwrap().split(',').filter_map(|name| name.strip_suffix("_error"));
    // The drag by size is a list, and the volume fraction is what all are fitted against.
    let names: Vec<_> =
        names.filter(|name| !["drag_by_size", "volume_fraction"].contains(name)).collect();
    assert!(names.contains(&"granular_temperature"));
    for name in names {
        scratch.write("t.csv", format!("phi,{name}\n0.1,2.1\n0.2,2.4\n0.3,2.9\n0.4,3.6\n"));
        scratch
            .fbm(&format!("fit t.csv --quantity {name} --model polynomial --degree 2,0"))
            .exits(0);
        approx::assert_relative_eq!(
            scratch.eval("closure.json --volume-fraction 0.25"),
            2.625,
            max_relative = 1e-9
        );
        // In pure fluid a viscosity or a conductivity is one, and a stress zero. All else stays level.
        let pure = match name {
            "dissipation" | "core_viscosity" | "relative_conductivity" => 1.0,
            "n1" | "n2" | "particle_pressure" | "normal_stress_yy" => 0.0,
            _ => 2.1,
        };
        approx::assert_abs_diff_eq!(
            scratch.eval("closure.json --volume-fraction 0"),
            pure,
            epsilon = 1e-9
        );
    }
    scratch.write("t.csv", "phi,granular_temperature\n0.1,0.5\n0.2,0.3\n0.3,0.2\n");
    scratch
        .fbm("fit t.csv --quantity granular-temperature --model viscous-inertial")
        .exits(2)
        .says("--model polynomial");
    scratch.fbm("fit t.csv --quantity granular-temperature").exits(0);
    let fluent = scratch.fbm("export closure.json --format fluent").exits(0).out;
    assert!(fluent.contains("return granular_temperature(SOLID_FRACTION"), "{fluent}");
}
