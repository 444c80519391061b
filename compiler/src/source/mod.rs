//! Source texts, places in them, and messages about those places. Every stage may use these.

mod diagnostic;
mod render;

use std::sync::OnceLock;

pub use diagnostic::{Diagnostic, Severity};
pub use render::{Colour, render, render_json};

/// A text in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A range of bytes in a decoded source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The text.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// Whether `inner` lies within this span.
    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

/// A place as editors count it, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The character in that line.
    pub column: usize,
}

/// A decoded text and the name that messages call it by.
#[derive(Clone, Debug)]
pub struct File {
    /// The path as the user gave it, or a name such as `<prelude>`.
    pub name: String,
    /// The contents.
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    /// The line and column of a byte.
    pub fn position(&self, offset: u32) -> Position {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let offset = self.text.floor_char_boundary(offset as usize);
        let line = starts.partition_point(|&start| start <= offset);
        Position { line, column: self.text[starts[line - 1]..offset].chars().count() + 1 }
    }
}

/// All the texts read so far.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// Adds a text.
    pub fn add(&mut self, name: String, text: String) -> FileId {
        self.files.push(File { name, text, line_starts: OnceLock::new() });
        FileId(self.files.len() as u32 - 1)
    }

    /// The text with this id.
    pub fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    /// Every text, in the order of reading.
    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.files.iter()
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.start as usize..span.end as usize]
    }
}
