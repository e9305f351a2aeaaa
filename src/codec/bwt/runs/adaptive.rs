//! Run coders that learn as they go, and send no tables.
//!
//! Neither class of a run helps to predict the other. Each is a long chain of dependent
//! instructions, and so the CPU can run the two chains side by side.

use super::{ClassReader, LENGTHS, Piece, RANKS, put_plain_bits};
use crate::codec::entropy::{Coder, RangeDecoder, RangeEncoder};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::simd::{Row, SHARED, Simd};
use crate::tune::t;

/// A predictor of runs.
pub trait Model {
    /// Codes the class of a run's rank and that of its length, each with its own coder.
    fn code(
        &mut self,
        simd: impl Simd,
        coders: &mut [impl Coder; 2],
        byte: u8,
        classes: [usize; 2],
    ) -> [usize; 2];
}

/// Writes the plain bits to `bits`, and returns the streams of ranks and of lengths.
#[inline(always)]
pub fn put(
    simd: impl Simd,
    mut model: impl Model,
    piece: &Piece,
    bits: &mut BitWriter,
) -> Vec<Vec<u8>> {
    let mut words = [Vec::new(), Vec::new()];
    let mut coders = words.each_mut().map(RangeEncoder::new);
    for (byte, rank, length) in piece.runs(0..piece.runs.len()) {
        let classes = [RANKS.class(rank), LENGTHS.class(length)];
        model.code(simd, &mut coders, byte, classes);
        put_plain_bits(bits, (0, 0), classes, rank, length);
    }
    let [ranks, lengths] = coders;
    ranks.finish();
    lengths.finish();
    words.into()
}

/// The reading direction.
pub struct Reader<'a, M> {
    model: M,
    coders: [RangeDecoder<'a>; 2],
}

impl<'a, M> Reader<'a, M> {
    #[inline(always)]
    pub fn new(model: M, [ranks, lengths]: [&'a [u8]; 2]) -> Self {
        Self {
            model,
            coders: [RangeDecoder::new(ranks), RangeDecoder::new(lengths)],
        }
    }
}

impl<M: Model> ClassReader for Reader<'_, M> {
    #[inline(always)]
    fn take(&mut self, simd: impl Simd, _: &mut BitReader, byte: u8) -> Option<[usize; 2]> {
        Some(self.model.code(simd, &mut self.coders, byte, [0, 0]))
    }

    #[inline(always)]
    fn is_spent(&self) -> bool {
        self.coders[0].is_spent() && self.coders[1].is_spent()
    }
}

/// A row for each value of one context.
type Table = [Row; 256];

/// The memory of a model.
#[derive(Default)]
pub struct Memory {
    tables: Vec<Table>,
    own: Vec<[Past; 2]>,
}

impl Memory {
    fn fresh<const N: usize>(&mut self, row: Row) -> (&mut [[Table; N]; 2], &mut [[Past; 2]; 256]) {
        self.tables.clear();
        self.tables.resize(2 * N, [row; 256]);
        self.own = vec![Default::default(); 256];
        let tables = self
            .tables
            .as_chunks_mut()
            .0
            .try_into()
            .expect("there are two sets of N");
        (
            tables,
            self.own
                .first_chunk_mut()
                .expect("there is one for each byte"),
        )
    }
}

/// What is remembered of one kind of class, over all runs or over those of one byte.
#[derive(Clone, Copy, Default)]
struct Past {
    /// The last two classes, the latest in the low four bits.
    recent: u8,
    /// Running means of 16 times the class.
    quick: u8,
    slow: u16,
}

impl Past {
    #[inline(always)]
    fn note(&mut self, class: usize) {
        let class = class as u8;
        self.recent = self.recent << 4 | class;
        self.quick = self.quick - self.quick / 4 + 4 * class;
        self.slow = self.slow - self.slow / 16 + 16 * u16::from(class);
    }
    #[inline(always)]
    fn last(self) -> u8 {
        self.recent & 15
    }
    #[inline(always)]
    fn q(self) -> u8 {
        ROOTS[usize::from(self.quick)]
    }
    #[inline(always)]
    fn s(self) -> u8 {
        ROOTS[usize::from(self.slow >> 4) & 255]
    }
}

static ROOTS: [u8; 256] = {
    let mut c = [0; 256];
    let mut i = 0usize;
    while i < 256 {
        c[i] = i.isqrt() as u8;
        i += 1;
    }
    c
};

/// Averages two frequency tables per class.
pub struct Counts<'a> {
    tables: &'a mut [[Table; 2]; 2],
    own: &'a mut [[Past; 2]; 256],
    rank_mean: usize,
}

impl<'a> Counts<'a> {
    pub fn new(memory: &'a mut Memory) -> Self {
        let (tables, own) = memory.fresh(Row(std::array::from_fn(|class| {
            class as i16 * (SHARED / 16)
        })));
        Self {
            tables,
            own,
            rank_mean: 0,
        }
    }

    #[inline(always)]
    fn class(
        simd: impl Simd,
        coder: &mut impl Coder,
        tables: &mut [Table; 2],
        contexts: [u8; 2],
        class: usize,
    ) -> usize {
        let [first, second] = tables;
        let (first, second) = (
            &mut first[usize::from(contexts[0])],
            &mut second[usize::from(contexts[1])],
        );
        let class = coder.symbol(simd, simd.blend(*first, *second), class);
        *first = simd.adapt(*first, class, 5);
        *second = simd.adapt(*second, class, 7);
        class
    }
}

