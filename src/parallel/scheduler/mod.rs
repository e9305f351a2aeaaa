//! A pipeline's workers and memory, which all its calls share.
//!
//! Workers start when there is work for them, and stay until the pipeline is dropped. Each takes
//! the oldest block that waits, or else helps with the pieces of one that is being coded. A thread
//! that cannot start is done without: a calling thread can do all the work itself.
//!
//! One lock guards the queue and the [`ledger`]. It is never held while anything is coded.

mod batch;
mod claim;
mod ledger;
mod state;
mod workers;

pub use claim::Claim;
pub use ledger::Desk;
pub use state::{Call, Scheduler};
pub use workers::STACK;
