//! An allocator that asks for huge pages, and ends the process in good order if memory runs out.
//!
//! Block sorting jumps about in tens of megabytes, and with small pages most jumps would miss the
//! TLB. But a huge page counts in full however little of it is used, so the end of an allocation gets
//! small ones once much is taken, and always under a limit.

use super::call::soft_limit;
use super::ending;
use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The global allocator of the command's programs.
pub struct Allocator;

const HUGE_PAGE: usize = 2 << 20;
/// From about half a huge page on, clearing a whole one is quicker than taking small ones singly.
const LEAST_HUGE: usize = 960 << 10;

/// Rounding up to huge pages saves time that only a quick run would notice, and those take little.
const MOST_ROUNDED_UP: usize = 32 << 20;
/// The bytes so far in mappings that are huge pages to their end.
static ROUNDED_UP: AtomicUsize = AtomicUsize::new(0);

/// Whether even memory that is never touched counts against a limit. The answer never changes.
fn is_space_limited() -> bool {
    static IS_LIMITED: OnceLock<bool> = OnceLock::new();
    *IS_LIMITED.get_or_init(|| {
        let limits: [Option<u64>; 2] =
            [soft_limit!(libc::RLIMIT_AS), soft_limit!(libc::RLIMIT_DATA)];
        limits != [None; 2]
    })
}

pub(super) fn start() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets an option.
    unsafe {
        // An arena keeps what was freed in it. Threads seldom allocate, so several can share one.
        let cores = libc::sysconf(libc::_SC_NPROCESSORS_ONLN);
        libc::mallopt(libc::M_ARENA_MAX, (cores / 4).clamp(1, 64) as libc::c_int);
    }
    if is_space_limited() {
        be_frugal();
    }
}

/// From now on, takes no more from the system than is asked for, and returns it soon.
pub fn be_frugal() {
    ROUNDED_UP.store(MOST_ROUNDED_UP, Relaxed);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only set options.
    unsafe {
        // An arena for each thread takes 64 MiB of address space, and keeps what was freed in it.
        libc::mallopt(libc::M_ARENA_MAX, 1);
        // This is the initial threshold. Unless it is set, it rises with each mapping that is freed.
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
    }
}

/// The length of its own mapping, if an allocation gets one.
fn mapped_length(layout: Layout) -> Option<usize> {
    /// No system has smaller pages.
    const PAGE: usize = 4 << 10;
    let is_mapped =
        cfg!(target_os = "linux") && layout.size() >= LEAST_HUGE && layout.align() <= PAGE;
    is_mapped.then(|| {
        layout
            .size()
            .next_multiple_of(if is_space_limited() { PAGE } else { HUGE_PAGE })
    })
}

/// Zeroed memory for `size` bytes, or null. It starts on a huge page if there is space to spare.
fn map(length: usize, size: usize) -> *mut u8 {
    let (access, flags) = (
        libc::PROT_READ | libc::PROT_WRITE,
        libc::MAP_PRIVATE | libc::MAP_ANON,
    );
    let padding = if is_space_limited() { 0 } else { HUGE_PAGE };
    // SAFETY: the mapping is new, and the other calls stay within it: `skip` is below the padding.
    unsafe {
        let mut start = libc::mmap(ptr::null_mut(), length + padding, access, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        if padding > 0 {
            let skip = start.addr().wrapping_neg() % padding;
            if skip > 0 {
                libc::munmap(start, skip);
            }
            start = start.byte_add(skip);
            libc::munmap(start.byte_add(length), padding - skip);
        }
        let huge = if ROUNDED_UP.load(Relaxed) >= MOST_ROUNDED_UP {
            size - size % HUGE_PAGE
        } else {
            ROUNDED_UP.fetch_add(length, Relaxed);
            length
        };
        #[cfg(target_os = "linux")]
        {
            libc::madvise(start, huge, libc::MADV_HUGEPAGE);
            if huge < length {
                libc::madvise(start.byte_add(huge), length - huge, libc::MADV_NOHUGEPAGE);
            }
        }
        #[cfg(not(target_os = "linux"))]
        let _ = huge;
        start.cast()
    }
}

/// Only the library's large allocations are ready for a refusal.
fn or_exit(pointer: *mut u8, size: usize) -> *mut u8 {
    if pointer.is_null() && !dcz::allocation_may_fail() {
        exit(size)
    } else {
        pointer
    }
}

/// Nothing here may allocate.
#[cold]
fn exit(size: usize) -> ! {
    let mut line = std::io::Cursor::new([0; 160]);
    let _ = writeln!(
        line,
        "dcz: out of memory for {size} more bytes; use fewer threads (-T), a limit (-M) or \
         smaller blocks (-B)"
    );
    ending::fail(&line.get_ref()[..line.position() as usize])
}

// SAFETY: a layout alone decides whether its memory is a mapping or the system allocator's, so each
// is returned to where it came from. A mapping is long enough, zeroed, and aligned to a page.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        or_exit(
            mapped_length(layout).map_or_else(
                || unsafe { System.alloc(layout) },
                |length| map(length, layout.size()),
            ),
            layout.size(),
        )
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        or_exit(
            mapped_length(layout).map_or_else(
                || unsafe { System.alloc_zeroed(layout) },
                |length| map(length, layout.size()),
            ),
            layout.size(),
        )
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        match mapped_length(layout) {
            // SAFETY: `map` returned this pointer for this length.
            Some(length) => drop(unsafe { libc::munmap(pointer.cast(), length) }),
            // SAFETY: the system allocator returned it for this layout.
            None => unsafe { System.dealloc(pointer, layout) },
        }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a valid layout and that `pointer` has
        // the old one. The copy is no longer than either block.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            if mapped_length(layout).is_none() && mapped_length(wanted).is_none() {
                return or_exit(System.realloc(pointer, layout, size), size);
            }
            let moved = self.alloc(wanted);
            ptr::copy_nonoverlapping(pointer, moved, size.min(layout.size()));
            self.dealloc(pointer, layout);
            moved
        }
    }
}
