//! Random access to the original of a seekable stream.

use crate::frame::block::{Block, Kind};
use crate::frame::{Event, Walker, Workspace};
use crate::retry::{read_buffered, read_some, retry};
use crate::{Error, ErrorKind};
use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

/// Reads any part of the original, across frames, and decodes only the blocks that hold it.
///
/// The stream starts where the inner reader stands at first use. There is no index: the decoder
/// walks the block headers as far as it must, and remembers them. If the stream is still being
/// written, [`SeekFrom::End`] counts from its last whole block, and reading beyond that is
/// [`UnexpectedEof`](io::ErrorKind::UnexpectedEof) until there is more.
/// [`is_complete`](Self::is_complete) tells such a stream from a whole one. In a live log, a run of
/// flushes counts as a block, and the walk reads all bytes.
///
/// ```
/// use std::io::{Cursor, Seek, SeekFrom};
///
/// let packed = dcz::compress(b"first line\nlast line\n", &dcz::Options::new());
/// let mut decoder = dcz::read::SeekDecoder::new(Cursor::new(packed));
/// decoder.seek(SeekFrom::End(-10))?;
/// assert_eq!(std::io::read_to_string(decoder)?, "last line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekDecoder<R> {
    inner: R,
    /// Where the stream starts in `inner`.
    origin: Option<u64>,
    walker: Walker,
    blocks: Vec<Block>,
    /// The place in the original to read next.
    position: u64,
    workspace: Workspace,
    /// The block in the workspace, which may be only the latest part of a run.
    loaded: Option<Block>,
    /// That block or run, if it has been decoded up to its end.
    decoded: Option<Block>,
    /// The block whose payload the walker is in.
    watched: Option<Block>,
}

impl<R: Read + Seek> SeekDecoder<R> {
    /// Reads nothing yet.
    pub fn new(inner: R) -> Self {
        Self {
            inner,
            origin: None,
            walker: Walker::default(),
            blocks: Vec::new(),
            position: 0,
            workspace: Workspace::default(),
            loaded: None,
            decoded: None,
            watched: None,
        }
    }

