//! The command, run from a shell as people and other programs run it.

#![cfg(all(target_os = "linux", feature = "cli"))]

mod access;
mod aliases;
mod cluster;
#[path = "../common/mod.rs"]
mod common;
mod durability;
mod fast;
mod faults;
mod files;
mod filter;
mod formats;
mod grep;
mod grep_properties;
mod install;
mod limits;
mod live;
mod manual;
mod recipes;
mod recovery;
mod reports;
mod sandbox;
