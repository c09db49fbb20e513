//! The arithmetic of a material's sets for MFiX and Fluent, in the folder `o` that `materials.rs` has made.
//!
//! The modules and the header are ours, so this shows nothing about those programs. `make other-programs` runs OpenFOAM's set.

use approx::assert_relative_eq;

use crate::drag_closures::UDF_HEADER;
use crate::heat_closures::{MFIX_MESH, UDF_PROPERTIES};
use crate::support::Scratch;

/// The little of MFiX that the exports use, for one cell of bauxite in air.
const MFIX: &str = "module energy; double precision :: gama_gs(1, 1); end module
module fldvar
double precision :: d_p(1, 1) = 3.5d-4, ep_g(1), ep_s(1, 1), ro_g(1) = 0.33d0, ro_s(1, 1) = 3400, p_s(1, 1), rate
double precision :: u_g(1) = 0, v_g(1) = 0, w_g(1) = 0, u_s(1, 1) = 0, v_s(1, 1) = 0, w_s(1, 1) = 0
end module
module physprop; double precision :: k_g(1) = 0.071d0, mu_g(1) = 4.5d-5, k_s(1, 1); end module
module visc_s; double precision :: lambda_s(1, 1), mu_s(1, 1); end module
module calc_trd_s_mod; use fldvar; contains
subroutine calc_deriv_vel_solids(ijk, m, gradient, d); double precision :: gradient(3, 3), d(3, 3)
gradient = 0; gradient(1, 2) = rate; d = (gradient + transpose(gradient)) / 2
end subroutine
end module
";
const MFIX_SET: &str = "include 'o/exports/mfix/usr_properties.f'
include 'o/exports/mfix/usr_drag.f'
use energy; use fldvar; use physprop; use visc_s
read *, ep_s, rate
ep_g = 1 - ep_s(1, 1)
call usr_prop_mus(1, 1); call usr_prop_ks(1, 1); call usr_prop_gama(1, 1)
print *, mu_s, p_s, ep_s * k_s + ep_g(1) * k_g(1), gama_gs
end
";

const FLUENT: &str = r#"#include "o/exports/fluent/solids.c"
int main(void) {
    Thread cell;
    if (scanf("%lf %lf", &cell.share, &cell.u) != 2) return 1;
    printf("%.15g %.15g ", cell.share * solids_viscosity_udf(0, &cell), solids_pressure_udf(0, &cell));
    printf("%.15g %.15g", cell.share * solids_conductivity_udf(0, &cell) + (1 - cell.share) * 0.071, granular_temperature_udf(0, &cell));
}
"#;

fn printed(scratch: &Scratch, line: &str) -> Vec<f64> {
    scratch.shell(line).exits(0).out.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

/// The solids' viscosity and pressure at rest, from a `routine` USR_PROP_Mus.
pub fn stresses_in_mfix(scratch: &Scratch, routine: &str, phi: f64) -> Vec<f64> {
    let main = "use fldvar; use visc_s\nread *, ep_s, rate\ncall usr_prop_mus(1, 1)\nprint *, mu_s, p_s\nend\n";
    scratch.write("main.f90", [MFIX, MFIX_MESH, routine, main].concat());
    printed(scratch, &format!("gfortran -std=f2008 main.f90 && echo {phi} 0 | ./a.out"))
}

pub fn give_the_closures_and_resist_overpacking(scratch: &Scratch) {
    scratch.write("main.f90", [MFIX, MFIX_MESH, MFIX_SET].concat());
    scratch.write("udf.h", [UDF_HEADER, UDF_PROPERTIES, "#define C_K_L(c, t) 0.071\n"].concat());
    scratch.write("main.c", FLUENT);
    scratch.tool("gfortran", "-std=f2008 main.f90 -o mfix").exits(0);
    scratch.tool("cc", "-std=c99 -Wall -Wextra -Werror -I. main.c o/exports/fluent/drag.c o/exports/fluent/heat.c -lm -o fluent").exits(0);
    let closure = |name: &str| {
        scratch.eval(&format!(
            "o/closures/{name}.json --volume-fraction 0.3 {}",
            if name == "nusselt" { "--reynolds 0" } else { "--stokes 231.4" }
        ))
    };
    let stresses = [
        4.5e-5 * (closure("viscosity") - 1.0),
        4.5e-3 * closure("particle-pressure"),
        0.071 * closure("conductivity"),
    ];
    let last = [
        6.0 * 0.3 * 0.071 * closure("nusselt") / 3.5e-4f64.powi(2),
        3.5e-2f64.powi(2) * closure("granular-temperature"),
    ];
    for (code, last) in ["mfix", "fluent"].into_iter().zip(last) {
        let at = |phi: f64, rate: f64| printed(scratch, &format!("echo {phi} {rate} | ./{code}"));
        // The set's own mean diameter is 0.3% above the median.
        assert_relative_eq!(
            &at(0.3, 100.0)[..],
            &[&stresses[..], &[last]].concat()[..],
            max_relative = 0.015
        );
        let [loose, packed, over] = [0.5, 0.59, 0.63].map(|phi| at(phi, 0.0)[1]);
        assert!(loose == 0.0 && packed > 1e3 && over > 5.0 * packed, "{code}: {packed}, {over}");
        assert!(at(0.63, 100.0)[1] > at(0.59, 100.0)[1]);
        assert!(
            [at(0.0, 0.0), at(0.0, 1e4), at(1.0, 1e4)]
                .concat()
                .iter()
                .all(|own| own.is_finite() && *own >= 0.0)
        );
    }
    for code in ["mfix", "openfoam", "fluent"] {
        assert!(
            scratch
                .read(&format!("o/exports/{code}/README.md"))
                .contains("no hook for the wall's resistance")
        );
    }
    assert!(scratch.read("o/exports/mfix/material.mfx").contains("ro_s0(1) = 3400.0"));
}

/// The exported drag must carry the beads' weight at the speed of their closure. With a spread of 0.1 they settle
/// exp(3 × 0.1²) times as fast as spheres of their Sauter mean.
pub fn settles_as_its_runs_do(scratch: &Scratch) {
    let main = "include 'o/exports/mfix/usr_drag.f'\ndouble precision :: own\n\
        call drag_usr(1, 1, own, 0.8d0, 0.1d0, 965d0, 0d0, 2d-4, 2500d0, 0d0, 0d0, 0d0)\nprint *, own\nend\n";
    scratch.write("main.f90", main);
    let per_slip = printed(scratch, "gfortran -std=f2008 main.f90 && ./a.out")[0];
    // The weight times the voidage is that times the slip, and the speed through the mixture is the voidage times the slip.
    let over_stokes = 0.8 * 0.8 / per_slip * 18.0 * 0.1 / 2e-4f64.powi(2);
    let own = scratch.eval("o/closures/hindered-settling.json --volume-fraction 0.2");
    assert_relative_eq!(over_stokes, own * 0.03f64.exp(), max_relative = 0.005);
}
