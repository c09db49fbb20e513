//! Conduction at rest, heat that particles carry, and exchange in a bed.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::Experiment;

use crate::support::Scratch;

/// 49 grains in air.
const PACKING: &str = "geometry = { kind = 'periodic-cell', size = '4 diameters' }\n\
    fluid = { viscosity = 4e-5, density = 0.4, conductivity = '60 mW/m/K' }\n\
    particles = { diameter = '0.4 mm', volume_fraction = 0.4, conductivity = '1.8 W/(m K)' }\n\
    heat = { drive = 'gradient' }\n";

/// 37 spheres that conduct and store heat as the fluid does, at a Péclet number of 50.
const SHEARED: &str = "geometry = { kind = 'periodic-cell', size = 4, shear_rate = 1 }\n\
    fluid = { viscosity = 1000, density = 1, conductivity = 1, heat_capacity = 50 }\n\
    particles = { diameter = 1, volume_fraction = 0.3, conductivity = 1, heat_capacity = 50 }\n\
    heat = { drive = 'gradient' }\ntime = { strain = 2 }\n";

/// 15 spheres on 12³ cells.
const BED: &str = "geometry = { kind = 'periodic-cell', size = '3 diameters' }\n\
    fluid = { viscosity = 4.5e-5, density = 0.33, conductivity = 0.07, heat_capacity = '1.1 kJ/(kg K)' }\n\
    particles = { diameter = '350 µm', volume_fraction = 0.3, motion = 'fixed' }\n\
    mesh = { cells_per_diameter = 4 }\nforces = { reynolds = 20 }\nheat = { drive = 'exchange' }\n";

const PLATES: &str = "--set geometry.kind=shear-cell";
const CONDUCTIVITY: &str = "/relative_conductivity/mean";

fn experiment(case: &str, settings: &[(&str, f64)]) -> Experiment {
    let first = Experiment::from_toml(case).unwrap().threads(1);
    settings.iter().fold(first, |own, (key, value)| own.set(key, value).unwrap())
}

/// Torquato's three-point formula gives 2.96 for hard spheres at a ratio of 30.
#[test]
fn a_packing_at_rest_takes_one_solve_and_says_what_it_depends_on() {
    let scratch = Scratch::with_case(PACKING);
    scratch
        .fbm("run case.toml --out a")
        .exits(0)
        .says("one solve")
        .says("depends on the roughness");
    let [relative, error, whole] =
        [CONDUCTIVITY, "/relative_conductivity/error", "/conductivity/mean"]
            .map(|place| scratch.result("a", place));
    assert!((relative - 2.96).abs() < 3.0 * error && error < 0.03 * relative);
    assert_relative_eq!(whole, 0.06 * relative, max_relative = 1e-12);
    assert_eq!(scratch.result("a", "/relative_conductivity/parts/conduction/mean"), relative);
    assert!(scratch.warnings("a").is_empty());
    scratch.fbm("run case.toml --out b --set contact.roughness=0.1").exits(0);
    assert!(scratch.result("b", CONDUCTIVITY) < relative);
    scratch.fbm("report a").exits(0);
    assert!(scratch.read("a/report.html").contains("Relative conductivity"));
}

#[test]
fn the_iterations_grow_neither_with_the_mesh_nor_much_with_the_ratio() {
    let iterations = |cells: f64, ratio: f64| {
        let keys = [
            ("mesh.cells_per_diameter", cells),
            ("particles.conductivity", 0.06 * ratio),
            ("geometry.size", 1.2e-3),
        ];
        experiment(PACKING, &keys).run().unwrap().get("heat_iterations").unwrap().mean
    };
    let usual = iterations(4.0, 10.0);
    assert!(usual <= 6.0);
    for ratio in [0.0, 0.3, 2.0, 100.0, 1e4] {
        let (coarse, fine) = (iterations(4.0, ratio), iterations(12.0, ratio));
        assert!(coarse <= 2.0 * usual && fine <= coarse + 2.0, "{ratio}: {coarse}, {fine}");
    }
}

