//! `-l`, `--stats`, `--compare`, `--explain` and `--bitwise`.

use crate::sandbox::{Sandbox, eventually};
use serde_json::{Value, json};

fn objects(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn the_list_is_exact_from_a_file_or_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "{ dcz -a store <f; echo | dcz; dcz -a delta+huff <f; } >$'a\\n.dcz'; dcz </dev/null \
         >empty.dcz",
    );
    let listed =
        objects(&sandbox.ok("dcz -l --json a*; cat a* | dcz -lv --json; dcz -lv --json empty.dcz"));
    for list in &listed[..2] {
        let figures = [
            "original_bytes",
            "compressed_bytes",
            "frames",
            "blocks",
            "methods",
        ]
        .map(|field| &list[field]);
        assert_eq!(
            json!(figures),
            json!([
                3_000_001,
                sandbox.read("a\n.dcz").len(),
                3,
                5,
                ["store", "delta+huff"]
            ])
        );
    }
    let payloads = listed[1]["block_list"]
        .as_array()
        .unwrap()
        .iter()
        .map(|block| block["payload_bytes"].as_u64().unwrap());
    assert_eq!(listed[0]["payload_bytes"], payloads.sum::<u64>());
    assert_eq!(
        (&listed[0]["file"], &listed[2]["block_list"]),
        (&json!("a\n.dcz"), &json!([]))
    );
    assert!(
        sandbox
            .fails("head -c 1200000 a* >cut; dcz -l cut", "truncated")
            .contains(" 1048576 ")
    );
}

#[test]
fn stats_agree_with_wc_and_tell_of_odd_images() {
    let sandbox = Sandbox::new();
    let text = &objects(&sandbox.ok("echo ' naïve' >>f; dcz --stats --json <f"))[0]["text"];
    assert_eq!(
        format!("{} {} {}\n", text["lines"], text["words"], text["chars"]),
        sandbox.ok("wc -lwm <f | xargs")
    );
    let cut = &objects(&sandbox.ok("printf 'BM\\0\\0\\0\\0\\0' >cut; dcz --stats --json cut"))[0];
    assert_eq!(
        json!([cut["bytes"], cut["text"], cut["image"]]),
        json!([7, null, null])
    );
    assert!(
        sandbox
            .ok("dcz --stats cut")
            .contains("BMP header could not be read: it is cut short")
    );
}

#[test]
fn compare_gives_the_sizes_of_the_real_command() {
    let sandbox = Sandbox::new();
    let trials = objects(&sandbox.ok("cat f | dcz --compare --json -2"));
    assert_eq!(trials.len(), dcz::Algorithm::names().count());
    for trial in trials {
        assert_eq!(trial["lossless"], true);
        assert_eq!(
            format!("{}\n", trial["compressed_bytes"]),
            sandbox.ok(&format!("dcz -2 -a {} <f | wc -c", trial["algorithm"]))
        );
    }
    assert!(
        sandbox
            .ok("mv f \"it's\"; dcz --compare -a rle -a huff -B 64k it*")
            .ends_with("  dcz -a huff -B 65536 'it'\\''s'\n")
    );
}

#[test]
fn reports_fit_80_columns_and_hold_no_control_bytes() {
    let sandbox = Sandbox::new();
    sandbox.write("bytes", Vec::from_iter(0..=255).repeat(30));
    sandbox.ok(": >empty; printf x >one; dcz -a rle f; head -c 9999 f >log");
    let explained = ["huff", "ahuff", "rle:3", "pack", "mtf", "bwt", "log", "lz"]
        .map(|name| format!("--explain -a {name}"));
    let reports = explained
        .iter()
        .map(String::as_str)
        .chain(["--stats", "--compare"]);
    for script in reports
        .map(|report| format!("dcz {report} bytes empty one log"))
        .chain(["dcz -lv f.dcz f.dcz".to_owned()])
    {
        for line in sandbox.ok(&script).lines() {
            assert!(
                line.chars().count() <= 80 && !line.contains(char::is_control),
                "{script}: {line}"
            );
        }
    }
}

