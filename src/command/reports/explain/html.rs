//! The lesson as one web page, with nothing to fetch. `page.html` is its frame and its player.

use super::{Lesson, Scene};
use crate::command::reports::json;
use crate::command::reports::page::symbol;
use dcz::internal::inspect::trace::Tree;

fn text(plain: &str) -> String {
    plain
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

pub fn page(title: &str, lesson: &Lesson) -> String {
    let sections = lesson.sections.iter().map(|(title, lines)| {
        format!(
            "<h2>{}</h2>\n<pre>{}</pre>\n",
            text(title),
            text(&lines.join("\n"))
        )
    });
    let (sections, film) = (
        sections.collect::<String>(),
        json::array(lesson.film.iter().map(scene)),
    );
    // Filling all places in one pass keeps the data from being taken for a place.
    let fill = |(index, part): (usize, &str)| match part {
        _ if index % 2 == 0 => part.to_owned(),
        "title" => text(title),
        "sections" => sections.clone(),
        _ => film.clone(),
    };
    include_str!("page.html")
        .split("@@")
        .enumerate()
        .map(fill)
        .collect()
}

fn scene(scene: &Scene) -> String {
    let (mut nodes, mut leaves) = (Vec::new(), 0);
    for tree in &scene.forest {
        place(tree, 0, &mut leaves, &mut nodes);
    }
    json::object(&[
        ("caption", &json::string(&scene.caption)),
        ("focus", &json::or_null(scene.focus)),
        ("nodes", &json::array(nodes)),
    ])
}

/// Gives each leaf the next column and each branch the middle of its children, and returns that.
fn place(tree: &Tree, row: usize, leaves: &mut usize, nodes: &mut Vec<String>) -> f64 {
    let columns: Vec<f64> = tree
        .children
        .iter()
        .map(|child| place(child, row + 1, leaves, nodes))
        .collect();
    *leaves += usize::from(columns.is_empty());
    let column = if columns.is_empty() {
        *leaves as f64
    } else {
        columns.iter().sum::<f64>() / 2.0
    };
    nodes.push(json::object(&[
        ("id", &tree.id),
        ("x", &column),
        ("y", &row),
        ("weight", &tree.weight),
        (
            "byte",
            &json::string(&tree.byte().map(symbol).unwrap_or_default()),
        ),
        (
            "children",
            &json::array(tree.children.iter().map(|child| child.id.to_string())),
        ),
    ]));
    column
}
