//! `dcz -dcf`, for callers that pass no options.

mod program;

use program::main;
