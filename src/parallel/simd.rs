//! Vector lanes for kernels that are written once for `f32` and `f64`.
//!
//! A kernel is a `#[simd]` function, entered through `vectorised!`, which picks AVX-512, AVX2,
//! SSE, NEON or scalar code for the processor that it runs on. Whatever such a function calls
//! must be inlined into it, or it loses the instruction set.

pub use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8, f32x16, f64x8};
pub use fearless_simd_macros::simd;

/// The most lanes that a [`Wide`] vector has. Rows are padded to a multiple of it.
pub const MAX_LANES: usize = 16;

pub trait Real:
    SimdFloatElement + bytemuck::Pod + Send + Sync + std::ops::Neg<Output = Self>
{
    /// A cache line of values, in memory and in registers.
    type Line: bytemuck::Pod;
    type Wide<S: Simd>: SimdFloat<S, Element = Self, Array = Self::Line>;
    /// Eight values: about one chord of a sphere.
    type Eight<S: Simd>: SimdFloat<S, Element = Self>;
    const LANES: usize;
    const ZERO: Self;

    fn of(value: f64) -> Self;
    fn widen(self) -> f64;
    fn eight<S: Simd>(simd: S, values: &[f32; 8]) -> Self::Eight<S>;

    /// A vector in this precision, from `values[at..]`.
    #[inline(always)]
    fn widened<S: Simd>(simd: S, values: &[f32], at: usize) -> Self::Wide<S> {
        let mut lanes: Self::Line = bytemuck::Zeroable::zeroed();
        let targets: &mut [Self] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut lanes));
        for (lane, &value) in targets.iter_mut().zip(&values[at..at + Self::LANES]) {
            *lane = Self::of(value.into());
        }
        line::<S, Self>(simd, &lanes)
    }
}

pub type Wide<T, S> = <T as Real>::Wide<S>;
pub type Eight<T, S> = <T as Real>::Eight<S>;

macro_rules! real {
    ($float:ty, $wide:ident, $eight:ident, $lanes:literal) => {
        impl Real for $float {
            type Line = [$float; $lanes];
            type Wide<S: Simd> = $wide<S>;
            type Eight<S: Simd> = $eight<S>;
            const LANES: usize = $lanes;
            const ZERO: Self = 0.0;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn eight<S: Simd>(simd: S, values: &[f32; 8]) -> $eight<S> {
                let mut lanes = [0.0; 8];
                for (lane, &value) in lanes.iter_mut().zip(values) {
                    *lane = value.into();
                }
                $eight::load_array(simd, lanes)
            }
        }
    };
}
real!(f32, f32x16, f32x8, 16);
real!(f64, f64x8, f64x8, 8);

/// Runs `$kernel` with `$simd` bound to the instruction set in use.
macro_rules! vectorised {
    ($simd:ident => $kernel:expr) => {{
        let level = $crate::parallel::simd::level();
        // One SSE version is enough: each more makes the build slower by a quarter.
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some(token), _, _) => $crate::parallel::simd::vectorised!(@with token, $simd => $kernel),
            (_, Some(token), _) => $crate::parallel::simd::vectorised!(@with token, $simd => $kernel),
            (_, _, Some(token)) => $crate::parallel::simd::vectorised!(@with token, $simd => $kernel),
            _ => unreachable!("every x86-64 processor has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $kernel);
        result
    }};
    (@with $token:ident, $simd:ident => $kernel:expr) => {{
        let $simd = $token;
        fearless_simd::Simd::vectorize($token, #[inline(always)] || $kernel)
    }};
}
pub(crate) use vectorised;

/// The best instruction set of this processor, or a lesser one that `FBM_DNS_SIMD` asks for.
pub fn level() -> Level {
    static LEVEL: std::sync::LazyLock<Level> =
        std::sync::LazyLock::new(|| match std::env::var("FBM_DNS_SIMD").as_deref() {
            Ok("baseline") => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2),
            _ => Level::new(),
        });
    *LEVEL
}

/// The name of the instruction set in use.
pub fn instruction_set() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    return match (level().as_avx512(), level().as_avx2()) {
        (Some(_), _) => "AVX-512",
        (_, Some(_)) => "AVX2",
        _ => "SSE2",
    };
    #[cfg(not(target_arch = "x86_64"))]
    if cfg!(target_arch = "aarch64") { "NEON" } else { "portable code" }
}

#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], at: usize) -> V {
    V::from_slice(simd, &values[at..at + V::LEN])
}

#[inline(always)]
pub fn wide<S: Simd, T: Real>(simd: S, values: &[T], at: usize) -> Wide<T, S> {
    load(simd, values, at)
}

#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], at: usize) {
    vector.store_slice(&mut values[at..at + V::LEN]);
}

#[inline(always)]
pub fn splat<S: Simd, T: Real>(simd: S, value: T) -> Wide<T, S> {
    SimdFrom::simd_from(simd, value)
}

/// Each lane's left neighbour; the first lane takes the last of `previous`.
#[inline(always)]
pub fn left<S: Simd, V: SimdBase<S>>(previous: V, current: V) -> V {
    if V::LEN == 16 { previous.slide::<15>(current) } else { previous.slide::<7>(current) }
}

/// Each lane's second neighbour to the left.
#[inline(always)]
pub fn second_left<S: Simd, V: SimdBase<S>>(previous: V, current: V) -> V {
    if V::LEN == 16 { previous.slide::<14>(current) } else { previous.slide::<6>(current) }
}

/// The left, middle and right nodes of a vector of cells, whose first node is `nodes[at]`.
#[inline(always)]
pub fn cell_nodes<S: Simd, T: Real>(simd: S, nodes: &[T], at: usize) -> [Wide<T, S>; 3] {
    let (first, middle) = wide(simd, nodes, at).deinterleave(wide(simd, nodes, at + T::LANES));
    [first, middle, first.slide::<1>(splat(simd, nodes[at + 2 * T::LANES]))]
}

/// Ones in the first `count` places, then zeros for two whole vectors.
pub fn lane_mask<T: Real>(count: usize) -> Vec<T> {
    (0..count + 2 * MAX_LANES).map(|i| T::from(i < count)).collect()
}

/// The first index of each vector that it takes to cover `length` values.
#[inline(always)]
pub fn vectors<T: Real>(length: usize) -> impl Iterator<Item = usize> {
    (0..length.div_ceil(T::LANES)).map(|vector| vector * T::LANES)
}

/// Whole vectors of `values`. Indexing slices of one length by vector needs no bounds checks.
#[inline(always)]
pub fn lines<T: Real>(values: &[T]) -> &[T::Line] {
    bytemuck::cast_slice(values)
}

#[inline(always)]
pub fn line<S: Simd, T: Real>(simd: S, values: &T::Line) -> Wide<T, S> {
    SimdBase::load_array_ref(simd, values)
}

/// Asks for the cache line of `values[at]` ahead of its use. `at` may lie past the end.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch<T>(values: &[T], at: usize) {
    // SAFETY: a prefetch reads nothing, and faults at no address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(at).cast());
    }
}
