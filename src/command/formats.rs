//! Telling the formats of compressed files apart by their first bytes.

use crate::command::input::Input;
use dcz::MAGIC;
use std::io;

#[derive(Clone, Copy)]
pub enum Format {
    Dcz,
    Foreign(&'static Foreign),
    /// Anything else, and an empty input.
    Plain,
}

/// Another compressor's format.
pub struct Foreign {
    /// The program that reads it.
    pub program: &'static str,
    /// How a stream may start.
    magics: &'static [&'static [u8]],
    /// Whether the program passes over data with no more than a warning.
    pub warns_of_loss: bool,
}

const fn foreign(program: &'static str, magics: &'static [&'static [u8]]) -> Foreign {
    Foreign {
        program,
        magics,
        warns_of_loss: false,
    }
}

static FOREIGN: [Foreign; 5] = [
    // The second is the format of `compress`.
    foreign("gzip", &[b"\x1f\x8b", b"\x1f\x9d"]),
    // Text may start with "BZh9", so the mark of a block or of the end must follow.
    Foreign {
        warns_of_loss: true,
        ..foreign("bzip2", &[b"BZh?1AY&SY", b"BZh?\x17rE8P\x90"])
    },
    foreign("xz", &[b"\xfd7zXZ\0"]),
    // pzstd starts with a skippable frame.
    foreign("zstd", &[b"\x28\xb5\x2f\xfd", b"P*M\x18"]),
    foreign("lz4", &[b"\x04\x22\x4d\x18", b"\x02\x21\x4c\x18"]),
];

/// In a magic number, this stands for any digit.
const DIGIT: u8 = b'?';
/// An input that ends within a longer magic number is a cut stream from so many bytes on.
const LEAST_CUT: usize = 4;

/// Whether the two agree as far as both go.
fn agree(magic: &[u8], start: &[u8]) -> bool {
    let fits = |(&due, found): (&u8, &u8)| match due {
        DIGIT => found.is_ascii_digit(),
        _ => due == *found,
    };
    magic.iter().zip(start).all(fits)
}

impl Format {
    /// Reads ahead no further than it takes to tell, as a pipe may have no more for a long time.
    pub fn of(input: &mut Input) -> io::Result<Self> {
        let magics = FOREIGN.iter().flat_map(|format| format.magics).copied();
        let magics = magics.chain([&MAGIC[..]]);
        let is_undecided = |start: &[u8]| {
            let mut magics = magics.clone();
            magics.any(|magic| start.len() < magic.len() && agree(magic, start))
        };
        input.peek_while(is_undecided).map(Self::starting_with)
    }

    fn starting_with(start: &[u8]) -> Self {
        let fits = |magic: &&[u8]| start.len() >= magic.len().min(LEAST_CUT) && agree(magic, start);
        match FOREIGN.iter().find(|format| format.magics.iter().any(fits)) {
            Some(format) => Self::Foreign(format),
            // A stream that is cut within its magic number counts too, from the second byte on.
            None if start.len() > 1 && agree(&MAGIC, start) => Self::Dcz,
            None => Self::Plain,
        }
    }
}
