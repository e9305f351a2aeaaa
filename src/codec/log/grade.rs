//! The three grades of the model, and what sets them apart.

use crate::codec::entropy::{CountModel, HashedModel, Predictor};

/// A grade as a value, numbered as in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    /// Counts under two contexts.
    Lean,
    /// Mixes many contexts, in large tables.
    Rich,
    /// Mixes a few in tables that fit a core's cache, and hurries past what does not change.
    Keen,
}

/// A grade as a type, so that each gets its own code.
pub trait Graded {
    type Predictor: Predictor;
    const GRADE: Grade;
    /// An echo this long is first asked about as a whole.
    const SURE: u32;
    /// So is a slot, and a rule, that has come this often.
    const STEADY_SLOT: u16;
    const STEADY_RULE: u16;
    /// Of a number that is not too long, so many bits after the first are predicted.
    const PREDICTED_BITS: u32;
    const IS_KEEN: bool = matches!(Self::GRADE, Grade::Keen);
}

pub enum Lean {}
pub enum Rich {}
pub enum Keen {}

impl Graded for Lean {
    type Predictor = CountModel;
    const GRADE: Grade = Grade::Lean;
    const SURE: u32 = 8;
    const STEADY_SLOT: u16 = 4;
    const STEADY_RULE: u16 = 4;
    const PREDICTED_BITS: u32 = 8;
}

impl Graded for Rich {
    type Predictor = HashedModel;
    const GRADE: Grade = Grade::Rich;
    const SURE: u32 = 64;
    const STEADY_SLOT: u16 = 64;
    const STEADY_RULE: u16 = 32;
    const PREDICTED_BITS: u32 = 12;
}

impl Graded for Keen {
    type Predictor = HashedModel;
    const GRADE: Grade = Grade::Keen;
    const SURE: u32 = 16;
    const STEADY_SLOT: u16 = 16;
    const STEADY_RULE: u16 = 16;
    const PREDICTED_BITS: u32 = 8;
}

/// Evaluates the expression with `$name` as the type of a grade.
macro_rules! graded {
    ($grade:expr, |$name:ident| $body:expr) => {
        match $grade {
            $crate::codec::log::grade::Grade::Lean => {
                type $name = $crate::codec::log::grade::Lean;
                $body
            }
            $crate::codec::log::grade::Grade::Rich => {
                type $name = $crate::codec::log::grade::Rich;
                $body
            }
            $crate::codec::log::grade::Grade::Keen => {
                type $name = $crate::codec::log::grade::Keen;
                $body
            }
        }
    };
}
pub(super) use graded;
