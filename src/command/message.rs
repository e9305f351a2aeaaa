//! What goes to stderr: one line for each thing that went wrong.

use crate::command::limits::{self, Origin};
use crate::command::{progress, sys};
use dcz::{ErrorKind, Shortage};
use std::ffi::OsStr;
use std::fmt::{self, Write as _};
use std::io::{self, Write as _};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::OnceLock;

static SPEAKER: OnceLock<&str> = OnceLock::new();

/// Has complaints start with this name in place of `dcz`.
pub fn speak_as(name: &'static str) {
    let _ = SPEAKER.set(name);
}

/// A name or some data with control characters and invalid UTF-8 spelled out.
pub fn escape(name: impl AsRef<OsStr>) -> String {
    escape_bytes(name.as_ref().as_encoded_bytes())
}

pub fn escape_bytes(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                ' '..='~' => text.push(character),
                '\0'..='\x7f' => text.extend((character as u8).escape_ascii().map(char::from)),
                // The other controls, and the marks that break or reorder a line.
                '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                    text.extend(character.escape_unicode())
                }
                _ => text.push(character),
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}

/// What to call an input.
pub fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "stdin".to_owned()
    } else {
        escape(path)
    }
}

/// An error that concerns another file than the input in hand.
#[derive(Debug)]
struct Blamed(String, io::Error);

impl fmt::Display for Blamed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.0, cause(&self.1))
    }
}

impl std::error::Error for Blamed {}

/// Makes an error name this file when it is reported.
pub fn blame(name: impl AsRef<OsStr>, error: io::Error) -> io::Error {
    if within::<Blamed>(&error).is_some() {
        error
    } else {
        io::Error::new(error.kind(), Blamed(escape(name), error))
    }
}

/// The error without the name of the file that it concerns.
pub fn unblamed(error: &io::Error) -> &io::Error {
    within(error).map_or(error, |Blamed(_, inner)| inner)
}

/// What the command itself finds wrong with a file.
#[derive(Debug)]
pub enum Problem {
    Exists,
    NotReplaceable,
    /// The target can be written, but its folder allows no new file to take its place.
    FolderRefuses {
        folder: PathBuf,
        target: PathBuf,
        error: io::Error,
    },
    IsTheInput,
    IsTheOutput,
    ReadsFromTerminal,
    WritesToTerminal,
    LacksStart,
    /// It is in the format of this program.
    NeedsAny(&'static str),
    NotCompressed,
    /// The new archive does not decode to what was put into it.
    Unfaithful,
    NotStarted {
        program: String,
        error: io::Error,
    },
    /// The program of another format gave up, and why.
    Undecoded {
        program: &'static str,
        reason: String,
    },
    Failed {
        program: String,
        status: ExitStatus,
    },
    Shrank,
    Rewritten,
    Changed,
    NotRemoved(io::Error),
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Exists => "already exists; use -f to replace it",
            Self::NotReplaceable => "exists and is not a regular file, so it is not replaced",
            Self::FolderRefuses { folder, target, error } => {
                let (folder, target, error) = (escape(folder), escape(target), plain(error));
                return write!(f, "cannot be replaced in the folder {folder}: {error}; to write into it, use -c >{target}");
            }
            Self::IsTheInput => "is the same file as the input",
            Self::IsTheOutput => "is the same file as the output",
            Self::ReadsFromTerminal => "compressed data is not read from a terminal; name a file, or use -f",
            Self::WritesToTerminal => "compressed data is not written to a terminal; redirect it or use -f, and see dcz -h",
            Self::LacksStart => "holds dcz records, but does not start with their frame; dcz --recover saves what is intact",
            Self::NeedsAny(program) => return write!(f, "in {program} format, not dcz; add --any, or use {program} -d"),
            Self::NotCompressed => "is in no format that dcz can decode; to compress it as it is, leave out --recompress",
            Self::Unfaithful => "the new archive does not decode to the same bytes, so it is discarded; check the disk and the memory, and try again",
            Self::NotStarted { program, error } if error.kind() == io::ErrorKind::NotFound => {
                return write!(f, "needs the program {program}, which was not found; install it, or add its folder to PATH");
            }
            Self::NotStarted { program, error } => return write!(f, "the program {program} cannot be started: {}", plain(error)),
            Self::Undecoded { program, reason } => {
                return write!(f, "{program} failed: {reason}; check the file with {program} -t");
            }
            Self::Failed { program, status } => return write!(f, "{program} failed, so matches may be missing: {status}"),
            Self::Shrank => "the file shrank while it was read; try again once nothing writes to it",
            Self::Rewritten => "the file was rewritten while it was read; try again once nothing writes to it",
            Self::Changed => "changed while it was read, so it is kept; try again once nothing writes to it",
            Self::NotRemoved(error) => {
                return write!(f, "cannot be removed, though its output is whole: {}", plain(error));
            }
        })
    }
}

