//! Seeded inputs for tests.

/// SplitMix64: small, and the same everywhere.
pub struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.word() % limit as u64) as usize
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    pub fn bytes(&mut self, length: usize) -> Vec<u8> {
        let mut bytes: Vec<u8> = (0..length.div_ceil(8))
            .flat_map(|_| self.word().to_le_bytes())
            .collect();
        bytes.truncate(length);
        bytes
    }
}

/// Joins parts until there are `length` bytes.
pub fn build(length: usize, mut part: impl FnMut(&mut Rng) -> Vec<u8>) -> Vec<u8> {
    let (mut bytes, mut rng) = (Vec::new(), Rng::new(length as u64));
    while bytes.len() < length {
        bytes.extend(part(&mut rng));
    }
    bytes.truncate(length);
    bytes
}

pub fn text(length: usize) -> Vec<u8> {
    let words: Vec<&str> =
        "the a of and block sorting brings like things together, so that runs are long.\n Every \
         byte comes back"
            .split_inclusive(' ')
            .collect();
    build(length, |rng| rng.pick(&words).as_bytes().to_vec())
}

pub fn log(length: usize) -> Vec<u8> {
    let (mut millis, mut request) = (0, 5000);
    build(length, |rng| {
        millis += rng.below(900);
        request += 1;
        let (seconds, host) = (millis / 1000, rng.below(20));
        let stamp = format!(
            "2026-03-{:02} {:02}:{:02}:{:02},{:03}",
            1 + seconds / 86_400,
            seconds / 3600 % 24,
            seconds / 60 % 60,
            seconds % 60,
            millis % 1000
        );
        let message = match rng.below(4) {
            0 => format!(
                "WARN  pool-{host} slow reply from 10.0.{}.{} after {}.{} ms",
                host % 3,
                7 * host,
                rng.below(90),
                rng.below(10)
            ),
            1 => format!(
                "DEBUG session {:08x} renewed by {}",
                0x9a3c_51e7 + 0x0103_0507 * host,
                rng.pick(&["ann", "bo", "cy"])
            ),
            _ => format!(
                "INFO  request {request} served, {} bytes",
                1400 + 311 * host
            ),
        };
        format!("{stamp} {message}\n").into_bytes()
    })
}

/// Stereo samples of 16 bits that wander.
pub fn sound(length: usize) -> Vec<u8> {
    let mut levels = [0u16, 9000];
    build(length, |rng| {
        levels = levels.map(|level| level.wrapping_add(rng.below(61) as u16).wrapping_sub(29));
        levels
            .iter()
            .flat_map(|level| level.to_le_bytes())
            .collect()
    })
}

/// Runs of pixels of three bytes.
pub fn picture(length: usize) -> Vec<u8> {
    build(length, |rng| rng.bytes(3).repeat(1 + rng.below(60)))
}

/// Calls of a few functions among other x86 instructions.
pub fn program(length: usize) -> Vec<u8> {
    let mut at = 0u32;
    build(length, |rng| {
        let mut code = rng
            .pick(&[&b"\x48\x89\xc7"[..], b"\x31\xc0", b"\x48\x83\xc4\x18\x5b"])
            .to_vec();
        at += code.len() as u32 + 5;
        code.push(0xe8);
        code.extend(
            (0x1230 * rng.below(9) as u32)
                .wrapping_sub(at)
                .to_le_bytes(),
        );
        code
    })
}

/// Calls and loads of pages among other ARM64 instructions.
pub fn arm_program(length: usize) -> Vec<u8> {
    let mut at = 0u32;
    build(length, |rng| {
        at += 1;
        let (target, register) = (0x1230 * rng.below(9) as u32, rng.below(4) as u32);
        let pages = target.wrapping_sub((at - 1) >> 10);
        let word = match rng.below(5) {
            0 => 0x9400_0000 | target.wrapping_sub(at - 1) & 0x3ff_ffff,
            1 => 0x9000_0000 | (pages & 3) << 29 | (pages & 0x1f_fffc) << 3 | register,
            _ => *rng.pick(&[0xaa13_03e0, 0xf940_0260, 0x9100_43e0]) | register,
        };
        word.to_le_bytes().to_vec()
    })
}

/// Rows of a binary table, each of which differs a little from the last.
pub fn rows(length: usize) -> Vec<u8> {
    let mut row = Rng::new(5).bytes(40);
    row[20..].fill(0);
    build(length, |rng| {
        row[0] = row[0].wrapping_add(8);
        row[8 + 4 * rng.below(3)] = rng.word() as u8;
        row.clone()
    })
}

/// As in a tar: files of several kinds in turn, with each kind more than once.
pub fn bundle(length: usize) -> Vec<u8> {
    let size = length.div_ceil(10).next_multiple_of(512);
    let kinds = [text, rows, arm_program, log, |length| {
        Rng::new(2).bytes(length)
    }];
    let kinds = kinds.map(|make| make(2 * size));
    let halves = [0, size].map(|start| {
        kinds
            .each_ref()
            .map(|bytes| &bytes[start..][..size])
            .concat()
    });
    halves.concat()[..length].to_vec()
}

/// Copies of one stretch of noise, each with some words changed.
pub fn versions(length: usize) -> Vec<u8> {
    let mut version = Rng::new(3).bytes(length / 4 + 1);
    build(length, |rng| {
        for _ in 0..version.len() / 400 {
            let at = rng.below(version.len());
            version[at] = version[at].wrapping_add(1 + rng.below(2) as u8);
        }
        version.clone()
    })
}

pub fn fibonacci(length: usize) -> Vec<u8> {
    let (mut short, mut long) = (b"a".to_vec(), b"ab".to_vec());
    while long.len() < length {
        (long, short) = ([&long[..], &short].concat(), long);
    }
    long[..length].to_vec()
}

/// Bytes with Fibonacci numbers for frequencies, which make the deepest Huffman trees.
pub fn skewed(length: usize) -> Vec<u8> {
    let (mut byte, mut counts) = (0, (1, 1));
    build(length, |_| {
        (byte, counts) = (byte + 1, (counts.1, counts.0 + counts.1));
        vec![byte; counts.0]
    })
}

/// One input of each sort.
pub fn all(length: usize) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("text", text(length)),
        ("log", log(length)),
        ("sound", sound(length)),
        ("picture", picture(length)),
        ("program", program(length)),
        ("versions", versions(length)),
        ("fibonacci", fibonacci(length)),
        ("skewed", skewed(length)),
        ("noise", Rng::new(1).bytes(length)),
        ("genes", build(length, |rng| vec![*rng.pick(b"ACGT")])),
        ("every byte", (0..=255).cycle().take(length).collect()),
        ("one byte", vec![b'd'; length]),
        ("rows", rows(length)),
        ("bundle", bundle(length)),
    ]
}
