//! Cutting text into tokens. Only the encoder does this, so the rules are no part of the format.

use super::form::{
    ALPHABETS, CODE_WIDTHS, DATE_MARKS, Form, Kind, MAX_DIGITS, MAX_SCALE, MAX_TIME_SCALE, NAMES,
    POWERS, TIME_MARKS, UUID, UUID_HEAD, UUID_TAIL,
};
use crate::kernel::buffer::Buffer;
use crate::kernel::search::common_prefix;
use crate::kernel::simd::{Simd, set_bits, window};

/// Text without digits, and the field that follows it, if any. A newline can only end the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub text: &'a [u8],
    pub field: Field,
}

impl Token<'_> {
    /// Appends its piece to the text of all pieces.
    pub fn put_piece(&self, text: &mut Buffer) {
        text.append(self.text);
        if !self.text.ends_with(b"\n") {
            text.append(&[b'0' + self.field.form.kind as u8]);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Field {
    pub form: Form,
    pub value: u64,
    /// In bytes.
    pub length: usize,
}

impl Field {
    /// Whether `form` spells the value alike: `12` also fits where `05` has been.
    #[inline(always)]
    pub fn fits(&self, form: Form) -> bool {
        let whole_digits = || self.length - usize::from(form.scale) - usize::from(form.scale > 0);
        form == self.form
            || self.form
                == Form {
                    kind: Kind::Number,
                    style: 1,
                    ..form
                }
                && form.kind == Kind::Number
                && usize::from(form.style) <= whole_digits()
    }
}

/// Shorter words of hexadecimal digits are more likely names.
const LEAST_HEX: usize = 7;
/// A word is an identifier if it is this long, and changes this often between classes of character.
const LEAST_CODE: usize = 10;
const LEAST_CHANGES: usize = 5;

pub struct Scanner<'a> {
    input: &'a [u8],
    at: usize,
    /// The end of the last word that was examined, so that none is examined twice.
    word_end: usize,
    /// If that word is an identifier and not all of it is taken, its kind and style.
    rest_of_word: Option<(Kind, usize)>,
}

impl<'a> Scanner<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self {
            input,
            at: 0,
            word_end: 0,
            rest_of_word: None,
        }
    }

    /// Where the next token starts.
    #[inline(always)]
    pub fn at(&self) -> usize {
        self.at
    }

    /// Whether the next token is sure to be as the earlier one at `start`, which must have no letters
    /// in its field. That is much quicker to tell than what it is.
    #[inline(always)]
    pub fn finds_again(&self, simd: impl Simd, start: usize, length: usize) -> bool {
        let (old, new) = (&self.input[start..], &self.input[self.at..]);
        let same = match (old.first_chunk(), new.first_chunk()) {
            (Some(old), Some(new)) if length < 32 => simd.equal(old, new).trailing_ones() as usize,
            _ => common_prefix(simd, old, &new[..new.len().min(length + 1)]),
        };
        // The byte after it shows that it ends there.
        self.rest_of_word.is_none() && (same > length || same == length && old[length - 1] == b'\n')
    }

    /// Takes the token that [`finds_again`](Self::finds_again) has found.
    #[inline(always)]
    pub fn skip(&mut self, length: usize) {
        self.at += length;
    }

    #[inline(always)]
    pub fn next(&mut self, simd: impl Simd) -> Option<Token<'a>> {
        let start = Some(self.at).filter(|&at| at < self.input.len())?;
        let (end, field) = if self.rest_of_word.is_some() {
            (start, self.code(start))
        } else {
            self.find_field(simd)
        };
        self.at = end + field.length;
        Some(Token {
            text: &self.input[start..end],
            field,
        })
    }

    /// Where the text ends, and what follows it.
    #[inline(always)]
    fn find_field(&mut self, simd: impl Simd) -> (usize, Field) {
        let (input, start) = (self.input, self.at);
        let byte = |at: usize| input.get(at).copied().unwrap_or(b' ');
        for from in (start..input.len()).step_by(32) {
            for at in set_bits(stops(simd, &input[from..]).into()).map(|bit| from + bit) {
                let cut = match input[at] {
                    b'0'..=b'9' => return self.field_around(at),
                    b'\n' => Some(at + 1),
                    // Strings in a record vary apart from each other.
                    b'"' => (byte(at + 1) == b' ' && at > start + 2).then_some(at + 1),
                    _ => (at > start + 1
                        && byte(at + 1) != b' '
                        && byte(at + 1) >= b' '
                        && input[at - 1] != input[at])
                        .then_some(at),
                };
                if let Some(cut) = cut {
                    return (cut, Field::default());
                }
            }
        }
        (input.len(), Field::default())
    }

    /// The first field, given that the first digit is at `at`, and where it starts.
    #[inline(always)]
    fn field_around(&mut self, at: usize) -> (usize, Field) {
        let input = self.input;
        let (value, digits) = number(&input[at..]);
        let after = input.get(at + digits).copied().unwrap_or(b' ');
        let follows_letter = at > self.at && input[at - 1].is_ascii_alphabetic();
        if at >= self.word_end
            && (follows_letter || after.is_ascii_alphabetic() || after == b'-' && digits == 8)
        {
            if let Some(start) = self.examine_word(at) {
                return (start, self.code(start));
            }
        } else if let Some(name) = self.name_before(at) {
            return name;
        }
        let style = if input[at] == b'0' { digits } else { 1 };
        let plain = Field {
            form: Form::new(Kind::Number, 0, style),
            value,
            length: digits,
        };
        let goes_on = matches!(after, b'-' | b'.' | b'/' | b':')
            && input.get(at + digits + 1).is_some_and(u8::is_ascii_digit);
        (
            at,
            if goes_on {
                compound(&input[at..], plain)
            } else {
                plain
            },
        )
    }

    /// The first of the names just before a number, as in `Fri Jun  3`.
    #[inline(always)]
    fn name_before(&self, digit: usize) -> Option<(usize, Field)> {
        let (mut text, mut found) = (&self.input[self.at..digit], None);
        while let Some((&last, mut rest)) = text.split_last()
            && matches!(last, b' ' | b'/' | b'-')
        {
            if let [before @ .., b' ' | b','] = rest {
                rest = before;
            }
            let Some((before, name)) = rest
                .split_last_chunk::<3>()
                .filter(|(_, name)| name[0].is_ascii_uppercase())
            else {
                break;
            };
            let Some(value) = NAMES.iter().position(|other| other == name) else {
                break;
            };
            found = Some((
                self.at + before.len(),
                Field {
                    form: Form::new(Kind::Name, 0, 0),
                    value: value as u64,
                    length: 3,
                },
            ));
            text = before;
        }
        found
    }

    /// Where the word around this digit starts, if it is an identifier.
    fn examine_word(&mut self, digit: usize) -> Option<usize> {
        let input = self.input;
        let mut start = digit
            - input[self.at..digit]
                .iter()
                .rev()
                .take_while(|byte| byte.is_ascii_alphabetic())
                .count();
        let rest = &input[start..];
        let mut word = &rest[..rest
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric())
            .count()];
        self.word_end = start + word.len();
        let is_marked = start > 0 && input[start - 1] == b'0' && word.len() > 1 && word[0] == b'x';
        if word.starts_with(b"0x") {
            // The zero is a field of its own, and the rest is examined after it.
            self.word_end = start + 1;
            return None;
        } else if is_marked {
            (start, word) = (start + 1, &word[1..]);
        } else if word.len() < LEAST_HEX
            || word.len() <= MAX_DIGITS && word.iter().all(u8::is_ascii_digit) && word.len() != 8
        {
            return None;
        }

        if word.len() == 8
            && let Some(style) =
                (0..2).find(|&style| read_code(&input[start..], style, UUID).is_some())
        {
            (self.word_end, self.rest_of_word) =
                (start + UUID.len(), Some((Kind::UuidHead, style)));
            return Some(start);
        }
        let style = (0..ALPHABETS.len())
            .find(|&style| word.iter().all(|&byte| digit_value(byte, style).is_some()))?;
        let class = |byte: &u8| byte >> 5;
        let changes = word
            .windows(2)
            .filter(|pair| class(&pair[0]) != class(&pair[1]))
            .count();
        let is_code = if style < 2 {
            is_marked || changes > 1
        } else {
            word.len() >= LEAST_CODE && changes >= LEAST_CHANGES.max(word.len() / 4)
        };
        self.rest_of_word = is_code.then_some((Kind::Code, style));
        is_code.then_some(start)
    }

    /// As much of an identifier as fits in a value.
    fn code(&mut self, start: usize) -> Field {
        let (kind, style) = self.rest_of_word.unwrap_or_default();
        let scale = (self.word_end - start).min(CODE_WIDTHS[style].into());
        let (pattern, scale, next) = match kind {
            Kind::UuidHead => (UUID_HEAD, 0, Kind::UuidTail),
            Kind::UuidTail => (UUID_TAIL, 0, kind),
            _ => (&[b'x'; 16][..scale], scale, kind),
        };
        self.rest_of_word = (start + pattern.len() < self.word_end).then_some((next, style));
        let value = read_code(&self.input[start..], style, pattern).expect("the word was examined");
        Field {
            form: Form::new(kind, scale, style),
            value,
            length: pattern.len(),
        }
    }
}

