//! What the headers of a stream say.

use crate::headers::Headers;
use crate::source::Source;
use crate::{Algorithm, frame};
use std::iter::FusedIterator;
use std::ops::Range;
use std::{fmt, io};

/// The blocks of a stream, from their headers alone, in a few KiB of memory.
///
/// It ends without an error only if the stream is whole. A cut is
/// [`UnexpectedEof`](io::ErrorKind::UnexpectedEof), after the last block that is all there. Nothing
/// follows an error. The payloads are passed over, and not checked.
///
/// ```
/// use dcz::archive::Blocks;
///
/// let packed = dcz::compress(&[7; 10_000], &dcz::Options::new().with_block_size(4096)?);
/// let blocks: Vec<_> = Blocks::new(&packed[..]).collect::<Result<_, _>>()?;
/// assert_eq!(blocks[2].original_range(), 8192..10_000);
/// assert!(Blocks::new(&packed[..packed.len() - 1]).any(|block| block.is_err()));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Blocks<S> {
    headers: Headers<S>,
    position: u64,
    has_ended: bool,
}

impl<S: Source> Blocks<S> {
    /// The stream starts where the source stands. It reads nothing yet.
    ///
    /// ```
    /// let mut blocks = dcz::archive::Blocks::new(std::fs::File::open("README.md")?);
    /// assert_eq!(blocks.next().unwrap().unwrap_err().to_string(), "not in dcz format");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(source: S) -> Self {
        Self {
            headers: Headers::new(source),
            position: 0,
            has_ended: false,
        }
    }

    /// The number of frames begun so far.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let mut blocks = dcz::archive::Blocks::new(&packed[..]);
    /// blocks.try_for_each(|block| block.map(drop))?;
    /// assert_eq!(blocks.frames(), 1);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn frames(&self) -> u64 {
        self.headers.frames()
    }

    /// Where the last block ends in the stream, and after a proper end, the stream's length.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let mut blocks = dcz::archive::Blocks::new(&packed[..]);
    /// blocks.try_for_each(|block| block.map(drop))?;
    /// assert_eq!(blocks.position(), packed.len() as u64);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn position(&self) -> u64 {
        self.position
    }

    fn advance(&mut self) -> io::Result<Option<Block>> {
        let found = self.headers.next_header()?;
        if let Some(found) = &found {
            self.headers.skip_payload(found)?;
        }
        self.position = self.headers.position();
        Ok(found.map(|found| Block { found }))
    }
}

impl<S: Source> Iterator for Blocks<S> {
    type Item = io::Result<Block>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let next = self.advance().transpose();
        self.has_ended = !matches!(next, Some(Ok(_)));
        next
    }
}

impl<S: Source> FusedIterator for Blocks<S> {}

impl<S> fmt::Debug for Blocks<S> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Blocks")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

/// What is known of a block without decoding it.
///
/// ```
/// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
/// let block = dcz::archive::Blocks::new(&packed[..]).next().unwrap()?;
/// println!("{:?} as {}", block.original_range(), block.algorithm());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Block {
    found: frame::block::Block,
}

impl Block {
    /// Its bytes in the original of all frames.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).next().unwrap()?;
    /// assert_eq!(block.original_range(), 0..9);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn original_range(&self) -> Range<u64> {
        self.found.start..self.found.end()
    }

    /// Its header and its payload in the stream.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).next().unwrap()?;
    /// assert!(packed[..block.compressed_range().end as usize].ends_with(b"123456789"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn compressed_range(&self) -> Range<u64> {
        self.found.position..self.found.payload_end()
    }

    /// The length of its payload alone.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).next().unwrap()?;
    /// assert_eq!(block.payload_length(), 9);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn payload_length(&self) -> u64 {
        self.found.header.payload_length as u64
    }

    /// The methods that made it, without their parameters. It is never `auto`.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).next().unwrap()?;
    /// assert_eq!(block.algorithm(), dcz::Algorithm::STORE);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn algorithm(&self) -> Algorithm {
        Algorithm(Some(self.found.header.chain))
    }

    /// The CRC-32C of its original bytes.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).next().unwrap()?;
    /// assert_eq!(block.checksum(), 0xe306_9283);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn checksum(&self) -> u32 {
        self.found.header.checksum
    }
}
