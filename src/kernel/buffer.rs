//! A byte buffer that is reused without being cleared.

use super::allocation::zeroed;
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

    /// Takes the first `count` bytes away, and moves the others up.
    pub fn remove_start(&mut self, count: usize) {
        self.copy_within(count.., 0);
        self.length -= count;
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
        if self.length == 0 {
            // Free the old memory first, so that the two never count together.
            self.bytes = Vec::new();
        }
        let mut larger = zeroed(size.max(2 * self.length));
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

    /// Spare bytes towards contents of `limit` bytes. It grows in two steps, so that short contents
    /// take little memory and long ones are not moved.
    pub fn room(&mut self, limit: usize) -> &mut [u8] {
        const FIRST_STEP: usize = 64 << 10;
        let size = match self.bytes.len() {
            size if self.length < size => size,
            ..FIRST_STEP => FIRST_STEP,
            _ => limit,
        };
        self.spare(size.min(limit) - self.length)
    }

    /// The bytes of memory that it holds.
    pub fn capacity(&self) -> usize {
        self.bytes.len()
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
        *vector = zeroed(length);
    }
    &mut vector[..length]
}

/// As [`reuse`], with default values.
pub fn cleared<T: Copy + Default>(vector: &mut Vec<T>, length: usize) -> &mut [T] {
    // Memory that is new holds them already.
    if let Some(old) = vector.get_mut(..length) {
        old.fill(T::default());
    }
    reuse(vector, length)
}
