//! Shows what a run has found: paths and counterexamples step by step, and small graphs of states.
//!
//! The events of a run come in as they happen, and a web page or DOT goes out. No rule is run again
//! here. What is kept is bounded, whatever the run finds, and both formats say what is left out.
//!
//! | file | job |
//! | --- | --- |
//! | `change` | what a step has changed in the text of a state |
//! | `trail` | a path or a counterexample, cut to size |
//! | `counterexample` | the trails in a result |
//! | `record` | what is kept of each command |
//! | `figure` | a graph as SVG |
//! | `page`, `dot` | the formats |

mod change;
mod counterexample;
mod dot;
mod figure;
mod page;
mod record;
mod trail;

pub use record::{MAX_PATHS, Record};

/// A form of drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One self-contained page.
    Html,
    /// A graph for Graphviz.
    Dot,
}

/// Draws `record`, which is of the files that `title` names.
pub fn draw(record: &Record, title: &str, format: Format) -> String {
    match format {
        Format::Html => page::page(record, title),
        Format::Dot => dot::dot(record),
    }
}
