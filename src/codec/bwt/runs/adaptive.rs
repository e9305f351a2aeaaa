//! Run coders that learn as they go, and send no tables.
//!
//! Neither class of a run helps to predict the other. Each is a long chain of dependent
//! instructions, and so the CPU can run the two chains side by side.

use super::{ClassReader, LENGTHS, Piece, RANKS, put_plain_bits};
use crate::codec::entropy::{Coder, RangeDecoder, RangeEncoder};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::simd::{Prediction, Row, Simd};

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
    /// Tables for ranks and for lengths, each filled with its own row.
    fn fresh<const N: usize>(
        &mut self,
        rows: [Row; 2],
    ) -> (&mut [[Table; N]; 2], &mut [[Past; 2]; 256]) {
        self.tables.clear();
        for row in rows {
            self.tables.resize(self.tables.len() + N, [row; 256]);
        }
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

    /// Four bits each of the last class, the quick mean and the slow one. Small means differ most.
    #[inline(always)]
    fn digest(self) -> [u8; 3] {
        static ROOTS: [u8; 256] = {
            let (mut roots, mut mean) = ([0; 256], 0usize);
            while mean < 256 {
                roots[mean] = mean.isqrt() as u8;
                mean += 1;
            }
            roots
        };
        [
            self.recent & 15,
            ROOTS[usize::from(self.quick)],
            ROOTS[usize::from(self.slow >> 4) & 255],
        ]
    }
}

/// Roughly how the classes of ranks and of lengths fall in text, so that a short piece starts well.
const PRIORS: [Row; 2] = [
    Row([
        0, 6224, 10160, 13104, 15392, 18992, 21616, 24896, 27024, 29472, 30784, 31776, 32096,
        32352, 32528, 32656,
    ]),
    Row([
        0, 20304, 25552, 27840, 29152, 29968, 30528, 31248, 31840, 32096, 32352, 32496, 32592,
        32656, 32688, 32720,
    ]),
];

/// Averages two frequency tables per class.
pub struct Counts<'a> {
    tables: &'a mut [[Table; 2]; 2],
    own: &'a mut [[Past; 2]; 256],
    rank_mean: usize,
}

impl<'a> Counts<'a> {
    pub fn new(memory: &'a mut Memory) -> Self {
        let (tables, own) = memory.fresh(PRIORS);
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

const CONTEXTS: usize = 7;

/// Adds up the scores of several contexts per class, as
/// [`HashedModel`](crate::codec::entropy::HashedModel) does.
pub struct Full<'a> {
    tables: &'a mut [[Table; CONTEXTS]; 2],
    own: &'a mut [[Past; 2]; 256],
    all: [Past; 2],
    runs: u32,
    rate: i16,
}

impl<'a> Full<'a> {
    pub fn new(memory: &'a mut Memory) -> Self {
        let (tables, own) = memory.fresh(Default::default());
        Self {
            tables,
            own,
            runs: 0,
            rate: 0,
            all: Default::default(),
        }
    }

    #[inline(always)]
    fn predict(&self, simd: impl Simd, kind: usize, contexts: &[u8; CONTEXTS]) -> Prediction {
        let mut scores = self.tables[kind][0][usize::from(contexts[0])];
        for (table, &context) in self.tables[kind].iter().zip(contexts).skip(1) {
            scores = simd.add(scores, table[usize::from(context)]);
        }
        simd.softmax(scores)
    }

    /// What a byte does changes fastest as the sort moves on, so its row takes the larger steps.
    #[inline(always)]
    fn learn(&mut self, simd: impl Simd, kind: usize, contexts: &[u8; CONTEXTS], error: Row) {
        let dither = (self.runs.wrapping_mul(13) & 31) as i16;
        let steps = [
            simd.step(error, self.rate * 4, dither),
            simd.step(error, self.rate, dither),
        ];
        for (index, (table, &context)) in self.tables[kind].iter_mut().zip(contexts).enumerate() {
            let row = &mut table[usize::from(context)];
            *row = simd.add(*row, steps[index.min(1)]);
        }
    }
}

impl Model for Full<'_> {
    #[inline(always)]
    fn code(
        &mut self,
        simd: impl Simd,
        coders: &mut [impl Coder; 2],
        byte: u8,
        classes: [usize; 2],
    ) -> [usize; 2] {
        if self.runs.is_multiple_of(64) {
            self.rate = (500 + 80_000 / (16 + self.runs / 64)) as i16;
        }
        self.runs += 1;
        let ([ranks, lengths], [own_ranks, own_lengths]) = (self.all, self.own[usize::from(byte)]);
        let ([_, rank_quick, rank_slow], [_, length_quick, length_slow]) =
            (ranks.digest(), lengths.digest());
        let [own_rank, own_rank_quick, own_rank_slow] = own_ranks.digest();
        let [_, own_length_quick, own_length_slow] = own_lengths.digest();
        let contexts = [
            [
                byte,
                own_rank_quick << 4 | own_rank,
                rank_quick << 4 | rank_slow,
                0,
                ranks.recent,
                own_ranks.recent,
                own_rank_slow << 4 | own_length_quick,
            ],
            [
                byte,
                own_length_quick << 4 | own_rank,
                length_quick << 4 | rank_slow,
                0,
                lengths.recent,
                own_lengths.recent,
                own_length_slow << 4 | length_slow,
            ],
        ];
        let predictions = [
            self.predict(simd, 0, &contexts[0]),
            self.predict(simd, 1, &contexts[1]),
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
