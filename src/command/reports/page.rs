//! Where reports are written, and how they look.

use crate::command::args::Args;
use crate::command::output::Output;
use std::io::{self, Write};

pub const WIDTH: usize = 80;

/// Gathers lines for an output.
pub struct Page {
    output: Output,
    pending: String,
    has_colour: bool,
    is_blank: bool,
}

/// Select Graphic Rendition parameters.
pub const BOLD: &str = "1";
pub const GREEN: &str = "32";
pub const CYAN: &str = "36";

impl Page {
    pub fn new(output: Output) -> Self {
        let is_set = |name: &str, to: fn(&std::ffi::OsStr) -> bool| {
            std::env::var_os(name).is_some_and(|value| to(&value))
        };
        let has_colour = output.is_terminal()
            && !is_set("NO_COLOR", |value| !value.is_empty())
            && !is_set("TERM", |value| value == "dumb");
        Self {
            output,
            pending: String::new(),
            has_colour,
            is_blank: true,
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.output.is_terminal()
    }

    pub fn paint(&self, style: &str, text: &str) -> String {
        if self.has_colour {
            format!("\x1b[{style}m{text}\x1b[0m")
        } else {
            text.to_owned()
        }
    }

    pub fn text(&mut self, text: &str) {
        self.pending += text;
        self.is_blank = false;
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text(line.as_ref().trim_end());
        self.text("\n");
    }

    /// A blank line, unless nothing has come yet.
    pub fn gap(&mut self) {
        if !self.is_blank {
            self.line("");
        }
    }

    pub fn heading(&mut self, title: &str) {
        self.gap();
        self.line(self.paint(BOLD, title));
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output
            .write_all(std::mem::take(&mut self.pending).as_bytes())
    }

    /// Flushes once much has gathered.
    pub fn relieve(&mut self) -> io::Result<()> {
        if self.pending.len() > 32 << 10 {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// A file is kept only if the report `is_whole`.
    pub fn finish(mut self, args: &Args, is_whole: bool) -> io::Result<()> {
        self.flush()?;
        if is_whole {
            self.output.finish(args)
        } else {
            Ok(())
        }
    }
}

/// A bar of up to `width` columns. Anything above zero shows.
pub fn bar(value: u64, most: u64, width: usize) -> String {
    "█".repeat((u128::from(value) * width as u128).div_ceil(most.max(1).into()) as usize)
}

/// A byte in at most four columns, and never as white space.
pub fn symbol(byte: u8) -> String {
    match byte {
        b' ' => "␣".to_owned(),
        b'!'..=b'~' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    }
}

/// Joins words with `between` into lines that fit, indented by two. A longer word is broken.
pub fn flow(words: impl IntoIterator<Item = String>, between: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        for part in word.chars().collect::<Vec<_>>().chunks(WIDTH - 2) {
            match (lines.last_mut(), String::from_iter(part)) {
                (Some(line), text)
                    if line.chars().count() + between.len() + part.len() <= WIDTH =>
                {
                    *line += &format!("{between}{text}")
                }
                (_, text) => lines.push(format!("  {text}")),
            }
        }
    }
    lines
}

/// Running text as such lines.
pub fn prose(text: &str) -> Vec<String> {
    flow(text.split(' ').map(str::to_owned), " ")
}

/// The start of `text`, in at most `width` columns.
pub fn clip(text: &str, width: usize) -> String {
    if text.chars().count() <= width {
        text.to_owned()
    } else {
        text.chars()
            .take(width.saturating_sub(1))
            .chain(['…'])
            .collect()
    }
}
