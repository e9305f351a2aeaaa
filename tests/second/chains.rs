//! "Chains" and "split": which methods a payload goes through.

use crate::notation::{Fields, Kind, Output, Result, must, refuse, size};
use crate::{bwt, light, log, lz, lzm};

const SPLIT: u64 = 14;

/// Method numbers, in the order applied.
pub struct Chain(Vec<u64>);

impl Chain {
    pub fn new(mut number: u64) -> Result<Self> {
        let mut methods = Vec::new();
        while number != 0 {
            methods.push(number & 31);
            number >>= 5;
        }
        if !(1..=4).contains(&methods.len()) || methods.iter().any(|m| !(1..=15).contains(m)) {
            return refuse(Kind::Unsupported, "a chain is one to four known methods");
        }
        Ok(Self(methods))
    }

    pub fn decode(
        &self,
        payload: &[u8],
        length: usize,
        broken_promises: &mut Vec<&'static str>,
    ) -> Result<Vec<u8>> {
        let mut fields = Fields(payload);
        let mut lengths = vec![length];
        for _ in 1..self.0.len() {
            let n = size(fields.varint()?);
            must(
                (1..=length + 16).contains(&n),
                "a method gives 1 to length + 16 bytes",
            )?;
            lengths.push(n);
        }
        let mut bytes = fields.rest().to_vec();
        for (&method, n) in self.0.iter().zip(lengths).rev() {
            let payload = Fields(&bytes);
            bytes = match method {
                1 => light::store(payload, n),
                2 => light::rle(payload, n),
                3 => light::pack(payload, n),
                4 => light::huff(payload, n),
                5 => light::ahuff(payload, n),
                6 => light::mtf(payload, n),
                7 => light::delta(payload, n, 1),
                8 => light::delta(payload, n, 2),
                9 => bwt::decode(payload, n),
                10 => log::decode(payload, n, broken_promises),
                11 => lz::decode(payload, n),
                12 => lzm::decode(payload, n),
                13 => light::arm64(payload, n),
                SPLIT => split(payload, n, broken_promises),
                _ => light::recode(payload, n),
            }?;
        }
        Ok(bytes)
    }
}

fn split(
    mut payload: Fields,
    n: usize,
    broken_promises: &mut Vec<&'static str>,
) -> Result<Vec<u8>> {
    let mut varints = Fields(payload.section()?);
    let (mut runs, mut totals, mut left) = (Vec::new(), [0; 8], n);
    while !varints.is_empty() {
        let varint = varints.varint()?;
        let (length, group) = (size(varint / 8 + 1), size(varint % 8));
        must(length <= left, "the runs add up to no more than n")?;
        left -= length;
        totals[group] += length;
        runs.push((length, group));
    }
    must(left == 0, "the runs add up to no less than n")?;

    let (mut groups, mut parts) = (totals.map(Output::new), 0);
    for group in &mut groups {
        while group.left() > 0 {
            parts += 1;
            must(parts <= 1024, "there are at most 1024 parts")?;
            let chain = Chain::new(payload.varint()?)?;
            must(chain.0.len() <= 2, "a part has at most two methods")?;
            must(!chain.0.contains(&SPLIT), "a part has no split")?;
            let length = size(payload.varint()?);
            must(
                (1..=group.left()).contains(&length),
                "a part has bytes of its group",
            )?;
            group.put(&chain.decode(payload.section()?, length, broken_promises)?)?;
        }
    }
    payload.finish()?;

    let mut groups = groups.each_ref().map(|group| Fields(&group.bytes));
    let mut output = Output::new(n);
    for (length, group) in runs {
        output.put(groups[group].bytes(length)?)?;
    }
    output.finish()
}