/// Zehner, Bauer and Schlünder have 6.015 without radiation and 6.942 with a radiation number of 1.
#[test]
fn radiation_is_the_published_term_and_a_part_of_its_own() {
    let (scratch, celsius) =
        (Scratch::with_case(PACKING), (0.06 / (4.0 * 5.670374419e-8 * 4e-4f64)).cbrt() - 273.15);
    let dense = "run case.toml --set particles.volume_fraction=0.6";
    scratch.fbm(&format!("{dense} --out cold")).exits(0);
    scratch
        .fbm(&format!(
            "{dense} --out hot --set particles.emissivity=1 --set heat.temperature={celsius}°C"
        ))
        .exits(0)
        .says("published");
    assert_relative_eq!(scratch.result("hot", "/radiation_number"), 1.0, max_relative = 1e-9);
    let radiated = scratch.result("hot", "/relative_conductivity/parts/radiation/mean");
    assert_relative_eq!(radiated, 6.942 - 6.015, max_relative = 0.015);
    assert_relative_eq!(
        scratch.result("hot", CONDUCTIVITY),
        scratch.result("cold", CONDUCTIVITY) + radiated,
        max_relative = 1e-12
    );
}

/// The core and the two films are resistances in series. Round the annulus a film's falls with its radius.
#[test]
fn the_core_and_the_walls_add_up_to_the_whole_resistance() {
    let annulus = PACKING.replace(
        "'periodic-cell', size = '4 diameters'",
        "'couette', inner_radius = 1.6e-3, outer_radius = 4e-3, height = 1e-3",
    );
    let plates = PACKING.replace(
        "'periodic-cell', size = '4 diameters'",
        "'shear-cell', size = [2e-3, 3.2e-3, 2e-3]",
    );
    for (case, lengths) in
        [(plates, [3.2e-3; 2]), (annulus, [1.6e-3, 4e-3].map(|radius| radius * 2.5f64.ln()))]
    {
        let results = experiment(&case, &[("particles.volume_fraction", 0.5)]).run().unwrap();
        let [core, whole, lower, upper] = [
            "relative_conductivity",
            "wall_to_wall_conductivity",
            "wall_gap_lower",
            "wall_gap_upper",
        ]
        .map(|name| results.get(name).unwrap().mean);
        assert_relative_eq!(
            1.0 / whole,
            1.0 / core + lower / lengths[0] + upper / lengths[1],
            max_relative = 1e-9
        );
        assert_relative_eq!(
            results.get("heat_at_lower_wall").unwrap().mean,
            whole,
            max_relative = 2e-3
        );
        assert!((1e-5..1e-4).contains(&results.wall_gap().unwrap().mean), "{results}");
    }
}

/// One layer of a cubic array between walls is that array, by its mirror images.
#[test]
fn a_sphere_between_walls_conducts_as_its_array_does() {
    let scratch = Scratch::with_case(
        "geometry = { kind = 'shear-cell', size = 1 }\nfluid = { viscosity = 1, density = 1, conductivity = 1 }\n\
        particles = { file = 'one.txt', conductivity = 100 }\nheat = { drive = 'gradient' }\n",
    );
    scratch.write("one.txt", "x y z radius\n0.37 0.5 0.61 0.457078\n");
    scratch.fbm("run case.toml --out a").exits(0);
    assert_relative_eq!(
        scratch.result("a", "/relative_conductivity/wall_to_wall/mean"),
        3.1334,
        max_relative = 0.03
    );
}

/// Metzger, Rahli and Yin (2013) found 1 + 0.046 φ Pe.
#[test]
fn shear_adds_to_the_conductivity_and_a_short_run_is_not_called_settled() {
    let scratch = Scratch::with_case(SHEARED);
    scratch.fbm("run case.toml --out a --set time.strain=25").exits(0);
    assert_eq!(scratch.result("a", "/peclet"), 50.0);
    assert_relative_eq!(
        scratch.result("a", "/relative_conductivity/parts/advection/mean"),
        0.69,
        max_relative = 0.25
    );
    assert!(scratch.warnings("a").is_empty());
    let slow = "--set fluid.heat_capacity=5000 --set particles.heat_capacity=5000";
    scratch
        .fbm(&format!("run case.toml --out b --set time.strain=6 {slow}"))
        .exits(0)
        .says("the thermal state has not settled");
    assert!(scratch.warnings("b").contains(&"unsettled-heat".into()));
}

