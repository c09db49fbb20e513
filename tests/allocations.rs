//! An iteration of the solver allocates nothing. It has its own program, to count them all.

// It reaches behind the front door.
#![allow(deprecated)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};

use fbm_dns::coupling::{Goal, Vector};
use fbm_dns::parallel::{World, with_threads};
use fbm_dns::verify::Setup;

struct Counting;
static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Fields are mapped, and never pass through the allocator. This takes the place of libc's call.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[unsafe(no_mangle)]
extern "C" fn mmap64(
    at: usize,
    length: usize,
    access: i32,
    flags: i32,
    file: i32,
    offset: i64,
) -> libc::c_long {
    ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
    // SAFETY: the caller's arguments go to the system as they are.
    unsafe { libc::syscall(libc::SYS_mmap, at, length, access, flags, file, offset) }
}

#[test]
fn a_solve_allocates_nothing() {
    for kind in ["shear-cell", "periodic-cell"] {
        let cell = Setup::new(kind)
            .set("geometry.size", 4)
            .set("geometry.shear_rate", 1)
            .set("time.scheme", "backward-euler");
        let setup = cell
            .set("particles.diameter", 1)
            .set("particles.volume_fraction", 0.4)
            .set("time.strain", 0.04);
        let (iterations, allocations) = with_threads(2, || {
            let mut simulation = setup.run(&World::single())?.simulation;
            let before = ALLOCATIONS.load(Ordering::Relaxed);
            let mut load = Vector::zeros(simulation.space());
            if cfg!(target_os = "linux") {
                assert_eq!(ALLOCATIONS.load(Ordering::Relaxed) - before, 2, "fields are counted");
            }
            load.reset_bodies(simulation.swarm().slots());
            let mut goal = Goal {
                tolerance: 1e-5,
                power: 0.0,
                negligible: 0.0,
                reduction: None,
                max_iterations: 200,
                continues: false,
            };
            // The first solve may stall, and then makes room for longer cycles once and for all.
            let mut copy = Vector::zeros(simulation.space());
            copy.assign(&simulation.state);
            simulation.system.solve(&mut copy, &load, None, &mut goal)?;
            let before = ALLOCATIONS.load(Ordering::Relaxed);
            let iterations =
                simulation.system.solve(&mut simulation.state, &load, None, &mut goal)?;
            Ok((iterations, ALLOCATIONS.load(Ordering::Relaxed) - before))
        })
        .unwrap();
        assert!(iterations > 10);
        assert_eq!(allocations, 0);
    }
}
