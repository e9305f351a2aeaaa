//! The `dcz` command.

mod program;

use program::main;
