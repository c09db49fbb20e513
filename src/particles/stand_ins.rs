//! An ellipsoid meets its partner through a *stand-in*: a sphere that is fixed to it, and shares its
//! surface, its normal and its Gaussian curvature where the gap is narrowest.
//!
//! Lubrication and contacts then act between spheres, and only four things differ:
//!
//! - A stand-in is off its body's centre, so a spin moves it and a force on it turns the body.
//! - A gap that is not round resists squeezing by 12πμU (R₁R₂)^1.5/((R₁ + R₂) g), where 1/R₁ and 1/R₂
//!   are the eigenvalues of both surfaces' curvatures added up (Cox 1974).
//! - A body that reaches as far as s from its centre, with a radius R there, widens the gap by z + z²/2s,
//!   where z is the parabola of R. Reynolds's equation then adds 3(1/R − 1/s) ln(1/g) to a sphere's 1/g.
//! - The nearest point wanders over an uneven surface, which bends the course of the gap.

use nalgebra::Matrix3;

use super::{Ellipsoid, Pair, Relative, Swarm};
use crate::case::Vec3;
use crate::mesh::NearWall;

#[derive(Clone, Copy, Debug)]
pub(crate) struct StandIns {
    /// From each body's centre to its stand-in's.
    pub offsets: [Vec3; 2],
    /// The true resistance to squeezing over the stand-ins'.
    pub squeeze: f64,
    /// What the bodies' shapes add to the factor k of the term in ln g.
    pub taper: f64,
}

pub(super) struct StandIn {
    pub offset: Vec3,
    pub radius: f64,
    /// How far the body reaches from its centre along the normal.
    reach: f64,
    /// The true surface's radii of curvature.
    radii: Matrix3<f64>,
    /// The projection on its tangent plane.
    plane: Matrix3<f64>,
}

/// The product of the eigenvalues of a tensor in a tangent plane.
fn determinant(tensor: &Matrix3<f64>) -> f64 {
    (tensor.trace().powi(2) - tensor.norm_squared()) / 2.0
}

fn tangent_plane(normal: &Vec3) -> Matrix3<f64> {
    Matrix3::identity() - normal * normal.transpose()
}

/// [`StandIns::squeeze`], from each surface's true curvatures and its stand-in's.
fn squeeze(first: [Matrix3<f64>; 2], second: [Matrix3<f64>; 2]) -> f64 {
    let [exact, own] =
        [0, 1].map(|n| first[n] + second[n]).map(|sum| determinant(&sum).sqrt() * sum.trace());
    own / exact
}

impl StandIn {
    /// For the point of `body` that faces `outward`.
    pub fn new(body: &Ellipsoid, outward: Vec3) -> Self {
        let radii = body.radii(&outward);
        let radius = determinant(&radii).sqrt();
        Self {
            offset: body.tip(&outward) - outward * radius,
            radius,
            reach: body.reach(&outward),
            radii,
            plane: tangent_plane(&outward),
        }
    }

    /// The true surface's, and its own.
    fn curvatures(&self) -> [Matrix3<f64>; 2] {
        [
            (self.plane * self.radii.trace() - self.radii) / self.radius.powi(2),
            self.plane / self.radius,
        ]
    }

    /// Its part of [`StandIns::taper`], in a gap of this `reduced` radius.
    fn taper(&self, reduced: f64) -> f64 {
        3.0 * (1.0 - self.radius / self.reach) * (reduced / self.radius).powi(3)
    }

    /// The true radii less its own.
    fn unevenness(&self) -> Matrix3<f64> {
        self.radii - self.plane * self.radius
    }
}

impl StandIns {
    pub(super) fn between([first, second]: &[StandIn; 2]) -> Self {
        let reduced = first.radius * second.radius / (first.radius + second.radius);
        Self {
            offsets: [first.offset, second.offset],
            squeeze: squeeze(first.curvatures(), second.curvatures()),
            taper: first.taper(reduced) + second.taper(reduced),
        }
    }

