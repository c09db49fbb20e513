//! Closures for the conductivity and the Nusselt number, on tables made from published laws.

use approx::assert_relative_eq;
use fbm_dns::{Closure, Fit, Table};

use crate::drag_closures::UDF_HEADER;
use crate::support::Scratch;

/// At Pr = 0.7 and these volume fractions and Reynolds numbers, as another program computed them.
const POINTS: ([f64; 3], [f64; 4]) = ([0.1, 0.3, 0.5], [0.0, 20.0, 50.0, 100.0]);
const GUNN: [f64; 12] =
    [2.05, 5.40, 6.79, 8.42, 2.45, 6.94, 9.05, 11.58, 3.25, 10.04, 13.57, 17.91];
const DEEN: [f64; 12] = [2.05, 3.99, 5.34, 7.08, 2.45, 5.16, 7.12, 9.66, 3.25, 7.50, 10.71, 14.85];
const SUN: [f64; 12] = [2.32, 3.64, 4.82, 6.38, 3.26, 5.27, 7.07, 9.46, 4.78, 8.18, 11.23, 15.26];
const SUN_BY_VOLUME: [f64; 12] =
    [2.77, 4.00, 5.16, 6.67, 5.71, 7.08, 9.07, 11.76, 7.42, 11.03, 14.92, 20.11];
/// Random hard spheres at a ratio of 30.
const CONDUCTIVITIES: &str =
    "phi,relative_conductivity\n0.2,1.715\n0.3,2.251\n0.4,2.955\n0.5,3.94\n";

fn with_table(column: &str, values: [f64; 12]) -> Scratch {
    let row =
        |(n, value): (usize, f64)| format!("{},{},0.7,{value}\n", POINTS.0[n / 4], POINTS.1[n % 4]);
    let (scratch, rows) = (Scratch::new(), values.into_iter().enumerate().map(row));
    scratch.write(
        "table.csv",
        format!("volume_fraction,bed_reynolds,prandtl,{column}\n{}", rows.collect::<String>()),
    );
    scratch
}

#[test]
fn each_law_is_compared_on_its_own_mean_temperature() {
    let laws = [
        ("gunn", "nusselt", GUNN),
        ("deen", "nusselt_mixing_cup", DEEN),
        ("sun", "nusselt_mixing_cup", SUN),
        ("sun", "nusselt", SUN_BY_VOLUME),
    ];
    for (law, column, values) in laws {
        with_table(column, values)
            .fbm(&format!("compare table.csv --against {law} --tolerance 0.3%"))
            .exits(0)
            .says("12 of 12");
    }
    with_table("nusselt", GUNN).fbm("compare table.csv --against deen").exits(1).says("mixing cup");
    with_table("nusselt", GUNN).fbm("compare table.csv").exits(2).says("gunn, deen, sun");
}

#[test]
fn zehner_bauer_and_schlunder_take_each_rows_material() {
    let scratch = Scratch::new();
    scratch.write("table.csv", "phi,conductivity_ratio,radiation_number,relative_conductivity\n0.6,30,,6.015\n0.6,30,1,6.942\n");
    scratch.fbm("compare table.csv --against zehner-schlunder --tolerance 0.02%").exits(0);
    scratch.write("table.csv", CONDUCTIVITIES);
    scratch.fbm("compare table.csv --against zehner-schlunder").exits(2).says("conductivity_ratio");
}

/// A lone sphere in Stokes flow has 3.244 at Pe = 10.
#[test]
fn the_nusselt_number_meets_its_table_and_tends_to_a_lone_spheres() {
    let scratch = with_table("nusselt", SUN_BY_VOLUME);
    scratch.fbm("fit table.csv --quantity nusselt").exits(0).says("a Prandtl number of 0.7");
    assert_relative_eq!(
        scratch.eval("closure.json --volume-fraction 0.3 --reynolds 50"),
        9.07,
        max_relative = 0.04
    );
    assert_relative_eq!(
        scratch.eval("closure.json --volume-fraction 0 --reynolds 0"),
        2.0,
        max_relative = 1e-9
    );

    let table = scratch.read("table.csv");
    scratch.write("table.csv", table.replacen(",0.7,", ",7,", 1));
    scratch.fbm("fit table.csv").exits(2).says("differ in prandtl");
    scratch.write(
        "table.csv",
        "phi,bed_reynolds,prandtl,nusselt\n0.1,0.01,1000,4.6\n0.3,0.01,1000,8.5\n",
    );
    let closure =
        Table::from_file(scratch.path("table.csv")).unwrap().fit(&Fit::new("nusselt").unwrap());
    assert_relative_eq!(closure.unwrap().value(0.0, 0.01), 3.244, max_relative = 0.01);
}

#[test]
fn the_conductivity_is_over_the_fluids_and_is_led_to_one() {
    let scratch = Scratch::new();
    scratch.write("table.csv", CONDUCTIVITIES);
    scratch.fbm("fit table.csv --quantity conductivity").exits(0);
    let closure = Closure::from_file(scratch.path("closure.json")).unwrap();
    assert_relative_eq!(closure.value(0.3, 0.0), 2.251, max_relative = 1e-6);
    assert_eq!(closure.value(0.0, 0.0), 1.0);
    // Torquato's three-point formula.
    assert_relative_eq!(closure.value(0.1, 0.0), 1.311, max_relative = 0.005);
}

