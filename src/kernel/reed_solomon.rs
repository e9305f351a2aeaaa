//! Reed-Solomon codes of up to 255 symbols, each of which is a row of bytes.
//!
//! Symbol `i` stands at the point `x = i + 1` of the [field](super::field). In a codeword with `r`
//! checks, the sum of `symbol * p(x)` is 0 for every polynomial `p` of a degree below `r`. To get a
//! missing symbol, take the `p` that is 1 at its point and 0 at the other missing ones. Encoding is the
//! same, with the last `r` missing.

use super::field::{combine, divide, multiply};

/// The most symbols in a codeword.
pub const MAX_SYMBOLS: usize = 255;

/// The points of the symbols that are missing, and of those that are there.
fn points<T>(symbols: &[Option<T>]) -> (Vec<u8>, Vec<u8>) {
    (1..=symbols.len() as u8).partition(|&x| symbols[usize::from(x) - 1].is_none())
}

/// The value at `x` of the polynomial whose roots are these, less `x` itself.
fn vanishing(roots: &[u8], x: u8) -> u8 {
    let others = roots.iter().filter(|&&root| root != x);
    others.fold(1, |product, &root| multiply(product, x ^ root))
}

/// The symbols that are missing, which must be no more than the code has checks.
pub fn complete(symbols: &[Option<&[u8]>], width: usize) -> Vec<Vec<u8>> {
    let (missing, present) = points(symbols);
    let values = |points: &[u8]| Vec::from_iter(points.iter().map(|&x| vanishing(&missing, x)));
    let (above, below) = (values(&present), values(&missing));
    let rows = Vec::from_iter(symbols.iter().flatten().copied());
    combine(&rows, width, missing.len(), |row, sum| {
        divide(
            above[row],
            multiply(present[row] ^ missing[sum], below[sum]),
        )
    })
}

/// Which symbols are wrong, in order. A missing one uses up one of the `checks`, and finding a wrong one
/// takes two. If they do not suffice, the answer is `None`, or by chance a false one.
#[cfg(feature = "parallel")]
pub fn find_wrong(symbols: &[Option<&[u8]>], width: usize, checks: usize) -> Option<Vec<usize>> {
    let (missing, present) = points(symbols);
    let spare = checks.checked_sub(missing.len())?;
    // These polynomials pass over what is missing. Each wrong symbol adds a geometric series to the
    // sums, whose ratio is its point.
    let series = |&x: &u8| {
        let powers = std::iter::successors(Some(vanishing(&missing, x)), |&v| Some(multiply(v, x)));
        Vec::from_iter(powers.take(spare))
    };
    let weights = Vec::from_iter(present.iter().map(series));
    let rows = Vec::from_iter(symbols.iter().flatten().copied());
    let sums = combine(&rows, width, spare, |row, sum| weights[row][sum]);
    let mut wrong = Vec::new();
    for at in 0..width {
        let rule = recurrence(&Vec::from_iter(sums.iter().map(|sum| sum[at])));
        let is_root = |&&x: &&u8| rule.iter().fold(0, |sum, &term| multiply(sum, x) ^ term) == 0;
        let before = wrong.len();
        wrong.extend(present.iter().filter(is_root).map(|&x| usize::from(x) - 1));
        (wrong.len() - before == rule.len() - 1).then_some(())?;
    }
    wrong.sort_unstable();
    wrong.dedup();
    (2 * wrong.len() <= spare).then_some(wrong)
}

/// The shortest `rule`, starting with 1, for which the sum of `rule[i] * terms[n - i]` is always 0. This
/// is the algorithm of Berlekamp and Massey.
#[cfg(feature = "parallel")]
fn recurrence(terms: &[u8]) -> Vec<u8> {
    let (mut rule, mut order) = (vec![1], 0);
    // The rule from before the order last rose, by how much it failed, and at which term.
    let (mut older, mut older_miss, mut older_end) = (vec![1], 1, 0);
    for end in 1..=terms.len() {
        let pairs = rule.iter().zip(terms[..end].iter().rev());
        let miss = pairs.fold(0, |sum, (&a, &b)| sum ^ multiply(a, b));
        if miss == 0 {
            continue;
        }
        let (failed, shift, scale) = (rule.clone(), end - older_end, divide(miss, older_miss));
        rule.resize(rule.len().max(shift + older.len()), 0);
        for (term, &old) in rule[shift..].iter_mut().zip(&older) {
            *term ^= multiply(scale, old);
        }
        if 2 * order < end {
            (order, older, older_miss, older_end) = (end - order, failed, miss, end);
        }
    }
    rule.resize(order + 1, 0);
    rule
}

#[cfg(all(test, feature = "parallel"))]
mod tests {
    use super::*;
    use crate::samples::Rng;

    #[test]
    fn whatever_the_checks_allow_is_found_and_made_again() {
        let mut rng = Rng::new(1);
        for round in 0..300 {
            let total = if round % 9 == 0 {
                MAX_SYMBOLS
            } else {
                2 + rng.below(60)
            };
            let checks = 1 + rng.below(total - 1);
            let mut word = Vec::from_iter((checks..total).map(|_| rng.bytes(3)));
            let data = Vec::from_iter((0..total).map(|index| word.get(index).map(Vec::as_slice)));
            word.extend(complete(&data, 3));

            let mut order = Vec::from_iter(0..total);
            order.sort_by_cached_key(|_| rng.word());
            let (missing, rest) = order.split_at(rng.below(checks + 1));
            let mut wrong = rest[..(checks - missing.len()) / 2].to_vec();
            let mut damaged = word.clone();
            for &index in &wrong {
                damaged[index][rng.below(3)] ^= 1 + rng.below(255) as u8;
            }
            let mut symbols = Vec::from_iter(damaged.iter().map(|symbol| Some(&symbol[..])));
            missing.iter().for_each(|&index| symbols[index] = None);
            wrong.sort_unstable();
            assert_eq!(find_wrong(&symbols, 3, checks).as_ref(), Some(&wrong));

            wrong.iter().for_each(|&index| symbols[index] = None);
            let lost = symbols
                .iter()
                .zip(&word)
                .filter(|(symbol, _)| symbol.is_none());
            assert!(
                complete(&symbols, 3)
                    .iter()
                    .eq(lost.map(|(_, symbol)| symbol))
            );
        }
    }
}
