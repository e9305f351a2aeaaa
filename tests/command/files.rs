//! File mode.

use crate::sandbox::Sandbox;

#[test]
fn files_keep_their_input_and_their_metadata() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "chmod 640 f; chown 12:34 f 2>/dev/null || true; touch -d @1000000000.123456789 f; cp \
         -a f copy; dcz f",
    );
    assert_eq!(sandbox.names(), "copy f f.dcz");
    sandbox.ok(
        "rm f; dcz -d --rm f; cmp f copy; cmp <(stat -c '%a %u %g %y' f) <(stat -c '%a %u %g \
         %y' copy)",
    );
    assert_eq!(sandbox.names(), "copy f");
}

#[test]
fn the_output_goes_where_it_is_asked_to() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "dcz -S .z f; dcz -d -S .z -o g f.z; cmp f g; dcz -o - f | cmp - f.z; dcz -o \
         /dev/stdout f >h; cmp h f.z
        umask 027; dcz -o i <f; test $(stat -c %a i) = 640; dcz --rm -o /dev/null f; dcz --rm \
            -c f >/dev/null; dcz --rm -t f.z; dcz --rm -k g",
    );
    assert_eq!(sandbox.names(), "f f.z g g.dcz h i");
}

#[test]
fn names_are_bytes() {
    Sandbox::new().ok(
        "mkdir d; cd d; for name in 'a b' $'new\\nline' -n $'\\xff\\xfe' .hidden; do echo x \
         >\"./$name\"; done; cp -r . ../e
        shopt -s dotglob; dcz --rm -- *; test ! -e ./-n; dcz -d --rm -- *; diff -r . ../e",
    );
}

#[test]
fn recursion_takes_the_files_that_fit() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir -p d/e; split -l 90 f d/e/; cp f d; ln -s .. d/loop; cp -a d before; dcz -r --rm \
         d; dcz -r d; dcz -rt d",
    );
    assert_eq!(sandbox.ok("find d -type f ! -name '*.dcz'"), "");
    sandbox.ok("dcz -dr --rm d; diff -r --no-dereference d before");
    sandbox.fails("mkfifo d/pipe; dcz -r d", "d/pipe: is not a regular file");
    sandbox.ok("test -f d/f.dcz");
}

#[test]
fn what_could_cost_data_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "echo old >f.dcz; mkdir d; mkfifo pipe; cp f g; ln g hard; ln -s f soft; cp f h; ln -s \
         h h.dcz; cp f i; ln i i.dcz; cp f j; mkfifo j.dcz",
    );
    let before = sandbox.ok("ls -lA --full-time");
    for (script, message) in [
        ("dcz f", "f.dcz: already exists; use -f"),
        ("dcz f.dcz", "already has the suffix"),
        ("dcz -d f", "does not end in .dcz"),
        ("dcz d", "is a folder"),
        ("dcz pipe", "is not a regular file"),
        ("dcz --rm hard", "hard links"),
        ("dcz --rm soft", "symbolic link"),
        ("dcz -f --rm h", "h.dcz: is the same file as the input"),
        ("dcz -f i", "same file"),
        ("dcz -fo f f", "same file"),
        ("dcz -fo f <f", "same file"),
        ("dcz -f j", "j.dcz: exists and is not a regular file"),
    ] {
        sandbox.fails(script, message);
    }
    assert_eq!(
        sandbox.run("dcz -q pipe"),
        (Some(1), String::new(), String::new())
    );
    assert_eq!(sandbox.ok("ls -lA --full-time"), before);
    sandbox.ok("dcz -f f; dczcat f.dcz | cmp - f; dcz -f --rm soft; test -f f -a ! -e soft");
}

#[test]
fn a_descriptor_is_written_to_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "dcz --rm -o /dev/fd/3 f 3>z; ln -s /proc/self/fd/7 link; dcz -o link f 7>>z
        dczcat z | cmp - <(cat f f); dcz -f --rm -o y /dev/fd/4 4<f; test -f f",
    );
    // That number goes to the input, which must not be taken for it.
    sandbox.fails("dcz -o /dev/fd/3 f 3>&-", "/dev/fd/3: Bad file descriptor");
}

#[test]
fn the_flags_of_gzip_mean_the_same() {
    let sandbox = Sandbox::new();
    sandbox.ok("dcz -S=x --silent --synchronous f");
    assert_eq!(sandbox.names(), "f f=x");
}

#[test]
fn zeros_become_holes_only_in_new_files() {
    let sandbox = Sandbox::new();
    if sandbox.can("truncate -s 9M s; test $(du -k s | cut -f1) = 0") {
        sandbox.ok(
            "echo x >>s; truncate -s 20M s; dcz -a rle s; dcz -d s.dcz -o holes
            dcz -d --no-sparse s.dcz -o full; dcz -dc s.dcz >redirected
            cp f old; dcz -d s.dcz -o /dev/fd/3 3<>old
            for file in holes full redirected old; do cmp s $file; done",
        );
        let sizes =
            sandbox.ok("du -m holes full redirected old | awk '{ print ($1 >= 20) }' | xargs");
        assert_eq!(sizes, "0 1 1 1\n");
    }
}
