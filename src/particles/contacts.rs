//! Hard contacts with Coulomb friction, by projected Gauss–Seidel.
//!
//! The sweeps find the *change* of the contact forces that keeps every gap at or above the
//! roughness at the end of the coming move. A pair's normal lubrication is a compliance on its own
//! row, so the Delassus operator J (D + L)⁻¹ Jᵀ is never formed.

use super::{Mobility, Pair, Swarm, Twist, angular, linear, twist};
use crate::case::{Contact, ContactSolver, Vec3};

/// Sweeps between two looks at the error, each of which is a reduction over the ranks.
const SWEEPS_PER_CHECK: usize = 10;
const MOST_CHECKS: usize = 200;
/// No gap may close more than this many radii too far, whatever the tolerance.
const GAP_TOLERANCE: f64 = 1e-4;
/// Sweeps whose last change is under this share of the first have done enough.
const DEEPEST_REDUCTION: f64 = 1e-3;

/// The coming move: `length × ((1 + lead) V − lead V_old)`, which is of second order.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    pub length: f64,
    pub lead: f64,
}

impl Stride {
    pub fn displacement(&self, velocity: &Twist, earlier: &Twist) -> Twist {
        (velocity * (1.0 + self.lead) - earlier * self.lead) * self.length
    }

    /// The least normal velocity that leaves the pair its roughness gap.
    fn least_opening(&self, pair: &Pair, contact: Contact, velocities: [&[Twist]; 2]) -> f64 {
        let room = pair.gap - contact.roughness * pair.radius;
        let room = if room < 0.0 { contact.baumgarte * room } else { room };
        // A wall's own motion changes no gap, but a sliding image's does.
        let [now, earlier] = velocities.map(|velocities| match pair.wall {
            Some(_) => pair.change(velocities).velocity,
            None => pair.motion(velocities).velocity,
        });
        // The move is straight, so going round a curved surface changes the gap too.
        let (coming, (curvature, straight)) = (now + (now - earlier) * self.lead, pair.bend);
        let round = coming.norm_squared()
            - coming.dot(&pair.normal).powi(2)
            - coming.dot(&straight).powi(2);
        (self.lead * earlier.dot(&pair.normal)
            - room / self.length
            - self.length * curvature * round / 2.0)
            / (1.0 + self.lead)
    }
}

/// What one contact solve needs besides the pairs.
pub struct ContactSolve<'a> {
    pub contact: Contact,
    pub swarm: &'a Swarm,
    pub mobility: &'a Mobility,
    /// Whether lubrication answers a change of velocity, as it does in the implicit coupling.
    pub lubricated: bool,
    pub stride: Stride,
    /// The velocities of the last substep, in every slot.
    pub earlier: &'a [Twist],
}

/// One pair's part of the problem.
struct Row {
    /// The change of normal velocity that the constraint asks for.
    wanted: f64,
    slip: Vec3,
    squeeze: f64,
    mobility: [f64; 2],
    first_normal_force: f64,
    normal_force: f64,
    tangential_force: Vec3,
    /// The normal force passed to the bodies so far: the contact's change, less lubrication's answer.
    passed: f64,
}

/// What the sweeps did to the spheres.
pub(crate) struct Correction {
    /// Of each slot's velocity.
    pub changes: Vec<Twist>,
    pub has_converged: bool,
}

impl ContactSolve<'_> {
    /// Updates each pair's contact force. The sweeps end once they change no speed by more than
    /// `rate` radii in unit time.
    pub(crate) fn correct(
        &self,
        pairs: &mut [Pair],
        velocities: &[Twist],
        rate: f64,
    ) -> Correction {
        let mut rows: Vec<Row> =
            pairs.iter().map(|pair| Row::new(self, pair, velocities)).collect();
        let mut changes = vec![Twist::zeros(); velocities.len()];
        let mut agreed = changes.clone();
        let mut sweep = || {
            let movable = rows.iter_mut().zip(&*pairs).filter(|(row, _)| row.mobility[0] > 0.0);
            let errors =
                movable.map(|(row, pair)| row.relax(self, pair, &mut changes) / pair.radius);
            let error = errors.fold(0.0, f64::max);
            self.swarm.reconcile(&mut changes, &mut agreed);
            error
        };
        let mut first = 0.0f64;
        let has_converged = (0..MOST_CHECKS).any(|_| {
            let errors: [f64; SWEEPS_PER_CHECK] = std::array::from_fn(|_| sweep());
            let [largest, last] = self.swarm.world.max([errors[0], errors[SWEEPS_PER_CHECK - 1]]);
            first = first.max(largest);
            last * self.stride.length < GAP_TOLERANCE && last <= rate.max(DEEPEST_REDUCTION * first)
        });
        for (pair, row) in pairs.iter_mut().zip(rows) {
            pair.contact = pair.normal * row.normal_force + row.tangential_force;
        }
        Correction { changes, has_converged }
    }
}

