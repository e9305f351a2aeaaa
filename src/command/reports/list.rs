//! `-l`: what the headers say.

use super::json;
use super::page::{BOLD, Page};
use crate::command::args::Args;
use crate::command::input::Input;
use crate::command::message::name_of;
use crate::command::units::ratio;
use dcz::archive::{Block, Blocks, Part};
use std::io;
use std::path::Path;

#[derive(Default)]
struct Sums {
    original: u64,
    compressed: u64,
    payload: u64,
    parity: u64,
    blocks: u64,
    methods: Vec<String>,
}

impl Sums {
    fn note_method(&mut self, method: String) {
        if !self.methods.contains(&method) {
            self.methods.push(method);
        }
    }

    fn row(&self, name: &str) -> String {
        let (ratio, mut methods) = (
            ratio(self.original, self.compressed),
            if self.methods.is_empty() {
                "-".to_owned()
            } else {
                self.methods.join(",")
            },
        );
        if self.parity > 0 {
            let guarded = self.compressed.saturating_sub(self.parity).max(1);
            methods += &format!(
                ",parity:{:.1}%",
                100.0 * self.parity as f64 / guarded as f64
            );
        }
        format!(
            "{:>14} {:>14} {ratio:>9.2}  {methods:<15} {name}",
            self.compressed, self.original
        )
    }
}

/// The files listed so far.
#[derive(Default)]
pub struct Listing {
    files: usize,
    total: Sums,
}

impl Listing {
    /// Lists a file. Of a faulty one, the blocks before the fault are listed.
    pub fn add(
        &mut self,
        args: &Args,
        path: &Path,
        input: Input,
        page: &mut Page,
    ) -> io::Result<()> {
        input.refuse_terminal(args.force)?;
        let (mut blocks, mut sums) = (Blocks::new(input), Sums::default());
        if args.verbose {
            blocks = blocks.with_parts();
        }
        let result = blocks.try_for_each(|block| -> io::Result<()> {
            let block = block?;
            if args.verbose {
                list_block(args, &block, sums.blocks, page)?;
            }
            sums.original = block.original_range().end;
            sums.blocks += 1;
            sums.payload += block.payload_length();
            sums.note_method(block.algorithm().to_string());
            Ok(())
        });
        (sums.compressed, sums.parity) = (blocks.position(), blocks.parity_length());
        if result.is_err() && sums.blocks == 0 {
            return result;
        }
        if args.json {
            let fields = json::fields(&[
                ("file", &json::path(path)),
                ("original_bytes", &sums.original),
                ("compressed_bytes", &sums.compressed),
                ("payload_bytes", &sums.payload),
                ("parity_bytes", &sums.parity),
                ("frames", &blocks.frames()),
                ("blocks", &sums.blocks),
                (
                    "methods",
                    &json::array(sums.methods.iter().map(|method| json::string(method))),
                ),
                ("complete", &result.is_ok()),
            ]);
            let opening = if !args.verbose {
                "{"
            } else if sums.blocks == 0 {
                "{\"block_list\":[],"
            } else {
                "],"
            };
            page.line(format!("{opening}{fields}}}"));
        } else {
            if self.files == 0 || args.verbose {
                page.line(page.paint(
                    BOLD,
                    "    compressed       original     ratio  methods         file",
                ));
            }
            page.line(sums.row(&name_of(path)));
        }
        self.files += 1;
        self.total.original += sums.original;
        self.total.compressed += sums.compressed;
        self.total.parity += sums.parity;
        sums.methods
            .into_iter()
            .for_each(|method| self.total.note_method(method));
        result
    }

    pub fn finish(&self, args: &Args, page: &mut Page) {
        if self.files > 1 && !args.json {
            page.line(self.total.row("(total)"));
        }
    }
}

/// Blocks are written as they are found, so that memory stays bounded.
fn list_block(args: &Args, block: &Block, index: u64, page: &mut Page) -> io::Result<()> {
    let (original, method) = (block.original_range(), block.algorithm().to_string());
    let length = original.end - original.start;
    if args.json {
        page.text(if index == 0 { "{\"block_list\":[" } else { "," });
        page.text(&json::object(&[
            ("compressed_offset", &block.compressed_range().start),
            ("original_offset", &original.start),
            ("original_bytes", &length),
            ("payload_bytes", &block.payload_length()),
            ("crc32c", &block.checksum()),
            ("method", &json::string(&method)),
            ("flushes", &block.flushes()),
            (
                "parts",
                &json::array(block.parts().iter().map(part_as_json)),
            ),
        ]));
    } else {
        if index == 0 {
            page.heading(
                " block   at offset   original at   original    payload  CRC-32C   method",
            );
        }
        let flushes = match block.flushes() {
            0 => String::new(),
            1 => ", 1 flush".to_owned(),
            count => format!(", {count} flushes"),
        };
        page.line(format!(
            "{:>6} {:>11} {:>13} {:>10} {:>10}  {:08x}  {method}{flushes}",
            index + 1,
            block.compressed_range().start,
            original.start,
            length,
            block.payload_length(),
            block.checksum()
        ));
        for part in block.parts() {
            page.line(format!(
                "{:>43} {:>10}{:14}{}",
                part.original_length, part.payload_length, "", part.algorithm
            ));
        }
    }
    page.relieve()
}

fn part_as_json(part: &Part) -> String {
    json::object(&[
        ("method", &json::string(&part.algorithm.to_string())),
        ("original_bytes", &part.original_length),
        ("payload_bytes", &part.payload_length),
    ])
}
