//! Contacts between spheres, with and without friction.

use approx::assert_relative_eq;
use fbm_dns::case::Vec3;
use fbm_dns::verify::ball_on_floor;

use crate::flows::{filled, mean, sheared};
use crate::support::run;

#[test]
fn a_rough_suspension_near_jamming_has_no_overlap() {
    let trial = run(&filled(sheared("shear-cell", 5.0), 0.5, 0.6).set("contact.friction", 0.5));
    assert!(trial.simulation.clock.smallest_gap > Some(0.0), "{:?}", trial.simulation.clock);
}

#[test]
fn both_solvers_give_the_same_rise_with_friction_and_balance_the_power() {
    let dense = filled(sheared("shear-cell", 4.0), 0.38, 1.0);
    let smooth = mean(&run(&dense), "wall");
    let [cone, decoupled] = ["cone", "decoupled"].map(|solver| {
        let trial = run(&dense.clone().set("contact.friction", 0.5).set("contact.solver", solver));
        assert_relative_eq!(mean(&trial, "wall"), mean(&trial, "dissipation"), max_relative = 0.01);
        mean(&trial, "wall")
    });
    assert!(cone > 1.05 * smooth, "{cone} against {smooth}");
    assert_relative_eq!(cone, decoupled, max_relative = 0.02);
}

#[test]
fn a_sliding_contact_stays_closed_and_a_rolling_sphere_turns_with_its_path() {
    for (friction, relaxation) in [(0.1, 1.0), (0.1, 0.5), (0.6, 1.0)] {
        let setup = ball_on_floor(4.0, Vec3::new(1.0, 1.01, 2.0), Vec3::new(5.0, -8.0, 0.0))
            .set("contact.friction", friction)
            .set("contact.relaxation", relaxation);
        let sphere = run(&setup.set("time.duration", 0.5)).sphere(0);
        assert_relative_eq!(sphere.position.y, 1.01, max_relative = 1e-4);
        let turned = -2.0 * sphere.orientation[2].asin();
        // Sliding, the torque is μN; rolling, the angle is the path.
        let expected = if friction > 0.5 {
            sphere.position.x - 1.0
        } else {
            2.5 * friction * 8.0 * 0.5 * 0.5 / 2.0
        };
        assert_relative_eq!(turned, expected, max_relative = 0.02);
    }
}

#[test]
fn spheres_with_no_roughness_need_no_more_iterations() {
    let clock = run(&filled(sheared("shear-cell", 4.0), 0.43, 1.0).set("contact.roughness", 0))
        .simulation
        .clock;
    assert!(
        clock.iterations <= 12 * clock.substeps && clock.smallest_gap > Some(-1e-3),
        "{clock:?}"
    );
}
