//! "The run coders", which give the classes `r` and `l` of each run.

use crate::adaptive::{Row, adapt, blend, decode_scores, learn};
use crate::notation::{BitStream, Fields, Result, size};
use crate::prefix::PrefixCode;
use crate::range::RangeDecoder;

pub enum RunCoder<'a> {
    Tabled(Tabled),
    Counts(Box<Counts>, [RangeDecoder<'a>; 2]),
    Full(Box<Full>, [RangeDecoder<'a>; 2]),
}

impl<'a> RunCoder<'a> {
    pub fn new(number: u8, piece: &mut Fields<'a>) -> Result<Self> {
        if number == 0 {
            return Ok(Self::Tabled(Tabled::new()));
        }
        let decoders = [piece.section()?, piece.section()?].map(RangeDecoder::new);
        Ok(match number {
            1 => Self::Counts(Box::new(Counts::new()), decoders),
            _ => Self::Full(Box::new(Full::new()), decoders),
        })
    }

    pub fn classes(&mut self, byte: usize, stream: &mut BitStream) -> Result<(u64, u64)> {
        match self {
            Self::Tabled(tabled) => tabled.classes(byte, stream),
            Self::Counts(counts, decoders) => Ok(counts.classes(byte, decoders)),
            Self::Full(full, decoders) => Ok(full.classes(byte, decoders)),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Tabled(_) => Ok(()),
            Self::Counts(_, decoders) | Self::Full(_, decoders) => {
                decoders.into_iter().try_for_each(RangeDecoder::finish)
            }
        }
    }
}

pub struct Tabled {
    codes: Vec<PrefixCode>,
    runs: u64,
    mean: u64,
    size: Vec<usize>,
}

impl Tabled {
    fn new() -> Self {
        Self {
            codes: Vec::new(),
            runs: 0,
            mean: 0,
            size: vec![0; 256],
        }
    }

    fn classes(&mut self, byte: usize, stream: &mut BitStream) -> Result<(u64, u64)> {
        if self.runs.is_multiple_of(131072) {
            self.codes = (0..12)
                .map(|_| PrefixCode::read(stream))
                .collect::<Result<_>>()?;
        }
        self.runs += 1;
        let band = match self.mean / 16 {
            0..2 => 0,
            2..6 => 3,
            6..13 => 6,
            _ => 9,
        };
        let symbol = u64::from(self.codes[band + self.size[byte]].decode(stream)?);
        let (r, l) = (symbol / 16, symbol % 16);
        self.mean = self.mean - self.mean / 4 + 8 * r;
        self.size[byte] = usize::from(l > 0) + usize::from(l > 3);
        Ok((r, l))
    }
}

const FIRST_RANKS: Row = [
    0, 6224, 10160, 13104, 15392, 18992, 21616, 24896, 27024, 29472, 30784, 31776, 32096, 32352,
    32528, 32656,
];
const FIRST_LENGTHS: Row = [
    0, 20304, 25552, 27840, 29152, 29968, 30528, 31248, 31840, 32096, 32352, 32496, 32592, 32656,
    32688, 32720,
];

/// What ranks and lengths each have for themselves.
struct Tables {
    a: [Row; 256],
    b: [Row; 256],
    own: [u64; 256],
}

impl Tables {
    fn class(&mut self, byte: usize, mean: u64, decoder: &mut RangeDecoder) -> u64 {
        let a = &mut self.a[byte];
        let b = &mut self.b[size((mean >> 4 & 0xF0) | self.own[byte] >> 4)];
        let s = decoder.symbol(&blend(a, b));
        *a = adapt(a, s, 5);
        *b = adapt(b, s, 7);
        self.own[byte] = self.own[byte] / 2 + 8 * s;
        s
    }
}

pub struct Counts {
    tables: [Tables; 2],
    mean: u64,
}

impl Counts {
    fn new() -> Self {
        let tables = [FIRST_RANKS, FIRST_LENGTHS].map(|row| Tables {
            a: [row; 256],
            b: [row; 256],
            own: [0; 256],
        });
        Self { tables, mean: 0 }
    }

    fn classes(&mut self, byte: usize, decoders: &mut [RangeDecoder; 2]) -> (u64, u64) {
        let [r, l] = [0, 1].map(|i| self.tables[i].class(byte, self.mean, &mut decoders[i]));
        self.mean = self.mean - (self.mean >> 3) + 32 * r;
        (r, l)
    }
}

#[derive(Clone, Copy, Default)]
struct Past {
    recent: usize,
    quick: usize,
    slow: usize,
}

impl Past {
    fn note(&mut self, s: u64) {
        let s = size(s);
        self.recent = (self.recent << 4 | s) & 255;
        self.quick = self.quick - self.quick / 4 + 4 * s;
        self.slow = self.slow - self.slow / 16 + 16 * s;
    }

    fn q(self) -> usize {
        self.quick.isqrt()
    }

    fn w(self) -> usize {
        (self.slow >> 4).isqrt()
    }
}

/// The pasts and the tables are in pairs: for ranks, and for lengths.
pub struct Full {
    of_all: [Past; 2],
    of_byte: [[Past; 2]; 256],
    tables: [Vec<[Row; 256]>; 2],
    runs: i32,
}

impl Full {
    fn new() -> Self {
        Self {
            of_all: Default::default(),
            of_byte: [Default::default(); 256],
            tables: [(); 2].map(|()| vec![[[0; 16]; 256]; 7]),
            runs: 0,
        }
    }

    fn classes(&mut self, byte: usize, decoders: &mut [RangeDecoder; 2]) -> (u64, u64) {
        let ([all_r, all_l], [r, l]) = (self.of_all, self.of_byte[byte]);
        let numbers = [
            [byte, byte],
            [16 * r.q() + (r.recent & 15), 16 * l.q() + (r.recent & 15)],
            [16 * all_r.q() + all_r.w(), 16 * all_l.q() + all_r.w()],
            [0, 0],
            [all_r.recent, all_l.recent],
            [r.recent, l.recent],
            [16 * r.w() + l.q(), 16 * l.w() + all_l.w()],
        ];
        let rate = 500 + 80000 / (16 + self.runs / 64);
        let dither = (13 * (self.runs + 1)) & 31;
        self.runs += 1;

        let [r, l] = [0, 1].map(|i| {
            let tables = &mut self.tables[i];
            let rows = (0..7).map(|t| &tables[t][numbers[t][i]]);
            let (s, error) = decode_scores(&mut decoders[i], rows);
            for (t, table) in tables.iter_mut().enumerate() {
                let rate = if t == 0 { 4 * rate } else { rate };
                learn(&mut table[numbers[t][i]], &error, rate, dither);
            }
            self.of_all[i].note(s);
            self.of_byte[byte][i].note(s);
            s
        });
        (r, l)
    }
}
