//! "The range decoder".

use crate::adaptive::Row;
use crate::notation::{Result, must};

pub struct RangeDecoder<'a> {
    unread: &'a [u8],
    code: u64,
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        let mut decoder = Self {
            unread: stream,
            code: 0,
            range: u64::MAX,
        };
        decoder.read_word();
        decoder.read_word();
        decoder
    }

    fn read_word(&mut self) {
        for _ in 0..4 {
            self.code = self.code << 8 | u64::from(*self.unread.split_off_first().unwrap_or(&0));
        }
    }

    fn narrow(&mut self, offset: u64, size: u64) {
        self.code -= offset;
        self.range = size;
        if self.range < 1 << 32 {
            self.read_word();
            self.range <<= 32;
        }
    }

    pub fn symbol(&mut self, starts: &Row) -> u64 {
        let start = |s: usize| starts.get(s).map_or(32768, |&start| start as u64);
        let unit = self.range >> 15;
        let point = (self.code / unit).min(32767);
        let s = (0..16)
            .rfind(|&s| start(s) <= point)
            .expect("starts[0] is 0");
        self.narrow(unit * start(s), unit * (start(s + 1) - start(s)));
        s as u64
    }

    pub fn flag(&mut self, chance: u64) -> bool {
        let split = (self.range >> 15) * chance;
        let flag = self.code < split;
        if flag {
            self.narrow(0, split);
        } else {
            self.narrow(split, self.range - split);
        }
        flag
    }

    pub fn plain(&mut self, w: u64) -> u64 {
        match w {
            0 => 0,
            1..=16 => {
                let unit = self.range >> w;
                let v = (self.code / unit).min((1 << w) - 1);
                self.narrow(unit * v, unit);
                v
            }
            _ => self.plain(16) | self.plain(w - 16) << 16,
        }
    }

    pub fn finish(self) -> Result<()> {
        must(
            self.unread.is_empty(),
            "all of a range coder's stream is read",
        )
    }
}
