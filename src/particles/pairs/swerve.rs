//! How a gap changes while its bodies go round each other.

use nalgebra::Matrix3;

use crate::particles::shapes::equivalent_sphere::{EquivalentSphere, tangent_plane};
use crate::particles::{Pair, Relative, Swarm};

impl Pair {
    /// The second derivative of the gap, while both bodies keep this `motion`.
    pub(crate) fn swerve(&self, swarm: &Swarm, Relative { velocity, spins }: &Relative) -> f64 {
        let (curvature, straight) = self.bend;
        if self.equivalents().is_none() {
            let round = velocity.norm_squared()
                - velocity.dot(&self.normal).powi(2)
                - velocity.dot(&straight).powi(2);
            return curvature * round;
        }
        let (mut drive, mut uneven, mut closing) = (*velocity, Matrix3::zeros(), 0.0);
        for ((slot, spin), outward) in
            self.slots.into_iter().zip(spins).zip([-self.normal, self.normal])
        {
            let Some(sphere) = swarm.spheres.get(slot) else { continue };
            let (own, tilt) = (
                EquivalentSphere::new(&swarm.shapes.outline(sphere), outward),
                spin.cross(&self.normal),
            );
            drive += own.unevenness() * tilt;
            uneven += own.unevenness();
            closing += own.offset.dot(&spin.cross(&spin.cross(&outward)))
                + tilt.dot(&(own.unevenness() * tilt));
        }
        let round = (tangent_plane(&self.normal) - straight * straight.transpose()) * curvature;
        let softening = (Matrix3::identity() + round * uneven).try_inverse().unwrap_or_default();
        drive.dot(&(softening * round * drive)) - closing
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::parallel::World;
    use crate::particles::{Twist, find_pairs};
    use crate::verify::Setup;

    /// Each pair's gap is found anew after a short move forwards and backwards.
    #[test]
    fn a_pairs_motion_gives_both_derivatives_of_its_gap() {
        const STEP: f64 = 1e-4;
        let annulus = Setup::annulus(1.0, 4.0, 2.5).set("geometry.ends", "no-slip");
        let setup = annulus.packed(0.5, 0.3).set("particles.aspect_ratio", 0.4).meshed(1.5);
        let mut simulation = setup.simulation(&World::single()).unwrap();
        let (case, scene) = (&simulation.spec, &mut simulation.system.geometry);
        let (start, mut random) =
            (scene.swarm.spheres.clone(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let mut velocities = vec![Twist::zeros(); scene.swarm.slots()];
        velocities[..start.len()]
            .fill_with(|| Twist::from_fn(|_, _| random.random_range(-1.0..1.0)));
        let [behind, ahead, pairs] = [-STEP, STEP, 0.0].map(|time| {
            scene.swarm.spheres.clone_from(&start);
            for (sphere, velocity) in scene.swarm.spheres.iter_mut().zip(&velocities) {
                sphere.displace(&(velocity * time));
            }
            find_pairs(case, &scene.space, &scene.swarm)
        });
        let near: Vec<_> = pairs.iter().filter(|pair| pair.gap < 0.1 * pair.radius).collect();
        let meets = |wall| near.iter().any(|pair| pair.wall == wall);
        assert!([None, Some(2), Some(3), Some(4)].into_iter().all(meets));
        for pair in near {
            let is_same = |other: &&Pair| (other.slots, other.wall) == (pair.slots, pair.wall);
            let [before, after] =
                [&behind, &ahead].map(|pairs| pairs.iter().find(is_same).unwrap().gap);
            let motion = pair.change(&velocities);
            let opening = motion.velocity.dot(&pair.normal);
            approx::assert_abs_diff_eq!((after - before) / (2.0 * STEP), opening, epsilon = 1e-5);
            let bend = (after + before - 2.0 * pair.gap) / (STEP * STEP);
            let swerve = pair.swerve(&scene.swarm, &motion);
            approx::assert_relative_eq!(bend, swerve, epsilon = 1e-3, max_relative = 1e-3);
        }
    }
}
