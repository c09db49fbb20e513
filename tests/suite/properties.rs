//! Seeded properties of small random cases.

use fbm_dns::verify::Setup;
use proptest::prelude::*;
use proptest::sample::select;

use crate::flows::{annulus, filled, sheared};
use crate::seeded::seeded;
use crate::support::run;

fn geometry() -> impl Strategy<Value = Setup> {
    let ends = select(&["periodic", "free-slip", "no-slip"][..]);
    prop_oneof![
        (select(&["shear-cell", "periodic-cell"][..]), 1.9..3.3)
            .prop_map(|(kind, size)| sheared(kind, size)),
        (1.0..2.0, 1.6..2.2, 1.5..2.0, ends).prop_map(|(inner, gap, height, ends)| annulus(
            inner,
            inner + gap,
            height
        )
        .set("geometry.ends", ends)),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_small_valid_case_dissipates_more_than_its_fluid_and_has_no_overlap(
        geometry in geometry(), fraction in 0.08..0.3, cells in 2.5..4.0, friction in select(&[0.0, 0.4][..]), density in 0.1..20.0,
        scheme in select(&["quasi-steady", "backward-euler", "fractional-step-theta"][..]),
    ) {
        let setup = filled(geometry, fraction, 0.24).set("mesh.cells_per_diameter", cells).set("contact.friction", friction).set("solver.tolerance", 1e-3);
        let trial = run(&setup.set("time.scheme", scheme).set("fluid.density", 0.01).set("particles.density", 0.01 * density));
        prop_assert!(trial.last("dissipation") > 1.0 && trial.simulation.clock.smallest_gap > Some(0.0));
        prop_assert!((trial.last("relative_viscosity") / trial.last("dissipation") - 1.0).abs() < 0.02);
    }
}
