//! The lubrication matrix: its symmetries, and the published asymptotes.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use fbm_dns::case::{Lubrication, LubricationModel, Vec3};
use fbm_dns::particles::{Gap, Partner, Relative, Resistance};
use proptest::prelude::*;

use crate::seeded::seeded;

fn resistance(
    model: LubricationModel,
    partner: Partner,
    width: f64,
    slip_length: f64,
) -> Resistance {
    Resistance::new(
        Gap { radius: 1.0, partner, width, roughness: 0.0, cell: 0.5 },
        Lubrication { model, slip_length },
    )
}

fn vector() -> impl Strategy<Value = Vec3> {
    [-1.0..1.0, -1.0..1.0, 0.1..1.0].prop_map(Vec3::from)
}

fn motion() -> impl Strategy<Value = Relative> {
    (vector(), vector(), vector())
        .prop_map(|(velocity, first, second)| Relative { velocity, spins: [first, second] })
}

fn model() -> impl Strategy<Value = LubricationModel> {
    prop_oneof![Just(LubricationModel::Deficit), Just(LubricationModel::Full)]
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn it_is_symmetric_and_never_adds_energy(
        model in model(), radius in 0.25..4.0, kind in 0..3usize, width in 1e-4..0.6, normal in vector(), a in motion(), b in motion(),
    ) {
        let partner = [Partner::Sphere { radius }, Partner::Wall { curvatures: [-0.1, 0.0] }, Partner::Mirror][kind];
        let force = |motion| resistance(model, partner, width, 0.0).force(&normal.normalize(), motion);
        prop_assert!(force(&a).power(&a) <= 0.0);
        prop_assert!((force(&a).power(&b) - force(&b).power(&a)).abs() < 1e-9);
    }

    #[test]
    fn a_pair_that_moves_as_one_body_feels_none(model in model(), radius in 0.25..4.0, width in 1e-4..0.3, normal in vector(), spin in vector()) {
        let normal = normal.normalize();
        let motion = Relative { velocity: spin.cross(&normal) * (1.0 + radius + width), spins: [spin; 2] };
        let force = resistance(model, Partner::Sphere { radius }, width, 0.0).force(&normal, &motion);
        prop_assert!(force.on(0).norm() + force.on(1).norm() < 1e-9);
    }

    #[test]
    fn action_equals_reaction_for_unequal_spheres(model in model(), radius in 0.25..4.0, width in 1e-4..0.15, normal in vector(), motion in motion()) {
        let normal = normal.normalize();
        let force = resistance(model, Partner::Sphere { radius }, width, 0.0).force(&normal, &motion);
        let gap = Gap { radius, partner: Partner::Sphere { radius: 1.0 }, width, roughness: 0.0, cell: 0.5 };
        let swapped = Relative { velocity: -motion.velocity, spins: [motion.spins[1], motion.spins[0]] };
        let other = Resistance::new(gap, Lubrication { model, slip_length: 0.0 }).force(&-normal, &swapped);
        let torque = force.torques[0] + force.torques[1] + normal.cross(&force.force) * (1.0 + radius + width);
        prop_assert!((force.on(1) - other.on(0)).norm() < 1e-8 && torque.norm() < 1e-8);
    }
}

/// The coefficients are Jeffrey and Onishi's for two spheres, and O'Neill's and Stewartson's at a wall.
#[test]
fn the_full_model_has_the_published_resistances() {
    let (e, log): (f64, f64) = (1e-3, 1e3f64.ln());
    let spheres = [
        0.25 / e + 9.0 * log / 40.0 + 3.0 * e * log / 112.0,
        log / 6.0,
        log / 8.0 + e * log / 16.0,
        log / 5.0 + 47.0 * e * log / 250.0,
        0.0518 - e * log / 8.0,
    ];
    let wall = [
        1.0 / e + log / 5.0 + e * log / 21.0,
        8.0 * log / 15.0 + 64.0 * e * log / 375.0,
        log / 10.0 + 43.0 * e * log / 250.0,
        0.4 * log + 66.0 * e * log / 125.0,
        0.2021 - e * log / 2.0,
    ];
    for (partner, expected) in
        [(Partner::Sphere { radius: 1.0 }, spheres), (Partner::Wall { curvatures: [0.0; 2] }, wall)]
    {
        let force = |velocity, spin| {
            resistance(LubricationModel::Full, partner, e, 0.0)
                .force(&Vec3::z(), &Relative { velocity, spins: [spin, Vec3::zeros()] })
        };
        let (moving, spinning) = (
            force(Vec3::new(1.0, 0.0, 1.0), Vec3::zeros()),
            force(Vec3::zeros(), Vec3::new(0.0, 1.0, 1.0)),
        );
        let found = [
            -moving.force.z / 6.0,
            -moving.force.x / 6.0,
            moving.torques[0].y / 8.0,
            -spinning.torques[0].y / 8.0,
            -spinning.torques[0].z / 8.0,
        ];
        found.into_iter().zip(expected).for_each(|(found, expected)| {
            assert_relative_eq!(found / PI, expected, max_relative = 1e-5)
        });
    }
}

#[test]
fn slip_weakens_both_models_by_vinogradovas_factor_down_to_its_floor() {
    for model in [LubricationModel::Deficit, LubricationModel::Full] {
        let squeeze =
            |width, slip| resistance(model, Partner::Sphere { radius: 1.0 }, width, slip).squeeze;
        assert_relative_eq!(
            squeeze(0.06, 0.01) / squeeze(0.06, 0.0),
            2.0 * (2.0 * 2f64.ln() - 1.0),
            max_relative = 1e-12
        );
        assert_relative_eq!(squeeze(0.001, 0.01), squeeze(0.01, 0.01), max_relative = 1e-12);
    }
}
