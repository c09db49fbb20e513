//! `fit`, `eval` and `export`, on tables made from known laws.

use approx::assert_relative_eq;

use crate::support::Scratch;

type Law = fn(f64, f64) -> f64;

/// The second variable serves as both shear rate and Reynolds number.
fn table(law: Law, xs: &[f64]) -> String {
    let rows = [0.1, 0.2, 0.3, 0.4, 0.45, 0.5].iter().flat_map(|&phi| {
        xs.iter().map(move |&x| format!("{phi},{x},{x},{0},0.01,{0},0.01\n", law(phi, x)))
    });
    format!(
        "volume_fraction,shear_rate,particle_reynolds,relative_viscosity,error,n2,n2_error\n{}",
        rows.collect::<String>()
    )
}

const XS: [f64; 7] = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0];

/// Each with the options that fit it, and the flag for its second variable.
const LAWS: [(Law, &str, &str); 6] = [
    (
        |phi, x| 1.0 + 60.0 * phi.powi(3) + phi * x * 0.4,
        "polynomial --degree 3,1 --variable shear-rate",
        "shear-rate",
    ),
    (
        |phi, x| 2.0 + phi * phi * (9.0 + x.ln()) + 0.01 * x.ln().powi(2),
        "polynomial --degree 2,2 --variable log-reynolds",
        "reynolds",
    ),
    (|phi, _| (1.0 - phi / 0.605).powf(-2.7 * 0.605), "krieger-dougherty", "reynolds"),
    (|phi, x| 1.0 + 50.0 * phi.powi(3) + 6.5 * phi * x, "mild-inertia", "reynolds"),
    (
        |phi, x| (1.0 + 20.0 * phi * phi) * (1.0 + 0.3 * (x.log10() + 1.25).max(0.0)),
        "piecewise --degree 2,1",
        "reynolds",
    ),
    (|phi, _| 1.0 + 2.5 * phi, "polynomial --degree 1,0", "shear-rate"),
];

fn eval(scratch: &Scratch, flag: &str, phi: f64, x: f64) -> f64 {
    scratch.eval(&format!("closure.json --volume-fraction {phi} --{flag} {x}"))
}

#[test]
fn each_model_recovers_its_law() {
    let scratch = Scratch::new();
    for (law, options, flag) in LAWS {
        scratch.write("t.csv", table(law, &XS));
        let ending = scratch
            .fbm(&format!("fit t.csv --model {options}"))
            .exits(0)
            .says("leave-one-out")
            .says("uncertainty");
        assert_eq!(ending.err, "");
        for (phi, x) in [(0.17, 0.002), (0.43, 0.55)] {
            assert_relative_eq!(eval(&scratch, flag, phi, x), law(phi, x), max_relative = 1e-6);
        }
        assert!(scratch.read("closure.svg").contains("Residuals"));
    }
    scratch.write(
        "t.csv",
        table(|phi, _| -4.4 * phi.powi(3), &[1.0]).replace("relative_viscosity", "other"),
    );
    assert_eq!(scratch.fbm("fit t.csv --model polynomial --quantity n2").exits(0).err, "");
    assert_relative_eq!(eval(&scratch, "reynolds", 0.25, 0.0), -4.4 / 64.0, max_relative = 1e-9);
}

/// A constant fitted to 2 ± 0.1 and 3 ± 0.2 is their weighted mean, 2.2 ± 1/√125, with χ² = 20.
#[test]
fn error_bars_weigh_the_rows_and_set_the_uncertainty() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "volume_fraction,relative_viscosity,error\n0.1,2,0.1\n0.2,3,0.2\n");
    scratch.fbm("fit t.csv --model polynomial --degree 0,0").exits(0);
    let closure = scratch.json("closure.json");
    let expected = [
        ("/parameters/0/value", 2.2),
        ("/parameters/0/error", (20.0f64 / 125.0).sqrt()),
        ("/quality/leave_one_out_error", 1.0),
    ];
    for (pointer, value) in expected {
        assert_relative_eq!(
            closure.pointer(pointer).unwrap().as_f64().unwrap(),
            value,
            max_relative = 1e-12
        );
    }
}

