//! Closures for the drag and for hindered settling, on tables made from published laws.

use approx::assert_relative_eq;
use fbm_dns::{Closure, Fit, Table};

use crate::support::Scratch;

const FRACTIONS: [f64; 7] = [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6];
const REYNOLDS: [f64; 5] = [0.0, 20.0, 50.0, 100.0, 200.0];

/// Tenneti, Garg and Subramaniam's (2011), without the mean pressure gradient.
fn tenneti(phi: f64, reynolds: f64) -> f64 {
    let voidage = 1.0 - phi;
    (lone(reynolds) + 5.81 * phi) / voidage.powi(2)
        + 0.48 * phi.cbrt() / voidage.powi(3)
        + voidage * phi.powi(3) * reynolds * (0.95 + 0.61 * phi.powi(3) / voidage.powi(2))
}

/// Schiller and Naumann's.
fn lone(reynolds: f64) -> f64 {
    1.0 + 0.15 * reynolds.powf(0.687)
}

/// With `table.csv`, and `closure.json` fitted to it.
fn fitted(fractions: &[f64], speeds: &[f64]) -> Scratch {
    let row = |phi: f64, reynolds: f64| format!("{phi},{reynolds},{}\n", tenneti(phi, reynolds));
    let rows = fractions.iter().flat_map(|&phi| speeds.iter().map(move |&own| row(phi, own)));
    let scratch = Scratch::new();
    scratch.write(
        "table.csv",
        format!("volume_fraction,bed_reynolds,drag\n{}", rows.collect::<String>()),
    );
    scratch.fbm("fit table.csv --quantity drag --model drag").exits(0);
    scratch
}

#[test]
fn a_published_law_is_known_to_compare_and_met_by_the_fit() {
    let scratch = fitted(&FRACTIONS, &REYNOLDS);
    scratch.fbm("compare table.csv --against tenneti --tolerance 1e-9").exits(0).says("35 of 35");
    scratch.fbm("compare table.csv --against beetstra --tolerance 5%").exits(1).says("OUTSIDE");
    scratch.fbm("compare table.csv --against van-der-hoef --tolerance 15%").exits(0).says("7 of 7");
    for (phi, reynolds) in [(0.05, 10.0), (0.25, 70.0), (0.45, 0.0), (0.55, 150.0)] {
        let value =
            scratch.eval(&format!("closure.json --volume-fraction {phi} --reynolds {reynolds}"));
        assert_relative_eq!(value, tenneti(phi, reynolds), max_relative = 0.03);
    }
    scratch.fbm("eval closure.json --volume-fraction 0.3").exits(2).says("--reynolds");
}

#[test]
fn however_few_its_rows_the_drag_is_smooth_and_positive_and_tends_to_a_lone_spheres() {
    for (fractions, speeds) in
        [(&FRACTIONS[..], &REYNOLDS[..]), (&[0.4, 0.5], &[0.0]), (&[0.1], &[20.0, 50.0])]
    {
        let closure = Closure::from_file(fitted(fractions, speeds).path("closure.json")).unwrap();
        for reynolds in [0.0, 1.0, 50.0, 1e4] {
            assert_relative_eq!(closure.value(0.0, reynolds), lone(reynolds), max_relative = 1e-9);
            assert_relative_eq!(
                closure.value(1e-6, reynolds),
                lone(reynolds),
                max_relative = 0.005
            );
            let logs: Vec<f64> =
                (10..800).map(|n| closure.value(1e-3 * f64::from(n), reynolds).ln()).collect();
            assert!(logs.windows(3).all(|own| (own[0] - 2.0 * own[1] + own[2]).abs() < 1e-3));
            assert!(closure.value(1.0, reynolds).is_finite());
        }
        assert_relative_eq!(closure.value(0.3, 30.0), tenneti(0.3, 30.0), max_relative = 0.15);
    }
}

#[test]
fn hindered_settling_is_fitted_as_a_power_of_the_voidage() {
    let scratch = Scratch::new();
    scratch
        .write("table.csv", "phi,hindered_settling\n0.1,0.522\n0.2,0.271\n0.3,0.135\n0.4,0.064\n");
    scratch.fbm("compare table.csv --against hard-spheres --tolerance 1%").exits(0);
    scratch.fbm("fit table.csv --quantity hindered-settling").exits(0).says("exponent");
    assert_eq!(scratch.eval("closure.json --volume-fraction 0"), 1.0);
    assert_relative_eq!(
        scratch.eval("closure.json --volume-fraction 0.2"),
        0.271,
        max_relative = 0.02
    );
    let table = Table::from_file(scratch.path("table.csv")).unwrap();
    assert!(table.fit(&Fit::new("drag").unwrap()).is_err());
}

/// A bed in SI units: the volume fraction, the superficial velocity, the diameter, and the fluid's
/// density and viscosity. Its Reynolds number is 50.
const BED: [f64; 5] = [0.4, 0.5, 2e-3, 1.0, 2e-5];

/// The little of Fluent's header that the export uses.
pub const UDF_HEADER: &str = "#include <stdio.h>\ntypedef double real; typedef int cell_t;\n\
    typedef struct { real share, u, v, w, density, viscosity, diameter; } Thread;\n\
    #define DEFINE_EXCHANGE_PROPERTY(name, c, t, i, j) real name(cell_t c, Thread *t, int i, int j)\n\
    #define THREAD_SUB_THREAD(t, i) (t + (i))\n#define C_VOF(c, t) (t)[c].share\n\
    #define C_U(c, t) (t)[c].u\n#define C_V(c, t) (t)[c].v\n#define C_W(c, t) (t)[c].w\n\
    #define C_R(c, t) (t)[c].density\n#define C_MU_L(c, t) (t)[c].viscosity\n\
    #define C_PHASE_DIAMETER(c, t) (t)[c].diameter\n#define Message(text) fputs(text, stderr)\n";

