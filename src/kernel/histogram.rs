//! Counting bytes.

/// How often each byte value occurs in fewer than 2^32 bytes.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    histogram_of_parts(std::iter::once(bytes))
}

/// The same for several slices together.
pub fn histogram_of_parts<'a>(parts: impl Iterator<Item = &'a [u8]>) -> [u32; 256] {
    // Equal neighbours would wait for each other's counter, so each of four has its own table.
    let mut tables = [[0u32; 256]; 4];
    for (words, tail) in parts.map(<[u8]>::as_chunks::<8>) {
        for word in words {
            for (index, &byte) in word.iter().enumerate() {
                tables[index % 4][usize::from(byte)] += 1;
            }
        }
        tail.iter()
            .for_each(|&byte| tables[0][usize::from(byte)] += 1);
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}