#[test]
fn what_the_data_cannot_determine_is_refused_and_what_is_unphysical_is_warned_of() {
    let scratch = Scratch::new();
    scratch.write("t.csv", table(LAWS[0].0, &[1.0, 2.0]));
    for options in ["polynomial --degree 6,0", "polynomial --degree 2,2", "piecewise --degree 2,2"]
    {
        scratch.fbm(&format!("fit t.csv --model {options}")).exits(2).says("cannot determine");
    }
    assert!(!scratch.path("closure.json").exists());
    scratch.fbm("fit t.csv --out t.csv").exits(2).says("would be lost");
    scratch.write("t.csv", table(|phi, _| 1.2 - phi, &[1.0]));
    scratch.fbm("fit t.csv --model polynomial").exits(0).says("falls").says("below 1");
    scratch
        .fbm("eval closure.json --volume-fraction 0.6")
        .exits(0)
        .says("outside the closure's range");
    scratch.fbm("eval t.csv --volume-fraction 0.3").exits(2).says("not a closure");
}

const POINTS: [(f64, f64); 6] =
    [(0.17, 0.002), (0.43, 0.06), (0.5, 1.0), (0.9, 1e-6), (0.04, 0.1), (0.0, 0.1)];
const C_DRIVER: &str = "#include \"law.c\"\nint main(void) { CALLS return 0; }\n";
/// The little of Fluent's header that the export uses.
const UDF_HEADER: &str = "#include <stdio.h>\ntypedef double real; typedef int cell_t; typedef struct { real fraction, rate; } Thread;\n\
    #define DEFINE_PROPERTY(name, c, t) real name(cell_t c, Thread *t)\n#define C_UDMI(c, t, n) ((t)[c].fraction)\n\
    #define C_STRAIN_RATE_MAG(c, t) ((t)[c].rate)\n#define Message(text) fputs(text, stderr)\n";

#[test]
fn exported_code_gives_the_values_of_eval_and_clamps() {
    let scratch = Scratch::new();
    let calls = |call: fn(f64, f64) -> String| POINTS.map(|(phi, x)| call(phi, x)).concat();
    scratch.write("udf.h", UDF_HEADER);
    scratch.write(
        "c.c",
        C_DRIVER.replace(
            "CALLS",
            &calls(|phi, x| format!("printf(\"%.17g\\n\", relative_viscosity({phi:e}, {x:e}));")),
        ),
    );
    scratch.write("fluent.c", C_DRIVER.replace("CALLS", &calls(|phi, x| format!("printf(\"%.17g\\n\", suspension_viscosity_udf(0, &(Thread){{{phi:e}, {x:e}}}));"))));
    let prints = calls(|phi, x| format!("print *, relative_viscosity({phi}d0, {x}d0)\n"));
    scratch.write(
        "main.f90",
        format!("double precision, external :: relative_viscosity\n{prints}end\n"),
    );
    scratch.write(
        "main.py",
        format!(
            "from law import relative_viscosity\n{}",
            calls(|phi, x| format!("print(relative_viscosity({phi}, {x}))\n"))
        ),
    );
    let strict = "-Wall -Wextra -Werror -o program";
    let languages = [
        ("c", "law.c", Some(("cc", format!("-std=c99 -pedantic {strict} c.c -lm")))),
        (
            "fluent",
            "law.c",
            Some((
                "cc",
                format!(
                    "{strict} -DFLUID_VISCOSITY=1 -DFLUID_DENSITY=1 -DPARTICLE_RADIUS=1 fluent.c -lm"
                ),
            )),
        ),
        ("fortran", "law.f90", Some(("gfortran", format!("-std=f2008 {strict} law.f90 main.f90")))),
        ("python", "law.py", None),
    ];
    // A name that would end a comment, or continue it, if it were copied.
    let name = "a*\\??'\"%$#.csv";
    for (law, options, flag) in LAWS {
        scratch.write(name, table(law, &XS));
        scratch.fbm(&format!("fit {name} --model {options}")).exits(0);
        let expected = POINTS.map(|(phi, x)| eval(&scratch, flag, phi, x));
        assert_relative_eq!(expected[3], law(0.5, 0.001), max_relative = 1e-6);
        for (format, file, compiler) in &languages {
            scratch.write(
                file,
                scratch.fbm(&format!("export closure.json --format {format}")).exits(0).out,
            );
            compiler
                .iter()
                .for_each(|(program, arguments)| drop(scratch.tool(program, arguments).exits(0)));
            let ending = if compiler.is_some() {
                scratch.tool("sh", "-c ./program")
            } else {
                scratch.tool("python3", "-B main.py")
            };
            let values: Vec<f64> = ending
                .exits(0)
                .says("clamped")
                .out
                .split_whitespace()
                .map(|word| word.parse().unwrap())
                .collect();
            assert_relative_eq!(&values[..], &expected[..], max_relative = 1e-13);
        }
    }
}

