//! "bwt": the payload and its pieces.

mod repeats;
mod run_coders;

use crate::notation::{BitStream, Fields, Kind, Output, Result, bits, must, refuse, size};
use repeats::Repeats;
use run_coders::RunCoder;

const RANK_BASE: [u64; 16] = [1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193];
const RANK_WIDTH: [u64; 16] = [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6];
const LENGTH_BASE: [u64; 16] = [1, 2, 3, 4, 5, 6, 7, 9, 13, 17, 25, 33, 49, 65, 129, 257];
const LENGTH_WIDTH: [u64; 16] = [0, 0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 4, 4, 6, 7, 0];

pub fn decode(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let run_coder = payload.byte()?;
    if run_coder > 2 {
        return refuse(Kind::Unsupported, "the run coder is 0, 1 or 2");
    }
    let literal_count = size(payload.varint()?);
    must(literal_count <= n, "there are at most n literals")?;
    if literal_count == 0 {
        return literals(payload, run_coder, n);
    }
    let repeats = Repeats::read(&mut payload, literal_count, n)?;
    repeats.expand(&literals(payload, run_coder, literal_count)?, n)
}

fn literals(mut payload: Fields, run_coder: u8, total: usize) -> Result<Vec<u8>> {
    let count = size(payload.varint()?);
    must((1..=256).contains(&count), "there are 1 to 256 pieces")?;
    let m = total.div_ceil(count);
    must(m <= 1 << 24, "a piece has at most 2**24 bytes")?;
    must(m * (count - 1) < total, "the last piece is not empty")?;
    let mut literals = Vec::new();
    for _ in 1..count {
        literals.extend(piece(Fields(payload.section()?), run_coder, m)?);
    }
    literals.extend(piece(payload, run_coder, total - literals.len())?);
    Ok(literals)
}

fn piece(mut fields: Fields, run_coder: u8, m: usize) -> Result<Vec<u8>> {
    let stride = m.div_ceil(32).max(32768).next_power_of_two();
    let mut coder = RunCoder::new(run_coder, &mut fields)?;
    let mut stream = BitStream::new(fields.rest());

    let mut starts = Vec::new();
    for _ in 0..m.div_ceil(stride) {
        let start = size(stream.field(bits(m as u64 - 1))?);
        must(start < m, "a start is below m")?;
        starts.push(start);
    }

    let mut list = list(&mut stream)?;
    let mut transform = Output::new(m);
    while transform.left() > 0 {
        let byte = list[0];
        let (r, l) = coder.classes(usize::from(byte), &mut stream)?;
        let rank = RANK_BASE[size(r)] + stream.field(RANK_WIDTH[size(r)])?;
        let mut length = LENGTH_BASE[size(l)] + stream.field(LENGTH_WIDTH[size(l)])?;
        if l == 15 {
            length += stream.gamma()? - 1;
        }
        must(rank < 256, "a rank is below 256")?;
        transform.fill(byte, length)?;
        list[..=size(rank)].rotate_left(1);
    }
    coder.finish()?;
    stream.finish()?;
    Ok(undo(&transform.bytes, &starts, stride))
}

fn list(stream: &mut BitStream) -> Result<Vec<u8>> {
    let (count, greatest) = (stream.field(8)? + 1, stream.field(8)?);
    must(
        count <= greatest + 1,
        "there are enough values for the list",
    )?;
    let mut unlisted: Vec<u8> = (0..=greatest as u8).collect();
    let mut list = Vec::new();
    for _ in 0..count {
        let index = size(stream.field(bits(unlisted.len() as u64 - 1))?);
        must(
            index < unlisted.len(),
            "an index lies within the values not yet listed",
        )?;
        list.push(unlisted.remove(index));
    }
    list.resize(256, 0);
    Ok(list)
}

fn undo(t: &[u8], starts: &[usize], stride: usize) -> Vec<u8> {
    let row = |r: usize| if r < starts[0] { r + 1 } else { r };
    let mut equal = [0_u32; 256];
    let mut y = Vec::new();
    for &byte in t {
        y.push(equal[usize::from(byte)]);
        equal[usize::from(byte)] += 1;
    }
    let x: Vec<u32> = (0..256).map(|byte| equal[..byte].iter().sum()).collect();

    let mut piece = vec![0; t.len()];
    for (k, stretch) in piece.chunks_mut(stride).enumerate() {
        let mut p = starts.get(k + 1).map_or(0, |&start| row(start));
        for byte in stretch.iter_mut().rev() {
            *byte = t[p];
            p = row((x[usize::from(t[p])] + y[p]) as usize);
        }
    }
    piece
}
