//! The ranks of one run: messages between them, and sums over them.
//!
//! With one rank nothing here touches MPI. Only one thread of a rank may communicate at a time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::Pod;
use serde::{Serialize, de::DeserializeOwned};

use super::message::{Message, Reduction};
use crate::case::fingerprint::differences;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub struct World {
    rank: usize,
    size: usize,
    buffers: Arc<Mutex<Buffers>>,
}

/// What this rank has sent to others so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    pub reductions: u64,
}

/// Kept between exchanges, so that a repeated exchange allocates nothing.
#[derive(Debug, Default)]
struct Buffers {
    outgoing: Vec<Message>,
    incoming: Vec<Message>,
    traffic: Traffic,
}

/// One round of messages: write each with [`Post::to`], then [`Post::exchange`] them all.
pub struct Post<'a> {
    rank: usize,
    written: usize,
    buffers: MutexGuard<'a, Buffers>,
}

impl Post<'_> {
    /// A new message for `rank`, which may be this one. At most one for each rank and round.
    pub fn to(&mut self, rank: usize) -> &mut Message {
        self.written += 1;
        Message::reuse(&mut self.buffers.outgoing, self.written - 1, rank)
    }

    /// Sends what was written, and returns one message from each of `sources`, in their order.
    pub fn exchange(&mut self, sources: impl IntoIterator<Item = usize>) -> &mut [Message] {
        let Buffers { outgoing, incoming, traffic } = &mut *self.buffers;
        let outgoing = &mut outgoing[..self.written];
        let mut count = 0;
        for source in sources {
            let message = Message::reuse(incoming, count, source);
            if let Some(own) = outgoing.iter().find(|m| source == self.rank && m.peer == source) {
                message.bytes.extend_from_slice(&own.bytes);
            }
            count += 1;
        }
        for message in outgoing.iter().filter(|message| message.peer != self.rank) {
            traffic.messages += 1;
            traffic.bytes += message.bytes.len() as u64;
        }
        #[cfg(feature = "mpi")]
        super::mpi_link::exchange(self.rank, outgoing, &mut incoming[..count]);
        &mut incoming[..count]
    }
}

impl World {
    /// This process alone.
    pub fn single() -> Self {
        Self::new(0, 1)
    }

    pub(super) fn new(rank: usize, size: usize) -> Self {
        Self { rank, size, buffers: Arc::default() }
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The rank that prints and writes files.
    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    pub fn post(&self) -> Post<'_> {
        let buffers = self.buffers.lock().unwrap_or_else(PoisonError::into_inner);
        Post { rank: self.rank, written: 0, buffers }
    }

    pub fn traffic(&self) -> Traffic {
        self.post().buffers.traffic
    }

    pub fn sum_in_place(&self, values: &mut [f64]) {
        self.reduce(values, Reduction::Sum);
    }

    pub fn sum<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, Reduction::Sum);
        values
    }

    /// The sums of all ranks' `terms`, which do not depend on their order. Each term is cut off
    /// at 2⁻⁶⁰, and a sum must stay under 2⁴⁰.
    pub(crate) fn exact_sum<const N: usize>(&self, terms: &[[f64; N]]) -> [f64; N] {
        const UNIT: f64 = (1u64 << 60) as f64;
        const DIGIT: i128 = 1 << 32;
        let mut digits: [[f64; 3]; N] = std::array::from_fn(|n| {
            let sum: i128 = terms.iter().map(|terms| (terms[n] * UNIT) as i128).sum();
            [sum / DIGIT / DIGIT, sum / DIGIT % DIGIT, sum % DIGIT].map(|digit| digit as f64)
        });
        self.sum_in_place(digits.as_flattened_mut());
        digits.map(|digits| {
            digits.iter().fold(0, |sum, &digit| sum * DIGIT + digit as i128) as f64 / UNIT
        })
    }

    /// The sum of `count` over the ranks before this one, and over all.
    pub(crate) fn tally(&self, count: usize) -> [usize; 2] {
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            return [
                super::mpi_link::sum_so_far(count) - count,
                self.sum([count as f64])[0] as usize,
            ];
        }
        [0, count]
    }

    pub fn max<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, Reduction::Max);
        values
    }

    #[cfg_attr(not(feature = "mpi"), allow(unused_variables))]
    fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        if self.size > 1 {
            self.post().buffers.traffic.reductions += 1;
            #[cfg(feature = "mpi")]
            super::mpi_link::reduce(values, reduction);
        }
    }

    /// Hands every rank's `values` to `receive` on the root, one rank at a time.
    pub fn stream_to_root<T: Pod>(&self, values: &[T], mut receive: impl FnMut(&[T])) {
        if !self.is_root() {
            // Waiting for the root's call keeps unasked messages from piling up there.
            self.post().exchange([0]);
            let mut post = self.post();
            post.to(0).put(values);
            post.exchange([]);
            return;
        }
        receive(values);
        for rank in 1..self.size {
            let mut post = self.post();
            post.to(rank);
            let received: Vec<T> = post.exchange([rank])[0].rest().collect();
            receive(&received);
        }
    }

    /// The `value` of rank `from`, on every rank.
    fn share<T: Serialize + DeserializeOwned>(&self, from: usize, value: Option<T>) -> T {
        let mut post = self.post();
        if let Some(value) = value.filter(|_| self.rank == from) {
            let text = serde_json::to_vec(&value).expect("plain data has a JSON form");
            (0..self.size).filter(|&rank| rank != from).for_each(|rank| post.to(rank).put(&text));
            post.exchange([]);
            return value;
        }
        serde_json::from_slice(&post.exchange([from])[0].bytes).expect("ranks run one program")
    }

    /// Every rank's own `result` if all succeeded; otherwise the first rank's error, on all.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let [first] =
            self.max([if result.is_err() { (self.size - self.rank) as f64 } else { 0.0 }]);
        if first == 0.0 {
            result
        } else {
            Err(self.share(self.size - first as usize, result.err()))
        }
    }

    /// Refuses to go on unless all ranks were given the same `settings`.
    pub(crate) fn agree_on(&self, settings: toml::Table) -> Result<()> {
        let first: toml::Table = self.share(0, Some(settings.clone()));
        let refusal = differences(&first, &settings).first().map(|difference| {
        let [name, first, own] = difference.in_words();
        Error::input(format!(
            "the ranks were not given the same job: {name} is {first} on rank 0 and {own} on rank {}; \
             give all the same arguments and files, or pass --alone to run each by itself",
            self.rank
        ))
    });
        self.agree(refusal.map_or(Ok(()), Err))
    }

    /// Runs `work` on the root alone, and gives its outcome to every rank.
    pub fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.share(0, self.is_root().then(work))
    }
}
