//! `--bitwise`: the files on both sides.

use super::page::Page;
use crate::command::args::Args;
use crate::command::input::Input;
use crate::command::message::{blame, name_of};
use crate::command::outcome::Outcome;
use crate::command::output::Output;
use crate::command::sys;
use crate::command::walk::{Entry, with_suffix, without_suffix};
use dcz::internal::inspect::bitwise::{self, Code};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const BITS: &str = ".bwt.bits";
const CODES: &str = ".bwt.codesMap.txt";
/// Well above a map of 256 codes of the greatest length.
const LONGEST_MAP: u64 = 1 << 20;

/// `stem` in the folder for the output, which is made if need be.
fn output_stem(args: &Args, stem: &Path) -> io::Result<PathBuf> {
    let Some(folder) = &args.output else {
        return Ok(stem.to_owned());
    };
    fs::create_dir_all(folder).map_err(|error| blame(folder, error))?;
    Ok(folder.join(stem.file_name().unwrap_or_default()))
}

pub fn encode(args: &Args, entry: &Entry, page: &mut Page) -> Outcome {
    if entry.is_stdin() || !sys::metadata_at(&entry.path)?.is_file() {
        return Err(io::Error::other(
            "--bitwise reads its input twice and names files after it, so it needs a regular file",
        )
        .into());
    }
    let mut input = Input::new(entry.open()?, false)?;
    let code = Code::for_text(&*input.file())?;
    input.rewind()?;
    let stem = output_stem(
        args,
        &without_suffix(&entry.path, ".txt".as_ref()).unwrap_or_else(|| entry.path.clone()),
    )?;
    let create = |suffix: &str| {
        Output::file(
            args,
            &with_suffix(&stem, suffix.as_ref()),
            Some(&input.metadata),
            input.access(entry)?,
        )
    };
    let mut files = [
        create(".bwt.histoMap.txt")?,
        create(CODES)?,
        create(".bwt.bits.txt")?,
        create(BITS)?,
    ];
    let [histogram, codes, digits, packed] = &mut files;
    histogram.write_all(&code.histogram_map())?;
    codes.write_all(&code.codes_map())?;
    code.encode(&mut input, digits, packed)?;
    files.into_iter().try_for_each(|file| file.finish(args))?;

    let (characters, bits) = (code.characters(), code.bits());
    page.gap();
    page.line(format!("Filename: {}", name_of(&entry.path)));
    page.line(format!("File Size: {characters} characters"));
    page.line(format!("Compressed File Size: {bits} bits"));
    page.line(format!(
        "Compression Ratio: {:.4} bits per character",
        bits as f64 / characters.max(1) as f64
    ));
    Ok(())
}

pub fn decode(args: &Args, entry: &Entry) -> Outcome {
    let stem = without_suffix(&entry.path, BITS.as_ref()).ok_or_else(|| {
        io::Error::other(format!(
            "does not end in {BITS}, so its codes map cannot be found"
        ))
    })?;
    let mut input = Input::new(entry.open()?, false)?;
    let (map_path, mut map) = (with_suffix(&stem, CODES.as_ref()), Vec::new());
    let codes = File::open(&map_path)
        .and_then(|file| file.take(LONGEST_MAP).read_to_end(&mut map))
        .and_then(|_| bitwise::parse_codes(&map));
    let codes = codes.map_err(|error| blame(&map_path, error))?;
    let mut output = Output::file(
        args,
        &with_suffix(&output_stem(args, &stem)?, ".bwt.decoded.txt".as_ref()),
        Some(&input.metadata),
        input.access(entry)?,
    )?;
    bitwise::decode(&codes, &mut input, &mut output)?;
    Ok(output.finish(args)?)
}
