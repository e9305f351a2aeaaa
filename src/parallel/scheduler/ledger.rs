//! The account of a pipeline's memory. It takes no locks and starts no threads.
//!
//! A block has a *claim* on its buffers from before it is read until it is written. A thread has a
//! [`Desk`] while it codes a block or helps with its pieces. A claim is granted only if it leaves
//! room for one desk, so claimed blocks can always be finished one by one. Buffers and desks that
//! are not in use are kept for reuse, and are the first to go when room is short.

use crate::codec::Shelf;
use crate::codec::{Need, Scratch};
use crate::kernel::buffer::Buffer;
use std::sync::{Arc, Mutex};

/// A block's memory on both sides of its coding.
#[derive(Default)]
pub struct Buffers {
    pub input: Buffer,
    pub output: Buffer,
}

impl Buffers {
    /// What they will hold once they have served this need.
    fn size_for(&self, need: Need) -> usize {
        self.input.capacity().max(need.input) + self.output.capacity().max(need.output)
    }
}

/// A thread's working memory.
pub struct Desk {
    pub scratch: Scratch,
    /// For input that the thread fetches itself, so that it is in its cache.
    pub fetched: Buffer,
    /// The scratch's crew uses it too.
    pub piece: Arc<Mutex<Shelf>>,
    /// The sum of the needs that it has served. Each method leaves its own memory behind, so
    /// nothing less is sure to cover it.
    charge: usize,
}

impl Desk {
    pub fn new(scratch: Scratch, piece: Arc<Mutex<Shelf>>) -> Self {
        Self {
            scratch,
            fetched: Buffer::default(),
            piece,
            charge: 0,
        }
    }
}

pub struct Ledger {
    room: usize,
    /// The most desks in use.
    seats: usize,
    /// Bytes for claims, for desks in use, for threads' stacks, and for what is kept.
    claimed: usize,
    working: usize,
    stacks: usize,
    kept: usize,
    /// The number of desks in use.
    pub seated: usize,
    spare_buffers: Vec<Buffers>,
    spare_desks: Vec<Desk>,
}

impl Ledger {
    pub fn new(room: usize, seats: usize) -> Self {
        Self {
            room,
            seats,
            claimed: 0,
            working: 0,
            stacks: 0,
            kept: 0,
            seated: 0,
            spare_buffers: Vec::new(),
            spare_desks: Vec::new(),
        }
    }

    /// How many blocks with this need one call should have under way.
    pub fn depth(&self, need: Need) -> usize {
        /// Blocks with less than this are coded so soon that each worker wants another waiting.
        const SHORT: usize = 3 << 20;
        let workers = (self.room / need.total().max(1)).clamp(1, self.seats);
        // One more lets reading or writing overlap the work.
        let wanted = if need.buffers() <= SHORT { workers } else { 1 };
        let left = self.room.saturating_sub(workers * need.total());
        workers + (left / need.buffers().max(1)).min(wanted)
    }

    /// Whether claims can grow by `more` and still leave room for a desk of this size.
    pub fn can_claim(&self, more: usize, desk: usize) -> bool {
        (self.claimed + more + self.stacks).saturating_add(self.working.max(desk)) <= self.room
    }

    /// Makes a claim of `held` bytes cover `need`, and returns its new size. A new claim gets
    /// used buffers if they fit. `desk` is as for [`can_claim`](Self::can_claim).
    pub fn claim(&mut self, held: usize, buffers: &mut Buffers, need: Need, desk: usize) -> usize {
        if buffers.size_for(Need::default()) == 0
            && let Some(mut spare) = self.spare_buffers.pop()
        {
            self.kept -= spare.size_for(Need::default());
            // Beside heavy work fresh pages cost no time, and they count only once they are written.
            if need.working() > need.buffers() && need.input > need.output / 2 {
                spare.output = Buffer::default();
            }
            // Buffers much too large would keep other blocks waiting.
            let size = spare.size_for(need);
            let excess = size - need.buffers();
            if excess == 0 || excess <= self.share() && self.can_claim(size, desk) {
                *buffers = spare;
            }
        }
        let size = buffers.size_for(need);
        self.claimed = self.claimed - held + size;
        self.make_room();
        size
    }

    /// Ends a claim of `held` bytes.
    pub fn release(&mut self, held: usize, mut buffers: Buffers) {
        self.claimed -= held;
        let size = buffers.size_for(Need::default());
        if size > 0 && self.spare_buffers.len() <= 2 * self.seats {
            buffers.input.clear();
            buffers.output.clear();
            self.kept += size;
            self.spare_buffers.push(buffers);
            self.make_room();
        }
    }

    /// Whether a thread may start on work that takes so many bytes. One always may.
    pub fn can_seat(&self, bytes: usize) -> bool {
        self.seated == 0 || self.seated < self.seats && self.has_room_for(bytes)
    }

    /// The desk used last if that wastes little, or else a `new` one.
    pub fn seat(&mut self, bytes: usize, new: impl FnOnce() -> Desk) -> Desk {
        let spare = self.spare_desks.pop().filter(|desk| {
            self.kept -= desk.charge;
            desk.charge <= self.share() && self.has_room_for(desk.charge.saturating_add(bytes))
        });
        let mut desk = spare.unwrap_or_else(new);
        desk.charge += bytes;
        self.working += desk.charge;
        self.seated += 1;
        self.make_room();
        desk
    }

    pub fn unseat(&mut self, desk: Desk) {
        self.working -= desk.charge;
        self.seated -= 1;
        self.kept += desk.charge;
        self.spare_desks.push(desk);
        self.make_room();
    }

    /// Whether so little could be wasted for every seat, with most of the room still there.
    pub fn is_slight(&self, bytes: usize) -> bool {
        bytes <= self.share() && self.has_room_for(self.seats * bytes)
    }

    /// Counts a new thread's stack, unless that would crowd out the work or a `desk`.
    pub fn add_stack(&mut self, bytes: usize, desk: usize) -> bool {
        let fits = self.stacks + bytes <= self.room / 8 && self.can_claim(bytes, desk);
        if fits {
            self.stacks += bytes;
            self.make_room();
        }
        fits
    }

    pub fn remove_stack(&mut self, bytes: usize) {
        self.stacks -= bytes;
    }

    /// Frees all that is kept for reuse.
    pub fn clear_spares(&mut self) {
        self.spare_buffers.clear();
        self.spare_desks.clear();
        self.kept = 0;
    }

    /// What each seat may waste for the sake of reuse.
    fn share(&self) -> usize {
        self.room / (4 * self.seats)
    }

    fn has_room_for(&self, bytes: usize) -> bool {
        // With 32 bits, the needs of two of the largest blocks overflow.
        let parts = [self.claimed, self.working, self.stacks];
        parts.into_iter().fold(bytes, usize::saturating_add) <= self.room
    }

    fn make_room(&mut self) {
        while self.kept > 0 && !self.has_room_for(self.kept) {
            self.kept -= match self.spare_desks.pop() {
                Some(desk) => desk.charge,
                None => self.spare_buffers.remove(0).size_for(Need::default()),
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn needs_that_overflow_together_do_not_fit() {
        let (mut ledger, huge) = (Ledger::new(1 << 30, 2), usize::MAX - 10);
        ledger.seat(huge, || Desk::new(Scratch::default(), Arc::default()));
        assert!(!ledger.can_seat(100) && !ledger.can_claim(100, 0));
    }
}