/// The little of MFiX that the exports use, for one cell with the gas at 2, 3 and 6 m/s past the solids.
const MFIX: &str = "module energy; double precision :: gama_gs(1, 1); end module
module fldvar
double precision :: d_p(1, 1) = 2d-3, ep_g(1) = 0.6d0, ep_s(1, 1) = 0.4d0, ro_g(1) = 0.1d0
double precision :: u_g(1) = 3, v_g(1) = 4, w_g(1) = 7, u_s(1, 1) = 1, v_s(1, 1) = 1, w_s(1, 1) = 1
end module
module physprop; double precision :: k_g(1) = 0.03d0, mu_g(1) = 2d-5, k_s(1, 1); end module
";
/// Its neighbours, and the means across its faces.
pub const MFIX_MESH: &str = "module functions; integer :: im_of(1) = 1, jm_of(1) = 1, km_of(1) = 1; end module
module indices; integer :: i_of(1) = 1; end module
module fun_avg; contains
double precision function avg_x_e(a, b, i); double precision a, b; avg_x_e = i * (a + b) / 2; end function
double precision function avg_y_n(a, b); double precision a, b; avg_y_n = (a + b) / 2; end function
double precision function avg_z_t(a, b); double precision a, b; avg_z_t = (a + b) / 2; end function
end module
";
pub const UDF_PROPERTIES: &str = "#define C_STRAIN_RATE_MAG(c, t) (t)[c].u\n\
    #define DEFINE_PROPERTY(name, c, t) real name(cell_t c, Thread *t)\n";

fn in_mfix(statements: &str) -> String {
    format!("{MFIX}{MFIX_MESH}include 'law'\nuse energy; use physprop\n{statements}")
}

/// What a `program` prints that includes the export in this `format`.
fn printed(scratch: &Scratch, format: &str, program: &str) -> f64 {
    let flags = "--volume-fraction 0.4 --fluid-conductivity 0.03";
    scratch.write(
        "law",
        scratch.fbm(&format!("export closure.json --format {format} {flags}")).exits(0).out,
    );
    scratch.write("udf.h", [UDF_HEADER, UDF_PROPERTIES, "#define C_K_L(c, t) 0.03\n"].concat());
    let phases = "Thread phases[] = {{0.6, 3, 4, 7, 0.1, 2e-5, 0}, {0.4, 1, 1, 1, 2500, 0, 2e-3}};";
    let (main, line) = match format {
        "c" => (
            format!("#include \"law\"\nint main(void) {{ printf(\"%.15g\", {program}); }}\n"),
            "cc -std=c99 -Wall -Wextra -Werror -x c main -lm && ./a.out",
        ),
        "fluent" => (
            format!(
                "#include \"law\"\nint main(void) {{ {phases} printf(\"%.15g\", {program}); }}\n"
            ),
            "cc -std=c99 -Wall -Wextra -Werror -x c main -lm && ./a.out",
        ),
        "python" => (format!("exec(open('law').read())\nprint({program})\n"), "python3 main"),
        _ => {
            (format!("{program}\nend\n"), "gfortran -std=f2008 -ffree-form -x f95 main && ./a.out")
        }
    };
    scratch.write("main", main);
    scratch.shell(line).exits(0).out.trim().parse().unwrap()
}

/// The bed's Reynolds number in that cell is 42. `make other-programs` runs the export in the real OpenFOAM.
#[test]
fn each_export_gives_the_exchange_coefficient_of_the_table() {
    let scratch = with_table("nusselt", GUNN);
    scratch.fbm("fit table.csv").exits(0);
    let (own, per_nusselt) =
        (scratch.eval("closure.json --volume-fraction 0.4 --reynolds 42"), 6.0 * 0.4 * 0.03 / 4e-6);
    let programs = [
        ("c", "nusselt(0.4, 42)".into(), own),
        ("python", "nusselt(0.4, 42)".into(), own),
        (
            "fortran",
            "include 'law'\ndouble precision, external :: nusselt\nprint *, nusselt(0.4d0, 42d0)"
                .into(),
            own,
        ),
        ("fluent", "nusselt_udf(0, phases, 0, 1)".into(), per_nusselt * own),
        ("mfix", in_mfix("call usr_prop_gama(1, 1)\nprint *, gama_gs"), per_nusselt * own),
    ];
    for (format, program, expected) in programs {
        assert_relative_eq!(printed(&scratch, format, &program), expected, max_relative = 1e-9);
    }
    scratch.fbm("export closure.json --format openfoam").exits(0).says("heatTransferModel");
}

/// MFiX weighs each phase's conductivity by its volume fraction.
#[test]
fn each_export_gives_the_conductivity_of_the_table() {
    let scratch = Scratch::new();
    scratch.write("table.csv", CONDUCTIVITIES);
    scratch.fbm("fit table.csv").exits(0);
    let programs = [
        ("c", "0.03 * relative_conductivity(0.4, 0)".into()),
        ("python", "0.03 * relative_conductivity(0.4)".into()),
        ("fluent", "conductivity_udf(0, phases)".into()),
        ("mfix", in_mfix("call usr_prop_ks(1, 1)\nprint *, 0.4d0 * k_s + 0.6d0 * k_g(1)")),
    ];
    for (format, program) in programs {
        assert_relative_eq!(printed(&scratch, format, &program), 0.03 * 2.955, max_relative = 1e-6);
    }
    let text = scratch.fbm("export closure.json --format openfoam --volume-fraction 0.4 --fluid-conductivity 30mW/m/K").exits(0).out;
    let kappa =
        text.split_once("kappa ").and_then(|(_, rest)| rest.split(';').next()?.parse::<f64>().ok());
    assert_relative_eq!(kappa.unwrap(), 0.03 * 2.955, max_relative = 1e-6);
}
