#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| dcz_fuzz::payloads::codec(&["huff"], data));
