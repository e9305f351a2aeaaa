//! "log": the fields of the payload.

mod echo;
mod forms;
pub mod model;
pub mod outline;
mod sites;
mod slots;
mod text;
mod values;

use crate::bwt;
use crate::notation::{Fields, Kind, Result, bits, must, refuse, size};
use crate::range::RangeDecoder;
use model::{Grade, Model};
use outline::Outline;
use text::TextModel;

pub fn decode(
    mut payload: Fields,
    n: usize,
    broken_promises: &mut Vec<&'static str>,
) -> Result<Vec<u8>> {
    let effort = payload.byte()?;
    let grade = match effort & !4 {
        0 => Grade::Lean,
        1 => Grade::Rich,
        2 => Grade::Keen,
        _ => return refuse(Kind::Unsupported, "log's effort is not reserved"),
    };
    let outline = (effort & 4 != 0)
        .then(|| Outline::read(&mut payload, n))
        .transpose()?;
    let text_length = size(payload.varint()?);
    must((1..=n).contains(&text_length), "the text has 1 to n bytes")?;
    let coded_text = payload.section()?;

    let text = if grade == Grade::Rich && text_length <= 131072 {
        mixed_text(coded_text, text_length)?
    } else {
        bwt::decode(Fields(coded_text), text_length)?
    };

    let spelled = Model::for_block(grade, n, text).decode(payload.rest(), n)?;
    if let Some(outline) = outline {
        outline.check(&spelled.bytes)?;
        broken_promises.extend(outline.broken_promises(&spelled));
    }
    Ok(spelled.bytes)
}

pub fn mixed_text(coded_text: &[u8], text_length: usize) -> Result<Vec<u8>> {
    let mut model = TextModel::new((bits(text_length as u64) + 3).min(19));
    let (mut decoder, mut text) = (RangeDecoder::new(coded_text), Vec::new());
    for _ in 0..text_length {
        model.append(&mut decoder, &mut text);
    }
    decoder.finish()?;
    Ok(text)
}
