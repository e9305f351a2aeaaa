//! Reading another compressor's format through its own program.
//!
//! The program gets the input through a pipe, and no name. One thread fills that pipe, and another
//! gathers the program's messages, so that neither side can wait for the other for ever.

use crate::command::formats::Foreign;
use crate::command::input::Input;
use crate::command::message::{Problem, escape_bytes};
use crate::command::sys;
use dcz::parallel::Totals;
use std::io::{self, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

const CHUNK: usize = 128 << 10;
/// Of the program's messages, no more is kept.
const MOST_SAID: u64 = 1 << 10;
/// Through these, the programs take options that could change what they write.
const VARIABLES: [&str; 4] = ["GZIP", "BZIP", "BZIP2", "XZ_OPT"];

/// The original. It ends in an error unless the program took all of the input and succeeded.
pub struct Decoded {
    format: &'static Foreign,
    child: Running,
    stdout: ChildStdout,
    /// The length of the input. It is sent before the program's stdin is closed.
    fed: Receiver<io::Result<u64>>,
    /// Until the end is reached.
    said: Option<JoinHandle<Vec<u8>>>,
    /// The length of the input, once all has ended well.
    compressed: Option<u64>,
}

/// A process that does not outlive this value.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Decoded {
    pub fn start(format: &'static Foreign, input: Input) -> io::Result<Self> {
        let not_started = |error| Problem::NotStarted {
            program: format.program.to_owned(),
            error,
        };
        let mut command = sys::child(format.program);
        for name in VARIABLES {
            command.env_remove(name);
        }
        command.arg("-dc").stdin(Stdio::piped());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = Running(command.spawn().map_err(not_started)?);
        let Child {
            stdin,
            stdout,
            stderr,
            ..
        } = &mut child.0;
        let (Some(mut stdin), Some(stdout), Some(mut stderr)) =
            (stdin.take(), stdout.take(), stderr.take())
        else {
            unreachable!("all three are piped");
        };
        let (sender, fed) = mpsc::channel();
        let feed = move || {
            let _ = sender.send(io::copy(
                &mut BufReader::with_capacity(CHUNK, input),
                &mut stdin,
            ));
        };
        let listen = move || {
            let mut said = Vec::new();
            let _ = (&mut stderr).take(MOST_SAID).read_to_end(&mut said);
            let _ = io::copy(&mut stderr, &mut io::sink());
            said
        };
        thread::Builder::new().spawn(feed).map_err(not_started)?;
        let said = thread::Builder::new().spawn(listen).map_err(not_started)?;
        Ok(Self {
            format,
            child,
            stdout,
            fed,
            said: Some(said),
            compressed: None,
        })
    }

    /// Copies all that is left.
    pub fn copy_to(&mut self, writer: &mut dyn Write) -> io::Result<Totals> {
        let length = io::copy(&mut BufReader::with_capacity(CHUNK, &mut *self), writer)?;
        let mut totals = Totals::default();
        (totals.original, totals.compressed) = (length, self.compressed.unwrap_or(0));
        Ok(totals)
    }

    /// Finds out why the output has ended, and returns the length of the input.
    fn conclude(&mut self) -> io::Result<u64> {
        let status = self.child.0.wait()?;
        let said = self.said.take().and_then(|said| said.join().ok());
        let program = self.format.program;
        let reason = match (
            self.fed.try_recv(),
            gist(program, &said.unwrap_or_default()),
        ) {
            // The program can only have seen that as a cut.
            (Ok(Err(error)), _) if error.kind() != io::ErrorKind::BrokenPipe => return Err(error),
            (_, Some(words)) if !status.success() || self.format.warns_of_loss => words,
            _ if !status.success() => status.to_string(),
            (Ok(Ok(length)), _) => return Ok(length),
            _ => "it stopped before the end of the input".to_owned(),
        };
        Err(Problem::Undecoded { program, reason }.into())
    }
}

impl Read for Decoded {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let count = self.stdout.read(room)?;
        if count == 0 && !room.is_empty() && self.compressed.is_none() {
            self.compressed = Some(self.conclude()?);
        }
        Ok(count)
    }
}

/// The first line of a program's messages, without its own name and its name for stdin.
fn gist(program: &str, said: &[u8]) -> Option<String> {
    let mut lines = said
        .split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii);
    let line = escape_bytes(lines.find(|line| !line.is_empty())?);
    let is_name =
        |part: &&str| *part == program || part.contains("stdin") && !part.trim().contains(' ');
    let parts = Vec::from_iter(line.split(": ").skip_while(is_name));
    Some(parts.join(": ").trim_end_matches([';', '.']).to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_cut_to_its_cause() {
        for (program, said, cause) in [
            (
                "gzip",
                "\ngzip: stdin: unexpected end of file\n",
                "unexpected end of file",
            ),
            (
                "zstd",
                "/*stdin*\\ : Read error (39) : cut \n",
                "Read error (39) : cut",
            ),
            ("bzip2", "\nbzip2: It ends;\n\tperhaps\n", "It ends"),
            ("xz", "\x1b[2J", "\\x1b[2J"),
        ] {
            assert_eq!(gist(program, said.as_bytes()).as_deref(), Some(cause));
        }
        assert_eq!(gist("lz4", b"\r  \r\n"), None);
    }
}
