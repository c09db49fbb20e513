//! What passes between ranks.

use bytemuck::Pod;

/// Values of any plain types, read in the order in which they were written.
#[derive(Debug, Default)]
pub struct Message {
    pub(super) peer: usize,
    pub(super) bytes: Vec<u8>,
    pub(super) read: usize,
}

impl Message {
    #[inline]
    pub fn put<T: Pod>(&mut self, values: &[T]) {
        self.bytes.extend_from_slice(bytemuck::cast_slice(values));
    }

    #[inline]
    pub fn take<T: Pod>(&mut self) -> T {
        bytemuck::pod_read_unaligned(self.advance(size_of::<T>()))
    }

    #[inline]
    pub fn copy_to<T: Pod>(&mut self, values: &mut [T]) {
        let bytes = self.advance(size_of_val(values));
        bytemuck::cast_slice_mut(values).copy_from_slice(bytes);
    }

    #[inline]
    pub fn add_to<T: Pod + std::ops::AddAssign>(&mut self, values: &mut [T]) {
        let bytes = self.advance(size_of_val(values)).chunks_exact(size_of::<T>());
        for (value, bytes) in values.iter_mut().zip(bytes) {
            *value += bytemuck::pod_read_unaligned(bytes);
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.read == self.bytes.len()
    }

    /// All that is left, as values of one type.
    pub fn rest<T: Pod>(&mut self) -> impl Iterator<Item = T> {
        let left = self.bytes.len() - self.read;
        self.advance(left).chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    #[inline]
    fn advance(&mut self, bytes: usize) -> &[u8] {
        self.read += bytes;
        &self.bytes[self.read - bytes..self.read]
    }

    /// The `index`th of `pool`, emptied and addressed to `peer`.
    pub(super) fn reuse(pool: &mut Vec<Self>, index: usize, peer: usize) -> &mut Self {
        if pool.len() <= index {
            pool.resize_with(index + 1, Self::default);
        }
        let message = &mut pool[index];
        message.bytes.clear();
        (message.peer, message.read) = (peer, 0);
        message
    }
}

#[derive(Clone, Copy)]
pub(super) enum Reduction {
    Sum,
    Max,
}
