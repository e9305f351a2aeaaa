//! "Parity": the records after each group, and the codewords that they complete.

use crate::frames::Stream;
use crate::notation::{Fields, Result, crc, must, size};

/// The fields that all records of a group share.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    length: u64,
    stripes: u64,
    cells: u64,
    checks: u64,
}

impl Shape {
    fn n(self) -> u64 {
        self.stripes * self.cells
    }

    fn records(self) -> u64 {
        self.stripes * self.checks
    }

    fn width(self) -> u64 {
        self.length.div_ceil(self.n())
    }

    fn check(self) -> Result<()> {
        must(self.length <= 1 << 25, "a group has at most 2**25 bytes")?;
        must(
            (1..=self.length).contains(&self.n()),
            "a group has 1 to length cells",
        )?;
        must(
            self.cells + 2 * self.checks <= 255,
            "a codeword has at most 255 symbols",
        )?;
        must(
            (1..=1 << 16).contains(&self.records()),
            "a group has 1 to 2**16 records",
        )?;
        must(self.width() <= 8192, "a cell has at most 8192 bytes")?;
        let bytes = self.records() * (32 + self.width());
        must(
            bytes <= self.length / 5 * 3 + 16384,
            "a group has not too much parity",
        )
    }
}

/// The groups of one frame.
pub struct Groups {
    /// Where the present one starts.
    start: usize,
    /// Its shape, from its first record to its last.
    shape: Option<Shape>,
    payloads: Vec<Vec<u8>>,
}

impl Groups {
    pub fn new(start: usize) -> Self {
        Self {
            start,
            shape: None,
            payloads: Vec::new(),
        }
    }

    pub fn is_amid_parity(&self) -> bool {
        self.shape.is_some()
    }

    /// Whether the parity of a group ends at this place in the stream.
    pub fn end_at(&self, at: usize) -> bool {
        self.start == at
    }

    pub fn record(
        &mut self,
        mut body: Fields,
        stream: &mut Stream,
        broken_promises: &mut Vec<&'static str>,
    ) -> Result<()> {
        let shape = Shape {
            length: body.number(4)?,
            stripes: body.number(2)?,
            cells: body.number(1)?,
            checks: body.number(1)?,
        };
        let (index, mask, checksum) = (body.number(2)?, body.bytes(2)?, body.number(4)?);
        body.finish()?;
        shape.check()?;
        must(
            size(index) == self.payloads.len(),
            "parity records come in order",
        )?;
        match self.shape.replace(shape) {
            Some(before) => must(shape == before, "the records of a group agree")?,
            None => must(
                size(shape.length) == stream.record - self.start,
                "a group's length",
            )?,
        }

        let stored = stream.take(size(8 + shape.width()))?;
        must(crc(stored) == checksum, "a parity record's checksum")?;
        let payload = stored.iter().zip(mask.iter().cycle()).map(|(a, b)| a ^ b);
        self.payloads.push(payload.collect());

        if index + 1 == shape.records() {
            let group = &stream.bytes[self.start..][..size(shape.length)];
            if !(0..shape.stripes).all(|stripe| self.has_codewords(shape, group, stripe)) {
                broken_promises.push("each stripe has two codewords");
            }
            *self = Self::new(stream.at);
        }
        Ok(())
    }

    fn has_codewords(&self, shape: Shape, group: &[u8], stripe: u64) -> bool {
        let (mut first, mut second) = (Vec::new(), Vec::new());
        let bound = |i: u64| size(i * shape.length / shape.n());
        for i in (stripe..shape.n()).step_by(size(shape.stripes)) {
            let mut cell = group[bound(i)..bound(i + 1)].to_vec();
            second.push(crc(&cell).to_le_bytes()[..4].to_vec());
            cell.resize(size(shape.width()), 0);
            first.push(cell);
        }
        for payload in self.payloads[size(stripe)..]
            .iter()
            .step_by(size(shape.stripes))
        {
            second.extend([payload[..4].to_vec(), payload[4..8].to_vec()]);
            first.push(payload[8..].to_vec());
        }
        is_codeword(&first, shape.checks) && is_codeword(&second, 2 * shape.checks)
    }
}

fn is_codeword(symbols: &[Vec<u8>], r: u64) -> bool {
    // In round `j`, symbol `i` has been multiplied by `(i + 1)**j`.
    let mut terms = symbols.to_vec();
    (0..r).all(|_| {
        let mut sums = vec![0; terms[0].len()];
        for (term, factor) in terms.iter_mut().zip(1..=255) {
            for (sum, byte) in sums.iter_mut().zip(term) {
                *sum ^= *byte;
                *byte = times(*byte, factor);
            }
        }
        sums.iter().all(|&sum| sum == 0)
    })
}

/// The product of two polynomials modulo `0x11D`.
fn times(a: u8, b: u8) -> u8 {
    (0..8).rfold(0, |product: u8, k| {
        let times_x = product << 1 ^ ((product >> 7) * 0x1D);
        times_x ^ ((b >> k & 1) * a)
    })
}

#[test]
fn each_power_counts_in_a_codeword() {
    // 1 + 2 + 3 and 1 * 1 + 2 * 2 + 3 * 3 are 0, but 1 * 1 * 1 + 2 * 2 * 2 + 3 * 3 * 3 is not.
    let symbols = [vec![1], vec![2], vec![3]];
    assert!(is_codeword(&symbols, 2) && !is_codeword(&symbols, 3));
    assert_eq!(times(0x80, 2), 0x1D);
}
