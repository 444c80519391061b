//! Terms and listings as HTML, in which a specification's text stays text.

use super::story::{Story, separates};
use crate::emit::display::{escape, visible};

/// A term of `story`, with each variable in an element `tag` of its own.
pub fn term(story: &Story, text: &str, tag: &str) -> String {
    let mark = |piece: &str| {
        let word = piece.trim_end_matches(separates);
        if !story.variables.contains(word) {
            return escape(piece);
        }
        let class = if story.abbreviations.iter().any(|(name, _)| name == word) { "short" } else { "var" };
        format!("<{tag} class=\"{class}\">{}</{tag}>{}", escape(word), &piece[word.len()..])
    };
    text.split_inclusive(separates).map(mark).collect()
}

/// Maude or Rust, in which a line that starts with `comment` is one.
pub fn listing(code: &str, comment: &str, keywords: &[&str]) -> String {
    let word = |piece: &str| match piece.trim_end() {
        word if keywords.contains(&word) => format!("<b>{word}</b>{}", &piece[word.len()..]),
        _ => escape(piece),
    };
    let line = |line: &str| match line.trim_start().starts_with(comment) {
        true => format!("<i>{}</i>", escape(line)),
        false => line.split_inclusive(' ').map(word).collect(),
    };
    format!("<pre>{}</pre>\n", visible(code).lines().map(line).collect::<Vec<_>>().join("\n"))
}
