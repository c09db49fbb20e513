//! Chebyshev smoothing, written as Jacobi steps with changing weights.

use std::f64::consts::PI;

/// The weights of the `degree` steps that best damp eigenvalues in [largest/ratio, largest].
pub fn chebyshev_weights(largest: f64, ratio: f64, degree: usize) -> impl Iterator<Item = f32> {
    let smallest = largest / ratio;
    (0..degree).map(move |step| {
        let root = (PI * (step as f64 + 0.5) / degree as f64).cos();
        (2.0 / (largest + smallest + (largest - smallest) * root)) as f32
    })
}
