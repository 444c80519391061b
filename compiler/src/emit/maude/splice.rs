//! The source text, with each marked equation replaced by its residual.

use super::Specialized;
use super::writer::Writer;
use crate::elaborate::{Load, Program};
use crate::source::{FileId, Sources, Span};
use crate::specialize::Function;

/// The text of the program's file with the residuals of `modules` in it. All else is copied through.
///
/// A loaded file that has a residual in it takes the place of its `load`.
pub fn file(sources: &Sources, program: &Program, modules: &[Specialized]) -> String {
    let edits: Vec<Edit> = modules.iter().flat_map(|module| edits(sources, module)).collect();
    Splicer { sources, program, edits }.text(program.file)
}

#[derive(Clone)]
struct Edit {
    span: Span,
    text: String,
}

fn edits(sources: &Sources, module: &Specialized) -> Vec<Edit> {
    let mut writer = Writer::new(module);
    let mut edits = Vec::new();
    for entry in &module.residual.entries {
        let is_written = module.definition.span.contains(entry.marked.span);
        let end = module.definition.end;
        let span = if is_written { entry.marked.span } else { Span { end: end.start, ..end } };
        let (before, after) = rest_of_line(sources, span);
        let margin = &before[..before.len() - before.trim_start().len()];
        let starts_line = margin == before;
        writer.indent = if is_written && starts_line { margin.to_owned() } else { "  ".to_owned() };

        if let Some(op) = entry.marked.left.op().filter(|op| !entry.is_rule && module.undeclared.contains(op))
        {
            writer.operator(op);
        }
        match (!entry.is_specialized(), is_written) {
            (true, true) => continue,
            (true, false) => writer.equation(&entry.marked),
            (false, _) => writer.entry(entry, Function::all_equations),
        }

        let mut text = writer.take();
        if !starts_line || !is_written {
            text.insert(0, '\n');
        }
        if is_written {
            text.pop();
            let next = &sources.file(span.file).text[span.end as usize + after.len()..];
            let crowded =
                next.lines().nth(1).is_some_and(|line| !line.trim().is_empty() && !line.starts_with("end"));
            if !entry.helpers().is_empty() && after.trim().is_empty() && crowded {
                text.push('\n');
            }
        } else if starts_line {
            text += margin;
        }
        let start = span.start - (before.len() - before.trim_end().len()) as u32;
        edits.push(Edit { span: Span { start, ..span }, text });
    }
    edits
}

/// What is before `span` on its first line, and after it on its last.
fn rest_of_line(sources: &Sources, span: Span) -> (&str, &str) {
    let text = &sources.file(span.file).text;
    let before = text[..span.start as usize].rsplit('\n').next();
    let after = text[span.end as usize..].split('\n').next();
    (before.unwrap_or_default(), after.unwrap_or_default())
}

struct Splicer<'a> {
    sources: &'a Sources,
    program: &'a Program,
    edits: Vec<Edit>,
}

impl Splicer<'_> {
    fn loads(&self, file: FileId) -> impl Iterator<Item = &Load> {
        self.program.loads.iter().filter(move |load| load.span.file == file)
    }

    fn changes(&self, file: FileId) -> bool {
        self.edits.iter().any(|edit| edit.span.file == file)
            || self.loads(file).filter_map(|load| load.file).any(|loaded| self.changes(loaded))
    }

    fn text(&self, file: FileId) -> String {
        let is_inlined = file != self.program.file;
        let mut edits: Vec<Edit> = self.edits.iter().filter(|edit| edit.span.file == file).cloned().collect();
        for &Load { span, file: loaded } in self.loads(file) {
            let directive = self.sources.text(span);
            // The paths in an inlined file start from another folder, so its loads are inlined too.
            let text = match loaded {
                Some(loaded) if is_inlined || self.changes(loaded) => {
                    format!(
                        "--- Begins: {directive}\n{}\n--- Ends: {directive}",
                        self.text(loaded).trim_end()
                    )
                }
                None if is_inlined && directive.starts_with("sload") => {
                    format!("--- Done before: {directive}")
                }
                _ => continue,
            };
            edits.push(Edit { span, text });
        }
        edits.sort_by_key(|edit| edit.span.start);

        let source = &self.sources.file(file).text;
        let end = match self.program.stops.iter().find(|stop| stop.file == file && is_inlined) {
            Some(&stop) if self.sources.text(stop).starts_with("eof") => stop.start as usize,
            Some(quit) => quit.end as usize,
            None => source.len(),
        };
        let (mut text, mut copied) = (String::new(), 0);
        for edit in edits {
            text += &source[copied.min(edit.span.start as usize)..edit.span.start as usize];
            text += &edit.text;
            copied = edit.span.end as usize;
        }
        text + &source[copied..end]
    }
}