impl std::error::Error for Problem {}

impl From<Problem> for io::Error {
    fn from(problem: Problem) -> Self {
        Self::other(problem)
    }
}

impl Problem {
    pub fn within(error: &io::Error) -> Option<&Self> {
        within(error)
    }
}

fn within<T: std::error::Error + 'static>(error: &io::Error) -> Option<&T> {
    error.get_ref()?.downcast_ref()
}

/// The error in words, without the system's number for it.
fn plain(error: &io::Error) -> String {
    let text = error.to_string();
    let number = error
        .raw_os_error()
        .map(|code| format!(" (os error {code})"));
    text.trim_end_matches(&number.unwrap_or_default())
        .to_owned()
}

fn remedy(error: &io::Error) -> Option<&'static str> {
    if let Some(error) = dcz::Error::within(error) {
        match error.kind() {
            // All that is intact has been read.
            _ if error.is_open() || error.is_torn() => return None,
            // An input that is cut at 0 is empty.
            ErrorKind::Truncated if error.offset() == 0 => return None,
            ErrorKind::Truncated => return Some("dcz --recover saves what is intact"),
            ErrorKind::Damaged | ErrorKind::TrailingData => {
                return Some("dcz --recover may mend it, and saves what is intact");
            }
            _ => {}
        }
    }
    if let Some(Shortage::Limit { .. }) = Shortage::within(error) {
        return limits::origin().map(|origin| match origin {
            Origin::Flag => "raise it with -M, or compress with a smaller -B",
            Origin::Group => "give the cgroup more memory, or compress with a smaller -B",
            Origin::AddressSpace => "raise it with ulimit -v, or compress with a smaller -B",
            Origin::Data => "raise it with ulimit -d, or compress with a smaller -B",
        });
    }
    Some(match error.kind() {
        io::ErrorKind::OutOfMemory => "use fewer threads (-T), a limit (-M) or smaller blocks (-B)",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "free some space, or write elsewhere"
        }
        io::ErrorKind::FileTooLarge => "raise ulimit -f, or write to another file system",
        _ if sys::lacks_descriptors(error) => "raise ulimit -n",
        _ => return None,
    })
}

/// The error in words, with the remedy where there is one.
fn cause(error: &io::Error) -> String {
    match remedy(error).filter(|_| within::<Blamed>(error).is_none()) {
        Some(remedy) => format!("{}; {remedy}", plain(error)),
        None => plain(error),
    }
}

/// Reports an error about the file of this name, unless it names its own.
pub fn complain(name: Option<&str>, error: &io::Error) {
    let speaker = SPEAKER.get().unwrap_or(&"dcz");
    match name.filter(|_| within::<Blamed>(error).is_none()) {
        Some(name) => say(format_args!("{speaker}: {name}: {}", cause(error))),
        None => say(format_args!("{speaker}: {}", cause(error))),
    }
}

/// Writes a line to stderr in one piece. A failure there has nowhere to be reported.
pub fn say(line: fmt::Arguments) {
    let _hidden = progress::hide();
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(
            escape_bytes(b"a \\b\n\x1b[2J\xff\xc3\xa9\xc2\x9b"),
            "a \\b\\n\\x1b[2J\\xffé\\u{9b}"
        );
    }
}
