//! What is done at the nodes in and next to bodies: E, Eᵀ, the springs, and their likes.
//!
//! Each pass is a type, so that `Footprint::visit` is compiled for it with nothing else left in.

use crate::parallel::simd::*;

/// One component at eight nodes in a row.
pub(super) struct Nodes<S: Simd, T: Real> {
    pub zero: Eight<T, S>,
    /// A spring's stiffness outside the body, and minus the lumped mass inside it.
    pub weight: Eight<T, S>,
    /// The body's rigid motion.
    pub rigid: Eight<T, S>,
    pub target: Eight<T, S>,
    pub source: Eight<T, S>,
}

impl<S: Simd, T: Real> Nodes<S, T> {
    #[inline(always)]
    fn inside_or(&self, inside: Eight<T, S>, outside: Eight<T, S>) -> Eight<T, S> {
        self.weight.simd_lt(self.zero).select(inside, outside)
    }

    #[inline(always)]
    fn spring(&self) -> Eight<T, S> {
        self.weight.max(self.zero)
    }

    #[inline(always)]
    fn mass(&self) -> Eight<T, S> {
        -self.weight.min(self.zero)
    }

    /// The spring's force on a node whose velocity is `source`.
    #[inline(always)]
    pub fn pull(&self) -> Eight<T, S> {
        self.spring() * (self.rigid - self.source)
    }
}

/// The new target, and the force on the body.
type Action<S, T> = (Eight<T, S>, Eight<T, S>);

pub(super) trait Pass {
    const READS_MOTION: bool = false;
    const READS_SOURCE: bool = false;
    const WRITES: bool = false;
    /// Whether the body takes a force, and in which of a plane's two lists that is kept.
    const GATHERS: bool = false;
    const LIST: usize = 0;
    /// Whether the springs' power and the forces' first moment are summed.
    const TALLIES: bool = false;
    /// For a field that no kernel has just brought into the cache.
    const PREFETCHES_TARGET: bool = false;
    const PREFETCHES_SOURCE: bool = false;

    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T>;
}

/// E: the nodes inside take the body's motion.
pub(super) struct Scatter;

impl Pass for Scatter {
    const READS_MOTION: bool = true;
    const WRITES: bool = true;
    const PREFETCHES_TARGET: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        (nodes.inside_or(nodes.rigid, nodes.target), nodes.zero)
    }
}

/// Eᵀ: the body takes the load from the nodes inside.
pub(super) struct Gather;

impl Pass for Gather {
    const WRITES: bool = true;
    const GATHERS: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        (nodes.inside_or(nodes.zero, nodes.target), nodes.inside_or(nodes.target, nodes.zero))
    }
}

/// Gathers, and adds the springs' pull to both node and body. The source is the velocity.
pub(super) struct Springs;

impl Pass for Springs {
    const READS_MOTION: bool = true;
    const READS_SOURCE: bool = true;
    const WRITES: bool = true;
    const GATHERS: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        let (load, pull) = (nodes.target, nodes.pull());
        (nodes.inside_or(nodes.zero, load + pull), nodes.inside_or(load, -pull))
    }
}

/// As [`Springs`], with totals.
pub(super) struct Measure;

impl Pass for Measure {
    const READS_MOTION: bool = true;
    const READS_SOURCE: bool = true;
    const WRITES: bool = true;
    const GATHERS: bool = true;
    const TALLIES: bool = true;
    const PREFETCHES_TARGET: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        Springs::act(nodes)
    }
}

/// The body takes its springs' share of the load. The source is the inverse diagonal.
pub(super) struct SpringShare;

impl Pass for SpringShare {
    const READS_SOURCE: bool = true;
    const GATHERS: bool = true;
    const LIST: usize = 1;
    const PREFETCHES_SOURCE: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        (nodes.target, nodes.spring() * nodes.source * nodes.target)
    }
}

/// The transpose of [`SpringShare`], and a scatter.
pub(super) struct SpringFollow;

impl Pass for SpringFollow {
    const READS_MOTION: bool = true;
    const READS_SOURCE: bool = true;
    const WRITES: bool = true;
    const PREFETCHES_TARGET: bool = true;
    const PREFETCHES_SOURCE: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        let followed = (nodes.spring() * nodes.source).mul_add(nodes.rigid, nodes.target);
        (nodes.inside_or(nodes.rigid, followed), nodes.zero)
    }
}

/// Sums the velocity inside, weighted by mass.
pub(super) struct Momentum;

impl Pass for Momentum {
    const GATHERS: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        (nodes.target, nodes.mass() * nodes.target)
    }
}

/// The transpose of [`Momentum`].
pub(super) struct SpreadMomentum;

impl Pass for SpreadMomentum {
    const READS_MOTION: bool = true;
    const WRITES: bool = true;

    #[inline(always)]
    fn act<S: Simd, T: Real>(nodes: &Nodes<S, T>) -> Action<S, T> {
        (nodes.mass().mul_add(nodes.rigid, nodes.target), nodes.zero)
    }
}
