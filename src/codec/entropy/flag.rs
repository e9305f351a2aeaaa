//! Adaptive coding of yes and no.

use super::Coder;

/// The chance of a flag, learned from its past.
#[derive(Clone, Copy)]
pub struct Flag {
    /// Out of 65536.
    chance: u16,
    uses: u8,
}

impl Default for Flag {
    fn default() -> Self {
        Self {
            chance: 1 << 15,
            uses: 0,
        }
    }
}

impl Flag {
    /// Codes the flag. The chance follows the mean at first, and the last 128 or so later.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, flag: bool) -> bool {
        let flag = coder.flag((self.chance >> 1).max(1), flag);
        let shift = (u32::from(self.uses) + 2).ilog2();
        if flag {
            self.chance += (u16::MAX - self.chance).div_ceil(1 << shift);
        } else {
            self.chance -= self.chance.div_ceil(1 << shift);
        }
        self.uses = self.uses.saturating_add(1);
        flag
    }
}
