//! How a field's value is spelled.

/// The characters of a [`Kind::Code`], by [`Form::style`].
pub const ALPHABETS: [&[u8]; 5] = [
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"0123456789abcdefghijklmnopqrstuvwxyz",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
];
/// The most characters of each alphabet that fit in a value.
pub const CODE_WIDTHS: [u8; 5] = [16, 16, 12, 12, 10];
/// What comes between the parts of a time and before its fraction, by style.
pub const TIME_MARKS: [[u8; 2]; 3] = [*b":.", *b":,", *b".."];
/// What comes between the parts of a date, by style.
pub const DATE_MARKS: [u8; 3] = *b"-/.";
pub const NAMES: &[[u8; 3]] = b"JanFebMarAprMayJunJulAugSepOctNovDecMonTueWedThuFriSatSun"
    .as_chunks()
    .0;
/// Any number of so many digits fits in a value.
pub const MAX_DIGITS: usize = 19;
/// The most digits after a decimal point, and after the seconds of a time.
pub const MAX_SCALE: usize = 15;
pub const MAX_TIME_SCALE: usize = 9;
/// No field is longer, even with what is written beyond its end.
pub type Spelling = [u8; 48];

pub static POWERS: [u64; MAX_DIGITS + 1] = {
    let (mut powers, mut exponent) = ([1; MAX_DIGITS + 1], 1);
    while exponent <= MAX_DIGITS {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// Most numbers in a log are small. These are their digits, the first lowest.
static THREE_DIGITS: [u32; 1000] = {
    let (mut all, mut value) = ([0; 1000], 0);
    while value < 1000 {
        all[value as usize] =
            0x30_3030 + value / 100 + ((value / 10 % 10) << 8) + ((value % 10) << 16);
        value += 1;
    }
    all
};

/// What a field holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Kind {
    /// There is no field.
    #[default]
    None,
    /// `42`, `007` or `3.14`, as all its digits.
    Number,
    /// `12:03:59,123`, as the time since midnight.
    Time,
    /// `2017-05-16`, as days, with 32 to a month and 16 months to a year.
    Date,
    /// An IPv4 address.
    Address,
    /// A month or a day of the week.
    Name,
    /// Hexadecimal digits, or another identifier of letters and digits.
    Code,
    /// The first 16 digits of a UUID, with the dash after them.
    UuidHead,
    /// The other 16.
    UuidTail,
}

impl Kind {
    pub const ALL: [Self; 9] = [
        Self::None,
        Self::Number,
        Self::Time,
        Self::Date,
        Self::Address,
        Self::Name,
        Self::Code,
        Self::UuidHead,
        Self::UuidTail,
    ];

    /// Whether a value of this kind can be spelled with letters.
    #[inline(always)]
    pub fn has_letters(self) -> bool {
        self as u8 >= Self::Name as u8
    }
}

/// A kind with its details.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub kind: Kind,
    /// The digits after the point of a number or a time, or the length of a code.
    pub scale: u8,
    /// The least digits before the point of a number. Otherwise it selects marks or an alphabet.
    pub style: u8,
}

impl Form {
    pub fn new(kind: Kind, scale: usize, style: usize) -> Self {
        Self {
            kind,
            scale: scale as u8,
            style: style as u8,
        }
    }

    pub fn is_valid(self) -> bool {
        let (scale, style) = (usize::from(self.scale), usize::from(self.style));
        match self.kind {
            Kind::Number => scale <= MAX_SCALE && (1..=MAX_DIGITS - scale).contains(&style),
            Kind::Time => scale <= MAX_TIME_SCALE && style < TIME_MARKS.len(),
            Kind::Date => scale == 0 && style < DATE_MARKS.len(),
            Kind::Code => CODE_WIDTHS
                .get(style)
                .is_some_and(|&most| (1..=most).contains(&self.scale)),
            Kind::UuidHead | Kind::UuidTail => scale == 0 && style < 2,
            Kind::None | Kind::Address | Kind::Name => scale == 0 && style == 0,
        }
    }

    /// For identifiers, whose digits are noise, the bits that any value fits in.
    #[inline(always)]
    pub fn plain_bits(self) -> Option<u32> {
        match self.kind {
            Kind::UuidHead | Kind::UuidTail => Some(64),
            Kind::Code => {
                let radix = ALPHABETS[usize::from(self.style)].len() as u128;
                Some((radix.pow(self.scale.into()) - 1).ilog2() + 1)
            }
            _ => None,
        }
    }

