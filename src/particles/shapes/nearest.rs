//! Where an ellipsoid comes nearest to another, or to a wall.
//!
//! Along a unit vector n, two bodies whose centres are d apart leave the room n·d − s₁(n) − s₂(n)
//! between them. The gap is the most room that any n leaves, and that n is the normal.

use nalgebra::Matrix3;

use crate::case::Vec3;
use crate::mesh::NearWall;
use crate::particles::Ellipsoid;

/// Safe steps bring the normal near, and then Newton's finish.
const SAFE_STEPS: usize = 8;
const NEWTON_STEPS: usize = 30;
const CUP_STEPS: usize = 200;
/// A turn of the normal under the first needs no check, and one under the second is the last.
const SMALL_TURN: [f64; 2] = [1e-4, 1e-7];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nearest {
    /// From the second body to the first.
    pub normal: Vec3,
    /// Negative where they overlap.
    pub gap: f64,
}

/// Two bodies, and the arm from the second's centre to the first's.
struct Search<'a> {
    bodies: [&'a Ellipsoid; 2],
    arm: Vec3,
}

impl Nearest {
    /// None if the gap is `within` or more. `arm` is from the second's centre to the first's.
    #[inline]
    pub fn between(bodies: [&Ellipsoid; 2], arm: Vec3, within: f64) -> Option<Self> {
        let furthest = bodies[0].longest() + bodies[1].longest() + within;
        (arm.norm_squared() < furthest * furthest).then(|| Search { bodies, arm }.run(within))?
    }

    /// The same for a `wall`, as it is seen from the body's centre.
    pub fn to_wall(body: &Ellipsoid, wall: &NearWall, within: f64) -> Option<Self> {
        let NearWall { distance, normal, curvature, straight, .. } = *wall;
        if curvature == 0.0 {
            return Some(Self { normal, gap: distance - body.reach(&normal) })
                .filter(|own| own.gap < within);
        }
        // A cylinder meets the body's shadow along its axis.
        let (radius, along) = (curvature.recip(), straight * straight.transpose());
        let across = Matrix3::identity() - along;
        let shadow = Ellipsoid { form: across * body.form * across + along, ..*body };
        let arm = normal * (distance + radius);
        if radius < 0.0 {
            return Some(Self::in_cup(&shadow, arm, -radius)).filter(|own| own.gap < within);
        }
        let round = Ellipsoid::new(Vec3::repeat(radius), body.orientation);
        Search { bodies: [&shadow, &round], arm }.run(within)
    }

    /// The point that is furthest from the cup's axis. Each step goes to one that is further.
    fn in_cup(body: &Ellipsoid, centre: Vec3, radius: f64) -> Self {
        let mut outward = centre.normalize();
        for _ in 0..CUP_STEPS {
            let next = (centre + body.tip(&outward)).normalize();
            if (std::mem::replace(&mut outward, next) - next).norm() < 1e-12 {
                break;
            }
        }
        Self { normal: -outward, gap: radius - outward.dot(&centre) - body.reach(&outward) }
    }
}

impl Search<'_> {
    fn run(&self, within: f64) -> Option<Nearest> {
        let mut best = self.along(self.arm.try_normalize(0.0).unwrap_or_else(Vec3::x));
        for step in 0..SAFE_STEPS {
            if best.gap >= within || (step > 0 && best.gap > 0.0) {
                break;
            }
            best = self.safe_step(&best).unwrap_or(best);
        }
        for _ in 0..NEWTON_STEPS {
            let Some(mut turn) = (best.gap < within).then(|| self.newton_turn(&best))? else {
                break;
            };
            let mut next = self.along((best.normal + turn).normalize());
            while next.gap < best.gap && turn.norm() > SMALL_TURN[0] {
                turn /= 2.0;
                next = self.along((best.normal + turn).normalize());
            }
            best = next;
            if turn.norm() < SMALL_TURN[1] {
                break;
            }
        }
        Some(best).filter(|best| best.gap < within)
    }

    fn along(&self, normal: Vec3) -> Nearest {
        let [first, second] = self.bodies.map(|body| body.reach(&normal));
        Nearest { normal, gap: normal.dot(&self.arm) - first - second }
    }

    /// At the answer d = (A₁/s₁ + A₂/s₂ + g) n. Solving that for n converges from any start.
    fn safe_step(&self, Nearest { normal, gap }: &Nearest) -> Option<Nearest> {
        let [first, second] = self.bodies.map(|body| body.form / body.reach(normal));
        let blend = first + second + Matrix3::identity() * gap.max(0.0);
        Some(self.along((blend.try_inverse()? * self.arm).try_normalize(0.0)?))
    }

    fn newton_turn(&self, Nearest { normal, gap }: &Nearest) -> Option<Vec3> {
        let [first, second] = self.bodies;
        let miss = self.arm - first.tip(normal) - second.tip(normal) - normal * *gap;
        let stiffness =
            first.radii(normal) + second.radii(normal) + Matrix3::identity() * gap.max(0.0);
        Some(((stiffness + normal * normal.transpose()).try_inverse()? * miss).cap_magnitude(0.5))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    fn direction(random: &mut ChaCha8Rng) -> Vec3 {
        Vec3::from_fn(|_, _| random.random_range(-1.0..1.0)).normalize()
    }

    fn body(random: &mut ChaCha8Rng) -> Ellipsoid {
        let semi_axes = Vec3::new(0.5, random.random_range(0.5..2.0), 2.0);
        let semi_axes = semi_axes * random.random_range(0.4..1.0);
        Ellipsoid::new(semi_axes, [(); 4].map(|()| random.random_range(-1.0..1.0)))
    }

    fn gap(random: &mut ChaCha8Rng) -> f64 {
        10f64.powf(random.random_range(-5.0..0.0))
    }

    /// Two convex bodies whose tips face each other along a normal are nearest there.
    #[test]
    fn it_finds_the_gap_that_a_pair_was_built_with() {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        for _ in 0..20_000 {
            let (first, second, normal, gap) =
                (body(random), body(random), direction(random), gap(random));
            let arm = first.tip(&normal) + second.tip(&normal) + normal * gap;
            let found = Nearest::between([&first, &second], arm, 1.1).unwrap();
            assert!(
                (found.gap - gap).abs() < 1e-10 && (found.normal - normal).norm() < 1e-7,
                "{found:?}, {gap}"
            );
            assert!(Nearest::between([&first, &second], arm, 0.99 * gap).is_none());
        }
    }

    #[test]
    fn it_finds_the_gap_at_curved_walls() {
        let random = &mut ChaCha8Rng::seed_from_u64(2);
        let walls = [(0.3, Vec3::zeros()), (0.3, Vec3::z()), (20.0, Vec3::z()), (-9.5, Vec3::z())];
        for (radius, straight) in walls.into_iter().cycle().take(8000) {
            let across = |vector: Vec3| vector - straight * straight.dot(&vector);
            let (body, normal, gap) =
                (body(random), across(direction(random)).normalize(), gap(random));
            let centre = across(normal * (radius + gap) + body.tip(&normal)) * f64::signum(radius);
            let distance = centre.norm() * radius.signum() - radius;
            let wall = NearWall {
                index: 0,
                distance,
                normal: centre.normalize(),
                curvature: 1.0 / radius,
                straight,
            };
            let found = Nearest::to_wall(&body, &wall, 1.1).unwrap();
            assert!(
                (found.gap - gap).abs() < 1e-10 && (found.normal - normal).norm() < 1e-7,
                "{found:?}, {gap}, {radius}"
            );
        }
    }
}
