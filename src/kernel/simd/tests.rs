//! Each back end against the portable one.

use super::portable::Portable;
use super::*;
use crate::samples::Rng;
use std::any::type_name_of_val;
use std::array::from_fn;

/// What every operation makes of arguments drawn from one seed.
fn results(simd: impl Simd, seed: u64) -> String {
    let mut rng = Rng::new(seed);
    let mask = *rng.pick(&[0x03, 0x83, 0xff]);
    let [a, b]: [[u8; 32]; 2] = from_fn(|_| from_fn(|_| rng.word() as u8 & mask));
    let (mut list, width) = (
        List(from_fn(|index| (index as u8).wrapping_mul(77) ^ seed as u8)),
        rng.below(9) as u32,
    );
    let limit = *rng.pick(&[17, 61, 255]);
    let (rank, mut ranks) = (simd.raise(&mut list, a[0]), b.map(|rank| rank % limit));
    simd.sink(&mut list, rng.word() as u8);
    simd.promote(&mut list, &mut ranks);
    let mut sum = b;
    simd.add_product(&mut sum, &a, &from_fn(|_| from_fn(|_| rng.word() as u8)));
    let rows = a.iter().fold(0, |rows, byte| rows | 1 << (byte / 16));
    simd.prefetch(&a, rng.word() as usize);
    let bytes = (
        sum,
        simd.equal(&a, &b),
        simd.less(&a, &b),
        simd.members(&a, &ByteSet(from_fn(|_| from_fn(|_| rng.word() as u8)))),
        simd.translate(&a, &list.0, u16::MAX),
        simd.translate(&a, &list.0, rows),
        simd.pack(rng.word(), width),
        simd.unpack(rng.word(), width),
    );

    let (mut recent, mut picked) = (from_fn(|_| rng.word() as u32), [0; _]);
    simd.recall(
        &mut recent,
        &b,
        &from_fn(|_| rng.word() as u32),
        &mut picked,
    );
    let words = (
        simd.deal(rng.word(), (rng.word() & 0x0101_0101_0101_0101) * 0xff),
        simd.words(window(&a, 0)),
        simd.nonzero(&from_fn(|lane| u32::from(a[lane]) << 24)),
        (recent, &picked[..b.len()]),
    );

    let (spread, symbol) = (rng.below(16), rng.below(16));
    let [c, d] = from_fn(|_| Row(from_fn(|_| rng.word() as i16 >> spread)));
    let prediction = simd.softmax(simd.add(c, d));
    let step = simd.step(
        simd.error(&prediction, symbol),
        rng.below(32_001) as i16,
        rng.below(32) as i16,
    );
    let cumulative = Row(from_fn(|lane| prediction.starts.0[lane] - lane as i16));
    let blend = simd.blend(
        cumulative,
        simd.adapt(cumulative, symbol, 1 + rng.below(7) as u32),
    );
    format!(
        "{:?}",
        (
            rank,
            ranks,
            list,
            bytes,
            words,
            prediction,
            step,
            blend,
            simd.locate(blend, rng.below(32_768) as i16)
        )
    )
}

fn back_end() -> &'static str {
    vectorised!(|simd| type_name_of_val(&simd))
}

#[test]
fn every_operation_matches_its_portable_twin() {
    if back_end() == type_name_of_val(&Portable) {
        return eprintln!("skipped: there is no back end for this CPU");
    }
    for seed in 0..20_000 {
        let native = vectorised!(|simd| results(simd, seed));
        assert_eq!(native, results(Portable, seed), "seed {seed}");
    }
}

#[test]
fn the_portable_code_can_be_forced() {
    assert_eq!(portably(back_end), type_name_of_val(&Portable));
    #[cfg(target_arch = "aarch64")]
    assert!(portably(arm_crc::ArmCrc::detect).is_none());
}

#[test]
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
fn arm64_gets_neon() {
    assert_eq!(back_end(), std::any::type_name::<neon::Neon>());
}
