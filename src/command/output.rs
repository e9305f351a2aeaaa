//! Writing to stdout, a device or a file.

use crate::command::args::{Args, Mode, Syncing};
use crate::command::commit::Commit;
use crate::command::destination::Stream;
use crate::command::message::blame;
use crate::command::pipe::Flow;
use crate::command::replace::Replacement;
use crate::command::sparse::Sparse;
use crate::command::sys::{Access, Metadata};
use crate::command::{progress, sys};
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// A writer whose errors name it, and that waits where a write would block.
pub enum Output {
    Direct(Direct),
    /// A file that takes the place of its target once it is whole.
    New(Replacement, Option<Sparse>),
}

/// An output that others see as it is written.
pub struct Direct {
    file: File,
    name: PathBuf,
    is_terminal: bool,
    flow: Flow,
    /// Whether something is lost if the reader leaves early.
    needs_reader: bool,
}

impl Output {
    fn direct(args: &Args, name: &Path, file: io::Result<File>) -> io::Result<Self> {
        let file = file.map_err(|error| blame(name, error))?;
        Ok(Self::Direct(Direct {
            is_terminal: file.is_terminal(),
            file,
            name: name.to_owned(),
            flow: Flow::new(),
            // A reader of decompressed data may have seen enough. bsdtar then expects dcz to die of
            // SIGPIPE, though it has itself made dcz ignore that.
            needs_reader: args.mode != Mode::Decompress,
        }))
    }

    pub fn stream(args: &Args, stream: &Stream) -> io::Result<Self> {
        match stream {
            Stream::Stdout => Self::direct(args, Path::new("stdout"), sys::stdout()),
            Stream::Descriptor(number, name) => Self::direct(args, name, sys::inherited(*number)),
            Stream::Node(path) => Self::direct(args, path, File::options().write(true).open(path)),
        }
    }

    /// A regular file that appears at `path` when it is committed.
    pub fn file(
        args: &Args,
        path: &Path,
        input: Option<&Metadata>,
        access: Access,
    ) -> io::Result<Self> {
        Replacement::begin(path, input, access, args.force).map(|file| Self::new(args, file))
    }

    /// A regular file that takes the place of its own input.
    pub fn successor(args: &Args, path: &Path, access: Access) -> io::Result<Self> {
        Replacement::begin(path, None, access, true).map(|file| Self::new(args, file))
    }

    fn new(args: &Args, file: Replacement) -> Self {
        Self::New(file, (!args.no_sparse).then(Sparse::default))
    }

    /// A regular file that appears at `path` now, so that it can be followed while it grows.
    pub fn growing(args: &Args, path: &Path, input: &Metadata, access: Access) -> io::Result<Self> {
        let mut file = Replacement::begin(path, Some(input), access, args.force)?;
        file.seal()?;
        file.place(false)?;
        if args.syncing == Syncing::Always {
            sys::sync_folder(file.folder(), file.file()).map_err(|error| blame(path, error))?;
        }
        Self::direct(args, path, file.file().try_clone())
    }

    /// A second handle, if it is a regular file that others can change while it is written.
    pub fn shared_file(&self) -> io::Result<Option<File>> {
        match self {
            Self::Direct(Direct { file, .. }) if sys::metadata_of(file)?.is_file() => {
                file.try_clone().map(Some)
            }
            _ => Ok(None),
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Direct(direct) if direct.is_terminal)
    }

    /// Whether it writes straight into this regular file.
    pub fn is(&self, other: &Metadata) -> bool {
        let is_other = |own| sys::is_same_file(&own, other);
        other.is_file()
            && matches!(self, Self::Direct(direct) if sys::metadata_of(&direct.file).is_ok_and(is_other))
    }

    /// Ends the writing. A new file is returned sealed, with `access` if that is given.
    pub fn close(self, args: &Args, access: Option<Access>) -> io::Result<Option<Replacement>> {
        match self {
            Self::Direct(Direct { file, name, .. }) => {
                let syncs = args.syncing == Syncing::Always
                    && sys::metadata_of(&file).is_ok_and(|own| own.is_file());
                let synced = if syncs { sys::sync_file(&file) } else { Ok(()) };
                synced
                    .and_then(|()| sys::close(file))
                    .map_err(|error| blame(name, error))?;
                Ok(None)
            }
            Self::New(mut file, sparse) => {
                let filled = sparse.map_or(Ok(()), |sparse| sparse.finish(file.file()));
                filled.map_err(|error| blame(file.target(), error))?;
                access
                    .into_iter()
                    .for_each(|access| file.set_access(access));
                file.seal().map(|()| Some(file))
            }
        }
    }

    /// Closes it, and puts a new file in its place.
    pub fn finish(self, args: &Args) -> io::Result<()> {
        let file = self.close(args, None)?;
        file.map_or(Ok(()), |file| Commit::new(args, file, None).alone())
    }
}

impl Direct {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _hidden = self.is_terminal.then(progress::hide);
        self.flow.note(&self.file, bytes.len());
        loop {
            match self.file.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    sys::wait_to_write(&self.file)?
                }
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                    sys::die_of_broken_pipe(self.needs_reader);
                    return Err(error);
                }
                result => return result,
            }
        }
    }
}

impl Write for Output {
    /// An interruption keeps its kind, so `write_all` tries again.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (written, name) = match self {
            Self::Direct(direct) => (direct.write(bytes), &*direct.name),
            Self::New(file, Some(sparse)) => (sparse.write(file.file(), bytes), file.target()),
            Self::New(file, None) => (file.file().write(bytes), file.target()),
        };
        written.map_err(|error| blame(name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
