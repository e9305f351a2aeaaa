#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| dcz_fuzz::payloads::codec(
    &["delta+rle", "delta16+huff", "delta+delta16+mtf+pack"],
    data
));
