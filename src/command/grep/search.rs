//! Searching one input, with a grep of its own.

use super::args::Args;
use super::feed::{Feed, Kept, Signs};
use super::program::{Grep, scratch_file};
use crate::command::flags::Role;
use crate::command::foreign::{Decoded, Running};
use crate::command::formats::Format;
use crate::command::input::Input;
use crate::command::message::Problem;
use crate::command::output::Output;
use crate::command::{plain, sys};
use dcz::parallel::{Pipeline, Transfer};
use dcz::search::Query;
use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Seek, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::process::ExitStatus;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread;

/// An input, made ready for grep.
pub enum Prepared {
    /// grep reads it itself. If it is a copy, this tells how the copying ended.
    Direct(File, io::Result<()>),
    Fed(Box<Original>),
}

/// The way to the original of an input.
pub struct Original {
    way: Way,
    is_file: bool,
}

enum Way {
    Dcz(Input),
    Foreign(Decoded),
    Plain(Input),
}

impl Original {
    fn copy(self, pipeline: &Pipeline, writer: &mut dyn Write) -> io::Result<()> {
        match self.way {
            Way::Dcz(input) => Transfer::new(pipeline, input).decompress(writer).map(drop),
            Way::Foreign(mut decoded) => decoded.copy_to(writer).map(drop),
            Way::Plain(input) => plain::copy(input, writer),
        }
    }

    fn feed(self, pipeline: &Pipeline, query: Option<&Query>, feed: &mut Feed) -> io::Result<()> {
        let ending = match (self, query) {
            (
                Self {
                    way: Way::Dcz(input),
                    ..
                },
                Some(query),
            ) => query.search(pipeline, input, |event| feed.take(event)),
            (original, _) => original.copy(pipeline, feed),
        };
        // grep may leave once it has its answer.
        match ending.and(feed.finish()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            ending => ending,
        }
    }
}

pub struct Searcher<'a> {
    pub args: &'a Args,
    pub grep: &'a Grep<'a>,
    pub query: Option<Arc<Query>>,
    pub pipeline: Pipeline,
    /// With `-q`, it need not even be open.
    pub stdout: Option<Output>,
    /// What is due before the next file's first group of context, once there has been a match.
    pub separator: Option<Vec<u8>>,
}

impl Searcher<'_> {
    pub fn prepare(&self, file: File) -> io::Result<Prepared> {
        let (args, metadata) = (self.args, sys::metadata_of(&file)?);
        if metadata.is_dir() || !metadata.is_file() && file.is_terminal() {
            return Ok(Prepared::Direct(file, Ok(())));
        } else if args.prints_lines() && self.stdout.as_ref().is_some_and(|out| out.is(&metadata)) {
            return Err(Problem::IsTheOutput.into());
        }
        let mut input = Input::with_metadata(file, metadata, false);
        let is_file = input.is_seekable();
        // grep makes the columns of -T as wide as the file's length.
        let needs_length = is_file
            && args.prints_lines()
            && args.has(Role::InitialTab)
            && (args.has(Role::LineNumber) || args.has(Role::ByteOffset));
        let way = match Format::of(&mut input)? {
            Format::Dcz => Way::Dcz(input),
            Format::Foreign(format) => Way::Foreign(Decoded::start(format, input)?),
            // For the separator, it must be known whether the file is binary.
            Format::Plain if is_file && (needs_length || self.separator.is_none()) => {
                plain::check_start(&mut input)?;
                input.rewind()?;
                return Ok(Prepared::Direct(input.file().try_clone()?, Ok(())));
            }
            Format::Plain => Way::Plain(input),
        };
        let original = Original { way, is_file };
        if !needs_length {
            return Ok(Prepared::Fed(Box::new(original)));
        }
        let mut copy = scratch_file()?;
        let ending = original.copy(&self.pipeline, &mut copy);
        copy.rewind().map(|()| Prepared::Direct(copy, ending))
    }

    /// Returns how grep ended, and how the input did. An error of its own stops all searching.
    pub fn search(
        &mut self,
        input: Prepared,
        name: Option<&Path>,
        is_shown: bool,
    ) -> io::Result<(ExitStatus, io::Result<()>)> {
        let (grep, is_relayed) = (self.grep, self.separator.is_some());
        let start = |file| grep.search(file, name, is_shown, is_relayed);
        let signs = Arc::<Signs>::default();
        let original = match input {
            Prepared::Direct(file, ending) => {
                return Ok((self.attend(start(file)?, None)?, ending));
            }
            Prepared::Fed(original) => original,
        };
        let ((reader, writer), is_file) = (sys::pipe()?, original.is_file);
        let grep = start(reader)?;
        let mut feed = Feed::new(writer, self.kept(), !is_file, signs.clone());
        let (pipeline, query, (sender, ending)) =
            (self.pipeline.clone(), self.query.clone(), mpsc::channel());
        // The pipe closes after the sending, so once grep has seen the end, the ending is there.
        thread::Builder::new().spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| {
                original.feed(&pipeline, query.as_deref(), &mut feed)
            }));
            let _ = sender.send(result);
        })?;
        let status = self.attend(grep, Some(&signs));
        signs.has_left.store(true, Relaxed);
        // A pipe may stay silent for ever, so it is not waited for.
        let ending = if is_file {
            ending.recv().ok()
        } else {
            ending.try_recv().ok()
        };
        let ending = ending.map_or(Ok(()), |ending| {
            ending.unwrap_or_else(|panic| resume_unwind(panic))
        });
        Ok((status?, ending))
    }

    fn kept(&self) -> Kept {
        let is_printed = |role| self.args.has(role) && self.args.prints_lines();
        Kept {
            line_numbers: is_printed(Role::LineNumber) || self.args.has_groups(),
            context: self.args.has_groups(),
            offsets: is_printed(Role::ByteOffset),
            first_zero: self.args.heeds_zeros(),
        }
    }

    /// Waits for grep, and meanwhile passes its output on if a separator may be due before that.
    fn attend(&mut self, mut grep: Running, signs: Option<&Signs>) -> io::Result<ExitStatus> {
        let (Some(separator), Some(output), Some(stdout)) =
            (&self.separator, grep.0.stdout.take(), &mut self.stdout)
        else {
            return grep.0.wait();
        };
        let mut output = BufReader::with_capacity(64 << 10, output);
        let has_output = !output.fill_buf()?.is_empty();
        // A match that is not valid text gets its separator, though it is not shown.
        let is_text = || signs.is_some_and(|signs| !signs.is_binary.load(Relaxed));
        if has_output || grep.0.wait()?.success() && is_text() {
            stdout.write_all(separator)?;
        }
        io::copy(&mut output, stdout)?;
        grep.0.wait()
    }
}
