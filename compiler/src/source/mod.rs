//! Source texts, places in them, and messages about those places. Every stage may use these.

mod diagnostic;

pub use diagnostic::{Diagnostic, Severity};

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

/// A decoded text and the name that messages call it by.
#[derive(Clone, Debug)]
pub struct File {
    /// The path as the user gave it, or a name such as `<prelude>`.
    pub name: String,
    /// The contents.
    pub text: String,
}

/// All the texts read so far.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// Adds a text.
    pub fn add(&mut self, name: String, text: String) -> FileId {
        self.files.push(File { name, text });
        FileId(self.files.len() as u32 - 1)
    }

    /// The text with this id.
    pub fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.start as usize..span.end as usize]
    }
}
