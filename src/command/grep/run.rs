//! Going through the files, and adding up what became of them as grep would.

use super::args::{Args, Folders};
use super::program::Grep;
use super::search::Searcher;
use crate::command::flags::Role;
use crate::command::message::{self, Problem, escape};
use crate::command::output::Output;
use crate::command::sys;
use dcz::parallel::Pipeline;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::Arc;

pub const MATCHED: u8 = 0;
const UNMATCHED: u8 = 1;
pub const TROUBLE: u8 = 2;

/// Returns the exit status. What went wrong has been reported, unless it is the error.
pub fn run(args: &Args, pipeline: Pipeline, stdout: Option<Output>) -> io::Result<u8> {
    let grep = &Grep::new(args)?;
    let mut run = Run {
        args,
        grep,
        searcher: Searcher {
            args,
            grep,
            query: grep.query().map(Arc::new),
            pipeline,
            stdout,
            separator: None,
        },
        has_searched: false,
        has_matched: false,
        has_failed: false,
        is_over: false,
    };
    match (&args.files[..], args.folders()) {
        ([], Folders::Recurse) => run.listed(None, true)?,
        ([], _) => run.operand(Path::new("-"))?,
        (files, _) => files.iter().try_for_each(|file| run.operand(file))?,
    }
    // A bad pattern is an error even where there is nothing to search.
    run.has_failed |= !run.has_searched && !grep.is_content(false)?;
    Ok(match (run.has_matched, run.has_failed) {
        (true, _) if args.has(Role::Quiet) => MATCHED,
        (_, true) => TROUBLE,
        (true, false) => MATCHED,
        (false, false) => UNMATCHED,
    })
}

struct Run<'a> {
    args: &'a Args,
    grep: &'a Grep<'a>,
    searcher: Searcher<'a>,
    has_searched: bool,
    has_matched: bool,
    has_failed: bool,
    /// Whether no other file can change the outcome.
    is_over: bool,
}

impl Run<'_> {
    fn operand(&mut self, path: &Path) -> io::Result<()> {
        let (args, is_shown) = (self.args, self.args.files.len() > 1);
        let has_globs = args.has(Role::Glob) || args.has(Role::GlobFile);
        if self.is_over {
            return Ok(());
        } else if path == Path::new("-") {
            return self.file(sys::stdin(), None, is_shown);
        }
        match (sys::metadata_at(path), args.folders()) {
            (Ok(found), Folders::Recurse) if found.is_dir() => self.listed(Some(path), true),
            (Ok(found), Folders::Skip) if found.is_dir() => Ok(()),
            (Ok(found), _) if found.is_file() && has_globs => self.listed(Some(path), is_shown),
            (Ok(found), _) if !found.is_file() && !found.is_dir() && args.skips_devices() => Ok(()),
            _ => self.file(File::open(path), Some(path), is_shown),
        }
    }

    /// Searches the files that grep finds for an operand, or in the current folder.
    fn listed(&mut self, operand: Option<&Path>, is_shown: bool) -> io::Result<()> {
        let mut lister = self.grep.list(operand)?;
        let mut list = BufReader::new(lister.0.stdout.take().expect("it is piped"));
        let mut name = Vec::new();
        while list.read_until(0, &mut name)? > 0 && name.pop() == Some(0) {
            list.skip_until(b'\n')?;
            let path = PathBuf::from(sys::name_from_bytes(&std::mem::take(&mut name)));
            let follows_link = self.args.follows_links() || operand == Some(&path);
            self.file(
                sys::open_without_waiting(&path, follows_link),
                Some(&path),
                is_shown,
            )?;
            if self.is_over {
                return Ok(());
            }
        }
        self.judge(lister.0.wait()?, operand.or(Some(Path::new("."))));
        Ok(())
    }

    /// Stdin has no `name`.
    fn file(
        &mut self,
        file: io::Result<File>,
        name: Option<&Path>,
        is_shown: bool,
    ) -> io::Result<()> {
        let input = match file.and_then(|file| self.searcher.prepare(file)) {
            Ok(input) => input,
            Err(error) => {
                self.report(name, &error);
                return Ok(());
            }
        };
        let (status, ending) = self.searcher.search(input, name, is_shown)?;
        if let Err(error) = ending {
            self.report(name, &error);
        }
        self.has_searched = true;
        self.has_matched |= status.success();
        self.is_over = if self.judge(status, name) {
            self.has_matched && self.args.has(Role::Quiet)
        } else {
            // It would say the same for each file.
            !self.grep.is_content(true)?
        };
        if self.has_matched && self.args.has_groups() && self.searcher.separator.is_none() {
            self.searcher.separator = Some(self.grep.separator()?);
        }
        Ok(())
    }

    /// Returns whether grep ended well. With its own status for trouble, it has said why not.
    fn judge(&mut self, status: ExitStatus, name: Option<&Path>) -> bool {
        sys::share_broken_pipe(status);
        match status.code().and_then(|code| code.try_into().ok()) {
            Some(MATCHED | UNMATCHED) => return true,
            Some(TROUBLE) => self.has_failed = true,
            _ => self.report(
                name,
                &Problem::Failed {
                    program: self.grep.name(),
                    status,
                }
                .into(),
            ),
        }
        false
    }

    fn report(&mut self, name: Option<&Path>, error: &io::Error) {
        let is_open = dcz::Error::within(error).is_some_and(dcz::Error::is_open);
        let is_unreadable = error.raw_os_error().is_some();
        self.has_failed |= !is_open;
        let is_hushed = self.args.has(Role::NoMessages) && (is_open || is_unreadable)
            || self.args.has(Role::Quiet) && is_open;
        if !is_hushed {
            message::complain(
                Some(&name.map_or_else(|| "stdin".to_owned(), escape)),
                error,
            );
        }
    }
}
