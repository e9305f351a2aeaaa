use super::*;
use crate::samples;

/// The codes map, the digits and the packed bits.
fn encoded(text: &[u8]) -> [Vec<u8>; 3] {
    let (code, mut digits, mut packed) = (Code::for_text(text).unwrap(), Vec::new(), Vec::new());
    code.encode(text, &mut digits, &mut packed).unwrap();
    assert_eq!(
        (code.characters(), code.bits()),
        (text.len() as u64, digits.len() as u64)
    );
    [code.codes_map(), digits, packed]
}

fn decoded(map: &[u8], packed: &[u8]) -> Result<Vec<u8>, String> {
    let mut text = Vec::new();
    parse_codes(map)
        .and_then(|codes| decode(&codes, packed, &mut text))
        .map(|()| text)
        .map_err(|error| error.to_string())
}

#[test]
fn the_worked_example_comes_out() {
    let [map, digits, packed] = encoded(b"ab ab cab");
    assert_eq!(map, b"{ =00, a=10, b=11, \x03=010, c=011}");
    assert_eq!(
        (&digits[..], &packed[..]),
        (&b"1011001011000111011010"[..], &[0xb2, 0xc7, 0x68][..])
    );
}

/// The expected texts are what `java.util.HashMap` of OpenJDK 17 printed.
#[test]
fn maps_are_in_the_order_of_java() {
    for (text, expected) in [
        (&b"ab ab cab"[..], &b"{ =2, a=3, b=3, c=1, \x03=1}"[..]),
        (
            b"the quick brown fox, {jumps}=\n",
            b"{\x03=1, \n=1,  =4, b=1, c=1, e=1, f=1, h=1, i=1, j=1, k=1, ,=1, m=1, n=1, o=2, \
             p=1, q=1, r=1, s=1, t=1, u=2, w=1, x=1, {=1, }=1, ==1}",
        ),
        (
            b"qQaA1!\x11\x01\x81b",
            b"{a=1, A=1, !=1, \x01=1, \x81=1, b=1, \x03=1, q=1, Q=1, 1=1, \x11=1}",
        ),
        (
            b"zyxwvutsrqj",
            b"{q=1, r=1, s=1, \x03=1, t=1, u=1, v=1, w=1, x=1, y=1, z=1, j=1}",
        ),
        (
            b"zyxwvutsrqja",
            b"{a=1, \x03=1, j=1, q=1, r=1, s=1, t=1, u=1, v=1, w=1, x=1, y=1, z=1}",
        ),
    ] {
        assert_eq!(
            Code::for_text(text)
                .unwrap()
                .histogram_map()
                .escape_ascii()
                .to_string(),
            expected.escape_ascii().to_string()
        );
    }
}

#[test]
fn any_text_without_the_end_symbol_comes_back() {
    let awkward = [("empty", Vec::new()), ("marks", b"{,}= \n=, =}}".to_vec())];
    for (name, mut text) in samples::all(150_000).into_iter().chain(awkward) {
        text.retain(|&byte| byte != END);
        let [map, _, packed] = encoded(&text);
        assert!(decoded(&map, &packed) == Ok(text), "{name}");
    }
    assert_eq!(
        decoded(b"{\x03=1, }=00, ,=01}\r\n", &[0b0001_1000]),
        Ok(b"},".to_vec())
    );
}

#[test]
fn faults_name_their_place() {
    let refusal = Code::for_text(&b"ab\x03"[..]).err().unwrap().to_string();
    assert!(
        refusal.contains("offset 2") && refusal.contains("-a huff"),
        "{refusal}"
    );
    for (map, packed, message) in [
        (&b"a=0"[..], &b""[..], "offset 0, '{' is missing"),
        (b"{a=0,b=1}", b"", "offset 4, ', '"),
        (b"{a=0, b:1}", b"", "offset 7, '=' is missing"),
        (b"{a=0, ", b"", "offset 6, a key is missing"),
        (b"{a=0, b=2}", b"", "offset 6, the key 'b' has no code"),
        (b"{a=0, a=1}", b"", "comes twice"),
        (b"{a=0, b=01}", b"", "not prefix-free"),
        (b"{a=01, b=0}", b"", "not prefix-free"),
        (b"{a=0, b=1}", b"", "without the end symbol"),
        (b"{a=0, \x03=11}", b"\0", "cut short at bit 8"),
        (b"{a=0, \x03=11}", b"\0\x20", "no code fits at bit 11"),
        (b"{a=0, \x03=11}", b"\xc1", "padding"),
        (
            b"{a=0, \x03=11}",
            b"\xc0\0",
            "follows the end symbol, at offset 1",
        ),
    ] {
        let error = decoded(map, packed).unwrap_err();
        assert!(error.contains(message), "{}: {error}", map.escape_ascii());
    }
}
