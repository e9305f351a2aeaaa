//! "Frames": streams, headers, blocks and end records, and reading on after a writer has died.

use crate::chains::Chain;
use crate::live::Run;
use crate::notation::{Fault, Fields, Kind, Result, crc, exists, must, refuse, size};
use crate::parity::Groups;

const MAGIC: &[u8] = b"\xDC\x64\x63\x7A";
const START: &[u8] = b"\xDC\x64\x63\x7A\x01";
const MARKER: &[u8] = b"\xF7\xDC";

/// What a stream gives.
#[derive(Default)]
pub struct Decoded {
    /// The bytes that were released.
    pub original: Vec<u8>,
    /// The fault at which reading stopped, or else the first that it went on from, and its place.
    pub fault: Option<(Fault, usize)>,
    /// The promises of an encoder that were broken. They are no reason to refuse a stream.
    pub broken_promises: Vec<&'static str>,
}

/// A stream, and the record that is being read from it.
pub struct Stream<'a> {
    pub bytes: &'a [u8],
    pub record: usize,
    pub at: usize,
    /// Whether the record has passed all checks whose failure may mean that it is torn.
    pub is_intact: bool,
}

impl<'a> Stream<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let Some(taken) = self.bytes[self.at..].get(..count) else {
            self.at = self.bytes.len();
            return refuse(Kind::Truncated, "the stream holds whole frames");
        };
        self.at += count;
        Ok(taken)
    }

    pub fn record_so_far(&self) -> &'a [u8] {
        &self.bytes[self.record..self.at]
    }

    fn begin_record(&mut self) {
        self.record = self.at;
        self.is_intact = false;
    }

    fn after_zeros(&self, at: usize) -> usize {
        at + self.bytes[at..].iter().take_while(|&&b| b == 0).count()
    }

    /// The start that follows any debris at this place.
    fn start_after_debris(&self, mut at: usize) -> Option<usize> {
        loop {
            at = self.after_zeros(at);
            let pairs = self.bytes[at..].iter().zip(START);
            match pairs.take_while(|(a, b)| a == b).count() {
                0 => return None,
                5 => return Some(at),
                some => at += some,
            }
        }
    }

    /// The first start that begins within the faulty record, or after it and any debris.
    fn tear(&self) -> Option<usize> {
        (self.record..=self.at).find_map(|at| self.start_after_debris(at))
    }

    /// Whether a start or the end of the stream comes, after any zeros, where the record is due.
    fn is_abandoned(&self) -> bool {
        let at = self.after_zeros(self.record);
        at == self.bytes.len() || self.bytes[at..].starts_with(START)
    }

    /// The kind and the body of a header.
    fn header(&mut self) -> Result<(u8, Fields<'a>)> {
        for &byte in MARKER {
            must(self.take(1)? == [byte], "a header starts with the marker")?;
        }
        let byte = self.take(1)?[0];
        let body = self.take(usize::from(byte % 64))?;
        let right = crc(self.record_so_far());
        must(Fields(self.take(4)?).number(4)? == right, "a header's CRC")?;
        self.is_intact = true;
        Ok((byte / 64, Fields(body)))
    }
}

pub fn holds_a_start(bytes: &[u8]) -> bool {
    bytes.windows(START.len()).any(|window| window == START)
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded::default();
    let mut stream = Stream {
        bytes,
        record: 0,
        at: 0,
        is_intact: false,
    };
    loop {
        let mut frame = Frame::new(stream.at, decoded.original.len());
        if let Err(mut fault) = frame.read(&mut stream, &mut decoded) {
            let next = stream.tear().filter(|_| frame.may_be_torn(&stream));
            if frame.run.is_some() && stream.is_abandoned() {
                fault.kind = Kind::Truncated;
            } else if next.is_some() {
                fault.kind = Kind::Damaged;
            }
            let Some(start) = next else {
                let is_cut = fault.kind == Kind::Truncated;
                decoded.fault = Some((fault, if is_cut { bytes.len() } else { stream.record }));
                return decoded;
            };
            decoded.fault.get_or_insert((fault, stream.record));
            stream.at = start;
        }
        stream.at = stream.after_zeros(stream.at);
        if stream.at == bytes.len() {
            return decoded;
        }
    }
}

struct Frame {
    /// Where it starts in the stream.
    start: usize,
    /// Where its original starts in the stream's.
    base: usize,
    records: u64,
    is_live: bool,
    has_ended: bool,
    run: Option<Run>,
    groups: Option<Groups>,
}