/// Which of the first 32 bytes are digits, newlines, quotes or separators of columns.
#[inline(always)]
fn stops(simd: impl Simd, bytes: &[u8]) -> u32 {
    let mut padded = [0; 32];
    let bytes = if bytes.len() >= 32 {
        window(bytes, 0)
    } else {
        padded[..bytes.len()].copy_from_slice(bytes);
        &padded
    };
    let digits = simd.less(bytes, &[b'9' + 1; 32]) & !simd.less(bytes, &[b'0'; 32]);
    let separators = simd.equal(bytes, &[b','; 32])
        | simd.equal(bytes, &[b'\t'; 32])
        | simd.equal(bytes, &[b'|'; 32]);
    digits | separators | simd.equal(bytes, &[b'\n'; 32]) | simd.equal(bytes, &[b'"'; 32])
}

/// The value of the leading digits, as many as fit, and their count.
#[inline(always)]
fn number(bytes: &[u8]) -> (u64, usize) {
    let digits = bytes
        .iter()
        .take(MAX_DIGITS)
        .take_while(|byte| byte.is_ascii_digit());
    digits.fold((0, 0), |(value, count), digit| {
        (value * 10 + u64::from(digit - b'0'), count + 1)
    })
}

/// The address, time, date or decimal number that starts with `first`, or else just that.
fn compound(bytes: &[u8], first: Field) -> Field {
    let mark = bytes[first.length];
    // The value, the count of digits and the end of the group after one of these marks.
    let group = |at: usize, mark: u8| {
        let (value, digits) = number(bytes.get(at..)?.strip_prefix(&[mark])?);
        (digits > 0).then_some((value, digits, at + 1 + digits))
    };
    let Some(second) = group(first.length, mark) else {
        return first;
    };
    let third = group(second.2, mark);
    if let Some(third) = third {
        if let Some(fourth) = group(third.2, b'.').filter(|_| mark == b'.') {
            let parts = [(first.value, first.length, 0), second, third, fourth];
            if parts.iter().all(|&(value, digits, _)| {
                value < 256 && (digits == 1 || value >= POWERS[digits - 1])
            }) {
                let value = parts.iter().fold(0, |address, part| address << 8 | part.0);
                return Field {
                    form: Form::new(Kind::Address, 0, 0),
                    value,
                    length: fourth.2,
                };
            }
        }
        let shape = (first.length, second.1, third.1);
        if let Some(style) = DATE_MARKS
            .iter()
            .position(|&other| other == mark)
            .filter(|_| shape == (4, 2, 2) && second.0 < 16 && third.0 < 32)
        {
            return Field {
                form: Form::new(Kind::Date, 0, style),
                value: (first.value * 16 + second.0) * 32 + third.0,
                length: third.2,
            };
        }
        if shape == (2, 2, 2) && second.0 < 60 && third.0 < 60 && matches!(mark, b':' | b'.') {
            let seconds = (first.value * 60 + second.0) * 60 + third.0;
            // After a comma, any other count of digits is more likely the next column.
            let fraction = |point| {
                group(third.2, point).filter(|found| {
                    found.1 <= MAX_TIME_SCALE && (point == b'.' || found.1 % 3 == 0)
                })
            };
            let styles = TIME_MARKS
                .iter()
                .enumerate()
                .filter(|(_, marks)| marks[0] == mark);
            let found = styles
                .clone()
                .find_map(|(style, marks)| Some((style, fraction(marks[1])?)));
            let (style, (part, scale, length)) =
                found.unwrap_or((if mark == b':' { 0 } else { 2 }, (0, 0, third.2)));
            return Field {
                form: Form::new(Kind::Time, scale, style),
                value: seconds * POWERS[scale] + part,
                length,
            };
        }
    }
    if mark != b'.' || second.1 > MAX_SCALE || first.length + second.1 > MAX_DIGITS {
        return first;
    }
    Field {
        form: Form {
            scale: second.1 as u8,
            ..first.form
        },
        value: first.value * POWERS[second.1] + second.0,
        length: second.2,
    }
}

