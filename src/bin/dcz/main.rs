//! The `dcz` command.

include!("command.rs");
