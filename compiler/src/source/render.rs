//! Diagnostics as text for people, and as JSON for editors.

use std::fmt::{Debug, Display};
use std::ops::Range;

use ariadne::{Cache, Color, Config, Fmt, IndexType, Label, Report, ReportKind, Source};
use serde_json::json;

use super::{Diagnostic, FileId, Severity, Sources, Span};

/// The most bytes of a line that are shown on either side of a place, and of the place itself.
const MARGIN: usize = 160;

/// Whether rendered text may hold terminal escapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// No escapes.
    Plain,
    /// ANSI colours.
    Ansi,
}

/// The diagnostic with an excerpt of each place. The text ends with a newline.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, colour: Colour) -> String {
    let (word, tint) = style(diagnostic.severity);
    let heading = format!("{word}:").fg((colour == Colour::Ansi).then_some(tint));
    let mut text = format!("{heading} {}\n", printable(&diagnostic.message));
    if diagnostic.labels.is_empty() {
        text.extend(diagnostic.help.iter().map(|help| format!("  Help: {}\n", printable(help))));
        return text;
    }

    let mut excerpts = Excerpts(Vec::new());
    let places: Vec<_> = diagnostic.labels.iter().map(|(span, _)| excerpts.place(*span, sources)).collect();
    let config = Config::new().with_color(colour == Colour::Ansi).with_index_type(IndexType::Byte);
    let mut report = Report::build(ReportKind::Error, places[0].clone()).with_config(config);
    for (order, (place, (_, remark))) in places.into_iter().zip(&diagnostic.labels).enumerate() {
        let tint = if order == 0 { tint } else { Color::Blue };
        let remark = if remark.is_empty() { "here".to_owned() } else { printable(remark) };
        report.add_label(Label::new(place).with_message(remark).with_color(tint).with_order(order as i32));
    }
    if let Some(help) = &diagnostic.help {
        report.set_help(printable(help));
    }
    let mut drawn = Vec::new();
    report.finish().write(&mut excerpts, &mut drawn).expect("writing to memory succeeds");
    let mut drawn = String::from_utf8_lossy(&drawn).into_owned();
    for Excerpt { name, clipped, .. } in &excerpts.0 {
        if let Some((shown, real)) = clipped {
            drawn = drawn.replacen(&format!("{name}:{shown}"), &format!("{name}:{real}"), 1);
        }
    }
    // The first line is ariadne's own heading, which has no word for a note.
    for line in drawn.lines().skip(1) {
        text.push_str(line.trim_end());
        text.push('\n');
    }
    text
}

/// The diagnostic as one line of JSON, without a newline. Lines and columns count from 1, columns
/// in characters, and each end is the position after the last character.
pub fn render_json(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let labels = diagnostic.labels.iter().map(|(span, remark)| {
        let file = sources.file(span.file);
        let (start, end) = (file.position(span.start), file.position(span.end));
        json!({
            "file": file.name,
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            "message": remark,
        })
    });
    json!({
        "severity": style(diagnostic.severity).0,
        "message": diagnostic.message,
        "labels": labels.collect::<Vec<_>>(),
        "help": diagnostic.help,
    })
    .to_string()
}

fn style(severity: Severity) -> (&'static str, Color) {
    match severity {
        Severity::Note => ("note", Color::Cyan),
        Severity::Warning => ("warning", Color::Yellow),
        Severity::Error => ("error", Color::Red),
    }
}

/// Keeps a file's control characters from acting on the terminal. Byte offsets stay as they are.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_control() && !matches!(c, '\n' | '\t'), " ")
}

/// The few lines around a place. Drawing from these keeps a message cheap in a large file, and
/// a line of a megabyte off the screen.
struct Excerpt {
    name: String,
    file: FileId,
    bytes: Range<usize>,
    /// As many empty lines stand for these in `source`, which gives the others their numbers.
    lines_above: usize,
    source: Source,
    /// If the first line lost its start: the `line:column` that ariadne counts, and the true one.
    clipped: Option<(String, String)>,
}

struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    /// The excerpt that shows `span`, and the bytes of it to underline.
    fn place(&mut self, span: Span, sources: &Sources) -> (usize, Range<usize>) {
        let file = sources.file(span.file);
        let text = &file.text;
        let start = text.floor_char_boundary(span.start as usize);
        let end = text.floor_char_boundary((span.end as usize).clamp(start, start + MARGIN));
        let shows = |excerpt: &Excerpt| {
            excerpt.file == span.file && excerpt.bytes.start <= start && end <= excerpt.bytes.end
        };
        let index = self.0.iter().position(shows).unwrap_or_else(|| {
            let earliest = text.floor_char_boundary(start.saturating_sub(MARGIN));
            let latest = text.floor_char_boundary(end + MARGIN);
            let from = text[earliest..start].rfind('\n').map_or(earliest, |at| earliest + at + 1);
            let to = text[end..latest].find('\n').map_or(latest, |at| end + at);
            let (position, column) = (file.position(start as u32), text[from..start].chars().count() + 1);
            let at = |column| format!("{}:{column}", position.line);
            self.0.push(Excerpt {
                name: printable(&file.name),
                file: span.file,
                bytes: from..to,
                lines_above: position.line - 1,
                source: Source::from("\n".repeat(position.line - 1) + &printable(&text[from..to]) + " \n"),
                clipped: (column != position.column).then(|| (at(column), at(position.column))),
            });
            self.0.len() - 1
        });
        let Excerpt { bytes, lines_above, .. } = &self.0[index];
        (index, start - bytes.start + lines_above..end - bytes.start + lines_above)
    }
}

impl Cache<usize> for Excerpts {
    type Storage = String;

    fn fetch(&mut self, index: &usize) -> Result<&Source, impl Debug> {
        Ok::<_, ()>(&self.0[*index].source)
    }

    fn display<'a>(&self, index: &'a usize) -> Option<impl Display + 'a> {
        Some(self.0[*index].name.clone())
    }
}
