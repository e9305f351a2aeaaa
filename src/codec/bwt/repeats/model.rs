//! The coding of the side stream that describes the repeats.

use crate::codec::entropy::{Coder, HashedModel, Predictor};
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::Simd;

/// A choice below this reuses a distance. The next two add to and subtract from the latest, and
/// the one after them gives a new one.
const DISTANCES: usize = 13;
/// A choice below this reuses a patch.
const NEAR_PATCHES: usize = 13;
const OLDER_PATCH: usize = 13;
const NEW_PATCH: usize = 14;
const NO_PATCH: usize = 15;

/// What both sides remember of the repeats so far. The lists have their latest entry first.
pub struct RepeatModel {
    model: HashedModel,
    distances: [u64; DISTANCES],
    distance_choice: u64,
    patches: [u32; 256],
    /// The last choices of patch, four bits each.
    patch_choices: u64,
    length: u64,
}

impl RepeatModel {
    /// A model for a block of `length` bytes.
    pub fn new(length: usize) -> Self {
        Self {
            model: HashedModel::new(bit_length(length as u64 / 32).clamp(8, 14)),
            distances: [1; DISTANCES],
            distance_choice: 0,
            patches: [0; 256],
            patch_choices: NO_PATCH as u64,
            length: 0,
        }
    }

    /// Codes how many markers before the next repeat stand for themselves.
    #[inline(always)]
    pub fn plain_markers(&mut self, simd: impl Simd, coder: &mut impl Coder, count: u64) -> u64 {
        self.model
            .number(simd, coder, [mix(1, 0), mix(1, 1)], count)
    }

    /// Codes the distance of a repeat that follows `gap` literals.
    #[inline(always)]
    pub fn distance(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        gap: usize,
        distance: u64,
    ) -> u64 {
        let latest = self.distances[0];
        let change = distance.abs_diff(latest);
        let fresh = if change < distance >> 6 {
            DISTANCES + usize::from(distance < latest)
        } else {
            DISTANCES + 2
        };
        let wanted = self
            .distances
            .iter()
            .position(|&recent| recent == distance)
            .unwrap_or(fresh);
        let gap = bit_length(gap as u64).into();
        let choice = self.model.symbol(
            simd,
            coder,
            [mix(2, gap), mix(3, self.distance_choice)],
            wanted,
        );
        let distance = if choice < DISTANCES {
            self.distances[choice]
        } else if choice == DISTANCES + 2 {
            self.model.number(
                simd,
                coder,
                [mix(4, 0), mix(5, bit_length(latest).into())],
                distance,
            )
        } else {
            let change =
                self.model
                    .number(simd, coder, [mix(6, choice as u64), mix(7, gap)], change);
            if choice == DISTANCES {
                latest.wrapping_add(change)
            } else {
                latest.wrapping_sub(change)
            }
        };
        self.distances.copy_within(..choice.min(DISTANCES - 1), 1);
        self.distances[0] = distance;
        self.distance_choice = choice as u64;
        distance
    }

    /// Codes the length of the first part of a repeat, or of that after a patch.
    #[inline(always)]
    pub fn length(&mut self, simd: impl Simd, coder: &mut impl Coder, length: u64) -> u64 {
        let first = self.patch_choices % 16 == NO_PATCH as u64;
        let (kind, detail) = if first {
            (8, self.distance_choice)
        } else {
            (9, self.patches[0].into())
        };
        let contexts = [
            mix(mix(kind, 0), self.length.min(64)),
            mix(kind, 1),
            mix(mix(kind, 2), detail),
        ];
        let length = self.model.number(simd, coder, contexts, length);
        self.length = length;
        length
    }

    /// Codes the patch that follows a part, or that the repeat ends there.
    #[inline(always)]
    pub fn patch<C: Coder>(
        &mut self,
        simd: impl Simd,
        coder: &mut C,
        patch: Option<u32>,
    ) -> Option<u32> {
        let known = patch.and_then(|patch| self.patches.iter().position(|&recent| recent == patch));
        let wanted = patch.map_or(NO_PATCH, |_| {
            known.map_or(NEW_PATCH, |index| index.min(OLDER_PATCH))
        });
        let contexts = [
            mix(10, self.patch_choices % 256),
            mix(11, self.length.min(64)),
            mix(12, self.patches[0].into()),
        ];
        let choice = self.model.symbol(simd, coder, contexts, wanted);
        self.patch_choices = self.patch_choices << 4 | choice as u64;
        let (index, patch) = match choice {
            NO_PATCH => return None,
            NEW_PATCH => {
                // Folded so that small negative patches are small too.
                let signed = patch.unwrap_or(0) as i32;
                let folded = self.model.number(
                    simd,
                    coder,
                    [mix(13, 0), mix(13, 1)],
                    ((signed << 1 ^ signed >> 31) as u32).into(),
                ) as u32;
                (255, folded >> 1 ^ (folded & 1).wrapping_neg())
            }
            OLDER_PATCH => {
                let beyond = known.unwrap_or(NEAR_PATCHES) - NEAR_PATCHES;
                let beyond =
                    self.model
                        .number(simd, coder, [mix(14, 0), mix(14, 1)], beyond as u64);
                let index = (beyond as usize % 256 + NEAR_PATCHES) % 256;
                (index, self.patches[index])
            }
            index => (index, self.patches[index]),
        };
        self.patches.copy_within(..index, 1);
        self.patches[0] = patch;
        Some(patch)
    }
}
