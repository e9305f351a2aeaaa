//! The progress bar. Inputs count their bytes here, and a thread of its own draws them.

use crate::command::sys;
use crate::command::units::{clock, size, speed};
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

static HALVES: AtomicU64 = AtomicU64::new(0);
/// How many columns of the bar are on the screen.
static SHOWN: Mutex<usize> = Mutex::new(0);

/// Counts half the work on so many bytes. Reading runs far ahead of coding, so a byte is half done
/// when it is read and whole when its block is written.
pub fn count_half(bytes: u64) {
    HALVES.fetch_add(bytes, Relaxed);
}

/// Wipes the bar, and keeps it away for as long as the result lives.
pub fn hide() -> MutexGuard<'static, usize> {
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if *shown > 0 {
        let _ = io::stderr()
            .write_all(format!("\r{:1$}\r", "", std::mem::take(&mut *shown)).as_bytes());
    }
    shown
}

/// Runs `work` with a bar towards `total` bytes. One that was `asked` for shows at once, and stays.
pub fn show<T>(total: Option<u64>, asked: bool, work: impl FnOnce() -> T) -> T {
    let (start, (running, stopped)) = (Instant::now(), mpsc::channel::<()>());
    let draw = move || {
        let line = line(
            HALVES.load(Relaxed) / 2,
            total,
            start.elapsed(),
            sys::terminal_size().0.min(80) - 1,
        );
        let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = io::stderr().write_all(format!("\r{line:0$}", *shown).as_bytes());
        *shown = line.len().max(*shown);
    };
    let result = thread::scope(|scope| {
        // Without the thread there is just no bar.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let mut pause = Duration::from_millis(if asked { 0 } else { 1000 });
            while stopped.recv_timeout(pause) == Err(mpsc::RecvTimeoutError::Timeout) {
                draw();
                pause = Duration::from_millis(200);
            }
        });
        let _running = running;
        work()
    });
    if asked {
        draw();
        *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = 0;
        let _ = io::stderr().write_all(b"\n");
    }
    drop(hide());
    result
}

fn line(done: u64, total: Option<u64>, elapsed: Duration, width: usize) -> String {
    let figures = format!("{:>10} {:>7.1} MB/s", size(done), speed(done, elapsed));
    let mut line = match total.filter(|&total| total >= done && total > 0) {
        None => format!("{figures}  {}", clock(elapsed.as_secs())),
        Some(total) => {
            let share = done as f64 / total as f64;
            let left = if done == 0 {
                "-:--".to_owned()
            } else {
                clock((elapsed.as_secs_f64() * (1.0 / share - 1.0)).ceil() as u64)
            };
            let words = format!("{:>3}% {figures} {left:>7} left", (share * 100.0) as u32);
            let room = width.saturating_sub(words.len() + 3);
            if room < 5 {
                words
            } else {
                format!(
                    "[{:-<room$}] {words}",
                    "#".repeat((share * room as f64) as usize)
                )
            }
        }
    };
    line.truncate(width);
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_has_share_rate_and_time_left() {
        let second = Duration::from_secs(1);
        assert_eq!(
            line(2_000_000, Some(8_000_000), second, 52),
            "[##------]  25%    1.9 MiB     2.0 MB/s    0:03 left"
        );
        assert_eq!(
            line(2_000_000, None, second, 79),
            "   1.9 MiB     2.0 MB/s  0:01"
        );
    }
}