#[test]
fn below_its_range_a_viscosity_goes_smoothly_to_one_and_a_stress_to_zero() {
    let scratch = Scratch::new();
    let law: Law = |phi, _| (1.0 - phi / 0.64).powf(-1.6);
    scratch.write("t.csv", table(law, &[1.0]));
    for model in ["polynomial --degree 5,0", "krieger-dougherty"] {
        scratch.fbm(&format!("fit t.csv --model {model}")).exits(0);
        assert_relative_eq!(eval(&scratch, "reynolds", 0.0, 1.0), 1.0, max_relative = 1e-14);
        for phi in [0.01, 0.05, 0.0999] {
            assert_relative_eq!(
                eval(&scratch, "reynolds", phi, 1.0),
                law(phi, 1.0),
                max_relative = 1e-3
            );
        }
    }
    scratch.fbm("fit t.csv --quantity n2").exits(0);
    assert_eq!(eval(&scratch, "reynolds", 0.0, 1.0), 0.0);
}

#[test]
fn pure_fluid_needs_no_reynolds_number() {
    let scratch = Scratch::new();
    scratch.write("t.csv", table(LAWS[3].0, &XS) + "0,1,,1,0,,\n");
    for model in ["mild-inertia", "polynomial --variable log-reynolds"] {
        scratch.fbm(&format!("fit t.csv --model {model}")).exits(0);
        assert_relative_eq!(eval(&scratch, "reynolds", 0.0, 0.1), 1.0, max_relative = 1e-14);
    }
}

#[test]
fn the_openfoam_table_is_plain_numbers_for_the_material_that_is_given() {
    let (scratch, (law, options, _)) = (Scratch::new(), LAWS[3]);
    scratch.write("t.csv", table(law, &XS));
    scratch.fbm(&format!("fit t.csv --model {options}")).exits(0);
    let material =
        "--volume-fraction 0.4 --fluid-viscosity 2cP --particle-density 2500 --radius 1.4um";
    let text =
        scratch.fbm(&format!("export closure.json --format openfoam {material}")).exits(0).out;
    let rows = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix('(')?.strip_suffix(')')?.split_once(' '));
    let rows: Vec<[f64; 2]> =
        rows.map(|(rate, nu)| [rate, nu].map(|cell| cell.parse().unwrap())).collect();
    assert!(rows.len() == 41 && !text.contains(['#', '$']));
    for [rate, nu] in rows {
        let reynolds = 1000.0 * 1.4e-6 * 1.4e-6 * rate / 2e-3;
        assert_relative_eq!(nu, 2e-3 * law(0.4, reynolds) / 1600.0, max_relative = 1e-9);
    }
}

/// Boyer, Guazzelli and Pouliquen's law has these values.
#[test]
fn a_table_is_compared_with_boyers_law_and_a_tolerance_without_its_sign_is_warned_of() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "phi,eta_r\n0.3,3.31\n0.4,7.39\n0.45,13.4\n0.5,31.9\n0.55,145\n");
    scratch.fbm("compare t.csv --against boyer --tolerance 0.4%").exits(0).says("5 of 5");
    scratch.fbm("compare t.csv --tolerance 20").exits(0).says("2000%");
    scratch.fbm("compare t.csv --tolerance 900%").exits(0);
}
