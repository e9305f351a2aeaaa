//! Extended attributes, among which Linux keeps a file's ACL. Other systems report none.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::path::Path;

pub const ACL: &CStr = c"system.posix_acl_access";

#[cfg(target_os = "linux")]
mod linux {
    use super::super::call::{c_path, checked};
    use super::*;
    use std::os::fd::AsRawFd;
    use std::ptr;

    /// Asks a call for the size of its answer, and then for the answer, which may have grown.
    fn fetch(call: impl Fn(*mut libc::c_void, usize) -> isize) -> io::Result<Vec<u8>> {
        loop {
            let mut bytes = vec![0u8; checked(call(ptr::null_mut(), 0) as _)? as usize];
            if bytes.is_empty() {
                return Ok(bytes);
            }
            match checked(call(bytes.as_mut_ptr().cast(), bytes.len()) as _) {
                Err(error) if error.raw_os_error() == Some(libc::ERANGE) => {}
                length => return length.map(|length| bytes[..length as usize].to_vec()),
            }
        }
    }

    /// `None` where the error says that there is no such attribute, or that there can be none.
    fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
        match result {
            Err(error)
                if matches!(
                    error.raw_os_error(),
                    Some(libc::ENODATA | libc::EOPNOTSUPP | libc::ENOSYS)
                ) =>
            {
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    pub fn names(file: &File) -> io::Result<Vec<CString>> {
        // SAFETY: `fetch` passes room of that size.
        let list = if_present(fetch(|room, size| unsafe {
            libc::flistxattr(file.as_raw_fd(), room.cast(), size)
        }))?;
        let list = list.unwrap_or_default();
        let names = list.split_inclusive(|&byte| byte == 0);
        Ok(names
            .filter_map(|name| CStr::from_bytes_with_nul(name).ok())
            .map(CString::from)
            .collect())
    }

    pub fn get(file: &File, name: &CStr) -> io::Result<Option<Vec<u8>>> {
        // SAFETY: the name ends with a zero byte, and `fetch` passes room of that size.
        if_present(fetch(|room, size| unsafe {
            libc::fgetxattr(file.as_raw_fd(), name.as_ptr(), room, size)
        }))
    }

    pub fn set(file: &File, name: &CStr, value: &[u8]) -> io::Result<()> {
        // SAFETY: the name ends with a zero byte, and the value is only read.
        checked(unsafe {
            libc::fsetxattr(
                file.as_raw_fd(),
                name.as_ptr(),
                value.as_ptr().cast(),
                value.len(),
                0,
            )
        })
        .map(drop)
    }

    /// Succeeds if the file does not have the attribute afterwards.
    pub fn remove(file: &File, name: &CStr) -> io::Result<()> {
        if get(file, name).is_ok_and(|value| value.is_none()) {
            return Ok(());
        }
        // SAFETY: the name ends with a zero byte.
        checked(unsafe { libc::fremovexattr(file.as_raw_fd(), name.as_ptr()) }).map(drop)
    }

    fn get_by_path(path: &Path, name: &CStr) -> io::Result<Option<Vec<u8>>> {
        let path = c_path(path)?;
        // SAFETY: both end with a zero byte, and `fetch` passes room of that size.
        if_present(fetch(|room, size| unsafe {
            libc::getxattr(path.as_ptr(), name.as_ptr(), room, size)
        }))
    }

    pub fn acl_at(path: &Path) -> io::Result<Option<Vec<u8>>> {
        get_by_path(path, ACL)
    }

    pub fn has_default_acl(folder: &Path) -> bool {
        get_by_path(folder, c"system.posix_acl_default").is_ok_and(|acl| acl.is_some())
    }
}

#[cfg(not(target_os = "linux"))]
mod elsewhere {
    use super::*;

    pub fn names(_: &File) -> io::Result<Vec<CString>> {
        Ok(Vec::new())
    }

    pub fn get(_: &File, _: &CStr) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &CStr, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File, _: &CStr) -> io::Result<()> {
        Ok(())
    }

    pub fn acl_at(_: &Path) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn has_default_acl(_: &Path) -> bool {
        false
    }
}

#[cfg(not(target_os = "linux"))]
pub use elsewhere::*;
#[cfg(target_os = "linux")]
pub use linux::*;
