//! What each of the command's programs holds itself, because a library must not impose it.

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: dcz::command::Allocator = dcz::command::Allocator;

#[cfg(unix)]
#[allow(unsafe_code)]
#[used]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_init_func")
)]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = dcz::command::note_inheritance;

pub fn main() -> std::process::ExitCode {
    dcz::command::main(env!("CARGO_BIN_NAME"))
}