    /// Keeps the estimated memory within `bytes`, as [`Decoder::with_memory_limit`](super::Decoder::with_memory_limit)
    /// does. The headers that are remembered count too.
    ///
    /// ```
    /// let packed = std::io::Cursor::new(dcz::compress(b"small", &dcz::Options::new()));
    /// let decoder = dcz::read::SeekDecoder::new(packed).with_memory_limit(32 << 20);
    /// assert_eq!(std::io::read_to_string(decoder)?, "small");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.workspace.limit = Some(bytes);
        self
    }

    /// Whether the stream has its end, and is not cut or still being written. It walks all headers,
    /// and fails if one is damaged. The payloads are not checked.
    ///
    /// ```
    /// use {dcz::read::SeekDecoder, std::io::Cursor};
    ///
    /// let packed = dcz::compress(b"one line\n", &dcz::Options::new());
    /// assert!(SeekDecoder::new(Cursor::new(&packed)).is_complete()?);
    /// assert!(!SeekDecoder::new(Cursor::new(&packed[..packed.len() - 1])).is_complete()?);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn is_complete(&mut self) -> io::Result<bool> {
        self.walk_to(u64::MAX)?;
        match self.walker.finish() {
            Err(error) if error.kind() != ErrorKind::Truncated => Err(error.into()),
            ending => Ok(ending.is_ok()),
        }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The inner reader. After the first use, moving it does no harm.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// The inner reader, at no particular place.
    pub fn into_inner(self) -> R {
        self.inner
    }

    fn origin(&mut self) -> io::Result<u64> {
        let origin = self
            .origin
            .map_or_else(|| retry(|| self.inner.stream_position()), Ok)?;
        Ok(*self.origin.insert(origin))
    }

    fn go_to(&mut self, position: u64) -> io::Result<()> {
        let target = self.origin()? + position;
        retry(|| self.inner.seek(SeekFrom::Start(target))).map(drop)
    }

    fn make_room_for_header(&mut self) -> Result<(), Error> {
        if self.blocks.len() == self.blocks.capacity() {
            let more = self.blocks.len().max(1);
            // The old list stays until it has been copied.
            let grown = (self.blocks.len() + more) * size_of::<Block>();
            let needed = grown + self.workspace.payload.capacity();
            self.workspace.admit(needed, self.walker.position())?;
            self.workspace.make_room(needed);
            self.blocks.reserve_exact(more);
            self.workspace.beside = grown;
        }
        Ok(())
    }

    /// Walks the headers until a block holds `target`, and says whether one does.
    fn walk_to(&mut self, target: u64) -> io::Result<bool> {
        // A run is walked to its end, or it would be decoded again for each step.
        let is_in_run = |own: &Self| {
            let holds_target = |last: &Block| last.flushes() > 0 && last.start <= target;
            own.walker.is_in_run() && own.blocks.last().is_some_and(holds_target)
        };
        while self.walker.total <= target || is_in_run(self) {
            match self.walk_on() {
                Ok(true) => {}
                // The error repeats when its place is wanted.
                Err(error) if self.walker.total <= target || Error::within(&error).is_none() => {
                    return Err(error);
                }
                _ => break,
            }
        }
        Ok(self.walker.total > target)
    }

    /// Walks as far as one read goes, and returns false if there is no more.
    fn walk_on(&mut self) -> io::Result<bool> {
        let mut ahead = [0; 16 << 10];
        let ahead = if self.walker.is_dense() {
            &mut ahead[..]
        } else {
            &mut ahead[..512]
        };
        self.go_to(self.walker.position())?;
        let count = read_some(&mut self.inner, ahead)?;
        let mut rest = &ahead[..count];
        loop {
            self.make_room_for_header()?;
            match (self.walker.feed(&mut rest)?, self.blocks.last_mut()) {
                (None, _) => return Ok(count > 0),
                (Some(Event::Block(next)), Some(run)) if next.continues_run() => run.join(&next),
                (Some(Event::Block(block)), _) if block.kind == Kind::Watched => {
                    self.watched = Some(block)
                }
                (Some(Event::Block(block)), _) => {
                    self.blocks.push(block);
                    if block.kind == Kind::Plain {
                        return Ok(true);
                    }
                }
                (Some(Event::Payload(_, true)), _) => self.blocks.extend(self.watched.take()),
                (Some(Event::Abandoned), _) => self.watched = None,
                (Some(Event::Payload(..) | Event::FrameEnd), _) => {}
            }
        }
    }

    /// The length of the inner reader's stream.
    fn stream_length(&mut self) -> io::Result<u64> {
        let origin = self.origin()?;
        Ok(retry(|| self.inner.seek(SeekFrom::End(0)))?.saturating_sub(origin))
    }

    /// Where the last whole block ends in the original.
    fn end(&mut self) -> io::Result<u64> {
        self.walk_to(u64::MAX)?;
        if self.walker.frames == 0 {
            self.walker.finish()?;
        }
        let length = self.stream_length()?;
        Ok(self
            .blocks
            .iter()
            .rfind(|block| block.payload_end() <= length)
            .map_or(0, Block::end))
    }

    /// Decodes the block that holds the position, if there is one.
    fn load(&mut self) -> io::Result<()> {
        if !self.walk_to(self.position)? {
            let length = self.stream_length()?;
            return Ok(match self
                .blocks
                .last()
                .filter(|last| last.payload_end() > length)
            {
                Some(last) => {
                    Err(last.cut_after(length.saturating_sub(last.payload_position) as usize))
                }
                None => self.walker.finish(),
            }?);
        }
        let whole = self.blocks[self
            .blocks
            .partition_point(|block| block.end() <= self.position)];
        // Of a run that has grown, only what is new need be decoded.
        let is_earlier = |done: &Block| done.start == whole.start && done.end() <= self.position;
        self.decoded = self.decoded.filter(is_earlier);
        let block = self.decoded.map_or(whole, |done| whole.since(&done));
        // What has come of a payload is kept, so that a reader that would block gets through it.
        let place = |block: Block| block.start..block.end();
        if self.loaded.map(place) != Some(place(block)) {
            self.loaded = None;
            self.workspace.begin(&block)?;
            self.loaded = Some(block);
        }
        self.go_to(block.payload_position + self.workspace.payload.len() as u64)?;
        let (payload, length) = (&mut self.workspace.payload, block.header.payload_length);
        while payload.len() < length {
            match read_some(&mut self.inner, payload.room(length))? {
                0 => return Err(block.cut_after(payload.len()).into()),
                count => payload.advance(count),
            }
        }
        let result = self.workspace.decode(&block, None);
        self.decoded = result.is_ok().then_some(whole);
        // The flushes before a faulty one can be read.
        Ok(result.or_else(|error| (!self.available().is_empty()).then_some(()).ok_or(error))?)
    }

    fn available(&self) -> &[u8] {
        let from = self
            .loaded
            .and_then(|block| self.position.checked_sub(block.start));
        from.and_then(|from| self.workspace.plain.get(usize::try_from(from).ok()?..))
            .unwrap_or_default()
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.available().is_empty() {
            self.load()?;
        }
        Ok(self.available())
    }

    fn consume(&mut self, count: usize) {
        self.position += count.min(self.available().len()) as u64;
    }
}

impl<R: Read + Seek> Read for SeekDecoder<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, room)
    }
}

impl<R: Read + Seek> Seek for SeekDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.end()?.checked_add_signed(step),
        };
        let outside = || {
            io::Error::new(
                io::ErrorKind::InvalidInput,
                "seek to a negative or overflowing position",
            )
        };
        self.position = position.ok_or_else(outside)?;
        Ok(self.position)
    }
}

impl<R: fmt::Debug> fmt::Debug for SeekDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("SeekDecoder")
            .field("inner", &self.inner)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