    pub(super) fn at_wall(own: &StandIn, wall: &NearWall) -> Self {
        let curvature = (own.plane - wall.straight * wall.straight.transpose()) * wall.curvature;
        let reduced = determinant(&(own.curvatures()[1] + curvature)).sqrt().recip();
        Self {
            offsets: [own.offset, Vec3::zeros()],
            squeeze: squeeze(own.curvatures(), [curvature; 2]),
            taper: own.taper(reduced),
        }
    }

    /// What these `spins` add to the velocity of the first stand-in against the second.
    #[inline(always)]
    pub fn swing(&self, spins: &[Vec3; 2]) -> Vec3 {
        spins[0].cross(&self.offsets[0]) - spins[1].cross(&self.offsets[1])
    }

    /// The torques about the bodies' centres of `force` on the first stand-in and its reverse on the second.
    #[inline(always)]
    pub fn torques(&self, force: &Vec3) -> [Vec3; 2] {
        [self.offsets[0].cross(force), force.cross(&self.offsets[1])]
    }
}

impl Pair {
    /// The second derivative of the gap, while both bodies keep this `motion`.
    pub(super) fn swerve(&self, swarm: &Swarm, Relative { velocity, spins }: &Relative) -> f64 {
        let (curvature, straight) = self.bend;
        if self.stand_ins().is_none() {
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
            let (own, tilt) =
                (StandIn::new(&swarm.shapes.outline(sphere), outward), spin.cross(&self.normal));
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
        let annulus = Setup::new("couette")
            .set("geometry.inner_radius", 1)
            .set("geometry.outer_radius", 4)
            .set("geometry.height", 2.5);
        let setup = annulus
            .set("geometry.angular_velocity", 1)
            .set("geometry.ends", "no-slip")
            .set("particles.diameter", 1);
        let setup = setup
            .set("particles.aspect_ratio", 0.4)
            .set("particles.volume_fraction", 0.3)
            .set("mesh.cells_per_diameter", 1.5);
        let mut simulation =
            crate::simulation::Simulation::new(&setup.case().unwrap(), &World::single()).unwrap();
        let (case, scene) = (simulation.case.clone(), simulation.scene());
        let (start, mut random) =
            (scene.swarm.spheres.clone(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let mut velocities = vec![Twist::zeros(); scene.swarm.slots()];
        velocities[..start.len()]
            .fill_with(|| Twist::from_fn(|_, _| random.random_range(-1.0..1.0)));
        let [behind, ahead, pairs] = [-STEP, STEP, 0.0].map(|time| {
            scene.swarm.spheres.clone_from(&start);
            scene
                .swarm
                .spheres
                .iter_mut()
                .zip(&velocities)
                .for_each(|(sphere, velocity)| sphere.displace(&(velocity * time)));
            find_pairs(&case, scene.space, scene.swarm)
        });
        let near: Vec<_> = pairs.iter().filter(|pair| pair.gap < 0.1 * pair.radius).collect();
        assert!(
            [None, Some(2), Some(3), Some(4)]
                .iter()
                .all(|wall| near.iter().any(|pair| pair.wall == *wall))
        );
        for pair in near {
            let is_same = |other: &&Pair| (other.slots, other.wall) == (pair.slots, pair.wall);
            let [before, after] =
                [&behind, &ahead].map(|pairs| pairs.iter().find(is_same).unwrap().gap);
            let motion = pair.change(&velocities);
            approx::assert_abs_diff_eq!(
                (after - before) / (2.0 * STEP),
                motion.velocity.dot(&pair.normal),
                epsilon = 1e-5
            );
            approx::assert_relative_eq!(
                (after + before - 2.0 * pair.gap) / (STEP * STEP),
                pair.swerve(scene.swarm, &motion),
                epsilon = 1e-3,
                max_relative = 1e-3
            );
        }
    }
}
