//! Lays tokens out as text, with comments. A specification's text enters only here and as string
//! literals, so it can never become code.

use std::cell::RefCell;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// The width to which comments and drafts are wrapped, with their indentation.
pub(super) const WIDTH: usize = 96;
/// The most lines of one comment. Generated equations can be very long.
const MAX_LINES: usize = 12;
const MARK: &str = "piece!(";

/// The lints that depend on the specification more than on the code.
const ALLOWED: &str = "
    unconditional_recursion, unused_assignments, unused_imports, clippy::collapsible_if,
    clippy::enum_variant_names, clippy::let_and_return, clippy::manual_range_patterns, clippy::module_inception,
    clippy::needless_borrows_for_generic_args, clippy::never_loop, clippy::only_used_in_recursion,
    clippy::redundant_pattern_matching, clippy::too_many_arguments
";

/// What stands on lines of its own, and is laid out here. Tokens cannot hold a comment, and
/// prettyplease fills the lines of a macro without regard to its brackets.
enum Piece {
    Comment(String),
    Step(Nest),
}

/// Code, and the arguments that follow it in parentheses if there are any.
pub(super) struct Nest(pub String, pub Vec<Nest>);

impl Nest {
    fn line(&self) -> String {
        let arguments: Vec<String> = self.1.iter().map(Self::line).collect();
        if arguments.is_empty() { self.0.clone() } else { format!("{}({})", self.0, arguments.join(", ")) }
    }

    /// Writes it on one line if it fits, and otherwise each argument on its own.
    fn write(&self, indent: &str, [before, after]: [&str; 2], text: &mut String) {
        let line = format!("{before}{}{after}", self.line());
        if self.1.is_empty() || line.len() <= room(indent) {
            return text.extend([indent, &line, "\n"]);
        }
        text.extend([indent, before, &self.0, "(\n"]);
        for (position, argument) in self.1.iter().enumerate() {
            let comma = if position + 1 < self.1.len() { "," } else { "" };
            argument.write(&format!("{indent}    "), ["", comma], text);
        }
        text.extend([indent, ")", after, "\n"]);
    }
}

/// The width of a line after `indent`.
fn room(indent: &str) -> usize {
    WIDTH.saturating_sub(indent.len()).max(WIDTH / 2)
}

fn unparse(tokens: TokenStream) -> String {
    prettyplease::unparse(&syn::parse2(tokens).expect("the emitter writes Rust"))
}

/// An expression on one line.
pub(super) fn expression(tokens: TokenStream) -> String {
    let function = unparse(quote!(fn f() { #tokens }));
    let lines: Vec<&str> = function.lines().map(str::trim).collect();
    lines[1..lines.len() - 1].join(" ")
}

/// The pieces of one file. A numbered mark stands for each among the tokens.
#[derive(Default)]
pub(super) struct Text {
    pieces: RefCell<Vec<Piece>>,
}

impl Text {
    fn mark(&self, piece: Piece) -> TokenStream {
        let mut pieces = self.pieces.borrow_mut();
        pieces.push(piece);
        let number = Literal::usize_unsuffixed(pieces.len() - 1);
        quote!(piece!(#number);)
    }

    /// A statement or item that becomes a comment.
    pub fn comment(&self, text: impl Into<String>) -> TokenStream {
        self.mark(Piece::Comment(text.into()))
    }

    /// The statement by which a rule gives a successor.
    pub fn step(&self, draft: Nest) -> TokenStream {
        self.mark(Piece::Step(draft))
    }

    /// Formats some items.
    pub fn items(&self, tokens: TokenStream) -> String {
        let (mut text, pieces) = (String::new(), self.pieces.borrow());
        for line in with_receivers_joined(&unparse(tokens)) {
            let (indent, code) = line.split_at(line.len() - line.trim_start().len());
            let number = code.strip_prefix(MARK).and_then(|rest| rest.strip_suffix(");")?.parse().ok());
            match number.map(|number: usize| &pieces[number]) {
                Some(Piece::Comment(words)) => comment(indent, words, &mut text),
                Some(Piece::Step(draft)) => draft.write(indent, ["next.give(draft!(", "))?;"], &mut text),
                None => text.extend([&line, "\n"]),
            }
        }
        text
    }
}

/// The lines of `code`, where a lone method call that is too long starts beside its receiver, as
/// rustfmt has it. prettyplease puts it below, and so indents nested calls twice.
fn with_receivers_joined(code: &str) -> Vec<String> {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let is_method = |line: &str| line.trim_start().starts_with('.');
    let mut lines: Vec<String> = code.lines().rev().map(str::to_owned).collect();
    let mut joined = Vec::new();
    while let Some(mut line) = lines.pop() {
        if let Some(call) = lines.last().filter(|call| is_method(call) && indent(call) == indent(&line) + 4)
            && line.ends_with(|c: char| c.is_ascii_alphanumeric() || c == '_')
            && let Some(end) =
                lines.iter().rposition(|later| indent(later) <= indent(call) && !later.ends_with(['(', '[']))
            && !lines[..end].last().is_some_and(|after| is_method(after) && indent(after) == indent(call))
        {
            line += call.trim_start();
            lines.pop();
            lines[end..].iter_mut().for_each(|inner| drop(inner.drain(..indent(inner).min(4))));
        }
        joined.push(line);
    }
    joined
}

fn comment(indent: &str, comment: &str, text: &mut String) {
    let is_safe =
        |c: char| !c.is_control() && !matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let width = room(indent);
    for paragraph in comment.lines() {
        let safe: String = paragraph
            .chars()
            .map(|c| if is_safe(c) { c.to_string() } else { c.escape_default().to_string() })
            .collect();
        let mut lines = vec![String::from("//")];
        for word in safe.split(' ') {
            if lines
                .last()
                .is_some_and(|line| line.len() > 4 && word != "." && line.len() + 1 + word.len() > width)
            {
                lines.push("//  ".to_owned());
            }
            lines.last_mut().expect("there is a first line").extend([" ", word]);
        }
        if lines.len() > MAX_LINES {
            lines.splice(MAX_LINES - 1.., ["//   …".to_owned()]);
        }
        lines.iter().for_each(|line| text.extend([indent, line.trim_end(), "\n"]));
    }
}

/// The file that has these modules, each a list of formatted items.
pub(super) fn file(module: &str, modules: &[(&str, &Vec<String>)]) -> String {
    let mut text = String::new();
    comment(
        "",
        &format!("The Maude module {module}, compiled by residuum. Edit the specification, not this file."),
        &mut text,
    );
    text += "\npub use engine::main;\n";
    for (name, items) in modules {
        let others: Vec<String> = modules
            .iter()
            .filter(|(other, _)| other != name)
            .map(|(other, _)| format!("{other}::*"))
            .collect();
        // The layout must not depend on which version of rustfmt a machine has.
        text += &format!("\n#[rustfmt::skip]\n#[allow({ALLOWED})]\nmod {name} {{\n");
        text += &format!(
            "    use super::{{{}}};\n    use residuum_runtime::native::prelude::*;\n",
            others.join(", ")
        );
        text += match *name {
            "rules" => "    use residuum_runtime::explore::{Flow, Next, draft};\n",
            "engine" | "tables" => "    use residuum_runtime::explore;\n",
            _ => "",
        };
        for item in *items {
            text.push('\n');
            item.lines()
                .for_each(|line| text.extend([if line.is_empty() { "" } else { "    " }, line, "\n"]));
        }
        text += "}\n";
    }
    text
}
