//! "lz".

use crate::notation::{BitStream, Fields, Kind, Output, Result, must, promote, refuse, size};
use crate::prefix::PrefixCode;

pub fn decode(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let mut output = Output::new(n);
    let mut recent = [1, 4, 8];
    while output.left() > 0 {
        let before = output.at();
        let (literals, tokens) = (array(&mut payload)?, array(&mut payload)?);
        let mut literals = Fields(&literals);
        if !tokens.is_empty() {
            sequences(
                &tokens,
                &mut literals,
                &mut payload,
                &mut recent,
                &mut output,
            )?;
        }
        output.put(literals.rest())?;
        must(output.at() > before, "a chunk of lz gives a byte")?;
    }
    payload.finish()?;
    output.finish()
}

fn array(payload: &mut Fields) -> Result<Vec<u8>> {
    let varint = payload.varint()?;
    let count = size(varint / 4);
    must(count <= 262144, "an array has at most 262144 bytes")?;
    match varint % 4 {
        0 => Ok(payload.bytes(count)?.to_vec()),
        1 => Ok(vec![payload.byte()?; count]),
        2 => {
            let code = PrefixCode::read_whole_bytes(payload)?;
            let k = if count < 1024 { 1 } else { 8 };
            let mut bytes = vec![0; count];
            for first in 0..k {
                let stream_size = size(payload.number(2)?);
                let mut stream = BitStream::new(payload.bytes(stream_size)?);
                for i in (first..count).step_by(k) {
                    bytes[i] = code.decode(&mut stream)?;
                }
                stream.finish()?;
            }
            Ok(bytes)
        }
        _ => refuse(Kind::Damaged, "no array has kind 3"),
    }
}

fn sequences(
    tokens: &[u8],
    literals: &mut Fields,
    payload: &mut Fields,
    recent: &mut [u64; 3],
    output: &mut Output,
) -> Result<()> {
    let arrays = [array(payload)?, array(payload)?, array(payload)?];
    let [mut runs, mut lengths, mut buckets] = arrays.each_ref().map(|array| Fields(array));
    let mut middles = BitStream::new(payload.section()?);
    let mut varints = Fields(payload.section()?);

    for &token in tokens {
        let mut run = u64::from(token & 3);
        if run == 3 {
            run = runs.number(1)?;
        }
        let mut excess = u64::from(token >> 2 & 15);
        if excess == 15 {
            excess = lengths.number(1)?;
        }
        if run == 255 {
            run = run.saturating_add(varints.varint()?);
        }
        if excess == 255 {
            excess = excess.saturating_add(varints.varint()?);
        }
        let choice = usize::from(token >> 6);
        let distance = if choice < 3 {
            recent[choice]
        } else {
            let bucket = buckets.number(1)?;
            let width = bucket >> 3;
            must(width <= 24, "a bucket's width is at most 24")?;
            ((1 << width) + middles.field(width)?) * 8 + (bucket & 7) - 7
        };
        promote(recent, choice.min(2), distance);
        output.put(literals.bytes(size(run))?)?;
        output.copy(distance, excess.saturating_add(2))?;
    }
    middles.finish()?;
    [runs, lengths, buckets, varints]
        .into_iter()
        .try_for_each(Fields::finish)
}
