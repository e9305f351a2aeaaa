//! CRC-32C by the CPU's instructions.
//!
//! The CRC instruction takes three cycles but can start one or more every cycle, so several
//! stripes run side by side. A register is carried over the stripes after it by a table lookup.
//! Where the vector unit can multiply without carries, it takes half of the stripes meanwhile.

use super::{after_zeros, portable};
#[cfg(target_arch = "aarch64")]
use crate::kernel::simd::arm_crc::ArmCrc as Cpu;
use crate::kernel::simd::word;
#[cfg(target_arch = "x86_64")]
use crate::kernel::simd::{avx2::Avx2 as Cpu, clmul::Clmul, window};

/// Long enough that joining the stripes costs little, and no multiple of a cache set's span.
const STRIPE: usize = 1344;
const STRIPES: usize = 8;
type Round = [u8; STRIPES * STRIPE];

/// Advances a raw register, if the CPU has the instructions.
#[inline]
pub fn advance(register: u32, bytes: &[u8]) -> Option<u32> {
    let cpu = Cpu::detect()?;
    #[cfg(target_arch = "x86_64")]
    if bytes.len() >= size_of::<Round>()
        && let Some(clmul) = Clmul::detect(cpu)
    {
        return Some(by_rounds(cpu, register, bytes, |round| {
            clmul.run(
                #[inline(always)]
                || on_both_units(cpu, clmul, round),
            )
        }));
    }
    Some(by_rounds(cpu, register, bytes, |round| {
        cpu.run(
            #[inline(always)]
            || side_by_side(cpu, round),
        )
    }))
}

/// `stripes` gives the register that each stripe of a round leaves, starting from zero.
fn by_rounds(
    cpu: Cpu,
    register: u32,
    bytes: &[u8],
    stripes: impl Fn(&Round) -> [u64; STRIPES],
) -> u32 {
    static SKIP: [[u32; 256]; 4] = after_zeros(STRIPE - 4);
    let skip = |register: u64| {
        let bytes = register.to_le_bytes();
        u64::from((0..4).fold(0, |sum, i| sum ^ SKIP[3 - i][usize::from(bytes[i])]))
    };
    let (rounds, rest) = bytes.as_chunks();
    let register = rounds
        .iter()
        .flat_map(stripes)
        .fold(register.into(), |sum, stripe| skip(sum) ^ stripe);
    let (words, tail) = rest.as_chunks();
    let register = cpu.run(
        #[inline(always)]
        || in_turn(cpu, register, words),
    );
    portable(register as u32, tail)
}

#[inline(always)]
fn in_turn(cpu: Cpu, mut register: u64, words: &[[u8; 8]]) -> u64 {
    for &bytes in words {
        register = cpu.crc32c(register, u64::from_le_bytes(bytes));
    }
    register
}

#[inline(always)]
fn side_by_side(cpu: Cpu, round: &Round) -> [u64; STRIPES] {
    let mut registers = [0; STRIPES];
    for at in (0..STRIPE).step_by(8) {
        for (index, register) in registers.iter_mut().enumerate() {
            *register = cpu.crc32c(*register, word(round, index * STRIPE + at));
        }
    }
    registers
}

/// The first half of the round is folded into 64 bytes with the same checksum. That counts for the
/// last of its stripes, and the others count as zeros.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn on_both_units(cpu: Cpu, clmul: Clmul, round: &Round) -> [u64; STRIPES] {
    const HALF: usize = STRIPES / 2;
    /// These move the two words of 16 bytes on by 512 bits. The first lies 64 bits before the second,
    /// and with the lowest bit first, a product comes out 33 bits too far.
    const FACTORS: [u32; 2] = [super::x_to_the(512 + 64 - 33), super::x_to_the(512 - 33)];
    let (mut folded, mut registers) = ([[0; 32]; 2], [0; STRIPES]);
    for at in (0..STRIPE).step_by(16) {
        for (index, sum) in folded.iter_mut().enumerate() {
            *sum = clmul.fold(*sum, FACTORS, *window(round, HALF * at + 32 * index));
        }
        for at in [at, at + 8] {
            for (index, register) in registers.iter_mut().enumerate().skip(HALF) {
                *register = cpu.crc32c(*register, word(round, index * STRIPE + at));
            }
        }
    }
    registers[HALF - 1] = in_turn(cpu, 0, folded.as_flattened().as_chunks().0);
    registers
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Rng;

    /// The checksum's own tests reach only the way that this CPU prefers.
    #[test]
    fn stripes_side_by_side_match_portable() {
        let Some(cpu) = Cpu::detect() else {
            return eprintln!("skipped: this CPU has no CRC instructions");
        };
        let bytes = Rng::new(2).bytes(3 * size_of::<Round>() + 13);
        let stripes = |round: &Round| side_by_side(cpu, round);
        assert_eq!(by_rounds(cpu, 7, &bytes, stripes), portable(7, &bytes));
    }
}
