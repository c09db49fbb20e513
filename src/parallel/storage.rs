//! Zeroed memory for fields, in huge pages where the system has them.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;
/// Arrays start an odd number of cache lines apart. Otherwise the same index of every array in a
/// kernel would compete for one set of the cache.
const STAGGER: usize = 67 * 64;

/// The system lends the memory only when it is first touched.
#[derive(Debug)]
pub(super) struct Storage<T> {
    pages: MmapMut,
    bytes: Range<usize>,
    values: PhantomData<T>,
}

impl<T: Pod> Storage<T> {
    pub fn zeros(count: usize) -> Self {
        static ARRAYS: AtomicUsize = AtomicUsize::new(0);
        let (size, stagger) =
            (count * size_of::<T>(), ARRAYS.fetch_add(1, Ordering::Relaxed) % 16 * STAGGER);
        let page = if size > HUGE_PAGE / 3 { HUGE_PAGE } else { 1 };
        // A last huge page that would be mostly empty is left to small ones.
        let length = (size + stagger).max((size + stagger + 2 * page / 3) / page * page);
        let pages = MmapMut::map_anon(length + page)
            .unwrap_or_else(|_| std::alloc::handle_alloc_error(std::alloc::Layout::new::<T>()));
        let first = pages.as_ptr().align_offset(page);
        #[cfg(target_os = "linux")]
        if page > 1 {
            pages.advise_range(memmap2::Advice::HugePage, first, length).ok();
        }
        Self { pages, bytes: first + stagger..first + stagger + size, values: PhantomData }
    }

    #[inline(always)]
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(&self.pages[self.bytes.clone()])
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.pages[self.bytes.clone()])
    }
}
