//! Playing the film in the terminal.

use super::Scene;
use super::drawing::draw;
use crate::command::reports::page::{BOLD, GREEN, Page, clip};
use crate::command::sys::{self, Screen};
use std::io;
use std::time::{Duration, Instant};

const PACE: Duration = Duration::from_millis(900);

/// Plays until it is told to quit, or has run to the end by itself. The last tree stays in view.
pub fn play(title: &str, film: &[Scene], page: &mut Page) -> io::Result<()> {
    let last = film.len().checked_sub(1).ok_or_else(|| {
        io::Error::other("--animate plays a Huffman tree, so it needs -a huff or -a ahuff")
    })?;
    if !page.is_terminal() {
        return Err(io::Error::other(
            "--animate needs a terminal; use --explain alone, or --html",
        ));
    }
    let (mut screen, mut step, mut due) = (Screen::take()?, 0, Some(Instant::now() + PACE));
    'film: loop {
        let status = format!(
            "Step {step} of {last}, {}",
            if due.is_some() { "playing" } else { "paused" }
        );
        screen.draw(&picture(title, &status, &film[step], page))?;
        let keys = screen.keys(due)?;
        if keys.is_empty() && step == last || keys == b"\x1b" {
            break;
        } else if keys.is_empty() {
            (step, due) = (step + 1, Some(Instant::now() + PACE));
        }
        // The arrow keys send sequences that end in C and D.
        for key in keys {
            match key {
                b'q' | b'Q' | 4 => break 'film,
                b' ' | b'p' => due = due.xor(Some(Instant::now() + PACE)),
                b'C' | b'n' | b'l' | b'\n' => (step, due) = (last.min(step + 1), None),
                b'D' | b'b' | b'h' => (step, due) = (step.saturating_sub(1), None),
                _ => {}
            }
        }
    }
    screen.give_back();
    page.heading(title);
    film[last]
        .forest
        .iter()
        .flat_map(draw)
        .for_each(|line| page.line(line));
    Ok(())
}

/// A whole screen. If the trees do not fit, it shows the part around the focus.
fn picture(title: &str, status: &str, scene: &Scene, page: &Page) -> String {
    let (columns, rows) = sys::terminal_size();
    let mut body: Vec<(String, bool)> = Vec::new();
    for tree in &scene.forest {
        let in_focus = tree
            .paths()
            .into_iter()
            .map(|(byte, _)| [tree.id, byte.into()].map(Some).contains(&scene.focus));
        body.extend(draw(tree).into_iter().zip(in_focus));
    }
    let room = rows.saturating_sub(5).max(1);
    let first = body
        .iter()
        .position(|line| line.1)
        .unwrap_or(0)
        .saturating_sub(room / 4)
        .min(body.len().saturating_sub(room));
    let more = if body.len() > room {
        format!(
            " (lines {} to {} of {})",
            first + 1,
            first + room,
            body.len()
        )
    } else {
        String::new()
    };
    let fit = |text: &str| clip(text, columns - 1);
    let mut lines = vec![
        page.paint(BOLD, &fit(title)),
        fit(&format!("{status}{more}. Space: pause  ←→: step  q: quit")),
        fit(&scene.caption),
        String::new(),
    ];
    lines.extend(body.iter().skip(first).take(room).map(|(line, in_focus)| {
        if *in_focus {
            page.paint(GREEN, &fit(line))
        } else {
            fit(line)
        }
    }));
    format!("\x1b[H{}\x1b[J", lines.join("\x1b[K\n"))
}