impl Model for Counts<'_> {
    #[inline(always)]
    fn code(
        &mut self,
        simd: impl Simd,
        coders: &mut [impl Coder; 2],
        byte: u8,
        classes: [usize; 2],
    ) -> [usize; 2] {
        let [own_rank, own_length] = &mut self.own[usize::from(byte)];
        let mean = (self.rank_mean >> 4) as u8 & 0xf0;
        let rank = Self::class(
            simd,
            &mut coders[0],
            &mut self.tables[0],
            [byte, mean | own_rank.quick >> 4],
            classes[0],
        );
        let length = Self::class(
            simd,
            &mut coders[1],
            &mut self.tables[1],
            [byte, mean | own_length.quick >> 4],
            classes[1],
        );
        self.rank_mean = self.rank_mean - (self.rank_mean >> 3) + (rank << 5);
        own_rank.quick = own_rank.quick / 2 + 8 * rank as u8;
        own_length.quick = own_length.quick / 2 + 8 * length as u8;
        [rank, length]
    }
}

/// Adds up the scores of `N` contexts per class; see [`HashedModel`](crate::codec::entropy::HashedModel).
pub struct Mixer<'a, const N: usize> {
    tables: &'a mut [[Table; N]; 2],
    own: &'a mut [[Past; 2]; 256],
    all: [Past; 2],
    runs: u32,
    rate: i16,
}

pub type Light<'a> = Mixer<'a, 3>;
pub type Full<'a> = Mixer<'a, 7>;

impl<'a, const N: usize> Mixer<'a, N> {
    pub fn new(memory: &'a mut Memory) -> Self {
        let (tables, own) = memory.fresh(Row::default());
        Self {
            tables,
            own,
            runs: 0,
            rate: 0,
            all: Default::default(),
        }
    }

    #[inline(always)]
    fn scores(&self, simd: impl Simd, kind: usize, contexts: &[u8; 7]) -> Row {
        let mut scores = self.tables[kind][0][usize::from(contexts[0])];
        for index in 1..N {
            scores = simd.add(
                scores,
                self.tables[kind][index][usize::from(contexts[index])],
            );
        }
        scores
    }

    #[inline(always)]
    fn learn(&mut self, simd: impl Simd, kind: usize, contexts: &[u8; 7], error: Row) {
        let dither = (self.runs.wrapping_mul(13) & 31) as i16;
        let steps = [
            simd.step(error, self.rate * 4, dither),
            simd.step(error, self.rate, dither),
        ];
        for index in 0..N {
            let row = &mut self.tables[kind][index][usize::from(contexts[index])];
            *row = simd.add(*row, steps[usize::from(index >= 1)]);
        }
    }
}

#[inline(always)]
fn pair(a: u8, b: u8) -> u8 {
    a << 4 | b
}

impl<const N: usize> Model for Mixer<'_, N> {
    #[inline(always)]
    fn code(
        &mut self,
        simd: impl Simd,
        coders: &mut [impl Coder; 2],
        byte: u8,
        classes: [usize; 2],
    ) -> [usize; 2] {
        if self.runs % 64 == 0 {
            self.rate =
                (t(8, 500) + t(9, 5000) * t(10, 16) / (t(10, 16) + self.runs as usize / 64)) as i16;
        }
        self.runs += 1;
        let [ranks, lengths] = self.all;
        let [own_ranks, own_lengths] = self.own[usize::from(byte)];
        #[cfg(not(search))]
        let contexts = [
            [
                byte,
                pair(own_ranks.q(), own_ranks.last()),
                pair(ranks.q(), ranks.s()),
                0,
                ranks.recent,
                own_ranks.recent,
                pair(own_ranks.s(), own_lengths.q()),
            ],
            [
                byte,
                pair(own_lengths.q(), own_ranks.last()),
                pair(lengths.q(), ranks.s()),
                0,
                lengths.recent,
                own_lengths.recent,
                pair(own_lengths.s(), lengths.s()),
            ],
        ];
        #[cfg(search)]
        let contexts = {
            let mut f = [0u8; 32];
            for (i, p) in [ranks, lengths, own_ranks, own_lengths]
                .into_iter()
                .enumerate()
            {
                f[1 + i * 4..][..4].copy_from_slice(&[p.last(), p.recent >> 4, p.q(), p.s()]);
            }
            let mut c = [[byte; 7]; 2];
            for k in 0..2 {
                for i in 1..7 {
                    let v = t(30 + k * 10 + i, 0);
                    c[k][i] = pair(f[v / 32 % 32], f[v % 32]);
                }
            }
            c
        };
        let predictions = [
            simd.softmax(self.scores(simd, 0, &contexts[0])),
            simd.softmax(self.scores(simd, 1, &contexts[1])),
        ];
        let rank = coders[0].symbol(simd, predictions[0].starts, classes[0]);
        let length = coders[1].symbol(simd, predictions[1].starts, classes[1]);
        self.learn(simd, 0, &contexts[0], simd.error(&predictions[0], rank));
        self.learn(simd, 1, &contexts[1], simd.error(&predictions[1], length));
        self.all[0].note(rank);
        self.all[1].note(length);
        self.own[usize::from(byte)][0].note(rank);
        self.own[usize::from(byte)][1].note(length);
        [rank, length]
    }
}
