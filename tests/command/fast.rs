//! `lz` and the levels that use it, in every mode.

use crate::common::records;
use crate::sandbox::Sandbox;

fn methods(sandbox: &Sandbox, flags: &str) -> String {
    let script = format!("dcz {flags} <f >z; dcz -d <z | cmp - f; dcz -l --json z");
    let listed: serde_json::Value = serde_json::from_str(&sandbox.ok(&script)).unwrap();
    listed["methods"].to_string()
}

#[test]
fn levels_up_to_3_are_lz_and_it_joins_chains() {
    let sandbox = Sandbox::new();
    for flags in ["-1", "-2", "-3", "--fast", "-a lz"] {
        assert_eq!(methods(&sandbox, flags), r#"["lz"]"#, "{flags}");
    }
    for flags in ["-4", "-5"] {
        assert!(!methods(&sandbox, flags).contains(r#""lz""#), "{flags}");
    }
    assert_eq!(methods(&sandbox, "-a delta:1+lz"), r#"["delta+lz"]"#);
    assert!(methods(&sandbox, "-a lz+huff").starts_with(r#"["lz"#));
}

#[test]
fn ranges_and_recovery_work_on_lz() {
    let sandbox = Sandbox::new();
    sandbox.ok("dcz -1 -B 64k f; dcz --range 60000:200000 f.dcz | cmp - <(head -c 200000 f | tail -c 140000)
        cat f.dcz | dcz --range -70000: | cmp - <(tail -c 70000 f)");
    let mut stream = sandbox.read("f.dcz");
    let second = records(&stream)[..2].concat().len();
    stream[second + 100..][..512].fill(0);
    sandbox.write("bad.dcz", stream);
    sandbox.fails("dcz --recover bad.dcz", "lost bytes 65536:131072");
    sandbox.ok("cmp bad <(head -c 64K f; tail -c +131073 f)");
}

#[test]
fn the_reports_know_lz() {
    let sandbox = Sandbox::new();
    let table = sandbox.ok("dcz --compare -a lz -a huff f");
    assert!(
        table.contains("* lz ") && table.ends_with("dcz -a lz f\n"),
        "{table}"
    );
    let lesson = sandbox.ok("printf 'a rose is a rose is a rose is a rose' | dcz --explain -a lz");
    assert!(lesson.contains("Matches: 1"), "{lesson}");
}

#[test]
fn compare_stays_within_a_limit() {
    let sandbox = Sandbox::new();
    if sandbox.has("/usr/bin/time") {
        let script =
            "cat f f f >big; /usr/bin/time -f %M -o peak dcz --compare -M 32M big >table; cat peak";
        let kib: u64 = sandbox.ok(script).trim().parse().unwrap();
        assert!(kib <= 32 << 10, "{kib} KiB");
    }
}
