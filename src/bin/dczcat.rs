//! `dcz -dcf`, for callers that pass no options. The command goes by the name that it is built
//! under.

include!("dcz/main.rs");
