//! `grep` for compressed files.

mod program;

use program::main;
