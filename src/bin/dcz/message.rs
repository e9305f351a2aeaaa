//! What goes to stderr: one line for each thing that went wrong.

use crate::progress;
use dcz::ErrorKind;
use std::ffi::OsStr;
use std::fmt::{self, Write as _};
use std::io::{self, Write as _};
use std::path::Path;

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
    if is::<Blamed>(&error) {
        error
    } else {
        io::Error::new(error.kind(), Blamed(escape(name), error))
    }
}

/// Why a file was left alone.
#[derive(Debug)]
struct Skipped(String);

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Skipped {}

/// An error that `-q` hides.
pub fn skipped(reason: impl Into<String>) -> io::Error {
    io::Error::other(Skipped(reason.into()))
}

pub fn is_skip(error: &io::Error) -> bool {
    is::<Skipped>(error)
}

/// An error whose details have been reported already.
#[derive(Debug)]
pub struct Reported;

impl fmt::Display for Reported {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("failed")
    }
}

impl std::error::Error for Reported {}

fn is<T: std::error::Error + 'static>(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|inner| inner.is::<T>())
}

/// The error in words, with the remedy where there is one.
fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    match dcz::Error::within(error).map(dcz::Error::kind) {
        Some(ErrorKind::Damaged | ErrorKind::TrailingData) => {
            format!("{text}; dcz --recover saves what is intact")
        }
        Some(ErrorKind::Truncated) if !text.starts_with("empty") => {
            format!("{text}; dcz --recover saves what is intact")
        }
        None if error.kind() == io::ErrorKind::OutOfMemory && text.starts_with("needs") => {
            format!("{text}; raise it with -M, or compress with a smaller -B")
        }
        _ => text
            .split(" (os error")
            .next()
            .unwrap_or_default()
            .to_owned(),
    }
}

/// Reports an error about the file of this name, unless it names its own.
pub fn complain(name: Option<&str>, error: &io::Error) {
    match name {
        _ if is::<Reported>(error) => {}
        Some(name) if !is::<Blamed>(error) => say(format_args!("dcz: {name}: {}", cause(error))),
        _ => say(format_args!("dcz: {}", cause(error))),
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
