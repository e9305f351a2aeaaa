//! Unsigned integers in seven bits a byte, lowest first; the top bit says that more follow.

/// Appends `value`.
#[inline]
pub fn put(out: &mut impl Extend<u8>, mut value: u64) {
    while value >= 0x80 {
        out.extend([value as u8 | 0x80]);
        value >>= 7;
    }
    out.extend([value as u8]);
}

/// Takes a value off the front of `bytes`, unless it is cut, too large or longer than need be.
#[inline]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return ((byte > 0 || shift == 0) && (shift < 63 || byte == 1)).then_some(value);
        }
    }
    None
}

/// Takes a value that must not exceed `limit`.
#[inline]
pub fn take_at_most(bytes: &mut &[u8], limit: usize) -> Option<usize> {
    take(bytes)
        .filter(|&value| value <= limit as u64)
        .map(|value| value as usize)
}

/// Appends `section` after its length.
pub fn put_section(out: &mut Vec<u8>, section: &[u8]) {
    put(out, section.len() as u64);
    out.extend_from_slice(section);
}

/// Takes a length and that many bytes.
pub fn take_section<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = take_at_most(bytes, usize::MAX)?;
    bytes.split_off(..length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_trips_and_has_one_spelling() {
        for value in [0, 127, 128, 300, 1 << 35, u64::MAX] {
            let mut bytes = Vec::new();
            put(&mut bytes, value);
            assert_eq!(take(&mut &bytes[..]), Some(value));
            assert_eq!(take(&mut &bytes[..bytes.len() - 1]), None);
        }
        assert_eq!(take(&mut &[0x80, 0][..]), None);
        assert_eq!(
            take(&mut &[255, 255, 255, 255, 255, 255, 255, 255, 255, 2][..]),
            None
        );
    }
}
