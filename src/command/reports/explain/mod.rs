//! `--explain`: an algorithm's steps as text, as a film in the terminal, or as a web page.

mod animate;
mod drawing;
mod html;
mod huffman;
mod steps;

use super::page::{Page, flow, symbol};
use crate::command::args::Args;
use crate::command::input::Input;
use crate::command::message::name_of;
use crate::command::units::counted;
use dcz::internal::inspect::trace::Tree;
use std::io::{self, Read};
use std::path::Path;

/// What there is to show.
#[derive(Default)]
pub struct Lesson {
    pub sections: Vec<(String, Vec<String>)>,
    /// For the algorithms that have a tree.
    pub film: Vec<Scene>,
}

/// The trees at one moment.
pub struct Scene {
    pub caption: String,
    pub forest: Vec<Tree>,
    /// The node that the step is about.
    pub focus: Option<usize>,
}

impl Lesson {
    fn add(&mut self, title: impl Into<String>, lines: impl IntoIterator<Item = String>) {
        self.sections
            .push((title.into(), lines.into_iter().collect()));
    }
}

/// Adds the steps for an input that is not empty, given the algorithm's parameter or 0.
type Teach = fn(&mut Lesson, &[u8], u16);

/// Each algorithm, and how many bytes of it a reader can follow. Within 256, no Huffman code
/// reaches the limit on its length, so the tree shown is the one that is used.
const TEACHERS: [(&str, usize, Teach); 8] = [
    ("huff", 256, huffman::fixed),
    ("ahuff", 64, huffman::adaptive),
    ("rle", 1024, steps::rle),
    ("pack", 256, steps::pack),
    ("mtf", 128, steps::mtf),
    ("bwt", 64, steps::bwt),
    ("log", 4096, steps::log),
    ("lz", 1024, steps::lz),
];

pub fn report(args: &Args, path: &Path, input: Input, page: &mut Page) -> io::Result<()> {
    let spelling = args
        .algorithms
        .last()
        .map_or_else(|| "huff".to_owned(), ToString::to_string);
    let (name, parameter) = spelling.split_once(':').unwrap_or((&spelling, "0"));
    let (Some(&(_, most, teach)), Ok(parameter)) = (
        TEACHERS.iter().find(|teacher| teacher.0 == name),
        parameter.parse(),
    ) else {
        return Err(io::Error::other(format!(
            "--explain shows one of {}; not {spelling}",
            TEACHERS.map(|teacher| teacher.0).join(", ")
        )));
    };
    let mut bytes = Vec::new();
    input.take(most as u64 + 1).read_to_end(&mut bytes)?;
    let is_cut = bytes.len() > most;
    if is_cut {
        let last_line_end = bytes[..most]
            .iter()
            .rposition(|&byte| byte == b'\n')
            .filter(|_| name == "log");
        bytes.truncate(last_line_end.map_or(most, |end| end + 1));
    }
    let length = counted(bytes.len() as u64, "byte");
    let title = format!(
        "{spelling} on {}{length} of {}",
        if is_cut { "only the first " } else { "the " },
        name_of(path)
    );

    let mut lesson = Lesson::default();
    if bytes.is_empty() {
        lesson.add(
            "Input",
            ["  The input is empty, so there is nothing to code.".to_owned()],
        );
    } else {
        if name != "log" {
            lesson.add("Input", flow(bytes.iter().copied().map(symbol), ""));
        }
        teach(&mut lesson, &bytes, parameter);
    }
    if args.html {
        page.text(&html::page(&title, &lesson));
    } else if args.animate && !bytes.is_empty() {
        animate::play(&title, &lesson.film, page)?;
    } else {
        page.heading(&title);
        for (title, lines) in lesson.sections {
            page.heading(&title);
            lines.into_iter().for_each(|line| page.line(line));
        }
    }
    Ok(())
}
