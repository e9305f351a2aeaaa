//! The terminal's size, and taking over its screen and keyboard.

use super::call::checked;
use super::ending::{Leftovers, with_leftovers};
use super::signals;
use super::streams::wait_to_read;
use std::fs::File;
use std::io::{self, Read, Write};
use std::mem;
use std::os::fd::AsRawFd;
use std::time::Instant;

/// Columns and rows.
pub fn terminal_size() -> (usize, usize) {
    let mut size = libc::winsize {
        ws_row: 0,
        ws_col: 0,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    for descriptor in [libc::STDERR_FILENO, libc::STDOUT_FILENO] {
        // SAFETY: this request writes one `winsize`, or fails and leaves it.
        if unsafe { libc::ioctl(descriptor, libc::TIOCGWINSZ, &mut size) } == 0
            && size.ws_col > 1
            && size.ws_row > 0
        {
            return (size.ws_col.into(), size.ws_row.into());
        }
    }
    (80, 24)
}

/// The whole screen, and keys as they are pressed, until this is dropped or a signal ends dcz.
pub struct Screen(File);

impl Screen {
    pub fn take() -> io::Result<Self> {
        // The data may have come on stdin, so the keys do not.
        let terminal = File::options().read(true).write(true).open("/dev/tty")?;
        // SAFETY: zeros are valid settings, and the call only writes to them.
        let mut settings = unsafe {
            let mut settings = mem::zeroed();
            checked(libc::tcgetattr(terminal.as_raw_fd(), &mut settings))?;
            settings
        };
        signals::watch_all();
        let descriptor = terminal.as_raw_fd();
        with_leftovers(|leftovers| leftovers.terminal = Some((descriptor, settings)));
        let mut screen = Self(terminal);
        settings.c_lflag &= !(libc::ICANON | libc::ECHO | libc::IEXTEN);
        // Ctrl-Z would leave the shell with these settings, and with `IEXTEN` so would macOS's Ctrl-Y.
        (
            settings.c_cc[libc::VMIN],
            settings.c_cc[libc::VTIME],
            settings.c_cc[libc::VSUSP],
        ) = (1, 0, libc::_POSIX_VDISABLE);
        // SAFETY: the settings are valid.
        checked(unsafe { libc::tcsetattr(descriptor, libc::TCSANOW, &settings) })?;
        screen.0.write_all(b"\x1b[?1049h\x1b[?25l").map(|()| screen)
    }

    pub fn give_back(self) {}

    pub fn draw(&mut self, text: &str) -> io::Result<()> {
        self.0.write_all(text.as_bytes())
    }

    /// The bytes of the next keys, or none if the deadline comes first.
    pub fn keys(&mut self, deadline: Option<Instant>) -> io::Result<Vec<u8>> {
        let mut bytes = [0; 64];
        if !wait_to_read(&self.0, deadline, false)? {
            return Ok(Vec::new());
        }
        match self.0.read(&mut bytes)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            count => Ok(bytes[..count].to_vec()),
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        with_leftovers(Leftovers::restore_terminal);
    }
}
