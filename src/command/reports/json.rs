//! Writing JSON. Each function returns the text of one value.

use std::fmt::Display;
use std::path::Path;

/// A string that is also safe on a terminal and inside a page's script.
pub fn string(text: &str) -> String {
    let mut json = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => json.extend(['\\', character]),
            '<' | '\u{2028}' | '\u{2029}' | '\0'..' ' | '\x7f'..='\u{9f}' => {
                json += &format!("\\u{:04x}", u32::from(character));
            }
            _ => json.push(character),
        }
    }
    json + "\""
}

/// Bytes that are not UTF-8 become U+FFFD.
pub fn path(path: &Path) -> String {
    string(&path.to_string_lossy())
}

pub fn or_null(value: Option<impl Display>) -> String {
    value.map_or_else(|| "null".to_owned(), |value| value.to_string())
}

pub fn array(values: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(values).join(","))
}

/// The inside of an object.
pub fn fields(fields: &[(&str, &dyn Display)]) -> String {
    fields
        .iter()
        .map(|(name, value)| format!("\"{name}\":{value}"))
        .collect::<Vec<_>>()
        .join(",")
}

pub fn object(all: &[(&str, &dyn Display)]) -> String {
    format!("{{{}}}", fields(all))
}
