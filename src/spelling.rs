//! Guessing what a mistyped name meant.

/// The choice that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (distance, choice) = choices
        .map(|choice| (edit_distance(typed, choice), choice))
        .min_by_key(|pair| pair.0)?;
    (distance <= typed.len() / 2).then_some(choice)
}

/// The fewest letters to add, drop, change or swap with their neighbour.
fn edit_distance(a: &str, b: &str) -> usize {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let mut table = vec![Vec::from_iter(0..=b.len())];
    for i in 1..=a.len() {
        let mut row = vec![i];
        for j in 1..=b.len() {
            let changed = table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
            let swaps = i > 1 && j > 1 && (a[i - 1], a[i - 2]) == (b[j - 2], b[j - 1]);
            let swapped = if swaps {
                table[i - 2][j - 2] + 1
            } else {
                changed
            };
            row.push(
                changed
                    .min(swapped)
                    .min(table[i - 1][j] + 1)
                    .min(row[j - 1] + 1),
            );
        }
        table.push(row);
    }
    table[a.len()][b.len()]
}
