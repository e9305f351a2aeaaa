//! `--stats`.

use super::json;
use super::page::{CYAN, Page, bar, prose, symbol};
use crate::command::args::Args;
use crate::command::input::Input;
use crate::command::message::name_of;
use crate::command::units::{counted, grouped};
use dcz::internal::inspect::stats::Stats;
use std::io;
use std::path::Path;

const COMMONEST: usize = 12;

pub fn report(args: &Args, path: &Path, input: Input, page: &mut Page) -> io::Result<()> {
    let stats = Stats::of(input)?;
    if args.json {
        page.line(as_json(path, &stats))
    } else {
        as_text(path, &stats, page)
    }
    Ok(())
}

fn as_json(path: &Path, stats: &Stats) -> String {
    let text = stats.text.map(|text| {
        json::object(&[
            ("encoding", &json::string(text.encoding)),
            ("lines", &text.lines),
            ("words", &text.words),
            ("chars", &text.chars),
            ("chars_no_spaces", &text.chars_no_spaces),
        ])
    });
    let image = stats.image.iter().flatten().next().map(|image| {
        json::object(&[
            ("format", &json::string(image.format)),
            ("width", &image.width),
            ("height", &image.height),
            ("bits_per_pixel", &image.bits_per_pixel),
            ("pixel_format", &json::string(&image.pixel_format)),
            ("dpi_x", &json::or_null(image.dpi[0])),
            ("dpi_y", &json::or_null(image.dpi[1])),
        ])
    });
    let problem = stats.image.as_ref().and_then(|image| image.as_ref().err());
    json::object(&[
        ("file", &json::path(path)),
        ("bytes", &stats.bytes()),
        ("entropy", &stats.entropy()),
        ("entropy_bytes", &stats.entropy_bytes()),
        ("distinct_bytes", &stats.distinct_bytes()),
        ("pack_bits", &stats.pack_bits()),
        ("text", &json::or_null(text)),
        ("image", &json::or_null(image)),
        (
            "image_error",
            &json::or_null(problem.map(|problem| json::string(problem))),
        ),
    ])
}

fn section(page: &mut Page, title: &str, rows: &[(&str, String)]) {
    page.heading(title);
    rows.iter()
        .for_each(|(label, value)| page.line(format!("  {label:<22} {value}")));
}

fn as_text(path: &Path, stats: &Stats, page: &mut Page) {
    let bytes = stats.bytes();
    let share = |part: u64| 100.0 * part as f64 / bytes.max(1) as f64;
    section(
        page,
        &name_of(path),
        &[
            ("Size", counted(bytes, "byte")),
            ("Entropy", format!("{:.4} bits per byte", stats.entropy())),
            (
                "Size that it allows",
                format!(
                    "{} ({:.1}%), coding each byte alone",
                    counted(stats.entropy_bytes(), "byte"),
                    share(stats.entropy_bytes())
                ),
            ),
            ("Distinct bytes", stats.distinct_bytes().to_string()),
            ("Packing width", counted(stats.pack_bits().into(), "bit")),
        ],
    );
    if bytes == 0 {
        return page.line("  The input is empty.");
    }
    if let Some(text) = stats.text {
        section(
            page,
            "Text",
            &[
                ("Encoding", text.encoding.to_owned()),
                ("Lines", grouped(text.lines)),
                ("Words", grouped(text.words)),
                ("Characters", grouped(text.chars)),
                ("Without spaces", grouped(text.chars_no_spaces)),
            ],
        );
    }
    match &stats.image {
        None => {}
        Some(Err(problem)) => {
            page.heading("Image");
            prose(problem).into_iter().for_each(|line| page.line(line));
        }
        Some(Ok(image)) => {
            let [across, down] = image
                .dpi
                .map(|dpi| dpi.map_or_else(|| "not given".to_owned(), |dpi| format!("{dpi} dpi")));
            section(
                page,
                "Image",
                &[
                    ("Format", image.format.to_owned()),
                    ("Width", counted(image.width.into(), "pixel")),
                    ("Height", counted(image.height.into(), "pixel")),
                    ("Horizontal resolution", across),
                    ("Vertical resolution", down),
                    (
                        "Pixel format",
                        format!(
                            "{}, {} per pixel",
                            image.pixel_format,
                            counted(image.bits_per_pixel.into(), "bit")
                        ),
                    ),
                ],
            );
        }
    }
    let mut commonest: Vec<(u8, u64)> = (0..=255)
        .zip(stats.counts)
        .filter(|&(_, count)| count > 0)
        .collect();
    commonest.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    page.heading("Commonest bytes");
    let (most, digits) = (commonest[0].1, grouped(commonest[0].1).len());
    for &(byte, count) in commonest.iter().take(COMMONEST) {
        let bar = page.paint(CYAN, &bar(count, most, 36));
        page.line(format!(
            "  {byte:02x} {:<4} {:>digits$} {:>5.1}% {bar}",
            symbol(byte),
            grouped(count),
            share(count)
        ));
    }
}
