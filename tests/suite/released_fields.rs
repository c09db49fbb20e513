//! What a program sets in the released structs still counts.

use fbm_dns::case::Vec3;
use fbm_dns::parallel::{World, with_threads};
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::{Setup, Trial};

/// Two heavy spheres that shear is about to press together.
fn pair() -> Setup {
    let keys = [
        ("geometry.size", "6"),
        ("geometry.shear_rate", "1"),
        ("particles.density", "1000"),
        ("time.scheme", "backward-euler"),
        ("time.duration", "0.2"),
        ("time.step", "0.01"),
    ];
    let setup = keys.iter().fold(Setup::new("shear-cell"), |all, (key, value)| all.set(key, value));
    setup.sphere(Vec3::new(2.2, 3.6, 3.0), 1.0, None).sphere(Vec3::new(3.88, 2.4, 3.0), 1.0, None)
}

/// The last velocities in a run of `built`, whose simulation is then given the case of `told`.
fn outcome(built: &Setup, told: &Setup) -> Vec<f64> {
    let run = || {
        let mut simulation = Simulation::new(&built.case()?, &World::single())?;
        simulation.case = told.case()?.in_units(&simulation.scales);
        Trial::begin(simulation)?.finish()
    };
    let trial = with_threads(1, run).unwrap();
    [0, 1].iter().flat_map(|&id| <[f64; 6]>::from(trial.sphere(id).velocity)).collect()
}

#[test]
fn a_field_of_a_simulations_case_acts_as_its_key_does() {
    let plain = outcome(&pair(), &pair());
    for (key, value) in [
        ("particles.density", "300"),
        ("contact.roughness", "0.05"),
        ("contact.friction", "0.5"),
        ("lubrication.model", "none"),
        ("solver.tolerance", "1e-4"),
        ("time.step", "0.02"),
    ] {
        let other = pair().set(key, value);
        let expected = outcome(&other, &other);
        assert_ne!(expected, plain, "{key}");
        assert_eq!(outcome(&pair(), &other), expected, "{key}");
    }
}

/// These also shape what `Simulation::new` builds, so the key itself gives another run.
#[test]
fn a_field_that_the_set_up_has_used_still_acts_on_the_steps() {
    let plain = outcome(&pair(), &pair());
    for (key, value) in
        [("particles.motion", "fixed"), ("coupling.method", "explicit"), ("fluid.density", "2")]
    {
        assert_ne!(outcome(&pair(), &pair().set(key, value)), plain, "{key}");
    }
}
