//! Loads on the bodies that several threads add up at once.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::particles::{PAIRS_PER_THREAD, Twist};

/// For each thread but the first: the loads from its share of the work.
#[derive(Debug, Default)]
pub(crate) struct PartialLoads(Mutex<Vec<Vec<Twist>>>);

impl PartialLoads {
    pub fn new(threads: usize, slots: usize) -> Self {
        Self(Mutex::new(vec![vec![Twist::zeros(); slots]; threads - 1]))
    }

    /// For so many `pairs`.
    pub fn for_pairs(pairs: usize, slots: usize) -> Self {
        Self::new((pairs / PAIRS_PER_THREAD).clamp(1, rayon::current_num_threads()), slots)
    }

    /// Lets each thread `add` the loads from its range of `count` items, and sums those in a fixed order.
    pub fn sum(
        &self,
        count: usize,
        loads: &mut [Twist],
        add: impl Fn(Range<usize>, &mut [Twist]) + Sync,
    ) {
        let partial = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let share = count.div_ceil(partial.len() + 1);
        let sums =
            rayon::iter::once(&mut *loads).chain(partial.par_iter_mut().map(Vec::as_mut_slice));
        sums.enumerate().for_each(|(n, loads)| {
            add((n * share).min(count)..((n + 1) * share).min(count), loads)
        });
        for partial in partial {
            loads.iter_mut().zip(partial).for_each(|(load, part)| *load += std::mem::take(part));
        }
    }
}
