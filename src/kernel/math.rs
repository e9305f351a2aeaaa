//! Integer arithmetic for estimates and hashes. No floating point may decide a coded bit.

/// log2(`value`) in 1/256 of a bit, within 0.02 bit; 0 for 0.
pub const fn log2(value: u64) -> u64 {
    let whole = (value | 1).ilog2();
    let fraction = value << (63 - whole) << 1 >> 56;
    // A parabola lifts the straight line between powers of two onto the curve.
    whole as u64 * 256 + fraction + ((fraction * (256 - fraction) * 89) >> 16)
}

/// The bits that an ideal order-0 code spends on symbols with these counts.
pub fn entropy_bits(counts: &[u32]) -> u64 {
    /// Most counts are small.
    static LOGS: [u16; 1024] = {
        let (mut logs, mut count) = ([0; _], 0);
        while count < logs.len() {
            logs[count] = log2(count as u64) as u16;
            count += 1;
        }
        logs
    };
    let log = |count: u32| {
        LOGS.get(count as usize)
            .map_or_else(|| log2(count.into()), |&log| log.into())
    };
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    let own: u64 = counts
        .iter()
        .map(|&count| u64::from(count) * log(count))
        .sum();
    (total * log2(total)).saturating_sub(own) / 256
}

/// The number of bits up to and including the highest set one.
#[inline(always)]
pub fn bit_length(value: u64) -> u32 {
    64 - value.leading_zeros()
}

/// Folds `value` into `hash`. The result's high bits are the best mixed.
#[inline(always)]
pub fn mix(hash: u64, value: u64) -> u64 {
    // The multiplier is 2^64 divided by the golden ratio.
    (hash.rotate_left(23) ^ value)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log2_is_close() {
        for value in (1..5000).chain([1 << 40, u64::MAX]) {
            let error = log2(value) as f64 / 256.0 - (value as f64).log2();
            assert!(error.abs() < 0.016, "{value}: {error}");
        }
        assert_eq!(entropy_bits(&[4, 4, 0, 8]), 24);
    }
}
