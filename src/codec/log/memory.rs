//! The memory that the log model takes.

use super::echo::{self, Past};
use super::grade::Grade;
use super::tokens::HEAVIEST_TEMPLATES;
use super::trial::{FIRST_NEW_LEVEL, WHOLE_TRIAL, grade_for};
use super::{take_layout, text};
use crate::codec::work::{Payload, Work};
use crate::codec::{Level, bwt};

/// The tables that are hashed into have up to this size, by grade.
const LARGEST_TABLES: [usize; 3] = [2 << 20, 15 << 20, 3 << 20];
/// Below that they take this for each byte of the block, rounded up to a power of two.
const TABLES_PER_BYTE: usize = 30;
/// Templates weigh up to about this for each byte of the block, and for each byte of its text.
const TEMPLATES_PER_BYTE: usize = 8;
const TEMPLATES_PER_TEXT_BYTE: usize = 128;

/// Where the text would be longer, the trial on a sample chooses sorting.
fn longest_text(length: usize) -> usize {
    length / 2
}

fn dearest_grade(level: Level, length: usize) -> Grade {
    match grade_for(level, length, 0) {
        Grade::Lean if level >= FIRST_NEW_LEVEL => Grade::Keen,
        grade => grade,
    }
}

fn history(length: usize) -> usize {
    echo::capacity(length) * size_of::<Past>()
}

fn model(length: usize, text_length: usize, grade: Grade) -> usize {
    let tables = TABLES_PER_BYTE.saturating_mul(length.next_power_of_two());
    let templates =
        (TEMPLATES_PER_BYTE * length).min(TEMPLATES_PER_TEXT_BYTE.saturating_mul(text_length));
    tables.min(LARGEST_TABLES[grade as usize]) + templates.min(HEAVIEST_TEMPLATES)
}

/// The text, the history and the model, and sorting for the text or in place of the model.
pub fn work_to_encode(level: Level, length: usize) -> Work {
    let sorting = bwt::work_to_encode(level, length);
    let sample = if length > WHOLE_TRIAL {
        WHOLE_TRIAL / 2
    } else {
        length
    };
    let grade = dearest_grade(level, length);
    let mixing = if grade == Grade::Rich {
        text::memory_to_mix(length)
    } else {
        0
    };
    let modelling = model(length, length, grade).max(mixing);
    Work {
        kept: longest_text(length) + history(length) + sorting.kept,
        piece: sorting.piece,
        passing: modelling + bwt::work_to_encode(level, sample).piece,
    }
}

/// The text and what it takes to decode it, the history and the model.
pub fn work_to_decode(length: usize, payload: Payload) -> Work {
    let (grade, text_length, coded) = match payload {
        Payload::Bytes(mut bytes) => match take_layout(&mut bytes, length) {
            Ok((_, text)) => (text.grade, text.length, Payload::Bytes(text.bytes)),
            // The decoder stops at the same place, before it allocates.
            Err(_) => return Work::default(),
        },
        Payload::MadeAt(level) => (dearest_grade(level, length), longest_text(length), payload),
        Payload::Unread => (Grade::Rich, length, payload),
    };
    let model = model(length, text_length, grade);
    let (sorting, passing) = if text::is_mixed(text_length, grade) {
        (Work::default(), model.max(text::memory_to_mix(text_length)))
    } else {
        let sorting = bwt::work_to_decode(text_length, coded);
        (sorting, model + sorting.piece)
    };
    Work {
        kept: text_length + history(length) + sorting.kept,
        piece: sorting.piece,
        passing,
    }
}
