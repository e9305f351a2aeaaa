//! Reporting lines, and with them those nearby.
//!
//! Whether a line is wanted may depend on the next ones, so the last few are held. A skipped block is
//! held as it is, and decoded only if a line turns out to be found close to it.

use super::skipped::Skipped;
use crate::frame::Workspace;
use std::collections::VecDeque;
use std::io;

/// What a search reports.
///
/// ```
/// use dcz::search::{Event, Query};
///
/// let packed = std::io::Cursor::new(dcz::compress(b"one\ntwo\n", &dcz::Options::new()));
/// let (mut text, mut done) = (Vec::new(), 0);
/// Query::any_of(["two"]).search(&dcz::parallel::Pipeline::new(), packed, |event| {
///     match event {
///         Event::Line { bytes, .. } => text.extend_from_slice(bytes),
///         Event::Block { searched, .. } => done = searched,
///         _ => {}
///     }
///     Ok(())
/// })?;
/// assert_eq!((&text[..], done), (&b"two\n"[..], 8));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A line. One of more than 1 MiB may come in parts with the same number, whatever it holds.
    #[non_exhaustive]
    Line {
        /// The first line is 1.
        number: u64,
        /// Where the bytes start in the original.
        offset: u64,
        /// They end with the newline, if the line has one.
        bytes: &'a [u8],
    },
    /// A block is done.
    #[non_exhaustive]
    Block {
        /// Nothing before this offset in the original is still to come.
        searched: u64,
        /// False if it was passed over.
        was_decoded: bool,
    },
}

/// The number of a line, and the offset at which it starts.
#[derive(Clone, Copy)]
pub struct Place {
    pub number: u64,
    pub offset: u64,
}

impl Place {
    pub fn advance(&mut self, lines: u64, length: usize) {
        self.number += lines;
        self.offset += length as u64;
    }
}

enum Held {
    Text(Vec<u8>),
    Block(Skipped),
}

/// Takes all of the original in order, as what is found and the whole lines between.
pub struct Context<'a> {
    report: &'a mut dyn FnMut(Event) -> io::Result<()>,
    before: u64,
    after: u64,
    /// How many of the next lines follow a found one closely.
    owed: u64,
    /// The last stretches since a report, each with its number of lines, and the sum of those.
    held: VecDeque<(Place, u64, Held)>,
    held_lines: u64,
}

fn split(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

/// The length of the last so many lines.
fn last(text: &[u8], lines: u64) -> usize {
    split(text)
        .rev()
        .zip(0..lines)
        .map(|(line, _)| line.len())
        .sum()
}

impl<'a> Context<'a> {
    pub fn new(
        report: &'a mut dyn FnMut(Event) -> io::Result<()>,
        (before, after): (u64, u64),
    ) -> Self {
        Self {
            report,
            before,
            after,
            owed: 0,
            held: VecDeque::new(),
            held_lines: 0,
        }
    }

    pub fn found(&mut self, place: Place, bytes: &[u8]) -> io::Result<()> {
        while let Some((mut place, lines, held)) = self.held.pop_front() {
            let mut workspace = None;
            let text = match &held {
                Held::Text(text) => text,
                Held::Block(block) => block.decode(workspace.insert(Workspace::default()))?,
            };
            let wanted = lines - self.held_lines.saturating_sub(self.before);
            let start = text.len() - last(text, wanted);
            place.advance(lines - wanted, start);
            self.held_lines -= lines;
            self.tell_lines(&mut place, &text[start..], wanted)?;
        }
        self.owed = self.after;
        self.tell(place, bytes)
    }

    pub fn pass(&mut self, mut place: Place, mut text: &[u8], mut lines: u64) -> io::Result<()> {
        if self.owed > 0 {
            let count = self.owed.min(lines);
            text = self.tell_lines(&mut place, text, count)?;
            (self.owed, lines) = (self.owed - count, lines - count);
        }
        if let count @ 1.. = self.before.min(lines) {
            let start = text.len() - last(text, count);
            place.advance(lines - count, start);
            self.hold(place, count, Held::Text(text[start..].to_vec()));
        }
        Ok(())
    }

    pub fn skip(&mut self, place: Place, block: Skipped) -> io::Result<()> {
        if self.owed > 0 {
            return self.pass(place, block.decode(&mut Workspace::default())?, block.lines);
        } else if self.before > 0 {
            self.hold(place, block.lines, Held::Block(block));
        }
        Ok(())
    }

    /// All before this offset has been handed in.
    pub fn end_block(&mut self, offset: u64, was_decoded: bool) -> io::Result<()> {
        let searched = self.held.front().map_or(offset, |(place, ..)| place.offset);
        (self.report)(Event::Block {
            searched,
            was_decoded,
        })
    }

    fn hold(&mut self, place: Place, lines: u64, held: Held) {
        self.held.push_back((place, lines, held));
        self.held_lines += lines;
        while let Some((_, lines, _)) = self
            .held
            .pop_front_if(|(_, lines, _)| self.held_lines - *lines >= self.before)
        {
            self.held_lines -= lines;
        }
    }

    /// Reports the first so many lines, and returns the rest.
    fn tell_lines<'t>(
        &mut self,
        place: &mut Place,
        text: &'t [u8],
        count: u64,
    ) -> io::Result<&'t [u8]> {
        let mut rest = text;
        for (_, line) in (0..count).zip(split(text)) {
            self.tell(*place, line)?;
            place.advance(1, line.len());
            rest = &rest[line.len()..];
        }
        Ok(rest)
    }

    fn tell(&mut self, Place { number, offset }: Place, bytes: &[u8]) -> io::Result<()> {
        (self.report)(Event::Line {
            number,
            offset,
            bytes,
        })
    }
}
