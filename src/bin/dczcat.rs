//! `dcz -dcf`, for callers that pass no options.

#![cfg_attr(unix, no_main)]

#[path = "alias/launch.rs"]
mod launch;

#[cfg(not(unix))]
use launch::main;
