//! An allocator that asks for huge pages, and ends the process in good order if memory runs out.
//!
//! Block sorting jumps about in tens of megabytes, and with small pages most jumps would miss the
//! TLB.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::ptr;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

const HUGE_PAGE: usize = 2 << 20;
/// From about half a huge page on, clearing a whole one is quicker than taking small ones singly.
const LEAST_HUGE: usize = 960 << 10;

/// The length of its own mapping, if an allocation gets one.
fn mapped_length(layout: Layout) -> Option<usize> {
    (cfg!(target_os = "linux") && layout.size() >= LEAST_HUGE && layout.align() <= HUGE_PAGE)
        .then(|| layout.size().next_multiple_of(HUGE_PAGE))
}

/// Zeroed memory that starts on a huge page, or null.
fn map(length: usize) -> *mut u8 {
    let (access, flags) = (
        libc::PROT_READ | libc::PROT_WRITE,
        libc::MAP_PRIVATE | libc::MAP_ANON,
    );
    // SAFETY: the mapping is new, and the other calls stay within it: `skip` is below the one huge
    // page that was added to its length.
    unsafe {
        let base = libc::mmap(ptr::null_mut(), length + HUGE_PAGE, access, flags, -1, 0);
        if base == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        let skip = base.addr().wrapping_neg() % HUGE_PAGE;
        let start = base.byte_add(skip);
        if skip > 0 {
            libc::munmap(base, skip);
        }
        libc::munmap(start.byte_add(length), HUGE_PAGE - skip);
        #[cfg(target_os = "linux")]
        libc::madvise(start, length, libc::MADV_HUGEPAGE);
        start.cast()
    }
}

fn or_exit(pointer: *mut u8, size: usize) -> *mut u8 {
    if pointer.is_null() {
        exit(size)
    } else {
        pointer
    }
}

/// Nothing here may allocate.
#[cold]
fn exit(size: usize) -> ! {
    let _held = super::temporary::remove_all();
    let mut line = std::io::Cursor::new([0; 160]);
    let _ = writeln!(
        line,
        "dcz: out of memory for {size} more bytes; use fewer threads (-T), a limit (-M) or \
         smaller blocks (-B)"
    );
    // SAFETY: the cursor has not gone beyond its array.
    unsafe {
        libc::write(
            libc::STDERR_FILENO,
            line.get_ref().as_ptr().cast(),
            line.position() as usize,
        );
        libc::_exit(1)
    }
}

// SAFETY: a layout alone decides whether its memory is a mapping or the system allocator's, so each
// is returned to where it came from. A mapping is long enough, zeroed, and aligned to a huge page.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        or_exit(
            mapped_length(layout).map_or_else(|| unsafe { System.alloc(layout) }, map),
            layout.size(),
        )
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        or_exit(
            mapped_length(layout).map_or_else(|| unsafe { System.alloc_zeroed(layout) }, map),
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
