//! What is done at the nodes in and next to particles: E, Eᵀ, the springs, and their likes.
//!
//! Each pass is a type, so that `Nodes::visit` is compiled for it with nothing else left in.

use crate::parallel::simd::*;

pub(super) const INSIDE: usize = 0;
pub(super) const OUTSIDE: usize = 1;

pub(super) struct EightNodes<S: Simd, T: Real> {
    pub zero: Eight<T, S>,
    /// The lumped mass inside the particle, and a spring's stiffness outside.
    pub weight: Eight<T, S>,
    /// The temperature that the particle's modes have there.
    pub own: Eight<T, S>,
    pub target: Eight<T, S>,
    pub source: Eight<T, S>,
}

/// The new target, and the heat that the particle gets.
type Action<S, T> = (Eight<T, S>, Eight<T, S>);

pub(super) trait Pass: Sync {
    /// Whether it visits the nodes inside, and those with springs.
    const SIDES: [bool; 2];
    const READS_MODES: bool = false;
    const READS_SOURCE: bool = false;
    const WRITES: bool = true;
    const GATHERS: bool = false;
    /// Whether it leaves out the higher harmonics.
    const IS_LINEAR: bool = false;

    /// Unless a pass says otherwise, the nodes inside take the particle's temperature.
    #[inline(always)]
    fn inside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        (nodes.own, nodes.zero)
    }

    #[inline(always)]
    fn outside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        (nodes.target, nodes.zero)
    }
}

/// E.
pub(super) struct Scatter;

impl Pass for Scatter {
    const SIDES: [bool; 2] = [true, false];
    const READS_MODES: bool = true;
}

/// Eᵀ: the particle takes the heat from the nodes inside.
pub(super) struct Gather;

impl Pass for Gather {
    const SIDES: [bool; 2] = [true, false];
    const GATHERS: bool = true;

    #[inline(always)]
    fn inside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        (nodes.zero, nodes.target)
    }
}

/// Gathers, and passes the springs' heat between nodes and particle. The source is the temperature.
pub(super) struct Springs;

impl Pass for Springs {
    const SIDES: [bool; 2] = [true, true];
    const READS_MODES: bool = true;
    const READS_SOURCE: bool = true;
    const GATHERS: bool = true;

    #[inline(always)]
    fn inside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        Gather::inside(nodes)
    }

    #[inline(always)]
    fn outside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        let heat = nodes.weight * (nodes.own - nodes.source);
        (nodes.target + heat, -heat)
    }
}

/// The particle takes its springs' share of a load. The target is that load over the diagonal.
pub(super) struct SpringShare;

impl Pass for SpringShare {
    const SIDES: [bool; 2] = [false, true];
    const WRITES: bool = false;
    const GATHERS: bool = true;

    #[inline(always)]
    fn outside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        (nodes.target, nodes.weight * nodes.target)
    }
}

/// The transpose of [`SpringShare`], and a scatter. The source is the inverse diagonal.
pub(super) struct SpringFollow;

impl Pass for SpringFollow {
    const SIDES: [bool; 2] = [true, true];
    const READS_MODES: bool = true;
    const READS_SOURCE: bool = true;

    #[inline(always)]
    fn outside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        ((nodes.weight * nodes.source).mul_add(nodes.own, nodes.target), nodes.zero)
    }
}

/// Sums the temperature inside, weighted by mass.
pub(super) struct Weigh;

impl Pass for Weigh {
    const SIDES: [bool; 2] = [true, false];
    const WRITES: bool = false;
    const GATHERS: bool = true;
    const IS_LINEAR: bool = true;

    #[inline(always)]
    fn inside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        (nodes.target, nodes.weight * nodes.target)
    }
}

/// The transpose of [`Weigh`].
pub(super) struct Spread;

impl Pass for Spread {
    const SIDES: [bool; 2] = [true, false];
    const READS_MODES: bool = true;
    const IS_LINEAR: bool = true;

    #[inline(always)]
    fn inside<S: Simd, T: Real>(nodes: &EightNodes<S, T>) -> Action<S, T> {
        (nodes.weight * nodes.own, nodes.zero)
    }
}
