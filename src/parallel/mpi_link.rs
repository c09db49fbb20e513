//! Every call into MPI. They are reached only after [`start`] has found several ranks.

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::message::{Message, Reduction};

pub struct Session {
    pub rank: usize,
    pub size: usize,
    /// The ranks that share this rank's memory, itself included.
    pub on_this_node: usize,
    _universe: Universe,
}

pub fn start() -> Option<Session> {
    // The solver runs on a thread of the pool, so MPI is called off the main thread.
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Serialized)?;
    let world = universe.world();
    let on_this_node = world.split_shared(0).size() as usize;
    let (rank, size) = (world.rank() as usize, world.size() as usize);
    Some(Session { rank, size, on_this_node, _universe: universe })
}

pub fn abort(code: i32) -> ! {
    SimpleCommunicator::world().abort(code)
}

/// Starts every send, receives, and waits. Recursion keeps the requests on the stack.
pub fn exchange(rank: usize, outgoing: &[Message], incoming: &mut [Message]) {
    match outgoing {
        [own, rest @ ..] if own.peer == rank => exchange(rank, rest, incoming),
        [message, rest @ ..] => mpi::request::scope(|scope| {
            let world = SimpleCommunicator::world();
            let peer = world.process_at_rank(message.peer as i32);
            let request = peer.immediate_send(scope, &message.bytes[..]);
            exchange(rank, rest, incoming);
            request.wait_without_status();
        }),
        [] => {
            for message in incoming.iter_mut().filter(|message| message.peer != rank) {
                let world = SimpleCommunicator::world();
                let (probe, status) = world.process_at_rank(message.peer as i32).matched_probe();
                message.bytes.resize(status.count(u8::equivalent_datatype()) as usize, 0);
                probe.matched_receive_into(&mut message.bytes[..]);
            }
        }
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
