//! The Unix side.

#![allow(unsafe_code)]

mod access;
mod allocator;
mod attributes;
mod call;
mod children;
mod disk;
mod ending;
mod files;
mod inherited;
mod map;
mod memory;
mod signals;
mod streams;
mod temporary;
mod terminal;

pub use access::Access;
pub use allocator::{Allocator, be_frugal};
pub use children::{child, hand_down, pipe, share_broken_pipe};
pub use disk::{shared_disk, start_writing, sync_disk, sync_file, sync_folder, was_written};
pub use ending::set_failure_status;
pub use files::*;
pub use inherited::{descriptor_named, inherited, note_inheritance, stdin, stdout};
pub use map::copy_mapped;
pub use memory::memory_bounds;
pub use signals::{Live, die_of_broken_pipe, finish, stop_was_asked};
pub use streams::{bytes_waiting, stdout_is_pipe, wait_to_read, wait_to_write, widen_pipe};
pub use temporary::Temporary;
pub use terminal::{Screen, terminal_size};

/// Whether [`copy_mapped`] can be used.
pub const CAN_MAP: bool = true;

/// Must come first, before any thread starts.
pub fn start() {
    allocator::start();
    access::start();
    signals::start();
}
