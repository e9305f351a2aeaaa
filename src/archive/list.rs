//! What the headers of a stream say.

use crate::codec::{Chain, split::Layout};
use crate::headers::{Headers, WHOLE_RUN};
use crate::kernel::allocation::guarded;
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;
use crate::source::Source;
use crate::{Algorithm, frame};
use std::iter::FusedIterator;
use std::ops::Range;
use std::{fmt, io};

/// The blocks of a stream, from their headers alone, in little memory. A run of flushes in a live
/// log counts as one.
///
/// It ends without an error only if the stream is whole. A cut is
/// [`UnexpectedEof`](io::ErrorKind::UnexpectedEof), after the last block that is all there. Nothing
/// follows an error. The payloads are passed over, and not decoded.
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
    lists_parts: bool,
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
            lists_parts: false,
        }
    }

    /// Has each block that consists of [parts](Block::parts) list them. That reads its payload into
    /// memory.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).with_parts().next().unwrap()?;
    /// assert!(block.parts().is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn with_parts(self) -> Self {
        Self {
            lists_parts: true,
            ..self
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

    /// The bytes of [parity](crate::Options::with_parity) so far. They are read and checked.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Options::new().with_parity(5)?);
    /// let mut blocks = dcz::archive::Blocks::new(&packed[..]);
    /// blocks.try_for_each(|block| block.map(drop))?;
    /// assert!(blocks.parity_length() > 4096);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn parity_length(&self) -> u64 {
        self.headers.parity()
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
        while let Some(mut found) = self.headers.next_header()? {
            let has_parts = self.lists_parts && found.header.chain == Chain::named("split");
            let mut payload = has_parts.then(Buffer::default);
            if guarded(|| self.headers.pass(&mut found, WHOLE_RUN, payload.as_mut()))?? {
                self.position = found.payload_end();
                let parts = payload.and_then(|mut payload| parts_of(&found, &mut payload));
                return Ok(Some(Block {
                    found,
                    parts: parts.unwrap_or_default(),
                }));
            }
        }
        self.position = self.headers.position();
        Ok(None)
    }
}

fn parts_of(block: &frame::block::Block, payload: &mut [u8]) -> Option<Vec<Part>> {
    let header = &block.header;
    (crc32c::checksum(payload) == header.payload_checksum).then_some(())?;
    payload.iter_mut().for_each(|byte| *byte ^= header.mask);
    let parts = Layout::take(payload, header.length).ok()?.parts.into_iter();
    let listed = parts.map(|part| Part {
        algorithm: Algorithm(Some(part.chain)),
        original_length: part.length as u64,
        payload_length: part.payload.len() as u64,
    });
    Some(listed.collect())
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
    parts: Vec<Part>,
}

/// Some bytes of a `split` block that were gathered, and coded together.
///
/// ```
/// let packed = dcz::compress(&std::fs::read("README.md")?, &dcz::Options::new());
/// for block in dcz::archive::Blocks::new(&packed[..]).with_parts() {
///     for part in block?.parts() {
///         println!("{} bytes as {}", part.original_length, part.algorithm);
///     }
/// }
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// The methods that made it, without their parameters.
    pub algorithm: Algorithm,
    /// The number of bytes before coding.
    pub original_length: u64,
    /// The number of bytes after it.
    pub payload_length: u64,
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

    /// The parts of a `split` block, if they were [asked for](Blocks::with_parts) and its payload is
    /// intact.
    ///
    /// ```
    /// let packed = dcz::compress(b"123456789", &dcz::Algorithm::STORE.into());
    /// let block = dcz::archive::Blocks::new(&packed[..]).with_parts().next().unwrap()?;
    /// assert_eq!(block.parts(), []);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The number of flushes if it is a run of them, and else 0. A run's algorithm is `log`, and its
    /// payload is their records.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut log = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new());
    /// for line in ["one", "two"] {
    ///     writeln!(log, "{line}")?;
    ///     log.flush()?;
    /// }
    /// let block = dcz::archive::Blocks::new(&log.finish()?[..]).next().unwrap()?;
    /// assert_eq!((block.flushes(), block.original_range()), (2, 0..8));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn flushes(&self) -> u64 {
        self.found.flushes().into()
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
