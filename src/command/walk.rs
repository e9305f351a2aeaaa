//! Finding the files to work on, and naming their outputs.

use crate::command::args::{Args, Mode};
use crate::command::outcome::{self, Outcome, Skip};
use crate::command::replace::{folder_of, is_temporary};
use crate::command::sys;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// Each suffix of the formats that `--any` reads, and what takes its place in the name of the original.
const FOREIGN_SUFFIXES: [(&str, &str); 14] = [
    (".gz", ""),
    (".Z", ""),
    (".bz2", ""),
    (".xz", ""),
    (".zst", ""),
    (".zstd", ""),
    (".lz4", ""),
    (".tgz", ".tar"),
    (".taz", ".tar"),
    (".tbz", ".tar"),
    (".tbz2", ".tar"),
    (".txz", ".tar"),
    (".tzst", ".tar"),
    (".tlz4", ".tar"),
];

/// A file to work on.
pub struct Entry {
    pub path: PathBuf,
    /// Its length, if it is a regular file.
    pub length: Option<u64>,
    /// The folder in which a walk found it, unless it was named.
    found_in: Option<sys::Identity>,
}

impl Entry {
    fn new(path: PathBuf, metadata: io::Result<sys::Metadata>) -> Self {
        Self {
            path,
            length: metadata
                .ok()
                .filter(sys::Metadata::is_file)
                .map(|metadata| metadata.len()),
            found_in: None,
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    pub fn is_named(&self) -> bool {
        self.found_in.is_none()
    }

    /// Whether it stands for a descriptor that dcz was started with, as `/dev/stdin` does.
    pub fn is_inherited(&self) -> bool {
        self.is_stdin() || self.is_named() && sys::descriptor_named(&self.path).is_some()
    }

    /// As it is now.
    pub fn metadata(&self) -> io::Result<sys::Metadata> {
        if self.is_stdin() {
            sys::metadata_of(&sys::stdin()?)
        } else {
            sys::metadata_at(&self.path)
        }
    }

    /// About the bytes that it takes to list it, with its destination.
    pub fn memory(&self) -> u64 {
        (2 * size_of::<Self>() + 32 + self.path.capacity()) as u64
    }

    /// Opens anything that can be read, if it was named.
    pub fn open(&self) -> Outcome<File> {
        match self.found_in {
            Some(_) => self.open_regular(),
            None if self.is_stdin() => Ok(sys::stdin()?),
            None => Ok(File::open(&self.path)?),
        }
    }

    /// Opens only a regular file. Anything may have taken its place since it was looked at.
    pub fn open_regular(&self) -> Outcome<File> {
        // Even opening a device may do something.
        if self.is_named()
            && sys::metadata_at(&self.path).is_ok_and(|found| !found.is_file() && !found.is_dir())
        {
            return Err(Skip::Special.into());
        }
        let file = match sys::open_without_waiting(&self.path, self.is_named()) {
            Err(_) if !self.is_named() && self.path.is_symlink() => {
                return Err(Skip::Swapped.into());
            }
            opened => opened?,
        };
        if let Some(folder) = self.found_in
            && sys::identity(&sys::metadata_at(folder_of(&self.path))?) != folder
        {
            return Err(Skip::Swapped.into());
        }
        match sys::metadata_of(&file)? {
            found if found.is_file() => Ok(file),
            found if found.is_dir() => Err(Skip::Folder.into()),
            _ => Err(Skip::Special.into()),
        }
    }
}

/// All files, found before any is written, and whether every folder could be read.
pub fn entries(args: &Args) -> (Vec<Entry>, bool) {
    let (mut entries, mut complete) = (Vec::new(), true);
    for path in &args.files {
        if path == Path::new("-") {
            entries.push(Entry::new(
                path.clone(),
                sys::stdin().and_then(|file| sys::metadata_of(&file)),
            ));
        } else if args.recursive
            && let Ok(found) = sys::metadata_at(path)
            && found.is_dir()
        {
            complete &= descend(args, path, sys::identity(&found), &mut entries);
        } else {
            // As with gzip, `dcz -d f` finds `f.dcz`.
            let is_short = reads_archives(args)
                && sys::link_metadata_at(path).is_err()
                && with_suffix(path, &args.suffix).exists();
            let path = if is_short {
                with_suffix(path, &args.suffix)
            } else {
                path.clone()
            };
            let metadata = sys::metadata_at(&path);
            entries.push(Entry::new(path, metadata));
        }
    }
    (entries, complete)
}

fn reads_archives(args: &Args) -> bool {
    matches!(
        args.mode,
        Mode::Decompress | Mode::Test | Mode::List | Mode::Recompress
    )
}

/// Whether a walk takes the file of this name.
fn fits(args: &Args, path: &Path) -> bool {
    match args.mode {
        Mode::Compress => without_suffix(path, &args.suffix).is_none(),
        _ if args.any && args.is_cat() => true,
        _ => !reads_archives(args) || original_name(args, path).is_some(),
    }
}

fn descend(args: &Args, folder: &Path, identity: sys::Identity, entries: &mut Vec<Entry>) -> bool {
    let mut children = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>)
    {
        Ok(children) => children,
        Err(error) => return outcome::report(args, folder, Err(error.into())),
    };
    children.sort_by_cached_key(fs::DirEntry::file_name);
    let mut complete = true;
    for child in children {
        let (path, metadata) = (child.path(), sys::link_metadata_in(&child));
        match &metadata {
            Ok(found) if found.is_dir() => {
                complete &= descend(args, &path, sys::identity(found), entries)
            }
            _ if !fits(args, &path) || is_temporary(&child.file_name()) => {}
            Ok(found) if found.is_symlink() => {}
            Ok(found) if !found.is_file() => {
                complete &= outcome::report(args, &path, Err(Skip::Special.into()))
            }
            _ => entries.push(Entry {
                found_in: Some(identity),
                ..Entry::new(path, metadata)
            }),
        }
    }
    complete
}

/// What the original of an archive is called, if it has a suffix that the arguments allow.
pub fn original_name(args: &Args, path: &Path) -> Option<PathBuf> {
    without_suffix(path, &args.suffix).or_else(|| without_foreign_suffix(path).filter(|_| args.any))
}

pub fn without_foreign_suffix(path: &Path) -> Option<PathBuf> {
    FOREIGN_SUFFIXES.iter().find_map(|(suffix, stand_in)| {
        without_suffix(path, suffix.as_ref()).map(|stem| with_suffix(&stem, stand_in.as_ref()))
    })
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
