//! Copying from a mapped file that another process may cut short.
//!
//! Touching a mapped page beyond the file's end raises SIGBUS. The handler puts zeros in the place
//! of the mapping so that the copy can finish, and the bytes are then read in the ordinary way,
//! which gives the proper error.

use std::cell::Cell;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::OnceLock;
use std::sync::atomic::{Ordering::SeqCst, compiler_fence};
use std::{io, mem, ptr};

thread_local! {
    /// The pages that this thread is copying from. The handler clears it.
    static GUARDED: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
}

/// A multiple of every page size, so that a mapping starts at the first byte asked for.
const ALIGNMENT: u64 = 64 << 10;
/// Mapped pages count as memory in use, so a large block is copied in parts.
const PART: usize = 4 << 20;
/// Unmapping interrupts every core. For a block that is coded in a millisecond, that costs more
/// than the kernel's copy does.
const LEAST_PART: usize = 2 << 20;

extern "C" fn on_bus_error(_: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: the kernel passes valid details. Only pages that `try_copy` has mapped, and to which
    // no reference exists, are replaced. The calls are plain system calls, so safe in a handler.
    unsafe {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_FIXED;
        let ours = GUARDED
            .take()
            .filter(|&(start, length)| (start..start + length).contains(&(*info).si_addr().addr()));
        if ours.is_none_or(|(start, length)| {
            libc::mmap(start as _, length, libc::PROT_READ, flags, -1, 0) == libc::MAP_FAILED
        }) {
            super::ending::die_of(libc::SIGBUS);
        }
    }
}

/// Installs the handler, unless SIGBUS was inherited as blocked: then a fault would kill at once.
pub(super) fn is_guarded() -> bool {
    static INSTALLED: OnceLock<bool> = OnceLock::new();
    // SAFETY: zeros are a valid action, and the handler has the signature that `SA_SIGINFO` asks
    // for.
    *INSTALLED.get_or_init(|| unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        !super::call::is_blocked(libc::SIGBUS)
            && libc::sigaction(libc::SIGBUS, &action, ptr::null_mut()) == 0
    })
}

/// Fills `room` from `offset`.
pub fn copy_mapped(file: &File, mut offset: u64, room: &mut [u8]) -> io::Result<()> {
    for part in room.chunks_mut(PART) {
        if !(part.len() >= LEAST_PART && is_guarded() && try_copy(file, offset, part)) {
            file.read_exact_at(part, offset)?;
        }
        offset += part.len() as u64;
    }
    Ok(())
}

fn try_copy(file: &File, offset: u64, room: &mut [u8]) -> bool {
    let skip = (offset % ALIGNMENT) as usize;
    let Ok(map) = memmap2::MmapOptions::new()
        .offset(offset - skip as u64)
        .len(skip + room.len())
        .map_raw_read_only(file)
    else {
        return false;
    };
    GUARDED.set(Some((map.as_ptr().addr(), map.len())));
    compiler_fence(SeqCst);
    // SAFETY: the mapping is `skip` longer than `room`, and stays readable through the handler. It
    // is read once, through a raw pointer, so a change meanwhile gives other bytes and nothing
    // worse.
    unsafe { ptr::copy_nonoverlapping(map.as_ptr().add(skip), room.as_mut_ptr(), room.len()) };
    compiler_fence(SeqCst);
    GUARDED.take().is_some()
}
