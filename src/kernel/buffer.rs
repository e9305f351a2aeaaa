//! A byte buffer that is reused without being cleared.

use std::ops::{Deref, DerefMut};

/// Like a `Vec<u8>` whose spare room is initialised, so that safe code can write to it directly
/// and a reused buffer is not zeroed again.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

impl Buffer {
    /// Forgets the contents and keeps the memory.
    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// Keeps at most the first `length` bytes.
    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    /// The `count` bytes after the contents, holding whatever was there before.
    #[inline]
    pub fn spare(&mut self, count: usize) -> &mut [u8] {
        let end = self.length + count;
        if end > self.bytes.len() {
            self.grow(end);
        }
        &mut self.bytes[self.length..end]
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        // A zeroed allocation takes up no memory until it is written to.
        let mut larger = vec![0; size.max(2 * self.length)];
        larger[..self.length].copy_from_slice(self);
        self.bytes = larger;
    }

    /// Adds the first `count` spare bytes to the contents.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.length += count;
        assert!(self.length <= self.bytes.len());
    }

    /// Makes the contents `length` bytes of no particular value, to be overwritten.
    pub fn reset(&mut self, length: usize) -> &mut [u8] {
        self.clear();
        self.spare(length);
        self.length = length;
        self
    }

    /// As [`reset`](Self::reset), for a length that untrusted data has claimed.
    pub fn try_reset(&mut self, length: usize) -> Option<&mut [u8]> {
        if length > self.bytes.len() {
            *self = Self::default();
            // No zeroed allocation can fail politely, so try a plain one of that size first.
            let mut trial = Vec::<u8>::new();
            trial.try_reserve_exact(length).ok()?;
            std::hint::black_box(trial);
        }
        Some(self.reset(length))
    }

    /// Spare bytes towards contents of `limit` bytes. It grows in a few large steps, so that short
    /// contents take little memory and long ones are seldom moved.
    pub fn room(&mut self, limit: usize) -> &mut [u8] {
        let size = if self.length < self.bytes.len() {
            self.bytes.len()
        } else {
            (self.length * 256).max(64 << 10)
        };
        self.spare(size.min(limit) - self.length)
    }

    /// Gives back the spare room.
    #[cfg(feature = "cli")]
    pub fn shrink(&mut self) {
        self.bytes = self.to_vec();
    }

    /// Appends `bytes`.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) {
        self.spare(bytes.len()).copy_from_slice(bytes);
        self.length += bytes.len();
    }
}

impl Extend<u8> for Buffer {
    #[inline]
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        bytes.into_iter().for_each(|byte| self.append(&[byte]));
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.length]
    }
}

impl std::fmt::Debug for Buffer {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} bytes", self.length)
    }
}

/// The first `length` items of a reused vector, holding whatever was there before.
pub fn reuse<T: Copy + Default>(vector: &mut Vec<T>, length: usize) -> &mut [T] {
    if vector.len() < length {
        // Free the old memory first, so that the two never count together.
        *vector = Vec::new();
        *vector = vec![T::default(); length];
    }
    &mut vector[..length]
}