fn digit_value(byte: u8, style: usize) -> Option<u64> {
    let value = match byte {
        b'0'..=b'9' => byte - b'0',
        b'a'..=b'z' if style == 4 => byte - b'a' + 36,
        _ => (byte | 32).wrapping_sub(b'a' - 10),
    };
    (ALPHABETS[style].get(usize::from(value)) == Some(&byte)).then_some(value.into())
}

/// The low 64 bits of the digits at the start of `bytes` that stand where `pattern` has an `x`.
fn read_code(bytes: &[u8], style: usize, pattern: &[u8]) -> Option<u64> {
    bytes
        .get(..pattern.len())?
        .iter()
        .zip(pattern)
        .try_fold(0u64, |value, (&byte, &mark)| match mark {
            b'x' => Some(
                value
                    .wrapping_mul(ALPHABETS[style].len() as u64)
                    .wrapping_add(digit_value(byte, style)?),
            ),
            _ => (byte == mark).then_some(value),
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::portable::Portable;

    fn outline(line: &str) -> String {
        let mut scanner = Scanner::new(line.as_bytes());
        let tokens = std::iter::from_fn(|| scanner.next(Portable));
        tokens
            .map(|Token { text, field }| {
                format!(
                    "{}<{:?} {}>",
                    text.escape_ascii(),
                    field.form.kind,
                    field.value
                )
            })
            .collect()
    }

    #[test]
    fn fields_are_recognised() {
        for (line, expected) in [
            (
                "[Fri Jun  3 00:01:02,003",
                "[<Name 16> <Name 5>  <Number 3> <Time 62003>",
            ),
            (
                "0001-02-03 1.2.3.4 1.2.3.04",
                "<Date 579> <Address 16909060> <Number 12>.<Number 304>",
            ),
            ("a=0x1f b=00000a0b", "a=<Number 0>x<Code 31> b=<Code 2571>"),
            (
                "00000000-0000-0000-0000-00000000001f",
                "<UuidHead 0><UuidTail 31>",
            ),
        ] {
            assert_eq!(outline(line), expected);
        }
    }
}