impl Frame {
    fn new(start: usize, base: usize) -> Self {
        Self {
            start,
            base,
            records: 0,
            is_live: false,
            has_ended: false,
            run: None,
            groups: None,
        }
    }

    fn may_be_torn(&self, stream: &Stream) -> bool {
        if stream.record == self.start {
            let is_begun = stream.bytes.get(self.start) == Some(&START[0]);
            return is_begun && stream.start_after_debris(self.start).is_some();
        }
        !stream.is_intact && (self.is_live || self.records == 0)
    }

    fn read(&mut self, stream: &mut Stream, decoded: &mut Decoded) -> Result<()> {
        self.magic_and_version(stream)?;
        while !self.has_ended || self.groups.as_ref().is_some_and(|g| !g.end_at(stream.at)) {
            stream.begin_record();
            match &mut self.run {
                Some(run) if stream.bytes.get(stream.at) != Some(&MARKER[0]) => {
                    decoded.original.extend(run.flush(stream)?);
                }
                _ => self.record(stream, decoded)?,
            }
            self.records += 1;
        }
        Ok(())
    }

    fn magic_and_version(&self, stream: &mut Stream) -> Result<()> {
        stream.begin_record();
        for &byte in MAGIC {
            if stream.take(1)? != [byte] {
                return match self.start {
                    0 => refuse(Kind::NotDcz, "a stream starts with the magic number"),
                    _ => refuse(Kind::TrailingData, "only zeros and frames follow a frame"),
                };
            }
        }
        match stream.take(1)? {
            [1] => Ok(()),
            _ => refuse(Kind::Unsupported, "the version is 1"),
        }
    }

    fn record(&mut self, stream: &mut Stream, decoded: &mut Decoded) -> Result<()> {
        let (kind, mut body) = stream.header()?;
        self.run = None;
        if kind == 3 {
            return match body.varint()? {
                0 => {
                    must(self.records == 0, "the notice is the first record")?;
                    self.groups = Some(Groups::new(self.start));
                    body.finish()
                }
                1 => exists(
                    self.groups.as_mut(),
                    "only a frame with a notice has parity",
                )?
                .record(body, stream, &mut decoded.broken_promises),
                _ => refuse(Kind::Unsupported, "a record's type is 0 or 1"),
            };
        }
        must(!self.has_ended, "only parity follows the end record")?;
        let lacks_parity = self.groups.as_ref().is_some_and(Groups::is_amid_parity);
        must(!lacks_parity, "a group is followed by all its parity")?;
        let so_far = &decoded.original[self.base..];
        match kind {
            0 => {
                let offset = so_far.len() as u64;
                let original = block(
                    body,
                    offset,
                    self.is_live,
                    stream,
                    &mut decoded.broken_promises,
                )?;
                decoded.original.extend(original);
                Ok(())
            }
            1 => {
                must(body.varint()? == so_far.len() as u64, "a frame's total")?;
                must(body.number(4)? == crc(so_far), "a frame's CRC")?;
                self.has_ended = true;
                body.finish()
            }
            _ => {
                if body.varint()? != 0 {
                    return refuse(Kind::Unsupported, "the live model is 0");
                }
                must(body.varint()? == so_far.len() as u64, "a run's offset")?;
                must(self.groups.is_none(), "a frame with parity is not live")?;
                self.is_live = true;
                self.run = Some(Run::new());
                body.finish()
            }
        }
    }
}

fn block(
    mut body: Fields,
    so_far: u64,
    is_live: bool,
    stream: &mut Stream,
    broken_promises: &mut Vec<&'static str>,
) -> Result<Vec<u8>> {
    let chain = Chain::new(body.varint()?)?;
    let (offset, length, payload_length) = (body.varint()?, body.varint()?, body.varint()?);
    let (mask, checksum, payload_checksum) = (body.byte()?, body.number(4)?, body.number(4)?);
    body.finish()?;
    must(offset == so_far, "a block's offset")?;
    must(
        (1..=1 << 27).contains(&length),
        "a block has 1 to 2**27 bytes",
    )?;
    must(
        payload_length <= length,
        "a payload is no longer than its block",
    )?;

    stream.is_intact = !is_live;
    let stored = stream.take(size(payload_length))?;
    must(
        crc(stored) == payload_checksum,
        "a block's payload_checksum",
    )?;
    must(
        !(is_live && holds_a_start(stored)),
        "no payload of a live frame holds a start",
    )?;
    stream.is_intact = true;

    let payload: Vec<u8> = stored.iter().map(|byte| byte ^ mask).collect();
    let original = chain.decode(&payload, size(length), broken_promises)?;
    must(crc(&original) == checksum, "a block's checksum")?;
    Ok(original)
}
