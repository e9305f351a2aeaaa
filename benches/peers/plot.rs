//! Ratio against speed, as SVG: one panel for each direction.

use crate::measure::Row;

const PANEL: f64 = 430.0;
const HEIGHT: f64 = 420.0;
const MARGIN: f64 = 50.0;

pub fn svg(rows: &[Row]) -> String {
    let (width, height) = (2.0 * (PANEL + MARGIN) + 20.0, HEIGHT + 80.0);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"11\">\n"
    );
    svg += "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n";
    svg + &panel(rows, 0, "Compress") + &panel(rows, 1, "Decompress") + "</svg>\n"
}

fn panel(rows: &[Row], side: usize, title: &str) -> String {
    let bounds = |of: &dyn Fn(&Row) -> f64| {
        rows.iter()
            .map(of)
            .fold((f64::MAX, f64::MIN), |(least, most), value| {
                (least.min(value), most.max(value))
            })
    };
    let ((slowest, fastest), (worst, best)) = (
        bounds(&|row| row.speeds[side].log10()),
        bounds(&|row| row.ratio),
    );
    let left = MARGIN + side as f64 * (PANEL + MARGIN);
    let x = |speed: f64| {
        left + 15.0 + (PANEL - 100.0) * (speed.log10() - slowest) / (fastest - slowest).max(0.1)
    };
    let y = |ratio: f64| 50.0 + (HEIGHT - 40.0) * (best - ratio) / (best - worst).max(0.1);
    let text = |x: f64, y: f64, more: &str, words: &str| {
        format!("<text x=\"{x:.0}\" y=\"{y:.0}\" {more}>{words}</text>\n")
    };

    let mut svg = format!(
        "<rect x=\"{left}\" y=\"30\" width=\"{PANEL}\" height=\"{HEIGHT}\" fill=\"none\" \
         stroke=\"#999\"/>\n"
    );
    svg += &text(
        left,
        20.0,
        "font-size=\"14\"",
        &format!("{title}: ratio against MB/s (up and right is better)"),
    );
    for speed in (0..5)
        .flat_map(|power| [1.0, 3.0].map(|digit| digit * 10f64.powi(power)))
        .filter(|&speed| (left..left + PANEL).contains(&x(speed)))
    {
        svg += &format!(
            "<path d=\"M{:.0} 30v{HEIGHT}\" stroke=\"#eee\"/>\n",
            x(speed)
        );
        svg += &text(
            x(speed),
            HEIGHT + 46.0,
            "text-anchor=\"middle\"",
            &speed.to_string(),
        );
    }
    for ratio in (worst.ceil() as usize..=best as usize).step_by(1 + (best - worst) as usize / 8) {
        svg += &text(
            left - 6.0,
            y(ratio as f64) + 4.0,
            "text-anchor=\"end\"",
            &ratio.to_string(),
        );
    }
    // A label moves down until it covers no other.
    let (mut by_ratio, mut taken) = (Vec::from_iter(rows), Vec::<(f64, f64, f64)>::new());
    by_ratio.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
    for row in by_ratio {
        let is_setting = |word: &&str| {
            !["-T", "-p", "-n", "-j", "-a"]
                .iter()
                .any(|flag| word.starts_with(flag))
        };
        let label = row
            .name
            .split(' ')
            .filter(is_setting)
            .collect::<Vec<_>>()
            .join(" ");
        let (x, y, colour) = (
            x(row.speeds[side]),
            y(row.ratio),
            if label.starts_with("dcz") {
                "#c2410c"
            } else {
                "#1e3a5f"
            },
        );
        let (end, mut line) = (x + 8.0 + 6.0 * label.len() as f64, y);
        while taken
            .iter()
            .any(|&(from, to, other)| x < to && from < end && (line - other).abs() < 11.0)
        {
            line += 2.0;
        }
        taken.push((x, end, line));
        svg += &format!(
            "<circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"3.5\" fill=\"{colour}\"/><path d=\"M{x:.0} \
             {y:.0}L{:.0} {line:.0}\" stroke=\"{colour}\"/>\n",
            x + 6.0
        );
        svg += &text(x + 7.0, line + 4.0, &format!("fill=\"{colour}\""), &label);
    }
    svg
}