    /// Writes any value in this valid form, and returns its length.
    #[inline(always)]
    pub fn spell(self, value: u64, out: &mut Spelling) -> usize {
        let (scale, style) = (usize::from(self.scale), usize::from(self.style));
        match self.kind {
            Kind::None => 0,
            Kind::Number if scale == 0 && value < 1000 && style <= 3 => {
                let length = style.max(1 + usize::from(value >= 10) + usize::from(value >= 100));
                out[..4].copy_from_slice(
                    &(THREE_DIGITS[value as usize] >> (24 - 8 * length)).to_le_bytes(),
                );
                length
            }
            Kind::Number if scale == 0 => put_number(value, style, out),
            Kind::Number => {
                let point = put_number(value / POWERS[scale], style, out);
                out[point] = b'.';
                point + 1 + put_number(value % POWERS[scale], scale, &mut out[point + 1..])
            }
            Kind::Time => {
                let (seconds, [between, point]) = (
                    if scale == 0 {
                        value
                    } else {
                        value / POWERS[scale]
                    },
                    TIME_MARKS[style],
                );
                let [hours, minutes, seconds] =
                    [seconds / 3600, seconds / 60 % 60, seconds % 60].map(two_digits);
                out[..9].copy_from_slice(&[
                    hours[0], hours[1], between, minutes[0], minutes[1], between, seconds[0],
                    seconds[1], point,
                ]);
                if scale == 0 {
                    8
                } else {
                    9 + put_number(value % POWERS[scale], scale, &mut out[9..])
                }
            }
            Kind::Date => {
                let ([century, year, month, day], mark) = (
                    [value / 512 / 100, value / 512, value / 32 % 16, value % 32].map(two_digits),
                    DATE_MARKS[style],
                );
                out[..10].copy_from_slice(&[
                    century[0], century[1], year[0], year[1], mark, month[0], month[1], mark,
                    day[0], day[1],
                ]);
                10
            }
            Kind::Address => {
                let mut length = 0;
                for byte in (value as u32).to_be_bytes() {
                    length += put_number(byte.into(), 1, &mut out[length..]) + 1;
                    out[length - 1] = b'.';
                }
                length - 1
            }
            Kind::Name => {
                out[..3].copy_from_slice(&NAMES[(value % NAMES.len() as u64) as usize]);
                3
            }
            Kind::Code => put_code(value, ALPHABETS[style], &b"xxxxxxxxxxxxxxxx"[..scale], out),
            Kind::UuidHead => put_code(value, ALPHABETS[style], UUID_HEAD, out),
            Kind::UuidTail => put_code(value, ALPHABETS[style], UUID_TAIL, out),
        }
    }
}

pub const UUID: &[u8] = b"xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
pub const UUID_HEAD: &[u8] = UUID.split_at(19).0;
pub const UUID_TAIL: &[u8] = UUID.split_at(19).1;

#[inline(always)]
fn two_digits(value: u64) -> [u8; 2] {
    [b'0' + (value / 10 % 10) as u8, b'0' + (value % 10) as u8]
}

/// The digits of a value below 10^8, one to a byte, the highest in the lowest byte.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    // Each step divides all lanes at once by a multiplication, and halves the lanes.
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// Writes `value` with at least `least` (1 or more) digits, and up to 7 bytes beyond them.
#[inline(always)]
fn put_number(value: u64, least: usize, out: &mut [u8]) -> usize {
    const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
    let put_short = |value: u64, least: usize, out: &mut [u8]| {
        let digits = eight_digits(value);
        let length = (8 - digits.trailing_zeros() as usize / 8).max(least);
        out[..8].copy_from_slice(&((digits | ZEROS) >> (64 - 8 * length)).to_le_bytes());
        length
    };
    if value < POWERS[8] && least <= 8 {
        return put_short(value, least, out);
    }
    let length = if value < POWERS[16] && least <= 16 {
        put_short(value / POWERS[8], least.max(9) - 8, out)
    } else {
        let length = put_short(value / POWERS[16], least.max(17) - 16, out);
        length + put_short(value / POWERS[8] % POWERS[8], 8, &mut out[length..])
    };
    length + put_short(value % POWERS[8], 8, &mut out[length..])
}

/// Writes `pattern` with each `x` replaced by a digit, the lowest last.
fn put_code(mut value: u64, alphabet: &[u8], pattern: &[u8], out: &mut [u8]) -> usize {
    for (place, &mark) in out.iter_mut().zip(pattern).rev() {
        (*place, value) = match (mark, alphabet.len() as u64) {
            (b'x', 16) => (alphabet[value as usize % 16], value / 16),
            (b'x', radix) => (alphabet[(value % radix) as usize], value / radix),
            _ => (mark, value),
        };
    }
    pattern.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_spelled_as_the_standard_library_does() {
        let edges = POWERS
            .iter()
            .flat_map(|&power| [power - 1, power, power / 7]);
        for value in edges.chain(0..20_000).chain([u64::MAX]) {
            for least in [1, 2, 3, 4, 8, 9, 16, 17, 19] {
                let mut out = [0; _];
                let length = Form::new(Kind::Number, 0, least).spell(value, &mut out);
                assert_eq!(&out[..length], format!("{value:0least$}").as_bytes());
            }
        }
    }
}
