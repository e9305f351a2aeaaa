//! Who may use an output. It gives nobody access that its input denied.

use super::attributes::{self, ACL};
use super::call::unless_unsupported;
use std::ffi::CString;
use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const OWNER_ONLY: u32 = 0o700;
/// All but the set-id and sticky bits.
const PERMISSIONS: u32 = 0o777;
/// What `>` asks for.
const READ_AND_WRITE: u32 = 0o666;

static UMASK: AtomicU32 = AtomicU32::new(0o077);

/// The umask can only be read by setting it, which no other thread must see.
pub(super) fn start() {
    // SAFETY: `umask` cannot fail.
    unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        UMASK.store(mask as _, Relaxed);
    }
}

/// What a new file is to get. The default is what `>` would give.
#[derive(Default)]
pub struct Access(Option<Model>);

struct Model {
    owner: Option<u32>,
    group: u32,
    mode: u32,
    acl: Option<Vec<u8>>,
    /// Those named `user.*`.
    attributes: Vec<(CString, Vec<u8>)>,
    times: Option<FileTimes>,
}

impl Model {
    fn new(metadata: &Metadata, acl: io::Result<Option<Vec<u8>>>) -> Self {
        Self {
            owner: Some(metadata.uid()),
            group: metadata.gid(),
            // With an ACL, the group's bits are only its mask, and say nothing of who is denied.
            mode: metadata.mode() & if acl.is_ok() { PERMISSIONS } else { OWNER_ONLY },
            acl: acl.unwrap_or(None),
            attributes: Vec::new(),
            times: None,
        }
    }
}

impl Access {
    /// All that a regular file has. Its times are taken from before it was read.
    pub fn of_file(file: &File, before: &Metadata) -> io::Result<Self> {
        let names = attributes::names(file).unwrap_or_default().into_iter();
        let with_value = |name: CString| {
            attributes::get(file, &name)
                .ok()?
                .map(|value| (name, value))
        };
        let times = FileTimes::new().set_accessed(before.accessed()?);
        Ok(Self(Some(Model {
            attributes: names
                .filter(|name| name.to_bytes().starts_with(b"user."))
                .filter_map(with_value)
                .collect(),
            times: Some(times.set_modified(before.modified()?)),
            ..Model::new(&file.metadata()?, attributes::get(file, ACL))
        })))
    }

    /// For an output that is no copy of its input, or whose input is a named pipe or a device: no
    /// more than the input gives, or the umask allows.
    pub fn within(path: &Path, metadata: &Metadata) -> Self {
        let has_acl = !attributes::acl_at(path).is_ok_and(|acl| acl.is_none());
        let shared = if has_acl { 0 } else { metadata.mode() };
        Self(Some(Model {
            owner: None,
            mode: (OWNER_ONLY | shared) & READ_AND_WRITE & !UMASK.load(Relaxed),
            ..Model::new(metadata, Ok(None))
        }))
    }

    /// What `>` would give where this file is: it would keep who may use it.
    pub fn of_replaced(path: &Path, metadata: &Metadata) -> Self {
        Self(Some(Model::new(metadata, attributes::acl_at(path))))
    }

    pub fn is_default(&self) -> bool {
        self.0.is_none()
    }

    /// Until it has its model's group, a file is for its owner alone.
    pub(super) fn mode_to_create(&self) -> u32 {
        READ_AND_WRITE
            & if self.is_default() {
                PERMISSIONS
            } else {
                OWNER_ONLY
            }
    }

    /// Before Linux 6.0, a file without a name escapes the umask where there are no ACLs.
    pub(super) fn apply_umask(&self, file: &File, folder: &Path) -> io::Result<()> {
        let (mode, umask) = (self.mode_to_create(), UMASK.load(Relaxed));
        if self.is_default()
            && file.metadata()?.mode() & umask != 0
            && !attributes::has_default_acl(folder)
        {
            unless_unsupported(file.set_permissions(Permissions::from_mode(mode & !umask)))?;
        }
        Ok(())
    }

    /// Gives all but the owner, as far as that is allowed. What cannot be copied narrows the mode.
    pub fn give(&self, file: &File) -> io::Result<()> {
        let Some(model) = &self.0 else { return Ok(()) };
        let has_group = fchown(file, None, Some(model.group)).is_ok();
        for (name, value) in &model.attributes {
            // They grant nothing, so a file system that has no room for them does no harm.
            let _ = attributes::set(file, name, value);
        }
        let mut mode = model.mode;
        let has_acl = model
            .acl
            .as_ref()
            .is_some_and(|acl| has_group && attributes::set(file, ACL, acl).is_ok());
        // An ACL that came from the folder would take effect with the group's bits.
        if !has_acl && (attributes::remove(file, ACL).is_err() || model.acl.is_some()) {
            mode &= OWNER_ONLY;
        }
        if !has_group {
            // Another group gets no more than both the old group and everyone else had.
            let shared = mode >> 3 & mode & 7;
            mode = mode & OWNER_ONLY | shared << 3 | shared;
        }
        unless_unsupported(file.set_permissions(Permissions::from_mode(mode)))?;
        unless_unsupported(model.times.map_or(Ok(()), |times| file.set_times(times)))
    }

    /// This comes last, because a process may be allowed to give a file away but not to change or
    /// link another's. One that may not give it away keeps it.
    pub fn give_owner(&self, file: &File) {
        if let Some(Model {
            owner: owner @ Some(_),
            ..
        }) = self.0
        {
            let _ = fchown(file, owner, None);
        }
    }
}
