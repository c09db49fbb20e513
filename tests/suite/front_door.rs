//! The library gives what the commands give.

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
