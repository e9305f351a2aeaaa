//! Telling what bytes are that are not what was due.

use super::flush::{self, Flush};
use super::record::{self, LEAD, MARKER, first_header};
use super::{FRAME_HEADER, MAGIC};
use crate::error::Cause;

/// Other compressors' magic numbers, and the programs that read them.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"\x1f\x8b", "gzip"),
    (b"\xfd7zXZ", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    // The HTTP content encoding that is also called dcz (RFC 9842).
    (b"\x5e\x2a\x4d\x18", "zstd"),
    (b"\x50\x2a\x4d\x18", "zstd"),
    (b"BZh", "bzip2"),
    (b"BZ3v1", "bzip3"),
    (b"\x04\x22\x4d\x18", "lz4"),
];

/// Fails unless up to five bytes agree with the header of a frame.
pub fn check_frame_start(bytes: &[u8], is_first: bool) -> Result<(), Cause> {
    let foreign = FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic));
    Err(match (bytes.strip_prefix(&MAGIC), foreign) {
        _ if FRAME_HEADER.starts_with(bytes) => return Ok(()),
        (Some(&[version]), _) => Cause::Unknown("format version", version.into()),
        _ if !is_first => Cause::Trailing,
        _ if bytes.starts_with(&MARKER) => Cause::Headless,
        (_, Some((_, tool))) => Cause::Foreign(tool),
        (_, None) => Cause::NotDcz,
    })
}

/// Whether these bytes begin with records of a dcz stream, though not with the start of their frame.
///
/// That is what remains of a log that was truncated under a writer which did not notice. Give it as
/// much of the input's start as is at hand. Other data passes for it less than once in ten million.
///
/// ```
/// use dcz::archive::is_fragment;
///
/// let packed = dcz::compress(b"one line\n", &dcz::Options::new());
/// assert!(is_fragment(&packed[5..]) && !is_fragment(&packed) && !is_fragment(b"one line\n"));
/// ```
pub fn is_fragment(bytes: &[u8]) -> bool {
    // A flush's check is short, so what follows must fit too.
    let is_followed = |flush: Flush| {
        let rest = &bytes[flush.size..];
        rest.is_empty()
            || rest.starts_with(&FRAME_HEADER)
            || first_header(rest).is_some()
            || Flush::parse(rest).is_some()
    };
    first_header(bytes).is_some() || Flush::parse(bytes).is_some_and(is_followed)
}

/// Whether a record that the input ends in is not cut, but has a wrong length that hides the end.
pub fn is_overlong(bytes: &[u8]) -> bool {
    record::find_header(bytes).is_some()
        || flush::ends_in_one(bytes)
        || bytes.get(LEAD..).is_some_and(record::is_whole_but_for_lead)
}
