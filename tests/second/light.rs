//! "The light methods".

use crate::notation::{
    BitStream, Fields, Kind, Output, Result, bits, exists, little_endian, must, promote, refuse,
    size,
};
use crate::prefix::PrefixCode;

pub fn store(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let output = payload.bytes(n)?.to_vec();
    payload.finish()?;
    Ok(output)
}

pub fn rle(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    fn extended(four_bits: u8, payload: &mut Fields) -> Result<u64> {
        Ok(match four_bits {
            15 => payload.varint()?.saturating_add(15),
            _ => u64::from(four_bits),
        })
    }
    let width = payload.number(1)?;
    must((1..=4).contains(&width), "rle's width is 1 to 4")?;
    let mut output = Output::new(n);
    loop {
        let token = payload.byte()?;
        let literals = extended(token >> 4, &mut payload)?;
        output.put(payload.bytes(size(literals))?)?;
        if payload.is_empty() {
            must(token & 15 == 0, "rle's last token has no length")?;
            output.copy(width, output.left() as u64)?;
            return output.finish();
        }
        output.copy(width, extended(token & 15, &mut payload)?.saturating_add(4))?;
    }
}

fn alphabet(payload: &mut Fields) -> Result<Vec<u8>> {
    let count = usize::from(payload.byte()?) + 1;
    if count < 32 {
        let bytes = payload.bytes(count)?;
        must(bytes.is_sorted_by(|a, b| a < b), "an alphabet ascends")?;
        return Ok(bytes.to_vec());
    }
    let map = payload.bytes(32)?;
    let is_set = |byte: &u8| map[usize::from(byte / 8)] >> (byte % 8) & 1 == 1;
    let bytes: Vec<u8> = (0..=255).filter(is_set).collect();
    must(bytes.len() == count, "an alphabet has a bit for each byte")?;
    Ok(bytes)
}

pub fn pack(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let alphabet = alphabet(&mut payload)?;
    must(
        alphabet.len() <= 128,
        "pack's alphabet has at most 128 bytes",
    )?;
    let mut stream = BitStream::new(payload.rest());
    let mut output = Vec::new();
    for _ in 0..n {
        let index = size(stream.field(bits(alphabet.len() as u64 - 1))?);
        output.push(*exists(
            alphabet.get(index),
            "an index lies within the alphabet",
        )?);
    }
    stream.finish()?;
    Ok(output)
}

pub fn huff(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let mut output = Output::new(n);
    while output.left() > 0 {
        let m = output.left().min(262144);
        match payload.byte()? {
            0 => output.put(payload.bytes(m)?)?,
            1 => output.fill(payload.byte()?, m as u64)?,
            2 => {
                let code = PrefixCode::read_whole_bytes(&mut payload)?;
                let mut left = m;
                for stream_size in payload.bytes(12)?.chunks(3).map(little_endian) {
                    let mut stream = BitStream::new(payload.bytes(size(stream_size))?);
                    for _ in 0..m.div_ceil(4).min(left) {
                        output.put(&[code.decode(&mut stream)?])?;
                        left -= 1;
                    }
                    stream.finish()?;
                }
            }
            _ => return refuse(Kind::Damaged, "a chunk of huff starts with 0, 1 or 2"),
        }
    }
    payload.finish()?;
    output.finish()
}

#[derive(Clone, Copy)]
enum Content {
    Byte(u8),
    Children(usize),
}

pub fn ahuff(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let alphabet = alphabet(&mut payload)?;
    let s = alphabet.len();
    let mut contents: Vec<Content> = (0..s).map(|k| Content::Children(2 * k)).collect();
    contents.extend(alphabet.into_iter().map(Content::Byte));
    let mut parents: Vec<usize> = (0..2 * s).map(|node| node / 2).collect();
    let mut weights = vec![1_u32; 2 * s];
    for k in (1..s).rev() {
        weights[k] = weights[2 * k] + weights[2 * k + 1];
    }

    let mut stream = BitStream::new(payload.rest());
    let mut output = Vec::new();
    for _ in 0..n {
        let mut node = 1;
        output.push(loop {
            match contents[node] {
                Content::Byte(byte) => break byte,
                Content::Children(c) => node = c + size(stream.bit()?),
            }
        });
        while node != 1 {
            let lowest = (1..node)
                .find(|&k| weights[k] == weights[node])
                .unwrap_or(node);
            contents.swap(node, lowest);
            for swapped in [node, lowest] {
                if let Content::Children(c) = contents[swapped] {
                    parents[c..c + 2].fill(swapped);
                }
            }
            weights[lowest] += 1;
            node = parents[lowest];
        }
        weights[1] += 1;
    }
    stream.finish()?;
    Ok(output)
}

