//! Random combinations of all features. Each must run to its end, with no sphere thrown or sunk.

use fbm_dns::{Experiment, Sphere};
use nalgebra::Vector3;
use proptest::prelude::{Strategy, any, prop_assert_eq, proptest};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::seeded::seeded;

const DIAMETER: f64 = 1e-3;
const SIZE: f64 = 3.0 * DIAMETER;
const HEIGHT: f64 = 2.2 * DIAMETER;
/// Shear carries a sphere by 0.2 diameters in a step at most, and its neighbours by less again.
const LONGEST_MOVE: f64 = 0.5 * DIAMETER;

struct Draw(ChaCha8Rng);

impl Draw {
    fn of<T: Copy>(&mut self, options: &[T]) -> T {
        *options.choose(&mut self.0).unwrap()
    }

    fn geometry(&mut self) -> String {
        let rate = self.of(&[1, -1]);
        let ends = self.of(&["periodic", "free-slip", "no-slip"]);
        let [bob, cup] = self.of(&[[0.0, 0.6], [0.6, 0.0], [1.2, 0.6], [-0.3, 0.3]]);
        match self.of(&["shear-cell", "periodic-cell", "couette"]) {
            "couette" => format!(
                "kind = 'couette', inner_radius = 1.3e-3, outer_radius = 3.5e-3, height = {HEIGHT}, ends = '{ends}', \
                 inner_angular_velocity = {bob}, angular_velocity = {cup}"
            ),
            kind => format!("kind = '{kind}', size = {SIZE}, shear_rate = {rate}"),
        }
    }

    fn stage(&mut self, viscosity: f64, may_set_stress: bool) -> String {
        let size = self.of(&[0.1, 1.0, 5.0]) * self.of(&[1.0, -1.0]);
        match self.0.random_range(0..if may_set_stress { 5 } else { 3 }) {
            0 => format!("{{ rate = {size}, strain = 0.2 }}"),
            1 => format!("{{ rate = 0, duration = {} }}", self.of(&[0.05, 50.0])),
            2 => "{ amplitude = 0.1, frequency = 0.5, cycles = 0.5 }".into(),
            _ => format!("{{ stress = {}, strain = 0.15 }}", 3.0 * viscosity * size),
        }
    }

    fn case(&mut self) -> String {
        let are_grains = self.0.random_bool(0.15);
        let (viscosity, density, solid) = match are_grains {
            true => (2e-5, 1.0, 2500.0),
            false => (self.of(&[0.01, 0.1, 10.0]), 1000.0, self.of(&[200.0, 1000.0, 2500.0])),
        };
        let force = viscosity * DIAMETER * DIAMETER;
        let stages = [(); 2].map(|()| self.stage(viscosity, !are_grains)).join(", ");
        format!(
            "geometry = {{ {} }}\nfluid = {{ viscosity = {viscosity}, density = {density} }}\n\
             particles = {{ diameter = {DIAMETER}, volume_fraction = {}, density = {solid}, seed = {}, {} }}\n\
             contact = {{ friction = {}, rolling_friction = {}, restitution = {}, adhesion = {:e}, critical_load = {:e} }}\n\
             forces.gravity = [0, {:e}, 0]\nmesh.cells_per_diameter = 2\ntime = {{ scheme = '{}', start = '{}' }}\n\
             stages = [{{ strain = 0.2 }}, {stages}]\n",
            self.geometry(),
            self.of(&[0.1, 0.25, 0.35]),
            self.0.random_range(0..1000),
            self.of(&[
                "spread = 0",
                "spread = 0",
                "spread = 0.1",
                "aspect_ratio = 0.6",
                "aspect_ratio = 1.5"
            ]),
            self.of(&[0.0, 0.5, 1.0]),
            self.of(&[0.0, 0.0, 0.2]),
            self.of(&[0.0, 0.8]),
            force * self.of(&[0.0, 0.0, 3.0, 100.0]),
            force * self.of(&[0.0, 0.0, 2.0]),
            viscosity * self.of(&[0.0, 0.0, 0.0, -0.1]),
            self.of(&["fractional-step-theta", "backward-euler", "quasi-steady"]
                [..if are_grains { 2 } else { 3 }]),
            self.of(&["developed", "developed", "rest"]),
        )
    }
}

/// From one centre to the nearest image of another. Across a sliding face only y and z are known.
fn arm(case: &str, from: &Sphere, to: &Sphere) -> Option<Vector3<f64>> {
    let mut arm = Vector3::from(to.position) - Vector3::from(from.position);
    let periods = Vector3::from(match case {
        _ if case.contains("periodic-cell") => [SIZE; 3],
        _ if case.contains("shear-cell") => [SIZE, f64::MAX, SIZE],
        _ => [f64::MAX, f64::MAX, if case.contains("'periodic'") { HEIGHT } else { f64::MAX }],
    });
    let wraps = arm.zip_map(&periods, |length, period| (length / period).round());
    arm -= wraps.component_mul(&periods);
    (wraps.y == 0.0).then_some(arm)
}

fn check(case: &str) -> Result<(), String> {
    let experiment = Experiment::from_toml(case).unwrap().threads(1);
    let mut run = experiment.start().map_err(|error| error.to_string())?;
    let shortest = |sphere: &Sphere| sphere.semi_axes.into_iter().fold(f64::MAX, f64::min);
    while !run.is_finished() {
        let before = run.spheres();
        run.step().map_err(|error| error.to_string())?;
        let spheres = run.spheres();
        for (n, sphere) in spheres.iter().enumerate() {
            let moved = arm(case, &before[n], sphere).map_or(0.0, |arm| arm.norm());
            if moved.is_nan() || moved > LONGEST_MOVE {
                return Err(format!("sphere {n} jumps by {moved} m at {} s", run.time()));
            }
            let sinks = |other: &Sphere| {
                arm(case, sphere, other)
                    .is_some_and(|arm| arm.norm() < 0.99 * (shortest(sphere) + shortest(other)))
            };
            if spheres[..n].iter().any(sinks) {
                return Err(format!("sphere {n} sinks into another at {} s", run.time()));
            }
        }
    }
    let summary: serde_json::Value = serde_json::from_str(&run.results().to_json()).unwrap();
    match summary["min_gap"].as_f64() {
        Some(gap) if gap > -0.011 => Ok(()),
        gap => Err(format!("the smallest gap is {gap:?} radii")),
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn no_sphere_jumps_or_sinks_into_another(seed in any::<u64>().no_shrink()) {
        let case = Draw(ChaCha8Rng::seed_from_u64(seed)).case();
        prop_assert_eq!(check(&case), Ok(()), "in\n{}", case);
    }
}
