//! The command as a crate of its own. That it compiles shows that it uses only what is public.

#![allow(unused)]

#[path = "../src/command/mod.rs"]
mod command;
#[path = "../src/spelling.rs"]
mod spelling;
