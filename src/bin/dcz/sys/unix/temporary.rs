//! Temporary files, which are listed so that a dying process can remove them.

use super::lock;
use std::ffi::{CStr, CString, OsStr};
use std::fs::{self, File};
use std::io;
use std::os::fd::FromRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

/// The allocator may need these locks, so nothing allocates while it holds one. That is why the
/// list has a fixed length, which is that of the most workers.
static LISTED: Mutex<[Option<Arc<CStr>>; 1024]> = Mutex::new([const { None }; _]);
/// Shared by threads that are between making a file and listing it.
static CREATING: RwLock<()> = RwLock::new(());

/// Removes all temporary files. No more are made while the result lives.
pub(super) fn remove_all() -> impl Sized {
    let held = CREATING.write().unwrap_or_else(PoisonError::into_inner);
    lock(&LISTED).iter().flatten().for_each(|path| unlink(path));
    held
}

fn unlink(path: &CStr) {
    // SAFETY: the path ends with a zero byte.
    unsafe { libc::unlink(path.as_ptr()) };
}

/// A file that is removed when this is dropped, unless it was renamed.
pub struct Temporary {
    path: Arc<CStr>,
    is_renamed: bool,
}

impl Temporary {
    /// Creates a file that did not exist, for the owner alone.
    pub fn create(path: &Path) -> io::Result<(Self, File)> {
        let path: Arc<CStr> = CString::new(path.as_os_str().as_bytes())?.into();
        let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL | libc::O_CLOEXEC;
        let _creating = CREATING.read().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the path ends with a zero byte, and the new descriptor has no other owner.
        let file =
            unsafe { File::from_raw_fd(super::checked(libc::open(path.as_ptr(), flags, 0o600))?) };
        if let Some(place) = lock(&LISTED).iter_mut().find(|place| place.is_none()) {
            *place = Some(path.clone());
        }
        Ok((
            Self {
                path,
                is_renamed: false,
            },
            file,
        ))
    }

    /// Gives the file its name. Unless it may `replace`, an existing one is `AlreadyExists`.
    pub fn rename(mut self, target: &Path, replace: bool) -> io::Result<()> {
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

/// Returns false if the system cannot do that in one step.
#[cfg(target_os = "linux")]
fn rename_if_free(path: &CStr, target: &Path) -> io::Result<bool> {
    let target = CString::new(target.as_os_str().as_bytes())?;
    // SAFETY: both paths end with a zero byte.
    let result = unsafe {
        libc::syscall(
            libc::SYS_renameat2,
            libc::AT_FDCWD,
            path.as_ptr(),
            libc::AT_FDCWD,
            target.as_ptr(),
            libc::RENAME_NOREPLACE,
        )
    };
    match super::checked(result as libc::c_int) {
        Err(error)
            if matches!(
                error.raw_os_error(),
                Some(libc::EINVAL | libc::ENOSYS | libc::EPERM)
            ) =>
        {
            Ok(false)
        }
        result => result.map(|_| true),
    }
}

#[cfg(not(target_os = "linux"))]
fn rename_if_free(_: &CStr, _: &Path) -> io::Result<bool> {
    Ok(false)
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            unlink(&self.path);
        }
        if let Some(place) = lock(&LISTED)
            .iter_mut()
            .find(|place| place.as_ref() == Some(&self.path))
        {
            *place = None;
        }
    }
}
