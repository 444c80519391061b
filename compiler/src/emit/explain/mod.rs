//! Shows what the specializer did: its trees, its generalizations and its final calls.
//!
//! A residual comes in, with the [`Record`](crate::specialize::Record) of each marked equation. A web
//! page, plain text or DOT goes out. Nothing is worked out again here, so what is shown is what happened.
//!
//! | file | job |
//! | --- | --- |
//! | `abbreviations` | short names for large static terms |
//! | `story` | the record in words, which every format reads |
//! | `text`, `dot`, `page` | the formats |
//! | `figure`, `markup` | a tree as SVG; a specification's text as HTML |

mod abbreviations;
mod dot;
mod figure;
mod markup;
mod page;
mod story;
mod text;

use self::story::Story;
use super::maude::Specialized;
use crate::ir::Module;
use crate::source::Sources;

/// A form of explanation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// One self-contained page, which also has the original, the residual and the Rust side by side
    Html,
    /// Trees for a terminal
    Text,
    /// Trees for Graphviz
    Dot,
}

/// Explains how `original` became the residual of `specialized`.
pub fn explain(sources: &Sources, original: &Module, specialized: &Specialized, format: Format) -> String {
    let residual = &specialized.residual;
    let stories: Vec<Story> = residual.entries.iter().map(|entry| Story::new(specialized, entry)).collect();
    match format {
        Format::Html => page::page(sources, original, specialized, &stories),
        Format::Text => text::text(&stories),
        Format::Dot => dot::dot(&stories),
    }
}
