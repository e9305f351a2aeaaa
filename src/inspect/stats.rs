//! One pass over any input, in constant memory.

use super::image::{self, Image};
use super::text::{Text, TextCounter};
use crate::codec::pack;
use crate::kernel::histogram::histogram;
use std::io::{self, BufReader, Read};

/// What is known of an input.
pub struct Stats {
    /// How often each byte occurs.
    pub counts: [u64; 256],
    pub text: Option<Text>,
    /// For what starts as an image does, its properties or what could not be read.
    pub image: Option<Result<Image, String>>,
}

impl Stats {
    pub fn of(reader: impl Read) -> io::Result<Self> {
        let mut reader = BufReader::with_capacity(
            128 << 10,
            Tap {
                reader,
                counts: [0; 256],
                text: TextCounter::default(),
            },
        );
        let image = image::read(&mut reader)?;
        io::copy(&mut reader, &mut io::sink())?;
        let Tap { counts, text, .. } = reader.into_inner();
        let text = text.finish(&counts);
        // Text may happen to start as an image does, and flat pixels may happen to be letters.
        Ok(match image {
            Some(Ok(image)) if image.is_plain_text => Self {
                counts,
                text,
                image: Some(Ok(image)),
            },
            Some(Ok(image)) if text.is_none() || counts[0] > 0 || image.format == "PNM" => Self {
                counts,
                text: None,
                image: Some(Ok(image)),
            },
            _ if text.is_some() => Self {
                counts,
                text,
                image: None,
            },
            image => Self {
                counts,
                text,
                image,
            },
        })
    }

    pub fn bytes(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn distinct_bytes(&self) -> usize {
        self.counts.iter().filter(|&&count| count > 0).count()
    }

    /// Shannon's, in bits per byte.
    pub fn entropy(&self) -> f64 {
        let total = self.bytes() as f64;
        self.counts
            .iter()
            .filter(|&&count| count > 0)
            .fold(0.0, |sum, &count| {
                sum + count as f64 / total * (total / count as f64).log2()
            })
    }

    /// The least size for a code that takes each byte alone.
    pub fn entropy_bytes(&self) -> u64 {
        (self.entropy() * self.bytes() as f64 / 8.0).ceil() as u64
    }

    /// The bits per byte of `pack`.
    pub fn pack_bits(&self) -> u32 {
        pack::width(self.distinct_bytes())
    }
}

/// Counts what is read through it.
struct Tap<R> {
    reader: R,
    counts: [u64; 256],
    text: TextCounter,
}

impl<R: Read> Read for Tap<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(room)?;
        self.counts
            .iter_mut()
            .zip(histogram(&room[..length]))
            .for_each(|(total, count)| *total += u64::from(count));
        self.text.add(&room[..length]);
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entropy_and_width_match_the_worked_example() {
        let stats = Stats::of(&b"ACGT".repeat(1000)[..]).unwrap();
        assert_eq!(
            (
                stats.entropy(),
                stats.entropy_bytes(),
                stats.distinct_bytes(),
                stats.pack_bits()
            ),
            (2.0, 1000, 4, 2)
        );
        let empty = Stats::of(io::empty()).unwrap();
        assert_eq!((empty.entropy().to_bits(), empty.pack_bits()), (0, 0));
    }

    #[test]
    fn text_that_starts_like_an_image_is_text() {
        for text in [
            "BM",
            "BANKS OF THE  CITY, with their addresses and their hours.\n",
            "BMW makes cars, and has done so for a long time now.\n",
            "GIF89a is the later of the two versions.\n",
            "P1 is the first port\n",
        ] {
            let stats = Stats::of(text.as_bytes()).unwrap();
            assert!(stats.text.is_some() && stats.image.is_none(), "{text}");
        }
    }
}
