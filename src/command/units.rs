//! Sizes, counts and times as people write them.

use std::time::Duration;

/// Reads `4096`, `64k`, `4M`, `4MiB` or `1G`. All units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let lower = text.to_ascii_lowercase();
    let (digits, unit) = lower.split_at(
        lower
            .find(|c: char| !c.is_ascii_digit())
            .unwrap_or(lower.len()),
    );
    let size = || {
        let power = match unit {
            "" | "b" => 0,
            _ => {
                1 + "kmgt".find(
                    unit.get(..1)
                        .filter(|_| matches!(&unit[1..], "" | "b" | "i" | "ib"))?,
                )?
            }
        };
        digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power))
    };
    size().ok_or_else(|| format!("'{text}' is not a size, such as 4096, 64k, 4MiB or 1G"))
}

/// `512 B` or `1.5 MiB`.
pub fn size(bytes: u64) -> String {
    match bytes.checked_ilog(1024).unwrap_or(0) as usize {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}iB",
            bytes as f64 / 1024f64.powi(power as i32),
            &"KMGTPE"[power - 1..power]
        ),
    }
}

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1 byte` or `1,024 bytes`.
pub fn counted(number: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        grouped(number),
        if number == 1 { "" } else { "s" }
    )
}

/// The original size over the compressed one.
pub fn ratio(original: u64, compressed: u64) -> f64 {
    original as f64 / compressed.max(1) as f64
}

/// In millions of bytes a second.
pub fn speed(bytes: u64, time: Duration) -> f64 {
    bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9)
}

/// `0:07` or `1:02:03`.
pub fn clock(seconds: u64) -> String {
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_in_any_letter_case() {
        for (text, bytes) in [
            ("4096", 4096),
            ("64k", 65_536),
            ("4M", 4 << 20),
            ("4mib", 4 << 20),
            ("1GB", 1 << 30),
        ] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "k", "-1", "1.5M", "4x", "4é", "4kk", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn figures_are_written_for_people() {
        assert_eq!(
            [size(1023), size(1536), grouped(1_002_003), clock(3723)],
            ["1023 B", "1.5 KiB", "1,002,003", "1:02:03"]
        );
    }
}
