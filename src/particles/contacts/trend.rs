//! What accelerates the rounds of sweeps: each goes on a little the way that those before it went.

use bytemuck::Pod;

/// How each round builds on those before.
#[derive(Clone, Copy)]
pub(crate) enum Momentum {
    /// As conjugate gradients do (Silcowitz-Hansen, Niebe and Erleben 2010).
    Conjugate,
    /// Nesterov's, begun anew when a step turns against it (O'Donoghue and Candès 2015). It gains more
    /// on the slow modes of a cluster that is almost rigid.
    Nesterov,
}

/// Values that are linear in the forces, with their course over the rounds.
pub(super) struct Trend<T> {
    pub now: Vec<T>,
    pub before: Vec<T>,
    pub direction: Vec<T>,
}

impl<T: Pod> Trend<T> {
    pub fn new(now: Vec<T>) -> Self {
        Self { before: now.clone(), direction: vec![T::zeroed(); now.len()], now }
    }

    /// Goes on by a `share` of the way that it has been going.
    pub fn push_on(&mut self, momentum: Momentum, share: f64) {
        let [now, before, direction] = [&mut self.now, &mut self.before, &mut self.direction]
            .map(|values| bytemuck::cast_slice_mut::<T, f64>(values));
        for ((now, before), direction) in now.iter_mut().zip(before).zip(direction) {
            let step = *now - *before;
            let (further, onward) = match momentum {
                Momentum::Conjugate => (share * *direction, step),
                Momentum::Nesterov => (share * (*direction + step), 0.0),
            };
            (*now, *before, *direction) = (*now + further, *now + further, onward + further);
        }
    }
}
