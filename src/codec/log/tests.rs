use super::{Outline, decode, payload_with};
use crate::codec::{Chain, Fault, Scratch};
use crate::kernel::simd::portably;
use crate::samples::{self, Rng};

const KEEN: u8 = 2;
const OUTLINED: u8 = 4;

fn decoded(payload: &[u8], length: usize) -> Result<Vec<u8>, Fault> {
    let mut out = vec![0x55; length];
    decode(payload, &mut Scratch::default(), &mut out).map(|()| out)
}

/// Words, names, identifiers and addresses, with every sort of byte between them. A stretch of them
/// often comes many times running, so that its sites grow calm.
fn motley(length: usize) -> Vec<u8> {
    let part = |rng: &mut Rng| {
        let (word, id) = (rng.word(), rng.word() % 40 * 0x9e37_79b9_7f4a);
        let [a, b, c, d] = [3, 40, 9, 300].map(|limit| rng.below(limit));
        let part = match rng.below(12) {
            0 => format!("{word:x}"),
            1 => format!("0x{:X}", word % 4096),
            2 => format!("{:08x}-abcd-ef01-beef-{:012x}", word >> 32, id >> 8),
            3 => format!("zq{a}Xyst{c}wv{a}Kp{b}mnop"),
            4 => format!("{} {d}", rng.pick(&["Mon Jan", "Sun", "xDec"])),
            5 => format!("{a}.{b}.{c}.{d}"),
            6 => format!("v{d}.0{a}.{c}.{a}.{b}"),
            _ => (*rng.pick(&["Failed", "kernel", "façade", "deadbeef", "to"])).to_owned(),
        };
        part + *rng.pick(&[" ", " ", "\n", ",", "\" ", "|", "\t", "_", "-", ""])
    };
    let mut bytes = samples::build(length - 1, |rng| {
        let stretch = [part(rng), part(rng), part(rng)].concat();
        stretch.repeat(*rng.pick(&[1, 1, 1, 2, 40])).into_bytes()
    });
    bytes.push(b'\n');
    bytes
}

#[test]
fn a_keen_model_gives_back_any_data_on_any_processor() {
    let inputs = [9, 700, 60_000].into_iter().flat_map(samples::all);
    let mut tried = 0;
    for (name, input) in inputs.chain([("motley", motley(200_000))]) {
        // Noise has more text than the format allows.
        if let Some(payload) = payload_with(KEEN, &input) {
            assert!(
                portably(|| payload_with(KEEN, &input)) == Some(payload.clone()),
                "{name}"
            );
            assert!(decoded(&payload, input.len()) == Ok(input), "{name}");
            tried += 1;
        }
    }
    assert!(tried > 10);
}

#[test]
fn a_keen_model_lies_between_the_others() {
    let log = samples::log(300_000);
    let [lean, rich, keen] = [0, 1, KEEN].map(|effort| payload_with(effort, &log).unwrap().len());
    assert!(
        keen < lean && keen < rich + rich / 16,
        "{lean} {keen} {rich}"
    );
}

#[test]
fn cut_and_changed_payloads_are_refused_or_give_other_bytes() {
    let (mut rng, input) = (Rng::new(3), motley(40_000));
    let payload = payload_with(KEEN | OUTLINED, &input).unwrap();
    assert_eq!(payload[0], KEEN | OUTLINED);
    let mut refused = 0;
    for round in 0..400 {
        let (mut changed, at) = (
            payload.clone(),
            rng.below(payload.len() - 8) >> rng.below(6),
        );
        if round % 2 == 0 {
            changed.truncate(at);
            assert!(decoded(&changed, input.len()).as_ref() != Ok(&input));
        } else {
            changed[at] ^= 1 << rng.below(8);
            refused += usize::from(decoded(&changed, input.len()).is_err());
        }
        Outline::of(Chain::LOG, &changed, input.len())
            .map(|outline| outline.may_hold(b"kernel 1.2.3.4"));
    }
    assert!(refused > 100, "{refused}");
}

#[test]
fn whatever_a_block_holds_may_be_there() {
    for (effort, input) in [(KEEN, motley(600_000)), (0, samples::log(900_000))] {
        let input = [b"short\n", &input[..]].concat();
        let payload = payload_with(effort | OUTLINED, &input).unwrap();
        let bare = payload_with(effort, &input).unwrap().len();
        assert!(payload.len() <= bare + bare / 50);
        let outline = Outline::of(Chain::LOG, &payload, input.len()).unwrap();
        let lines = &input[outline.head.len()..input.len() - outline.tail.len()];
        assert!(outline.fits(&input) && outline.head == b"short\n");
        let count = lines.iter().filter(|&&byte| byte == b'\n').count();
        assert_eq!(
            (outline.lines, outline.is_ascii),
            (count as u64, input.is_ascii())
        );
        assert!(outline.may_hold(&input) && outline.may_hold(&input.to_ascii_uppercase()));
        let wording = outline.wording(&mut Scratch::default()).unwrap();
        let mut rng = Rng::new(1);
        for _ in 0..50_000 {
            let literal = &input[rng.below(input.len() - 20)..][..rng.below(20)];
            assert!(
                outline.may_hold(literal) && wording.may_hold(literal),
                "{}",
                literal.escape_ascii()
            );
        }
        assert!(!outline.may_hold(b"OutOfMemoryError"));
        let absent = (100..200).map(|part| format!("10.{part}.777.1"));
        assert!(absent.filter(|it| outline.may_hold(it.as_bytes())).count() < 90);
    }
}

#[test]
fn the_wording_tells_a_phrase_from_its_words() {
    let words = b"kernel patch\nfull panic\n";
    let input = [words, &samples::log(200_000)[..], b"\n"].concat();
    let payload = payload_with(KEEN | OUTLINED, &input).unwrap();
    let outline = Outline::of(Chain::LOG, &payload, input.len()).unwrap();
    let wording = outline.wording(&mut Scratch::default()).unwrap();
    assert!(outline.may_hold(b"Kernel panic") && !wording.may_hold(b"Kernel panic"));
    assert!(wording.may_hold(b"KERNEL patch"));
}

#[test]
fn what_would_mislead_or_cost_too_much_is_left_out() {
    let outlined = |input: &[u8]| payload_with(OUTLINED, input).unwrap();
    for at in [3, 50_000, 99_999] {
        let mut input = samples::log(100_000);
        input[at] = 0;
        assert!(Outline::of(Chain::LOG, &outlined(&input), input.len()).is_none());
    }
    let (long, log) = (b"word ".repeat(400), samples::log(100_000));
    let input = [&log[..], &long].concat();
    assert!(Outline::of(Chain::LOG, &outlined(&input), input.len()).is_none());
    let input = [&long[..], &log, b"\n"].concat();
    let payload = outlined(&input);
    let outline = Outline::of(Chain::LOG, &payload, input.len()).unwrap();
    let count = input.iter().filter(|&&byte| byte == b'\n').count();
    assert_eq!((outline.head, outline.lines), (&[][..], count as u64));
}

/// The size of its sample times the number of its tokens takes more than 32 bits.
#[test]
fn dense_tokens_get_the_same_verdict_on_any_processor() {
    let noise = Rng::new(1).bytes(4 << 20);
    let lines = noise.into_iter().flat_map(|byte| [byte, b'\n']);
    let trial = super::appraise(&Vec::from_iter(lines), 4, &mut Scratch::default()).unwrap();
    assert!(trial.sorted > 1 << 16 && !trial.pays);
}
