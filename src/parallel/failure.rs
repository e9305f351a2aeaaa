//! Errors that an adapter cannot get over.

use crate::{Error, Shortage};
use std::io;

/// Once a step has failed or panicked, a block is missing. All later steps then fail, so that what
/// follows the gap is never passed on as if it were whole.
#[derive(Default)]
pub struct Failure {
    error: Option<io::Error>,
    is_in_step: bool,
}

impl Failure {
    pub fn check(&self) -> io::Result<()> {
        if self.is_in_step {
            return Err(io::Error::other("the dcz stream was broken by a panic"));
        }
        self.error.as_ref().map(copy).map_or(Ok(()), Err)
    }

    pub fn guard<T>(&mut self, step: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.check()?;
        self.is_in_step = true;
        let result = step();
        self.is_in_step = false;
        result.inspect_err(|error| self.error = Some(copy(error)))
    }
}

/// As much of an error as can be had twice.
fn copy(error: &io::Error) -> io::Error {
    if let Some(error) = Error::within(error) {
        error.clone().into()
    } else if let Some(shortage) = Shortage::within(error) {
        shortage.into()
    } else if error.kind() == io::ErrorKind::WouldBlock {
        // That kind asks for another try, which would go on for ever.
        io::Error::other(
            "the reader would have blocked, which a parallel decoder cannot resume from",
        )
    } else if let Some(code) = error.raw_os_error() {
        io::Error::from_raw_os_error(code)
    } else {
        io::Error::new(error.kind(), error.to_string())
    }
}
