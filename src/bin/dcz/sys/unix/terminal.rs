//! The terminal's size, and taking over its screen and keyboard.

use super::{checked, lock, wait_to_read};
use std::fs::File;
use std::io::{self, Read, Write};
use std::mem;
use std::os::fd::AsRawFd;
use std::sync::Mutex;
use std::time::Instant;

/// The terminal that was taken over, and its settings before.
static TAKEN: Mutex<Option<(File, libc::termios)>> = Mutex::new(None);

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
        let mut terminal = File::options().read(true).write(true).open("/dev/tty")?;
        // SAFETY: zeros are valid settings, and the call only writes to them.
        let mut settings = unsafe {
            let mut settings = mem::zeroed();
            checked(libc::tcgetattr(terminal.as_raw_fd(), &mut settings))?;
            settings
        };
        let screen = Self(terminal.try_clone()?);
        let mut taken = lock(&TAKEN);
        *taken = Some((terminal.try_clone()?, settings));
        settings.c_lflag &= !(libc::ICANON | libc::ECHO);
        // Ctrl-Z would leave the shell with these settings.
        (
            settings.c_cc[libc::VMIN],
            settings.c_cc[libc::VTIME],
            settings.c_cc[libc::VSUSP],
        ) = (1, 0, 0);
        // SAFETY: the settings are valid.
        checked(unsafe { libc::tcsetattr(terminal.as_raw_fd(), libc::TCSANOW, &settings) })?;
        terminal.write_all(b"\x1b[?1049h\x1b[?25l").map(|()| screen)
    }

    pub fn give_back(self) {}

    /// Draws, unless the terminal has been given back.
    pub fn draw(&mut self, text: &str) -> io::Result<()> {
        lock(&TAKEN)
            .as_mut()
            .map_or(Ok(()), |(terminal, _)| terminal.write_all(text.as_bytes()))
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
        restore();
    }
}

pub(super) fn restore() {
    if let Some((mut terminal, settings)) = lock(&TAKEN).take() {
        let _ = terminal.write_all(b"\x1b[?25h\x1b[?1049l");
        // SAFETY: the settings came from this terminal.
        unsafe { libc::tcsetattr(terminal.as_raw_fd(), libc::TCSANOW, &settings) };
    }
}
