//! Flushing on a timer.

use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, panic};

/// Flushes an encoder when something has waited in it for a given time, so that a quiet log can be
/// read, and a crash loses little.
///
/// A thread of its own does that, and sleeps while nothing waits. If its flush fails, the next
/// call returns the error. Several threads can write through `&AutoFlush`, and each `write_all` or
/// `writeln!` stays in one piece. Dropping it flushes, ends the thread and drops the encoder.
///
/// ```
/// use dcz::write::{AutoFlush, Encoder};
/// use std::io::{BufRead, Write};
/// use std::time::Duration;
///
/// let (reader, writer) = std::io::pipe()?;
/// let encoder = Encoder::new(writer, &dcz::Options::new()).auto_finish();
/// let mut log = AutoFlush::new(encoder, Duration::from_millis(10))?;
/// writeln!(log, "started")?;
/// // The line arrives though nothing more is written.
/// let mut lines = dcz::read::Decoder::new(reader).lines();
/// assert_eq!(lines.next().unwrap()?, "started");
/// drop(log);
/// assert!(lines.next().is_none());
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct AutoFlush<W> {
    shared: Arc<Shared<W>>,
    timer: Option<JoinHandle<()>>,
}

struct Shared<W> {
    state: Mutex<State<W>>,
    /// Wakes the timer.
    has_changed: Condvar,
    timeout: Duration,
}

struct State<W> {
    inner: W,
    /// When the oldest byte came that has not been flushed.
    since: Option<Instant>,
    /// What the timer's flush failed with, until a caller is told.
    failure: Option<io::Error>,
    is_closed: bool,
}

impl<W: Write + Send + 'static> AutoFlush<W> {
    /// Starts the timer, and fails if its thread cannot start.
    ///
    /// ```
    /// let encoder = dcz::write::Encoder::new(std::io::sink(), &dcz::Options::new());
    /// let log = dcz::write::AutoFlush::new(encoder, std::time::Duration::from_secs(1))?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(inner: W, timeout: Duration) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            state: Mutex::new(State {
                inner,
                since: None,
                failure: None,
                is_closed: false,
            }),
            has_changed: Condvar::new(),
            timeout,
        });
        let watched = shared.clone();
        let timer = Some(thread::Builder::new().spawn(move || watched.watch())?);
        Ok(Self { shared, timer })
    }

    /// Ends the timer and returns the encoder, without a flush. Finishing it then shows any error.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let encoder = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new());
    /// let mut log = dcz::write::AutoFlush::new(encoder, std::time::Duration::from_secs(1))?;
    /// writeln!(log, "stopped")?;
    /// assert_eq!(dcz::decompress(&log.into_inner().finish()?, 100)?, b"stopped\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn into_inner(mut self) -> W {
        self.shared.lock().since = None;
        if let Err(panic) = self.close() {
            panic::resume_unwind(panic);
        }
        let shared = self.shared.clone();
        drop(self);
        let Shared { state, .. } = Arc::into_inner(shared).expect("the timer has ended");
        state
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .inner
    }
}

impl<W> AutoFlush<W> {
    fn close(&mut self) -> thread::Result<()> {
        self.shared.lock().is_closed = true;
        self.shared.has_changed.notify_one();
        self.timer.take().map_or(Ok(()), JoinHandle::join)
    }
}

impl<W> Drop for AutoFlush<W> {
    fn drop(&mut self) {
        // A panic of the timer has been printed, and a second one here could abort.
        let _ = self.close();
    }
}

impl<W> Shared<W> {
    fn lock(&self) -> MutexGuard<'_, State<W>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<W: Write> Shared<W> {
    /// The timer's life.
    fn watch(&self) {
        let mut state = self.lock();
        while !self.state.is_poisoned() {
            if state.is_closed || self.time_left(&state) == Some(Duration::ZERO) {
                state.flush_waiting();
            }
            state = match self.time_left(&state) {
                _ if state.is_closed => return,
                Some(left) => {
                    let waited = self.has_changed.wait_timeout(state, left);
                    waited.unwrap_or_else(PoisonError::into_inner).0
                }
                None => self
                    .has_changed
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    fn time_left(&self, state: &State<W>) -> Option<Duration> {
        Some(self.timeout.saturating_sub(state.since?.elapsed()))
    }

    /// The state, for a caller that is to hear of the timer's failure first.
    fn enter(&self) -> io::Result<MutexGuard<'_, State<W>>> {
        let panicked = |_| io::Error::other("an earlier write or flush panicked");
        let mut state = self.state.lock().map_err(panicked)?;
        // A busy writer could keep the timer from ever getting the lock.
        if self.time_left(&state) == Some(Duration::ZERO) {
            state.flush_waiting();
        }
        if state.since.is_none() {
            state.since = Some(Instant::now());
            self.has_changed.notify_one();
        }
        state.failure.take().map_or(Ok(state), Err)
    }
}

impl<W: Write> State<W> {
    fn flush_waiting(&mut self) {
        if self.since.take().is_some() {
            self.failure = self.inner.flush().err();
        }
    }
}

impl<W: Write> Write for &AutoFlush<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.shared.enter()?.inner.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.shared.enter()?.inner.write_all(bytes)
    }

    fn write_fmt(&mut self, text: fmt::Arguments) -> io::Result<()> {
        // Formatting runs the caller's code, which may log too, so it is done without the lock.
        self.write_all(fmt::format(text).as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut state = self.shared.enter()?;
        state.inner.flush().map(|()| state.since = None)
    }
}

impl<W: Write> Write for AutoFlush<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        (&*self).write_all(bytes)
    }

    fn write_fmt(&mut self, text: fmt::Arguments) -> io::Result<()> {
        (&*self).write_fmt(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        (&*self).flush()
    }
}

impl<W> fmt::Debug for AutoFlush<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("AutoFlush")
            .field("timeout", &self.shared.timeout)
            .finish_non_exhaustive()
    }
}
