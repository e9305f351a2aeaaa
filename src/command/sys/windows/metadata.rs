//! What kind of thing a handle or a path stands for, and telling files apart.
//!
//! The standard library's `Metadata` will not do. It calls a pipe a regular file, cannot be had
//! for a console or `NUL`, and leaves out a file's number and its count of links.
#![allow(unsafe_code)]

use std::fs::{DirEntry, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, BorrowedHandle};
use std::path::{Component, Path, Prefix};
use std::time::SystemTime;

/// `FILE_FLAG_BACKUP_SEMANTICS`, without which a folder cannot be opened.
pub(super) const FOLDERS_TOO: u32 = 0x0200_0000;
/// `FILE_FLAG_OPEN_REPARSE_POINT`.
const LINK_ITSELF: u32 = 0x0020_0000;

/// Two answers of `GetFileType`.
const TYPE_DISK: u32 = 1;
const TYPE_PIPE: u32 = 3;

/// `BY_HANDLE_FILE_INFORMATION`. Numbers of 64 bits come as two halves.
#[derive(Default)]
#[repr(C)]
struct Information {
    attributes: u32,
    created: [u32; 2],
    accessed: [u32; 2],
    written: [u32; 2],
    volume: u32,
    size: [u32; 2],
    links: u32,
    number: [u32; 2],
}

// SAFETY: these are the signatures in `fileapi.h`. A borrowed handle is an open one, and the second
// call writes one `Information` and nothing else.
#[link(name = "kernel32")]
unsafe extern "system" {
    safe fn GetFileType(file: BorrowedHandle) -> u32;
    safe fn GetFileInformationByHandle(file: BorrowedHandle, found: &mut Information) -> i32;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Kind {
    File,
    Folder,
    Link,
    Pipe,
    #[default]
    Device,
}

/// What tells a file or a folder from all others. Some network file systems give every file the
/// same number, so the time of its making counts too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    volume: u32,
    number: [u32; 2],
    created: [u32; 2],
}

/// It has the standard type's methods, as far as the command uses them.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    kind: Kind,
    length: u64,
    pub(super) modified: Option<SystemTime>,
    identity: Identity,
    links: u32,
}

impl Metadata {
    /// Pipes and devices have nothing else.
    fn of_kind(kind: Kind) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }

    pub fn is_file(&self) -> bool {
        self.kind == Kind::File
    }

    pub fn is_dir(&self) -> bool {
        self.kind == Kind::Folder
    }

    pub fn is_symlink(&self) -> bool {
        self.kind == Kind::Link
    }

    pub(super) fn is_pipe(&self) -> bool {
        self.kind == Kind::Pipe
    }

    pub fn len(&self) -> u64 {
        self.length
    }
}

/// What is open but cannot be described counts as a device, and can still be read or written. Such
/// are a whole volume, and a file that Wine hands in from a Unix shell.
pub fn metadata_of(file: &File) -> io::Result<Metadata> {
    Ok(describe(file).unwrap_or(Metadata::of_kind(Kind::Device)))
}

fn describe(file: &File) -> io::Result<Metadata> {
    match GetFileType(file.as_handle()) {
        TYPE_DISK => {}
        TYPE_PIPE => return Ok(Metadata::of_kind(Kind::Pipe)),
        _ => return Ok(Metadata::of_kind(Kind::Device)),
    }
    let (standard, mut found) = (file.metadata()?, Information::default());
    if GetFileInformationByHandle(file.as_handle(), &mut found) == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(Metadata {
        kind: match standard.file_type() {
            kind if kind.is_symlink() => Kind::Link,
            kind if kind.is_dir() => Kind::Folder,
            _ => Kind::File,
        },
        length: standard.len(),
        modified: standard.modified().ok(),
        identity: Identity {
            volume: found.volume,
            number: found.number,
            created: found.created,
        },
        links: found.links,
    })
}

/// Of what a path leads to.
pub fn metadata_at(path: &Path) -> io::Result<Metadata> {
    look_at(path, FOLDERS_TOO)
}

/// Of a link itself, if the path is one.
pub fn link_metadata_at(path: &Path) -> io::Result<Metadata> {
    look_at(path, FOLDERS_TOO | LINK_ITSELF)
}

/// The same for an entry of a folder.
pub fn link_metadata_in(entry: &DirEntry) -> io::Result<Metadata> {
    link_metadata_at(&entry.path())
}

fn look_at(path: &Path, flags: u32) -> io::Result<Metadata> {
    match kind_by_name(path) {
        Some(kind) => Ok(Metadata::of_kind(kind)),
        None => describe(
            &File::options()
                .access_mode(0)
                .custom_flags(flags)
                .open(path)?,
        ),
    }
}

/// Opening a named pipe would use up its connection. In full, `NUL` and the like are `\\.\NUL`.
fn kind_by_name(path: &Path) -> Option<Kind> {
    let full = std::path::absolute(path).ok()?;
    let Component::Prefix(prefix) = full.components().next()? else {
        return None;
    };
    match prefix.kind() {
        Prefix::DeviceNS(name) if name.eq_ignore_ascii_case("pipe") => Some(Kind::Pipe),
        Prefix::DeviceNS(_) if prefix.as_os_str() == full.as_os_str() => Some(Kind::Device),
        _ => None,
    }
}

pub fn identity(file: &Metadata) -> Identity {
    file.identity
}

/// Pipes and devices have no identity, so they are the same as nothing.
pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    a.identity == b.identity && !matches!(a.kind, Kind::Pipe | Kind::Device)
}

pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    (before.length, before.modified) == (now.length, now.modified)
}

pub fn link_count(file: &Metadata) -> u64 {
    file.links.into()
}
