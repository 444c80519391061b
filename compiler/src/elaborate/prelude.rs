//! The built-in modules and views. None is even split into tokens before a file asks for it.

use std::ops::Range;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::library::Space;
use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax::{Item, Reader};

/// The name and the text of each file.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/prelude.rs"));

/// The parts of Maude's library that residuum lacks: what each is, its file, and its modules.
const UNSUPPORTED: &[(&str, &str, &[&str])] = &[
    (
        "reflection",
        "",
        &[
            "META-LEVEL",
            "META-TERM",
            "META-CONDITION",
            "META-STRATEGY",
            "META-MODULE",
            "META-VIEW",
            "LEXICAL",
        ],
    ),
    ("reflection", "metaInterpreter", &["META-INTERPRETER"]),
    ("the simplifier of equalities between unknowns", "", &["INITIAL-EQUALITY-PREDICATE"]),
    ("SMT solving", "smt", &["BOOLEAN", "INTEGER", "REAL", "REAL-INTEGER"]),
    ("the solver of linear equations", "linear", &["DIOPHANTINE"]),
    ("external objects", "file", &["FILE", "STD-STREAM", "DIRECTORY"]),
    ("external objects", "socket", &["SOCKET"]),
    ("external objects", "process", &["PROCESS"]),
    ("external objects", "time", &["TIME"]),
];

/// A definition, which starts in the first column of a line and lasts until the next one.
struct Entry {
    space: Space,
    name: &'static str,
    file: usize,
    bytes: Range<usize>,
}

static INDEX: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut index: Vec<Entry> = Vec::new();
    for (file, (_, text)) in FILES.iter().enumerate() {
        let mut offset = 0;
        for line in text.split_inclusive('\n') {
            if let Some((keyword @ ("fmod" | "fth" | "mod" | "th" | "view"), rest)) = line.split_once(' ') {
                if let Some(previous) = index.last_mut().filter(|previous| previous.file == file) {
                    previous.bytes.end = offset;
                }
                let space = if keyword == "view" { Space::Views } else { Space::Modules };
                let name = rest.split([' ', '{']).next().unwrap_or(rest);
                index.push(Entry { space, name, file, bytes: offset..text.len() });
            }
            offset += line.len();
        }
    }
    index
});

pub(super) fn names(space: Space) -> impl Iterator<Item = &'static str> {
    INDEX.iter().filter(move |entry| entry.space == space).map(|entry| entry.name)
}

/// The feature that a module of Maude's library belongs to, if residuum lacks it.
pub(super) fn unsupported_module(name: &str) -> Option<&'static str> {
    UNSUPPORTED.iter().find(|(.., modules)| modules.contains(&name)).map(|(feature, ..)| *feature)
}

/// The same for the path of a `load`.
pub(super) fn unsupported_file(path: &str) -> Option<&'static str> {
    let stem = std::path::Path::new(path).file_stem()?;
    UNSUPPORTED.iter().find(|(_, file, _)| stem == *file).map(|(feature, ..)| *feature)
}

/// The files of the prelude that a session has used.
#[derive(Default)]
pub(super) struct Prelude {
    files: FxHashMap<usize, FileId>,
}

impl Prelude {
    /// The skeleton of a definition.
    pub fn read(
        &mut self,
        space: Space,
        name: &str,
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Item> {
        let entry = INDEX.iter().find(|entry| entry.space == space && entry.name == name)?;
        let (file_name, text) = FILES[entry.file];
        let add = || sources.add(format!("<prelude>/{file_name}"), text.to_owned());
        let file = *self.files.entry(entry.file).or_insert_with(add);
        Reader::new(file, entry.bytes.start as u32, &text[entry.bytes.clone()]).next_item(diagnostics)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::elaborate::{NoFiles, Session};
    use crate::syntax::Name;

    #[test]
    fn every_definition_elaborates_without_a_message() {
        let mut session = Session::new(Box::new(NoFiles));
        for entry in INDEX.iter() {
            let name = Name { text: entry.name.to_owned(), span: Default::default() };
            let usable = match entry.space {
                Space::Modules => session.unit(&name).map(|unit| unit.flat().clone()).is_ok(),
                Space::Views => session.view(&name).is_ok(),
            };
            assert!(usable && session.diagnostics.is_empty(), "{}: {:#?}", entry.name, session.diagnostics);
        }
        assert!(INDEX.len() > 50);
    }
}