/// At the first the coarse mesh barely holds the particles' harmonics, and at the second convection rules.
#[test]
fn dense_insulators_are_solved_at_any_peclet_number() {
    let conductivity = |peclet: f64| {
        let capacities = [("fluid.heat_capacity", peclet), ("particles.heat_capacity", peclet)];
        let keys = [
            ("particles.volume_fraction", 0.45),
            ("particles.conductivity", 0.0),
            ("time.strain", 5.0),
        ];
        let results = experiment(SHEARED, &[&keys[..], &capacities].concat()).run().unwrap();
        assert!(results.to_json().contains("\"retaken_substeps\": 0"), "{results}");
        results.relative_conductivity().unwrap().mean
    };
    // Maxwell's value is an upper bound.
    assert!((0.4..0.55 / 1.225).contains(&conductivity(0.01)));
    assert!((3e2..3e3).contains(&conductivity(1e5)));
}

#[test]
fn heat_does_not_act_on_the_flow() {
    let scratch = Scratch::with_case(SHEARED);
    scratch.write("plain.toml", SHEARED.replace("heat = { drive = 'gradient' }", ""));
    scratch.fbm("run case.toml --out a").exits(0);
    scratch.fbm("run plain.toml --out b").exits(0);
    let [with, without] =
        ["a", "b"].map(|run| scratch.column(&format!("{run}/history.csv"), "relative_viscosity"));
    assert_eq!(with, without);
    assert!(!scratch.read("b/summary.json").contains("conductivity"));
}

/// What fluid and particles carry across the gap must come out of the walls.
#[test]
fn in_shear_the_heat_through_the_walls_is_that_through_the_suspension() {
    let scratch = Scratch::with_case(SHEARED);
    scratch
        .fbm(&format!(
            "run case.toml {PLATES} --out a --set time.strain=60 --set particles.conductivity=3"
        ))
        .exits(0);
    let [lower, upper, whole] = [
        "/heat/lower_wall/mean",
        "/heat/upper_wall/mean",
        "/relative_conductivity/wall_to_wall/mean",
    ]
    .map(|place| scratch.result("a", place));
    assert_relative_eq!((lower + upper) / 2.0, whole, max_relative = 0.04);
    assert!(scratch.result("a", "/relative_conductivity/parts/advection/mean") > 0.1);
}

#[test]
fn each_stage_has_its_conductivity_and_at_rest_nothing_is_carried() {
    let stages = "[[stages]]\nrate = 1\nstrain = 3\n[[stages]]\nrate = 0\nduration = 200\n";
    let scratch = Scratch::with_case(&(SHEARED.replace("time = { strain = 2 }\n", "") + stages));
    scratch.fbm("run case.toml --out a").exits(0);
    assert!(scratch.result("a", "/stages/0/relative_conductivity/mean") > 1.2);
    assert_abs_diff_eq!(
        scratch.result("a", "/stages/1/relative_conductivity/mean"),
        1.0,
        epsilon = 0.01
    );
}

#[test]
fn a_bed_has_both_nusselt_numbers_and_warns_of_a_thin_thermal_layer() {
    let scratch = Scratch::with_case(BED);
    scratch.fbm("run case.toml --out a").exits(0).says("mean temperature by volume");
    let [own, cup, prandtl, peclet] =
        ["/nusselt/mean", "/nusselt_mixing_cup/mean", "/prandtl", "/peclet"]
            .map(|place| scratch.result("a", place));
    assert_relative_eq!(prandtl, 4.5e-5 * 1100.0 / 0.07, max_relative = 1e-9);
    assert_relative_eq!(peclet, 20.0 * prandtl, max_relative = 1e-9);
    assert!(
        cup < own && scratch.warnings("a").is_empty() && scratch.result("a", "/drag/mean") > 0.0
    );
    scratch
        .fbm("run case.toml --out b --set fluid.heat_capacity=15000")
        .exits(0)
        .says("thermal layer");
    assert_eq!(scratch.warnings("b"), ["thermal-layer"]);
    assert!(scratch.result("b", "/nusselt/mean") > 1.5 * own);
}

#[test]
fn in_creeping_flow_only_the_peclet_number_counts() {
    let nusselt = |reynolds: f64| {
        let keys = [("forces.reynolds", reynolds), ("fluid.heat_capacity", 5e4 / reynolds)];
        experiment(BED, &keys).run().unwrap().nusselt().unwrap().mean
    };
    assert_relative_eq!(nusselt(0.1), nusselt(1e-3), max_relative = 2e-3);
}

