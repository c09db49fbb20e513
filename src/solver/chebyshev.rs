//! Chebyshev smoothing.

/// The `degree` steps that best damp eigenvalues in [largest/ratio, largest]. They are the recurrence
/// x ← x + momentum (x − x_earlier) + weight D⁻¹r, as (momentum, weight) for each step.
pub fn chebyshev_recurrence(
    largest: f64,
    ratio: f64,
    degree: usize,
) -> impl Iterator<Item = (f32, f32)> {
    let (centre, half_width) =
        (largest * (1.0 + 1.0 / ratio) / 2.0, largest * (1.0 - 1.0 / ratio) / 2.0);
    let mut rho = half_width / centre;
    let later = std::iter::repeat_with(move || {
        let next = 1.0 / (2.0 * centre / half_width - rho);
        ((next * std::mem::replace(&mut rho, next)) as f32, (2.0 * next / half_width) as f32)
    });
    std::iter::once((0.0, (1.0 / centre) as f32)).chain(later).take(degree)
}
