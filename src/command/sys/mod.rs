//! What the command needs of the operating system beyond the standard library.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// The bounds on the process's memory in bytes, where there are any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryBounds {
    pub machine: Option<u64>,
    /// Beyond this the cgroup's processes are killed.
    pub group_max: Option<u64>,
    /// Beyond this they are slowed down.
    pub group_high: Option<u64>,
    /// `ulimit -v`.
    pub address_space: Option<u64>,
    /// `ulimit -d`.
    pub data: Option<u64>,
}