/// The little of OpenFOAM's drag model that the export uses. `make other-programs` runs the real one.
const FOAM_HEADER: &str = "#pragma once\n#include <vector>\n\
    #define forAll(list, n) for (unsigned n = 0; n < (list).size(); n++)\n\
    #define TypeName(name)\n#define defineTypeNameAndDebug(type, level)\n#define addToRunTimeSelectionTable(a, b, c)\n\
    namespace Foam { using scalarField = std::vector<double>; struct dictionary {};\n\
    struct volScalarField { scalarField cells; std::vector<scalarField> patches;\n\
    auto& primitiveField() const { return cells; } auto& primitiveFieldRef() { return cells; }\n\
    auto& boundaryField() const { return patches; } auto& boundaryFieldRef() { return patches; } };\n\
    template<class T> struct tmp { T value; T& ref() { return value; } };\n\
    struct phasePair { volScalarField fluid, reynolds; auto& continuous() const { return fluid; }\n\
    tmp<volScalarField> Re() const { return {reynolds}; } };\n\
    struct dragModel { const phasePair& pair_; dragModel(const dictionary&, const phasePair& pair, bool) : pair_(pair) {} }; }\n";

/// In a two-fluid code the gas of a fixed bed obeys ε |∇p| = β × slip. Each program prints that |∇p| from
/// what its code would be given, and the table's own law tells what it must be.
#[test]
fn each_export_gives_the_pressure_drop_of_the_table() {
    let (scratch, [phi, speed, size, density, viscosity]) = (fitted(&FRACTIONS, &REYNOLDS), BED);
    let (voidage, slip) = (1.0 - phi, speed / (1.0 - phi));
    let per_drag = 18.0 * viscosity * phi * speed / (voidage * size * size);
    let in_c =
        |value: String| format!("#include \"law\"\nint main(void) {{ {value}); return 0; }}\n");
    let [u, v, w] = [2.0, 3.0, 6.0].map(|part| 1.0 + part / 7.0 * slip);
    let phases = format!(
        "{{{{{voidage}, {u}, {v}, {w}, {density}, {viscosity}, 0}}, {{{phi}, 1, 1, 1, 2500, 0, {size}}}}}"
    );
    let slip_reynolds = density * slip * size / viscosity;
    let programs = [
        ("c", in_c(format!("printf(\"%.15g\", {per_drag} * drag({phi}, 50)"))),
        (
            "fluent",
            in_c(format!(
                "Thread phases[] = {phases}; printf(\"%.15g\", drag_udf(0, phases, 0, 1) * {slip} / {voidage}"
            )),
        ),
        (
            "openfoam",
            in_c(format!(
                "Foam::phasePair pair{{{{{{{voidage}}}, {{}}}}, {{{{{slip_reynolds}}}, {{}}}}}};\n\
             double beta = 0.75 * {phi} * {viscosity} / {size} / {size} * Foam::dragModels::fbmDrag({{}}, pair, true).CdRe().ref().cells[0];\n\
             printf(\"%.15g\", beta * {slip} / {voidage}"
            )),
        ),
        (
            "fortran",
            format!(
                "include 'law'\ndouble precision, external :: drag\nprint *, {per_drag}d0 * drag({phi}d0, 50d0)\nend\n"
            ),
        ),
        (
            "mfix",
            format!(
                "include 'law'\ndouble precision :: dga\n\
             call drag_usr(1, 1, dga, {voidage}d0, {viscosity}d0, {density}d0, {slip}d0, {size}d0, 2500d0, 0d0, 0d0, 0d0)\n\
             print *, dga * {phi}d0 * {slip}d0 / {voidage}d0\nend\n"
            ),
        ),
        ("python", format!("exec(open('law').read())\nprint({per_drag} * drag({phi}, 50))\n")),
        (
            "formula",
            format!(
                "from math import exp, log, log10\nvolume_fraction, bed_reynolds = {phi}, 50\nprint({per_drag} * eval(open('law').read()))\n"
            ),
        ),
    ];
    scratch.write("udf.h", UDF_HEADER);
    scratch.write("dragModel.H", FOAM_HEADER);
    scratch.write("phasePair.H", "");
    scratch.write("addToRunTimeSelectionTable.H", "");
    let fitted = scratch.eval(&format!("closure.json --volume-fraction {phi} --reynolds 50"));
    assert_relative_eq!(fitted, tenneti(phi, 50.0), max_relative = 0.02);
    for (format, program) in programs {
        scratch.write(
            "law",
            scratch.fbm(&format!("export closure.json --format {format}")).exits(0).out,
        );
        scratch.write("main", program);
        let line = match format {
            "c" | "fluent" => "cc -std=c99 -Wall -Wextra -Werror -x c main -lm && ./a.out",
            "openfoam" => "c++ -Wall -Werror -x c++ main && ./a.out",
            "fortran" | "mfix" => "gfortran -std=f2008 -ffree-form -x f95 main && ./a.out",
            _ => "python3 main",
        };
        let gradient: f64 = scratch.shell(line).exits(0).out.trim().parse().unwrap();
        assert_relative_eq!(gradient, per_drag * fitted, max_relative = 1e-9);
    }
}
