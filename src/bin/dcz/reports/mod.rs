use crate::args::Args;
pub fn run(_: &Args, _: &dcz::parallel::Pipeline, _: &[crate::walk::Entry]) -> std::io::Result<bool> { unimplemented!() }