#[test]
fn a_run_that_is_stopped_and_resumed_gives_the_same_bits() {
    for (case, keys) in
        [(SHEARED, "--set particles.conductivity=0.3"), (SHEARED, PLATES), (BED, "")]
    {
        let scratch = Scratch::with_case(case);
        scratch.fbm(&format!("run case.toml {keys} --out whole")).exits(0);
        scratch.fbm(&format!("run case.toml {keys} --out parts --max-steps 4")).exits(3);
        for _ in 0..2 {
            scratch.fbm("run parts/case.toml --out parts --resume").exits(0);
            assert_eq!(scratch.read("parts/history.csv"), scratch.read("whole/history.csv"));
        }
    }
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_give_what_one_does() {
    let shapes = "--set particles.aspect_ratio=2 --set particles.conductivity=0";
    let cases = [
        (PACKING, shapes, CONDUCTIVITY, 1e-3),
        (PACKING, PLATES, "/wall_gap/mean", 1e-3),
        (
            SHEARED,
            "--set particles.conductivity=20 --set time.strain=1 --set geometry.size=[4,6,4]",
            CONDUCTIVITY,
            0.01,
        ),
        (BED, "", "/nusselt_mixing_cup/mean", 3e-3),
    ];
    for (case, keys, place, tolerance) in cases {
        let scratch = Scratch::with_case(case);
        scratch.fbm(&format!("run case.toml {keys} --out one")).exits(0);
        scratch.mpi(4, &format!("run case.toml {keys} --out four")).exits(0);
        let [one, four] = ["one", "four"].map(|run| scratch.result(run, place));
        assert_relative_eq!(one, four, max_relative = tolerance);
    }
}

#[test]
fn a_missing_or_negative_property_is_refused_by_name() {
    let cases = [
        (PACKING.replace(", conductivity = '60 mW/m/K'", ""), "fluid.conductivity"),
        (PACKING.replace(", conductivity = '1.8 W/(m K)'", ""), "particles.conductivity"),
        (PACKING.replace("'1.8 W", "'-1.8 W"), "particles.conductivity"),
        (PACKING.replace("W/(m K)", "W/m"), "particles.conductivity"),
        (PACKING.replace("'gradient'", "'gradient', temperature = '-300 °C'"), "heat.temperature"),
        (
            PACKING
                .replace("0.4, conductivity = '1.8", "0.4, emissivity = 1.2, conductivity = '1.8"),
            "particles.emissivity",
        ),
        (
            SHEARED.replace("0.3, conductivity = 1, heat_capacity = 50", "0.3, conductivity = 1"),
            "particles.heat_capacity",
        ),
        (SHEARED.replace("gradient", "exchange"), "heat.drive"),
        (BED.replace(", heat_capacity = '1.1 kJ/(kg K)'", ""), "fluid.heat_capacity"),
        (BED.replace("'1.1 kJ", "'-1.1 kJ"), "fluid.heat_capacity"),
    ];
    for (case, key) in cases {
        let scratch = Scratch::with_case(&case);
        scratch.fbm("run case.toml --out a").exits(2).says(key);
        assert!(!scratch.path("a").exists());
    }
}

/// Torquato's three-point formula gives 2.251.
#[test]
fn converge_gives_the_conductivity_of_hard_spheres_with_its_whole_error() {
    let scratch = Scratch::with_case(PACKING);
    let sweep = "sweep case.toml --vary particles.volume_fraction=0,0.3 --converge --precision 0.4% --out a";
    scratch.fbm(sweep).exits(0);
    let [means, errors] = ["", "_error"]
        .map(|end| scratch.column("a/table.csv", &format!("relative_conductivity{end}")));
    assert_eq!(means[0], 1.0);
    assert!(errors[1] <= 0.004 * means[1] && (means[1] - 2.251).abs() < 0.02 * 2.251);
    scratch.fbm("compare a --against zehner-schlunder --tolerance 30%").exits(0);
}

#[test]
fn converge_gives_a_beds_nusselt_number_and_its_drag() {
    let budget = experiment(BED, &[("forces.reynolds", 0.0)]).threads(2).converge(0.05).unwrap();
    let [own, cup, drag] =
        ["nusselt", "nusselt_mixing_cup", "drag"].map(|name| budget.get(name).unwrap());
    assert!(budget.is_converged() && own == budget.value() && cup.mean < own.mean);
    assert!(own.error <= 0.05 * own.mean && drag.error <= 0.05 * drag.mean);
    // Van der Hoef's law.
    assert_relative_eq!(drag.mean, 7.02, max_relative = 0.1);
}
