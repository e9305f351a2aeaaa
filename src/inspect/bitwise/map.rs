//! The text of the maps, which is how Java's `HashMap<Character, ...>` prints itself.

use super::{END, invalid};
use std::io;

/// Prints entries that were put into a map in this order.
///
/// A key's bucket is its value modulo the table's size, and a bucket keeps the order of insertion.
/// The table starts at 16, and doubles when it is over three quarters full, or when a bucket gets
/// a ninth entry; byte keys can cause the latter only at 16.
pub fn print(mut entries: Vec<(u8, String)>) -> Vec<u8> {
    let mut size = 16;
    for (index, (key, _)) in entries.iter().enumerate() {
        let bucket = entries[..=index]
            .iter()
            .filter(|(other, _)| usize::from(other ^ key) % size == 0)
            .count();
        if bucket > 8 || 4 * (index + 1) > 3 * size {
            size *= 2;
        }
    }
    entries.sort_by_key(|&(key, _)| usize::from(key) % size);
    let entries: Vec<_> = entries
        .iter()
        .map(|(key, value)| [&[*key, b'='], value.as_bytes()].concat())
        .collect();
    [&b"{"[..], &entries.join(&b", "[..]), b"}"].concat()
}

/// What a bit leads to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Link {
    #[default]
    Nowhere,
    Byte(u8),
    Branch(u16),
}

/// A prefix-free code with an end symbol. Branch 0 is the root, if there is any branch.
#[derive(Debug)]
pub struct Codes(pub(super) Vec<[Link; 2]>);

/// No tree of 256 leaves is deeper.
const LONGEST: usize = 255;

/// Reads a codes map. A key is one byte of any value, so it is told by its place.
pub fn parse_codes(text: &[u8]) -> io::Result<Codes> {
    let mut rest = text
        .strip_prefix(b"\xef\xbb\xbf")
        .unwrap_or(text)
        .trim_ascii_start();
    let fault =
        |rest: &[u8], what: &str| invalid(format!("at offset {}, {what}", text.len() - rest.len()));
    let expect = |rest: &mut &[u8], mark: &str, what: &str| {
        rest.strip_prefix(mark.as_bytes())
            .map(|after| after.len())
            .ok_or_else(|| fault(rest, what))
            .map(|left| *rest = &rest[rest.len() - left..])
    };
    expect(&mut rest, "{", "'{' is missing")?;
    let (mut branches, mut has_key) = (Vec::new(), [false; 256]);
    while rest.trim_ascii_end() != b"}" {
        if has_key.contains(&true) {
            expect(&mut rest, ", ", "', ' or a last '}' is missing")?;
        }
        let entry = rest;
        let key = *rest
            .split_off_first()
            .ok_or_else(|| fault(entry, "a key is missing"))?;
        expect(&mut rest, "=", "'=' is missing after a key of one byte")?;
        let code = rest
            .split_off(
                ..rest
                    .iter()
                    .take_while(|digit| matches!(digit, b'0' | b'1'))
                    .count(),
            )
            .unwrap_or_default();
        // The code for an empty text has just the end symbol, which takes no bits.
        let is_alone = key == END && branches.is_empty() && rest.trim_ascii_end() == b"}";
        let problem = match code.len() {
            _ if std::mem::replace(&mut has_key[usize::from(key)], true) => "comes twice",
            0 if is_alone => continue,
            0 => "has no code of zeros and ones",
            1..=LONGEST if insert(&mut branches, code, key) => continue,
            1..=LONGEST => {
                "has a code that starts another or starts with another, so the map is not \
                 prefix-free"
            }
            _ => "has a code of more than 255 bits",
        };
        return Err(fault(
            entry,
            &format!("the key '{}' {problem}", key.escape_ascii()),
        ));
    }
    if has_key[usize::from(END)] {
        Ok(Codes(branches))
    } else {
        Err(fault(rest, "the map ends without the end symbol, byte 3"))
    }
}

/// Returns false if the code clashes with another.
fn insert(branches: &mut Vec<[Link; 2]>, code: &[u8], key: u8) -> bool {
    let mut branch = 0;
    for (index, digit) in code.iter().enumerate() {
        branches.resize(branches.len().max(branch + 1), Default::default());
        let (fresh, is_last) = (branches.len() as u16, index + 1 == code.len());
        let link = &mut branches[branch][usize::from(digit & 1)];
        match *link {
            Link::Nowhere if is_last => *link = Link::Byte(key),
            Link::Nowhere => (*link, branch) = (Link::Branch(fresh), fresh.into()),
            Link::Branch(next) if !is_last => branch = next.into(),
            _ => return false,
        }
    }
    true
}
