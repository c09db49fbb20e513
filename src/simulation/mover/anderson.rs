//! Anderson's acceleration of the passes between fluid and contacts.
//!
//! A pass maps contact forces to better ones, and its correction of the spheres' velocities says
//! how far off they were. Of all mixtures of the last passes, this takes the one whose correction
//! would be least.

use nalgebra::{DMatrix, DVector};

use crate::case::Vec3;
use crate::parallel::World;

/// The most passes that are mixed.
const DEPTH: usize = 8;
/// Added to the diagonal of the normal equations, as a share of it. The passes' own errors would
/// otherwise be amplified.
const DAMPING: f64 = 1e-3;

#[derive(Default)]
pub(crate) struct Anderson {
    /// Each pass's new forces, and this rank's part of its residual.
    passes: Vec<(Vec<Vec3>, DVector<f64>)>,
}

impl Anderson {
    pub fn forget(&mut self) {
        self.passes.clear();
    }

    /// The forces to try next, after a pass that gave `forces` and had this `residual`.
    pub fn next(&mut self, world: &World, forces: Vec<Vec3>, residual: DVector<f64>) -> Vec<Vec3> {
        if self.passes.len() == DEPTH {
            self.passes.remove(0);
        }
        let mut mixed = forces.clone();
        for ((earlier, _), share) in self.passes.iter().zip(&self.shares(world, &residual)) {
            for ((mixed, earlier), last) in mixed.iter_mut().zip(earlier).zip(&forces) {
                *mixed += (earlier - last) * *share;
            }
        }
        self.passes.push((forces, residual));
        mixed
    }

    /// The shares of the earlier passes, which minimise |r + Σ share (r_earlier − r)|.
    fn shares(&self, world: &World, residual: &DVector<f64>) -> DVector<f64> {
        let count = self.passes.len();
        let steps: Vec<_> = self.passes.iter().map(|(_, earlier)| earlier - residual).collect();
        let mut products = DMatrix::from_fn(count, count + 1, |a, b| {
            steps[a].dot(steps.get(b).unwrap_or(residual))
        });
        world.sum_in_place(products.as_mut_slice());
        let mut matrix = products.columns(0, count).into_owned();
        matrix.set_diagonal(&(matrix.diagonal() * (1.0 + DAMPING)));
        matrix
            .cholesky()
            .map_or(DVector::zeros(count), |factors| -factors.solve(&products.column(count)))
    }
}
