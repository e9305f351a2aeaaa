//! Counting bytes.

/// How often each byte value occurs in fewer than 2^32 bytes.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    // Equal neighbours would wait for each other's counter, so each of four has its own table.
    let mut tables = [[0u32; 256]; 4];
    let (words, tail) = bytes.as_chunks::<8>();
    for word in words {
        for (index, &byte) in word.iter().enumerate() {
            tables[index % 4][usize::from(byte)] += 1;
        }
    }
    for &byte in tail {
        tables[0][usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}
