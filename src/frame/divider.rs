//! Choosing cuts by content, so that they come back to the same places after a change.
//!
//! Each byte doubles a hash and adds a random word, so the hash forgets all but the last 64 bytes. A piece
//! ends where it is small. Every byte is looked at once at most, whether or not there are such places.

const MEMORY: usize = u64::BITS as usize;

/// The outputs of SplitMix64.
static WORDS: [u64; 256] = {
    let (mut words, mut index) = ([0; 256], 0);
    while index < 256 {
        let mut word = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        words[index] = word ^ word >> 31;
        index += 1;
    }
    words
};

pub struct Divider {
    /// The least length of a piece. On average it goes on for half as long again.
    pub least: usize,
    /// How much of the piece has been passed, and the hash there.
    passed: usize,
    hash: u64,
}

impl Divider {
    /// Only one piece in 400 then runs into the end of its block, where a cut depends on the last.
    pub fn new(block_size: usize) -> Self {
        Self {
            least: block_size / 4,
            passed: 0,
            hash: 0,
        }
    }

    pub fn start_piece(&mut self) {
        (self.passed, self.hash) = (0, 0);
    }

    /// Where the piece ends, if that is within what has come of it.
    pub fn find(&mut self, piece: &[u8]) -> Option<usize> {
        let (from, small) = (
            self.passed.max(self.least - MEMORY),
            u64::MAX / (self.least as u64 / 2),
        );
        let mut hash = self.hash;
        for (index, &byte) in piece.get(from..)?.iter().enumerate() {
            hash = (hash << 1).wrapping_add(WORDS[usize::from(byte)]);
            if hash < small && from + index >= self.least {
                return Some(from + index + 1);
            }
        }
        (self.passed, self.hash) = (piece.len(), hash);
        None
    }
}
