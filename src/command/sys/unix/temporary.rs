//! Files that do not have their name yet.
//!
//! Where the system allows, such a file has no name at all, so that nothing can be left behind.
//! Otherwise it has a hidden one, which is listed for a dying process to remove.

use super::access::Access;
use super::call::{c_path, checked};
use super::ending::{unlink, with_leftovers};
use super::signals;
use std::ffi::{CStr, OsStr};
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file that is gone when this is dropped, unless it was given its name.
pub struct Temporary {
    file: File,
    name: Option<Name>,
}

impl Temporary {
    /// Creates a file in `folder`. If it must have a name, that is the first free one of `names`.
    pub fn create(folder: &Path, access: &Access, names: impl Fn() -> PathBuf) -> io::Result<Self> {
        let Some(file) = create_unnamed(folder, access.mode_to_create()) else {
            return Self::create_named(access, names);
        };
        access.apply_umask(&file, folder)?;
        Ok(Self { file, name: None })
    }

    fn create_named(access: &Access, names: impl Fn() -> PathBuf) -> io::Result<Self> {
        let flags = libc::O_RDWR | libc::O_CREAT | libc::O_EXCL | libc::O_CLOEXEC;
        #[cfg(target_os = "linux")]
        let flags = flags | libc::O_LARGEFILE;
        let mode = access.mode_to_create();
        // SAFETY: the path ends with a zero byte, and the new descriptor has no other owner.
        let (name, file) = Name::make(names, |path| unsafe {
            checked(libc::open(path.as_ptr(), flags, mode)).map(|file| File::from_raw_fd(file))
        })?;
        Ok(Self {
            file,
            name: Some(name),
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name. Unless it may `replace`, an existing one is `AlreadyExists`. Returns
    /// false if the file has no name and cannot get one: see [`copy`](Self::copy).
    pub fn put(
        &mut self,
        target: &Path,
        replace: bool,
        names: impl Fn() -> PathBuf,
    ) -> io::Result<bool> {
        if self.name.is_none() {
            let source = c_path(&path_to(&self.file))?;
            // Only a rename replaces, and that needs a name to start from.
            let linked = if replace {
                Name::make(names, |name| link(&source, name))
                    .map(|(name, ())| self.name = Some(name))
            } else {
                link(&source, &c_path(target)?)
            };
            match linked {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Err(error),
                Err(_) => return Ok(false),
                Ok(()) => {}
            }
        }
        self.name
            .take()
            .map_or(Ok(()), |name| name.rename(target, replace))?;
        Ok(true)
    }

    /// The same bytes in a file that has a name.
    pub fn copy(&self, access: &Access, names: impl Fn() -> PathBuf) -> io::Result<Self> {
        // It may have been given a mode that shuts out its own maker.
        let _ = self.file.set_permissions(fs::Permissions::from_mode(0o600));
        let copy = Self::create_named(access, names)?;
        io::copy(&mut File::open(path_to(&self.file))?, &mut &copy.file)?;
        Ok(copy)
    }
}

fn path_to(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

fn link(source: &CStr, target: &CStr) -> io::Result<()> {
    let here = libc::AT_FDCWD;
    // SAFETY: both paths end with a zero byte.
    checked(unsafe {
        libc::linkat(
            here,
            source.as_ptr(),
            here,
            target.as_ptr(),
            libc::AT_SYMLINK_FOLLOW,
        )
    })
    .map(drop)
}

/// Systems refuse this in many ways. If the reason is a real one, a named file will meet it too.
#[cfg(target_os = "linux")]
fn create_unnamed(folder: &Path, mode: u32) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    static HAS_PROC: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .mode(mode)
        .custom_flags(libc::O_TMPFILE);
    let file = options.open(folder).ok()?;
    HAS_PROC
        .get_or_init(|| path_to(&file).exists())
        .then_some(file)
}

#[cfg(not(target_os = "linux"))]
fn create_unnamed(_: &Path, _: u32) -> Option<File> {
    None
}

/// A listed name, which is removed when this is dropped.
struct Name {
    path: Arc<CStr>,
    is_renamed: bool,
}

impl Name {
    /// Lists the first of `names` that `create` finds free. That must not allocate.
    fn make<T>(
        names: impl Fn() -> PathBuf,
        create: impl Fn(&CStr) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        signals::watch_all();
        loop {
            let path: Arc<CStr> = c_path(&names())?.into();
            let created = with_leftovers(|leftovers| {
                let place = leftovers.names.iter_mut().find(|place| place.is_none());
                let place = place.ok_or(io::Error::from_raw_os_error(libc::EMFILE))?;
                create(&path).inspect(|_| *place = Some(path.clone()))
            });
            match created {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => {
                    return created.map(|made| {
                        (
                            Self {
                                path,
                                is_renamed: false,
                            },
                            made,
                        )
                    });
                }
            }
        }
    }

    fn rename(mut self, target: &Path, replace: bool) -> io::Result<()> {
        let path = Path::new(OsStr::from_bytes(self.path.to_bytes()));
        if replace {
            fs::rename(path, target)?;
        } else if !rename_if_free(&self.path, target)? {
            // A link never replaces either. On file systems without links there is a short race.
            match fs::hard_link(path, target) {
                Ok(()) => return Ok(()),
                Err(_) if fs::symlink_metadata(target).is_ok() => {
                    return Err(io::ErrorKind::AlreadyExists.into());
                }
                Err(_) => fs::rename(path, target)?,
            }
        }
        self.is_renamed = true;
        Ok(())
    }
}

impl Drop for Name {
    fn drop(&mut self) {
        with_leftovers(|leftovers| {
            if !self.is_renamed {
                unlink(&self.path);
            }
            let is_ours = |listed: &Arc<CStr>| Arc::ptr_eq(listed, &self.path);
            leftovers
                .names
                .iter_mut()
                .find_map(|place| place.take_if(|listed| is_ours(listed)));
        });
    }
}

/// Returns false if that fails for any reason but the target. If the reason is a real one, the other
/// ways will meet it too.
#[cfg(target_os = "linux")]
fn rename_if_free(path: &CStr, target: &Path) -> io::Result<bool> {
    let (here, target) = (libc::AT_FDCWD, c_path(target)?);
    // SAFETY: both paths end with a zero byte.
    let result = unsafe {
        libc::syscall(
            libc::SYS_renameat2,
            here,
            path.as_ptr(),
            here,
            target.as_ptr(),
            libc::RENAME_NOREPLACE,
        )
    };
    match checked(result as libc::c_int) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(error),
        result => Ok(result.is_ok()),
    }
}

#[cfg(not(target_os = "linux"))]
fn rename_if_free(_: &CStr, _: &Path) -> io::Result<bool> {
    Ok(false)
}
