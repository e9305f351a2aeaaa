//! What `log` and `auto` make of their inputs.

#![cfg(feature = "cli")]

mod common;

use common::samples::{self, Rng};
use dcz::Algorithm;
use dcz::archive::Blocks;
use dcz::internal::Codecs;

/// The size of a stream that has been checked to decode, and its methods.
fn packed(algorithm: &str, input: &[u8]) -> (usize, String) {
    packed_with(&common::options(algorithm), input)
}

fn packed_with(options: &dcz::Options, input: &[u8]) -> (usize, String) {
    let stream = dcz::compress(input, options);
    assert!(dcz::decompress(&stream, input.len()).as_deref() == Ok(input));
    let methods: Vec<_> = Blocks::new(&stream[..])
        .map(|block| block.unwrap().algorithm().to_string())
        .collect();
    (stream.len(), methods.join(" "))
}

#[test]
fn near_misses_of_every_field_come_back_exactly() {
    let fields = "0 00 007 -0 +12 1.50 .5 5. 1e9 18446744073709551615 18446744073709551616 \
         000000000000000000000000001 0.00000000000000000001 \
        23:59:60 24:00:00,000 99:59:59.999999999 1:02:03 12.30.45.6 2026-02-30 2026-13-01 \
            0000/00/00 9999.15.31 255.255.255.255 256.1.1.1 01.2.3.4 1.2.3.4.5 \
        Mon Jan May/2015 Fri,_3 0x 0x0 0xDEADbeef 00ff00ff 0123456789abcdef01 A1b2C3d4E5f6G7h8 \
            123e4567-e89b-12d3-a456-426614174000 \
        123E4567-E89B-12D3-A456-42661417400 \"q\" a,b|c";
    let fields: Vec<&str> = fields.split(' ').collect();
    let marks: [&[u8]; 14] = [
        b" ",
        b"\t",
        b"\r\n",
        b"\n",
        b"\0",
        b"\xff",
        b"\xef\xbb\xbf",
        b":",
        b".",
        b"-",
        b",",
        b"/",
        b"",
        b"x",
    ];
    let (mut rng, mut codecs) = (Rng::new(8), Codecs::default());
    for round in 0..400 {
        // The ordinary lines make the model pay, so that the odd ones really go through it.
        let mut input = samples::log(if round % 100 == 0 { 700_000 } else { 9000 });
        for _ in 0..40 {
            let mut field = rng.pick(&fields).as_bytes().to_vec();
            if let Some(byte) = field.get_mut(rng.below(40)) {
                *byte = *rng.pick(b"0059aF.:- ");
            }
            input.extend(field.iter().chain(*rng.pick(&marks)));
        }
        let (used, payload) = codecs.encode(Algorithm::LOG, 1, &input);
        let payload = payload.to_vec();
        assert_eq!(used, Algorithm::LOG);
        assert!(
            codecs.decode(used, &payload, input.len()) == Some(&input),
            "round {round}"
        );
    }
}

#[test]
fn other_line_ends_and_encodings_cost_little() {
    let clean = String::from_utf8(samples::log(200_000)).unwrap();
    let size = packed("log", clean.as_bytes()).0;
    assert!(size < packed("bwt", clean.as_bytes()).0 * 2 / 3);
    let latin1 = clean
        .bytes()
        .map(|byte| if byte == b'u' { 0xfc } else { byte })
        .collect();
    for variant in [
        clean.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{clean}").into_bytes(),
        latin1,
    ] {
        assert!(packed("auto", &variant).0 < size + size / 20);
    }
    let returns = clean.replace('\n', "\r");
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(bytes))
    };
    for variant in [
        wide(&clean, u16::to_le_bytes),
        wide(&returns, u16::to_be_bytes),
        returns.into_bytes(),
    ] {
        for algorithm in ["auto", "log"] {
            let (own, methods) = packed(algorithm, &variant);
            assert_eq!(methods, "recode+log");
            assert!(own < size + size / 50, "{own} against {size}");
        }
    }
}

#[test]
fn a_few_lines_get_the_model() {
    let lines = samples::log(2000);
    assert_eq!(packed("auto", &lines).1, "log");
    assert_eq!(packed("auto", &samples::text(2000)).1, "bwt");
}

#[test]
fn joined_logs_get_a_block_each() {
    let sensors = samples::build(3_400_000, |rng| {
        let state = rng.pick(&["warm", "cold", "hot"]);
        format!("{} sensor reads {state}\n", rng.below(999)).into_bytes()
    });
    let logs = [samples::log(3_400_000), sensors];
    let (size, methods) = packed("auto", &logs.concat());
    let apart: usize = logs.iter().map(|log| packed("auto", log).0).sum();
    assert_eq!(methods, "log log");
    assert!(size < apart + apart / 100, "{size} against {apart}");
}

#[test]
fn what_is_no_log_is_sorted() {
    let word = |rng: &mut Rng| {
        rng.bytes(4)
            .iter()
            .map(|byte| b'g' + byte % 20)
            .collect::<Vec<_>>()
    };
    let all_different = samples::build(3_000_000, |rng| {
        [word(rng), format!("={}\n", rng.below(9)).into_bytes()].concat()
    });
    // Here the trial sees only log lines, and the tables fill up afterwards.
    let around_logs = all_different
        .chunks(750_000)
        .flat_map(|part| [&part[..375_000], &samples::log(99_000), &part[375_000..]].concat());
    for input in [
        around_logs.collect(),
        all_different,
        samples::program(500_000),
        samples::fibonacci(2_000_000),
    ] {
        assert_eq!(packed("log", &input).1, "bwt");
    }
    let mut count = 0;
    let one_line = samples::build(2_000_000, |rng| {
        count += rng.below(9);
        format!("{count} ").into_bytes()
    });
    assert_eq!(packed("log", &one_line).1, "log");
}

#[test]
fn auto_goes_by_the_data_even_within_one_input() {
    const PART: usize = 3 << 19;
    let noise = Rng::new(1).bytes(PART);
    let parts = [
        samples::log(PART),
        noise.clone(),
        samples::sound(PART),
        samples::text(PART),
    ];
    let (whole, quick) = (
        parts.concat(),
        common::options("auto").with_level(5).unwrap(),
    );
    assert_eq!(packed_with(&quick, &whole).1, "log store delta+bwt bwt");
    let (size, methods) = packed("auto", &whole);
    let apart: usize = parts.iter().map(|part| packed("auto", part).0).sum();
    assert_eq!(methods, "split");
    assert!(size < apart + apart / 100, "{size} against {apart}");
    assert!(packed("auto", &noise.repeat(2)).0 < PART + PART / 10);
}

#[test]
fn a_higher_level_is_not_larger() {
    for input in [
        samples::bundle(1 << 20),
        samples::log(700_000),
        samples::rows(300_000),
    ] {
        let sizes = [4, 6, 9]
            .map(|level| packed_with(&dcz::Options::new().with_level(level).unwrap(), &input).0);
        assert!(
            sizes.is_sorted_by(|low, high| *high <= low + low / 200),
            "{sizes:?}"
        );
    }
}
