//! Least squares by Gauss–Newton steps, each solved by an SVD of the scaled Jacobian.

use nalgebra::{DMatrix, DVector};

/// Parameters count as undetermined beyond this condition number of the scaled Jacobian.
const WORST_CONDITION: f64 = 1e7;
const MOST_STEPS: usize = 100;

pub(super) struct Solution {
    pub parameters: Vec<f64>,
    /// (JᵀJ)⁻¹
    pub covariance: DMatrix<f64>,
    pub sum_of_squares: f64,
    /// The share of each residual's own value in its fitted one: the diagonal of J (JᵀJ)⁻¹ Jᵀ.
    pub leverages: Vec<f64>,
}

/// Minimises the squares of `residuals`. A linear problem ends after one step. Gives none if the
/// data do not determine every parameter. Residuals that are not finite mark forbidden parameters.
pub(super) fn minimise(
    residuals: &dyn Fn(&[f64]) -> DVector<f64>,
    start: Vec<f64>,
    is_linear: bool,
) -> Option<Solution> {
    let mut parameters = DVector::from_vec(start);
    let (mut covariance, mut leverages) = (DMatrix::zeros(0, 0), Vec::new());
    for _ in 0..if is_linear { 1 } else { MOST_STEPS } {
        let now = residuals(parameters.as_slice());
        let slope = |n: usize| {
            let step = if is_linear { 1.0 } else { 1e-6 * parameters[n].abs().max(1e-2) };
            let moved = |by: f64| {
                let change = DVector::from_fn(parameters.len(), |row, _| by * f64::from(row == n));
                residuals((&parameters + change).as_slice())
            };
            (moved(step) - moved(-step)) / (2.0 * step)
        };
        let jacobian = DMatrix::from_columns(&(0..parameters.len()).map(slope).collect::<Vec<_>>());
        let scales = DMatrix::from_diagonal(
            &jacobian.map(|entry| entry * entry).row_sum_tr().map(|square| square.sqrt().recip()),
        );
        let scaled = jacobian * &scales;
        if scaled.nrows() < scaled.ncols() || scaled.iter().any(|entry| !entry.is_finite()) {
            return None;
        }
        let svd = scaled.try_svd(true, true, f64::EPSILON, 10_000)?;
        if svd.singular_values.max() > WORST_CONDITION * svd.singular_values.min() {
            return None;
        }
        leverages = svd.u.as_ref()?.row_iter().map(|row| row.norm_squared()).collect();
        let inverse = scales * svd.pseudo_inverse(0.0).ok()?;
        covariance = &inverse * inverse.transpose();
        let step = -(inverse * &now);
        let mut trials = (0..40).map(|halvings| &parameters + &step * 0.5f64.powi(halvings));
        match trials.find(|trial| residuals(trial.as_slice()).norm() < now.norm() * (1.0 - 1e-13)) {
            Some(better) => parameters = better,
            None => break,
        }
    }
    let sum_of_squares = residuals(parameters.as_slice()).norm_squared();
    Some(Solution {
        parameters: parameters.as_slice().to_vec(),
        covariance,
        sum_of_squares,
        leverages,
    })
}
