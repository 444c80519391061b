//! Lays tokens out as text, with comments. A specification's text enters only here and as string
//! literals, so it can never become code.

use std::cell::RefCell;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// The width to which comments are wrapped, with their indentation.
const WIDTH: usize = 96;
/// The most lines of one comment. Generated equations can be very long.
const MAX_LINES: usize = 12;
const MARK: &str = "comment!(";

/// The lints that depend on the specification more than on the code.
const ALLOWED: &str = "
    unconditional_recursion, unused_assignments, unused_imports, clippy::collapsible_if,
    clippy::enum_variant_names, clippy::let_and_return, clippy::manual_range_patterns,
    clippy::needless_borrows_for_generic_args, clippy::never_loop, clippy::only_used_in_recursion,
    clippy::redundant_pattern_matching, clippy::too_many_arguments
";

/// The comments of one file. Tokens cannot hold a comment, so a numbered mark stands for each.
#[derive(Default)]
pub(super) struct Text {
    comments: RefCell<Vec<String>>,
}

impl Text {
    /// A statement or item that becomes a comment.
    pub fn comment(&self, text: impl Into<String>) -> TokenStream {
        let mut comments = self.comments.borrow_mut();
        comments.push(text.into());
        let number = Literal::usize_unsuffixed(comments.len() - 1);
        quote!(comment!(#number);)
    }

    /// Formats some items.
    pub fn items(&self, tokens: TokenStream) -> String {
        let file = syn::parse2(tokens).expect("the emitter writes Rust");
        let mut text = String::new();
        for line in with_receivers_joined(&prettyplease::unparse(&file)) {
            let code = line.trim_start();
            match code.strip_prefix(MARK).and_then(|rest| rest.strip_suffix(");")?.parse::<usize>().ok()) {
                Some(number) => {
                    comment(&line[..line.len() - code.len()], &self.comments.borrow()[number], &mut text)
                }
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
    let width = WIDTH.saturating_sub(indent.len()).max(WIDTH / 2);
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
