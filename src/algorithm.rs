//! Algorithms by name.

use crate::OptionError;
use crate::codec::{Chain, MAX_STAGES, METHODS, Stage};
use crate::spelling::nearest;
use std::fmt;
use std::str::FromStr;

/// One method, a chain of up to four, or `auto`.
///
/// Parameters and chains are spelled as for `dcz -a`, in any letter case:
///
/// ```
/// use dcz::Algorithm;
///
/// let photo: Algorithm = "Delta:3+bwt".parse()?;
/// assert_eq!(photo.to_string(), "delta:3+bwt");
/// assert_eq!("rle".parse(), Ok(Algorithm::RLE));
/// # Ok::<(), dcz::OptionError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Algorithm(pub(crate) Option<Chain>);

impl Algorithm {
    /// `lz` up to level 3, and above that whatever suits the data. The default.
    pub const AUTO: Self = Self(None);
    /// No compression, only framing and checksums.
    pub const STORE: Self = Self::named("store");
    /// Run-length coding of bytes or pixels.
    pub const RLE: Self = Self::named("rle");
    /// Fixed-width codes over the block's alphabet.
    pub const PACK: Self = Self::named("pack");
    /// Static Huffman coding.
    pub const HUFF: Self = Self::named("huff");
    /// Adaptive Huffman coding.
    pub const AHUFF: Self = Self::named("ahuff");
    /// Move-to-front with short deltas.
    pub const MTF: Self = Self::named("mtf");
    /// Block sorting, for any data.
    pub const BWT: Self = Self::named("bwt");
    /// Templates and typed fields, for logs and other line records.
    pub const LOG: Self = Self::named("log");
    /// Literals and matches, for any data that must be decoded quickly.
    ///
    /// ```
    /// assert_eq!("lz".parse(), Ok(dcz::Algorithm::LZ));
    /// ```
    pub const LZ: Self = Self::named("lz");

    const fn named(name: &str) -> Self {
        Self(Some(Chain::named(name)))
    }
}

/// Every name that an algorithm can have.
pub fn names() -> impl Iterator<Item = &'static str> {
    ["auto"]
        .into_iter()
        .chain(METHODS.iter().map(|method| method.name))
}

impl Algorithm {
    /// The names that can be parsed: `auto`, and then each method. Later versions may add more.
    ///
    /// ```
    /// use dcz::Algorithm;
    ///
    /// assert!(Algorithm::names().any(|name| name == "lz"));
    /// assert!(Algorithm::names().all(|name| name.parse::<Algorithm>().is_ok()));
    /// ```
    pub fn names() -> impl Iterator<Item = &'static str> {
        names()
    }

    /// What `auto` or a single method is for, in a few words. A chain has none.
    ///
    /// ```
    /// assert_eq!(dcz::Algorithm::HUFF.summary(), Some("static Huffman codes"));
    /// assert_eq!("delta+bwt".parse::<dcz::Algorithm>()?.summary(), None);
    /// # Ok::<(), dcz::OptionError>(())
    /// ```
    pub fn summary(&self) -> Option<&'static str> {
        match self.0.as_ref().map(Chain::stages) {
            None => Some("lz at -1 to -3; above, the best method for each kind of data"),
            Some([stage]) => Some(stage.method().summary),
            Some(_) => None,
        }
    }
}

impl FromStr for Algorithm {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::AUTO);
        }
        let stages: Result<Vec<_>, _> = text.split('+').map(parse_stage).collect();
        match stages.map_err(OptionError)? {
            stages if stages.len() <= MAX_STAGES => Ok(Self(Some(Chain::of(&stages)))),
            stages => Err(OptionError(format!(
                "a chain has 1 to {MAX_STAGES} algorithms, not {}",
                stages.len()
            ))),
        }
    }
}

fn parse_stage(text: &str) -> Result<Stage, String> {
    let (name, parameter) = text
        .split_once(':')
        .map_or((text, None), |(name, rest)| (name, Some(rest)));
    let name = name.to_ascii_lowercase();
    if !METHODS.iter().any(|method| method.name == name) {
        let problem = match nearest(&name, names()) {
            _ if name == "auto" => "auto takes no parameter and joins no chain;".to_owned(),
            Some(guess) => format!(
                "unknown algorithm '{}'; did you mean '{guess}'? Otherwise",
                name.escape_debug()
            ),
            None => format!("unknown algorithm '{}';", name.escape_debug()),
        };
        return Err(format!(
            "{problem} choose from {}",
            names().collect::<Vec<_>>().join(", ")
        ));
    }
    let stage = Stage::named(&name);
    match (parameter, stage.method().max_parameter) {
        (None, _) => Ok(stage),
        (Some(_), 0) => {
            let takers = METHODS.iter().filter(|method| method.max_parameter > 0);
            let takers: Vec<_> = takers.map(|method| method.name).collect();
            Err(format!(
                "{name} takes no parameter; those that do are {}",
                takers.join(", ")
            ))
        }
        (Some(digits), most) => match digits.parse() {
            Ok(number) if (1..=most).contains(&number) => Ok(stage.with(number)),
            _ => Err(format!(
                "{name}:N takes N from 1 to {most}, not '{}'",
                digits.escape_debug()
            )),
        },
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Some(chain) => chain.fmt(f),
            None => f.pad("auto"),
        }
    }
}

impl fmt::Debug for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Algorithm({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_round_trip() {
        for text in names().chain(["rle:4", "delta16:256+bwt", "rle+mtf+pack+huff"]) {
            assert_eq!(
                text.to_uppercase()
                    .parse::<Algorithm>()
                    .unwrap()
                    .to_string(),
                text
            );
        }
    }

    #[test]
    fn mistakes_are_refused_with_the_valid_choices() {
        for (text, hint) in [
            ("btw", "did you mean 'bwt'?"),
            ("huffman", "did you mean 'huff'?"),
            ("zstd", "'zstd'; choose from auto, store, rle"),
            ("", "choose from"),
            ("rle+", "choose from"),
            ("auto+rle", "joins no chain"),
            ("rle:5", "from 1 to 4, not '5'"),
            ("delta:0", "from 1 to 256"),
            ("delta:", "from 1 to 256"),
            ("bwt:2", "those that do are rle, delta, delta16"),
            ("rle+rle+rle+rle+rle", "1 to 4 algorithms, not 5"),
        ] {
            let message = text.parse::<Algorithm>().unwrap_err().to_string();
            assert!(message.contains(hint), "{text}: {message}");
        }
    }
}