pub fn mtf(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let mut stream = BitStream::new(payload.rest());
    let mut output = Output::new(n);
    while output.left() > 0 {
        let before = output.at();
        segment(&mut stream, &mut output)?;
        must(output.at() > before, "a segment gives a byte")?;
    }
    stream.finish()?;
    output.finish()
}

fn segment(stream: &mut BitStream, output: &mut Output) -> Result<()> {
    let (mut list, mut covered) = (Vec::new(), 0);
    while covered < 256 {
        let code = stream.field(2)?;
        if code == 1 {
            list.push(covered as u8);
        }
        covered += [1, 1, 5, 25][size(code)];
    }
    must(covered == 256, "a segment covers exactly the byte values")?;
    must(list.len() <= 61, "at most 61 values are present")?;

    let mut give = |rank: i64| {
        must(
            (0..list.len() as i64).contains(&rank),
            "a rank lies within the list",
        )?;
        let byte = list[rank as usize];
        promote(&mut list, rank as usize, byte);
        output.put(&[byte])
    };
    let (mut reference, mut last) = (None, None);
    loop {
        match stream.field(6)? as i64 {
            61 => {
                let reference = exists(reference, "code 61 comes after a rank")?;
                loop {
                    let rank = match stream.field(4)? as i64 {
                        field @ 0..8 => reference + field,
                        8 => break,
                        field => reference + field - 16,
                    };
                    give(rank)?;
                    last = Some(rank);
                }
            }
            62 => {
                let rank = exists(last, "code 62 comes after a rank")?;
                for _ in 0..stream.gamma()? + 1 {
                    give(rank)?;
                }
            }
            63 => return Ok(()),
            rank => {
                give(rank)?;
                (reference, last) = (Some(rank), Some(rank));
            }
        }
    }
}

/// Both `delta` and `delta16`, whose samples have `width` bytes.
pub fn delta(mut payload: Fields, n: usize, width: usize) -> Result<Vec<u8>> {
    let d = usize::from(payload.byte()?) + 1;
    let mut output = store(payload, n)?;
    for i in d..n / width {
        let sample = |i: usize| little_endian(&output[i * width..][..width]);
        let sum = sample(i) + sample(i - d);
        output[i * width..][..width].copy_from_slice(&sum.to_le_bytes()[..width]);
    }
    Ok(output)
}

pub fn arm64(payload: Fields, n: usize) -> Result<Vec<u8>> {
    let mut output = store(payload, n)?;
    for (word, i) in output.as_chunks_mut().0.iter_mut().zip(0_u32..) {
        let mut w = u32::from_le_bytes(*word);
        if w >> 26 == 0x25 {
            w = 0x25 << 26 | (w.wrapping_sub(i) % (1 << 26));
        }
        if w & 0x9F00_0000 == 0x9000_0000 {
            let p = ((w >> 5 & 0x7FFFF) << 2 | w >> 29 & 3).wrapping_sub(i >> 10) % (1 << 21);
            w = w & 0x9000_001F | (p & 3) << 29 | (p >> 2) << 5;
        }
        *word = w.to_le_bytes();
    }
    Ok(output)
}

pub fn recode(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let shape = payload.byte()?;
    if shape > 5 {
        return refuse(Kind::Unsupported, "recode's first byte is at most 5");
    }
    let (units, exchanged) = (shape / 2, shape % 2 == 1);
    let exchange = |number: u16| match number {
        10 if exchanged => 13,
        13 if exchanged => 10,
        _ => number,
    };
    if units == 0 {
        let text = store(payload, n)?;
        return Ok(text.iter().map(|&b| exchange(b.into()) as u8).collect());
    }
    let mut output = Vec::new();
    for _ in 0..n / 2 {
        let number = exchange(spelled_number(&mut payload)?);
        output.extend(match units {
            1 => number.to_le_bytes(),
            _ => number.to_be_bytes(),
        });
    }
    output.extend(store(payload, n % 2)?);
    Ok(output)
}

fn spelled_number(text: &mut Fields) -> Result<u16> {
    let first = u16::from(text.byte()?);
    let (mut number, more, least) = match first {
        0x00..=0x7F => (first, 0, 0),
        0xC0..=0xDF => (first & 31, 1, 0x80),
        0xE0..=0xEF => (first & 15, 2, 0x800),
        _ => return refuse(Kind::Damaged, "a number starts as in UTF-8"),
    };
    for &byte in text.bytes(more)? {
        must(byte >> 6 == 2, "a number goes on as in UTF-8")?;
        number = number << 6 | u16::from(byte & 63);
    }
    must(number >= least, "a number has its shortest spelling")?;
    Ok(number)
}