impl Correction {
    pub fn apply(&self, velocities: &mut [Twist]) {
        velocities.iter_mut().zip(&self.changes).for_each(|(velocity, change)| *velocity += change);
    }

    /// The largest change of a speed, in radii in unit time.
    pub fn largest(&self, swarm: &Swarm) -> f64 {
        let changes = swarm.own().iter().zip(&self.changes);
        let rates = changes.map(|(sphere, change)| linear(change).norm() / sphere.radius);
        swarm.world.max([rates.fold(0.0, f64::max)])[0]
    }
}

impl Row {
    fn new(problem: &ContactSolve, pair: &Pair, velocities: &[Twist]) -> Self {
        let slip = pair.slip(&pair.motion(velocities));
        let normal_force = pair.contact.dot(&pair.normal);
        Self {
            wanted: problem.stride.least_opening(
                pair,
                problem.contact,
                [velocities, problem.earlier],
            ) - slip.dot(&pair.normal),
            slip,
            squeeze: if problem.lubricated { pair.resistance.squeeze } else { 0.0 },
            mobility: [problem.mobility.along_normal(pair), problem.mobility.across_normal(pair)],
            first_normal_force: normal_force,
            normal_force,
            tangential_force: pair.contact - pair.normal * normal_force,
            passed: 0.0,
        }
    }

    /// One projected step. Returns the size of the change of velocity that it made.
    #[inline]
    fn relax(&mut self, problem: &ContactSolve, pair: &Pair, changes: &mut [Twist]) -> f64 {
        let Contact { solver, relaxation, .. } = problem.contact;
        let ([along, across], normal) = (self.mobility, pair.normal);
        let damping = 1.0 + along * self.squeeze;
        // What the opening would be without this pair's own force.
        let free = pair.change(changes).velocity.dot(&normal) - along * self.passed;
        let exact = self.first_normal_force + (self.wanted * damping - free) / along;
        let trial = self.normal_force + relaxation * (exact - self.normal_force);

        let mut slip_change = 0.0;
        if pair.friction > 0.0 && (trial > 0.0 || self.tangential_force != Vec3::zeros()) {
            let slip = self.slip + pair.slip(&pair.change(changes));
            let slip = (slip - normal * slip.dot(&normal)) * relaxation;
            let (trial, tangential_force) = match solver {
                ContactSolver::Decoupled => (trial, self.tangential_force - slip / across),
                ContactSolver::Cone => {
                    let compliances = [along / damping, across];
                    project_on_cone(trial, self.tangential_force, slip, compliances, pair.friction)
                }
            };
            self.normal_force = trial.max(0.0);
            let change = tangential_force.cap_magnitude(pair.friction * self.normal_force)
                - self.tangential_force;
            self.tangential_force += change;
            let effect = pair.at_contact(change);
            for (body, &slot) in pair.slots.iter().enumerate() {
                let mobility = &problem.mobility.diagonal[slot];
                let load = effect.on(body);
                changes[slot] += twist(linear(&load) * mobility[0], angular(&load) * mobility[3]);
            }
            slip_change = change.norm() * across;
        } else {
            self.normal_force = trial.max(0.0);
        }

        let passed = (self.normal_force - self.first_normal_force - self.squeeze * free) / damping;
        let change = passed - std::mem::replace(&mut self.passed, passed);
        problem.mobility.push(pair.slots, normal * change, changes);
        slip_change.max(change.abs() * along)
    }
}

/// A step against the slip, projected on the friction cone in the metric of the compliances.
///
/// The projection alone would make a sliding contact open at friction × |slip|. Taking that much
/// off the normal step first (de Saxcé's correction) leaves Coulomb's law as the fixed point.
fn project_on_cone(
    normal_force: f64,
    tangential_force: Vec3,
    slip: Vec3,
    [along, across]: [f64; 2],
    friction: f64,
) -> (f64, Vec3) {
    let (normal_force, tangential_force) =
        (normal_force - friction * slip.norm() / along, tangential_force - slip / across);
    if tangential_force.norm() <= friction * normal_force {
        return (normal_force, tangential_force);
    }
    let on_surface = (along * normal_force + friction * across * tangential_force.norm())
        / (along + friction.powi(2) * across);
    (on_surface, tangential_force)
}
