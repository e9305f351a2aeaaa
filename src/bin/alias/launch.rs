//! Running `dcz` under this program's name, so that the command is compiled only once.

use std::io::{self, Write};
use std::path::PathBuf;

const NAME: &str = env!("CARGO_BIN_NAME");

/// The `dcz` beside this program, or else the one on the `PATH`.
fn command() -> io::Result<PathBuf> {
    let name = format!("dcz{}", std::env::consts::EXE_SUFFIX);
    let own = std::env::current_exe().unwrap_or_default();
    if own.ends_with(&name) {
        return Err(io::Error::other("this program has taken its name"));
    }
    let beside = own.with_file_name(&name);
    Ok(if beside.is_absolute() && beside.is_file() {
        beside
    } else {
        name.into()
    })
}

fn complain(error: &io::Error) {
    let line = format!("dcz: {NAME} cannot run dcz: {error}; install both in one folder\n");
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Rust's own entry point would reopen closed streams and ignore SIGPIPE, and dcz must find both as
/// the caller left them.
#[cfg(unix)]
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn main(count: libc::c_int, words: *const *const libc::c_char) -> libc::c_int {
    use std::ffi::CString;
    use std::os::unix::ffi::OsStrExt;

    let run = || -> io::Result<std::convert::Infallible> {
        let (path, name) = (
            CString::new(command()?.as_os_str().as_bytes())?,
            CString::new(NAME)?,
        );
        // SAFETY: the C runtime passes `count` pointers.
        let given = unsafe { std::slice::from_raw_parts(words, count as usize) };
        let mut words = vec![name.as_ptr()];
        words.extend(given.iter().skip(1));
        words.push(std::ptr::null());
        // SAFETY: all are C strings that outlive the call, and a null ends the list.
        unsafe { libc::execvp(path.as_ptr(), words.as_ptr()) };
        Err(io::Error::last_os_error())
    };
    let Err(error) = run();
    complain(&error);
    1
}

/// Here a program cannot be given another name, so it gets the flags that the name stands for.
#[cfg(not(unix))]
pub fn main() -> std::process::ExitCode {
    let flags = if NAME == "dczcat" { "-dcf" } else { "-d" };
    let status = command().and_then(|path| {
        std::process::Command::new(path)
            .arg(flags)
            .args(std::env::args_os().skip(1))
            .status()
    });
    u8::from(
        !status
            .inspect_err(complain)
            .is_ok_and(|status| status.success()),
    )
    .into()
}
