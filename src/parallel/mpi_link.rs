//! Every call into MPI. They are reached only after [`start`] has found several ranks.

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::message::{Message, Reduction};
use crate::{Error, Result};

/// MPI counts in 32 bits, so a message goes in pieces of this many bytes. The last is shorter.
const PIECE: usize = 16 << 20;

pub struct Session {
    pub rank: usize,
    pub size: usize,
    /// The ranks that share this rank's memory, itself included.
    pub on_this_node: usize,
    /// For each core that this rank may run on, how many of those ranks may.
    pub sharers: Vec<f64>,
    _universe: Universe,
}

/// `cores` are the numbers of those that this rank may run on.
pub fn start(cores: &[usize]) -> Result<Session> {
    // The solver runs on a thread of the pool, so MPI is called off the main thread.
    let started = mpi::initialize_with_threading(Threading::Serialized);
    let (universe, granted) = started.ok_or_else(|| Error::failed("MPI did not start"))?;
    if granted < Threading::Serialized {
        return Err(Error::input(
            "this MPI library does not grant MPI_THREAD_SERIALIZED; build fbm-dns with one that supports threads",
        ));
    }
    let (world, mut highest) = (universe.world(), 0);
    let node = world.split_shared(0);
    node.all_reduce_into(cores.iter().max().unwrap_or(&0), &mut highest, SystemOperation::max());
    let [mut own, mut all] = [(); 2].map(|()| vec![0.0; highest + 1]);
    cores.iter().for_each(|&core| own[core] = 1.0);
    node.all_reduce_into(&own[..], &mut all[..], SystemOperation::sum());
    Ok(Session {
        rank: world.rank() as usize,
        size: world.size() as usize,
        on_this_node: node.size() as usize,
        sharers: cores.iter().map(|&core| all[core]).collect(),
        _universe: universe,
    })
}

pub fn abort(code: i32) -> ! {
    SimpleCommunicator::world().abort(code)
}

pub fn exchange(rank: usize, outgoing: &[Message], incoming: &mut [Message]) {
    let mut pieces = outgoing.iter().filter(|message| message.peer != rank).flat_map(
        |Message { peer, bytes, .. }| {
            let piece = move |first: usize| (*peer, &bytes[first..bytes.len().min(first + PIECE)]);
            (0..=bytes.len()).step_by(PIECE).map(piece)
        },
    );
    send_around(&mut pieces, &mut || {
        incoming.iter_mut().filter(|message| message.peer != rank).for_each(receive)
    });
}

/// Starts every send, calls `between`, and waits. Recursion keeps the requests on the stack.
fn send_around<'a>(
    pieces: &mut impl Iterator<Item = (usize, &'a [u8])>,
    between: &mut impl FnMut(),
) {
    let Some((peer, piece)) = pieces.next() else { return between() };
    mpi::request::scope(|scope| {
        let world = SimpleCommunicator::world();
        let request = world.process_at_rank(peer as i32).immediate_send(scope, piece);
        send_around(pieces, between);
        request.wait_without_status();
    });
}

fn receive(message: &mut Message) {
    let (world, mut length) = (SimpleCommunicator::world(), PIECE);
    while length == PIECE {
        let (probe, status) = world.process_at_rank(message.peer as i32).matched_probe();
        let first = message.bytes.len();
        length = status.count(u8::equivalent_datatype()) as usize;
        message.bytes.resize(first + length, 0);
        probe.matched_receive_into(&mut message.bytes[first..]);
    }
}

pub fn reduce(values: &mut [f64], reduction: Reduction) {
    const BATCH: usize = 256;
    let operation = match reduction {
        Reduction::Sum => SystemOperation::sum(),
        Reduction::Max => SystemOperation::max(),
    };
    for batch in values.chunks_mut(BATCH) {
        let own = &mut [0.0; BATCH][..batch.len()];
        own.copy_from_slice(batch);
        SimpleCommunicator::world().all_reduce_into(&own[..], batch, operation);
    }
}

/// Over the ranks up to this one.
pub fn sum_so_far(count: usize) -> usize {
    let mut sum = 0;
    SimpleCommunicator::world().scan_into(&count, &mut sum, SystemOperation::sum());
    sum
}
