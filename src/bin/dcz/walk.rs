//! Finding the files to work on, and naming their outputs.

use crate::args::{Args, Mode};
use crate::message::{self, escape};
use crate::sys;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// A file to work on.
pub struct Entry {
    pub path: PathBuf,
    /// Its length, if it is a regular file.
    pub length: Option<u64>,
}

impl Entry {
    fn new(path: PathBuf, metadata: io::Result<fs::Metadata>) -> Self {
        Self {
            path,
            length: metadata
                .ok()
                .filter(fs::Metadata::is_file)
                .map(|metadata| metadata.len()),
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }
}

/// All files, found before any is written, and whether every folder could be read.
pub fn entries(args: &Args) -> (Vec<Entry>, bool) {
    let (mut entries, mut complete) = (Vec::new(), true);
    for path in &args.files {
        if path == Path::new("-") {
            entries.push(Entry::new(
                path.clone(),
                sys::stdin().and_then(|file| file.metadata()),
            ));
        } else if args.recursive && path.is_dir() {
            complete &= descend(args, path, &mut entries);
        } else {
            // As with gzip, `dcz -d f` finds `f.dcz`.
            let is_short = reads_archives(args)
                && fs::symlink_metadata(path).is_err()
                && with_suffix(path, &args.suffix).exists();
            let path = if is_short {
                with_suffix(path, &args.suffix)
            } else {
                path.clone()
            };
            let metadata = fs::metadata(&path);
            entries.push(Entry::new(path, metadata));
        }
    }
    (entries, complete)
}

fn reads_archives(args: &Args) -> bool {
    matches!(args.mode, Mode::Decompress | Mode::Test | Mode::List)
}

fn descend(args: &Args, folder: &Path, entries: &mut Vec<Entry>) -> bool {
    let mut children = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>)
    {
        Ok(children) => children,
        Err(error) => {
            message::complain(Some(&escape(folder)), &error);
            return false;
        }
    };
    children.sort_by_cached_key(fs::DirEntry::file_name);
    let mut complete = true;
    for child in children {
        let (path, metadata) = (child.path(), child.metadata());
        let is_archive = without_suffix(&path, &args.suffix).is_some();
        let fits = if args.mode == Mode::Compress {
            !is_archive
        } else {
            is_archive || !reads_archives(args)
        };
        match &metadata {
            Ok(found) if found.is_dir() => complete &= descend(args, &path, entries),
            Ok(found) if found.is_symlink() || !fits => {}
            Ok(found) if !found.is_file() => {
                if !args.quiet {
                    message::complain(Some(&escape(&path)), &special());
                }
                complete = false;
            }
            _ => entries.push(Entry::new(path, metadata)),
        }
    }
    complete
}

pub fn special() -> io::Error {
    message::skipped("is not a regular file, so it is skipped; name it with -c to read it")
}

pub fn with_suffix(path: &Path, suffix: &OsStr) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The path less the suffix, if its file name is longer than that and ends with it.
pub fn without_suffix(path: &Path, suffix: &OsStr) -> Option<PathBuf> {
    let stem = path
        .file_name()?
        .as_encoded_bytes()
        .strip_suffix(suffix.as_encoded_bytes())?;
    (!matches!(stem, b"" | b"." | b"..")).then(|| path.with_file_name(sys::name_from_bytes(stem)))
}
