//! The forms in which values are spelled.

use crate::notation::{bits, size};

const ALPHABETS: [&[u8]; 5] = [
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"0123456789abcdefghijklmnopqrstuvwxyz",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
];
const NAMES: &str = "JanFebMarAprMayJunJulAugSepOctNovDecMonTueWedThuFriSatSun";

#[derive(Clone, Copy, PartialEq)]
pub struct Form {
    pub kind: u64,
    pub scale: u64,
    pub style: u64,
}

impl Form {
    pub fn is_in_range(self) -> bool {
        let Self { kind, scale, style } = self;
        match kind {
            1 => scale <= 15 && (1..=19 - scale).contains(&style),
            2 => scale <= 9 && style <= 2,
            3 => scale == 0 && style <= 2,
            6 => style <= 4 && (1..=[16, 16, 12, 12, 10][size(style)]).contains(&scale),
            7 | 8 => scale == 0 && style <= 1,
            _ => scale == 0 && style == 0,
        }
    }

    /// The bits of a code or a UUID under rule 12.
    pub fn plain_bits(self) -> u64 {
        match self.kind {
            6 => {
                let base = ALPHABETS[size(self.style)].len() as u128;
                bits((base.pow(self.scale as u32) - 1) as u64)
            }
            _ => 64,
        }
    }

    pub fn spell(self, v: u64) -> String {
        let (scale, style) = (size(self.scale), size(self.style));
        let p = || 10_u64.pow(scale as u32);
        let fraction = |point: char| match scale {
            0 => String::new(),
            _ => format!("{point}{:0scale$}", v % p()),
        };
        match self.kind {
            0 => String::new(),
            1 => format!("{:0style$}{}", v / p(), fraction('.')),
            2 => {
                let (s, (joint, point)) = (v / p(), [(':', '.'), (':', ','), ('.', '.')][style]);
                let (hours, minutes, seconds) = (s / 3600 % 100, s / 60 % 60, s % 60);
                format!(
                    "{hours:02}{joint}{minutes:02}{joint}{seconds:02}{}",
                    fraction(point)
                )
            }
            3 => {
                let joint = ['-', '/', '.'][style];
                format!(
                    "{:04}{joint}{:02}{joint}{:02}",
                    v / 512 % 10000,
                    v / 32 % 16,
                    v % 32
                )
            }
            4 => (v as u32)
                .to_be_bytes()
                .map(|byte| byte.to_string())
                .join("."),
            5 => NAMES[3 * size(v % 19)..][..3].to_string(),
            6 => digits(v, scale, style),
            7 => {
                let x = digits(v, 16, style);
                format!("{}-{}-{}-", &x[..8], &x[8..12], &x[12..])
            }
            _ => {
                let x = digits(v, 16, style);
                format!("{}-{}", &x[..4], &x[4..])
            }
        }
    }
}

/// The low `count` digits of `v`, the highest first.
fn digits(v: u64, count: usize, style: usize) -> String {
    let alphabet = ALPHABETS[style];
    let base = alphabet.len() as u64;
    let digit = |place: u32| char::from(alphabet[size(v / base.pow(place) % base)]);
    (0..count as u32).rev().map(digit).collect()
}