#[test]
fn explain_shows_the_worked_examples() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "hundred",
        [
            ("a", 40),
            ("b", 30),
            ("c", 10),
            ("d", 10),
            ("e", 6),
            ("f", 4),
        ]
        .map(|(letter, count)| letter.repeat(count))
        .concat(),
    );
    for (script, words) in [
        ("dcz --explain hundred", "Merge 1: f:4 + e:6 = 10"),
        ("dcz --explain hundred", "220 bits"),
        ("printf banana | dcz --explain -a bwt", "\n  annbaa\n"),
        ("dcz --explain -a log f", "<1:date> <2:time> INFO"),
        ("dcz --explain f", "only the first 256 bytes of f"),
    ] {
        assert!(sandbox.ok(script).contains(words), "{script}");
    }
    sandbox.fails("dcz --explain -a rle+huff f", "one of huff, ahuff");
    sandbox.fails("dcz --animate f", "needs a terminal");
}

#[test]
fn the_page_steps_in_a_browser() {
    let sandbox = Sandbox::new();
    if !sandbox.has("chromium") {
        return;
    }
    let page = sandbox.ok("printf 'aaab</script><i>\\1' >'<i>'; dcz --explain --html '<i>'");
    let driver = r##"<script>
        const seen = [];
        for (const id of ["step", "step", "step", "back", "play"]) {
            document.getElementById(id).click();
            seen.push(document.querySelectorAll("#tree .branch").length);
        }
        const strays = document.querySelectorAll("i, [src], [href]").length;
        document.title = `${seen} ${document.getElementById("play").textContent} ${strays}`;
        </script>"##;
    sandbox.write("page.html", page + driver);
    let dom = sandbox.ok("[ $(id -u) = 0 ] && as_root=--no-sandbox
        chromium --headless $as_root --disable-gpu --disable-quic --no-first-run \
            --disable-background-networking --disable-component-update \
            --disable-sync --user-data-dir=$PWD/profile --dump-dom file://$PWD/page.html \
                2>/dev/null");
    assert!(
        dom.contains("<title>1,2,3,2,3 Pause 0</title>"),
        "{dom:.400}"
    );
}

#[test]
fn the_film_steps_and_gives_the_terminal_back() {
    let sandbox = Sandbox::new();
    if !sandbox.has("tmux") {
        return;
    }
    let tmux = |words: &str| sandbox.ok(&format!("tmux -S socket -f /dev/null {words}"));
    let shows = |words: &str| eventually(|| tmux("capture-pane -p").contains(words));
    tmux(
        "new-session -d 'trap : INT; stty -g >before; dcz --explain --animate <f; stty -g \
         >after; echo over; head -n1'",
    );
    shows("playing");
    tmux("send-keys Left Left Left Left Left Right Right");
    shows("Step 2 of");
    shows("paused");
    tmux("send-keys C-c");
    shows("over");
    assert_eq!(tmux("display -p '#{alternate_on} #{cursor_flag}'"), "0 1\n");
    tmux("send-keys Enter");
    assert_eq!(sandbox.read("before"), sandbox.read("after"));
}

#[test]
fn bitwise_files_go_both_ways() {
    let sandbox = Sandbox::new();
    let report = sandbox.ok("printf 'ab ab cab' >NAME.txt; dcz --bitwise NAME.txt -o out");
    assert_eq!(
        report,
        "Filename: NAME.txt\nFile Size: 9 characters\nCompressed File Size: 22 \
         bits\nCompression Ratio: 2.4444 bits per character\n"
    );
    assert_eq!(
        sandbox.ok("cat out/NAME.bwt.{histoMap,bits}.txt"),
        "{ =2, a=3, b=3, c=1, \x03=1}1011001011000111011010"
    );
    sandbox.ok(
        "rm out/*{histoMap,bits}.txt; dcz -d --bitwise out/NAME.bwt.bits; cmp \
         out/NAME.bwt.decoded.txt NAME.txt",
    );
    sandbox.fails(
        "truncate -s 2 out/*.bits; dcz -df --bitwise out/NAME.bwt.bits",
        "NAME.bwt.bits: cut short at bit 16",
    );
    sandbox.fails(
        "echo '{a' >out/NAME.bwt.codesMap.txt; dcz -df --bitwise out/NAME.bwt.bits",
        "codesMap.txt: at offset 2",
    );
    sandbox.fails("printf 'a\\3' >three; dcz --bitwise three", "offset 1");
    sandbox.ok("cmp out/NAME.bwt.decoded.txt NAME.txt; test ! -e three.bwt.bits");
}
