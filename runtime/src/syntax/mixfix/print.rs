//! Printing terms so that they read back.
//!
//! Maude's own rules for parentheses leave some texts ambiguous: `f(a, b, c)` where `f` takes two
//! lists that are built with a comma. So a text that uses mixfix syntax is parsed again, and
//! written in a more careful [`Style`] if it has two readings. A text that is too long for that is
//! written [`Style::Guarded`], which is Maude's way unless operators share words.

use std::io::{self, Write};
use std::sync::{Mutex, OnceLock};

use super::grammar::Grammar;
use super::layout::Layouts;
use super::parse::{FEW_STEPS, Parser, Scope};
use super::scan::Scanner;
use super::subject::Subject;
use super::token::tokens;
use super::writer::{Style, Writer};
use crate::model::expr::{Expr, Variable};
use crate::model::signature::Signature;
use crate::term::Ref;

const RESULT_STYLES: [Style; 4] = [Style::Maude, Style::Guarded, Style::Bracketed, Style::Explicit];
const SOURCE_STYLES: [Style; 5] =
    [Style::Bare, Style::Source, Style::Guarded, Style::Bracketed, Style::Explicit];

/// The tokens that end a side of an equation or a condition, unless they are in parentheses.
const STATEMENT_WORDS: [&str; 5] = ["=", ".", "/\\", ":=", "=>"];

/// Prints the terms of one signature, each on one line. Keep it: it caches what it works out.
pub struct Printer<'a> {
    layouts: Layouts<'a>,
    given: Option<&'a Grammar>,
    built: OnceLock<Grammar>,
    parser: Mutex<Parser>,
}

impl<'a> Printer<'a> {
    /// A printer for the terms over `signature`.
    pub fn new(signature: &'a Signature) -> Self {
        Self {
            layouts: Layouts::new(signature),
            given: None,
            built: OnceLock::new(),
            parser: Mutex::default(),
        }
    }

    /// The same, for a caller who has the grammar of `signature` already.
    pub fn with_grammar(signature: &'a Signature, grammar: &'a Grammar) -> Self {
        Self { given: Some(grammar), ..Self::new(signature) }
    }

    /// `expr` as Maude prints it. The `declared` variables go without their sorts.
    pub fn expr(&self, expr: &Expr, declared: &[Variable]) -> String {
        self.text(expr, &RESULT_STYLES, &Scope { variables: declared, kind: None })
    }

    /// `expr` as a person would write it on the left of an equation, or in a condition.
    pub fn source(&self, expr: &Expr, declared: &[Variable]) -> String {
        shield(self.text(expr, &SOURCE_STYLES, &Scope { variables: declared, kind: None }))
    }

    /// [`Self::source`] for a right side, whose kind the left side has fixed.
    pub fn right_side(&self, expr: &Expr, declared: &[Variable]) -> String {
        let kind = Some(expr.sort(self.layouts.signature));
        shield(self.text(expr, &SOURCE_STYLES, &Scope { variables: declared, kind }))
    }

    /// [`Self::expr`] for a terminal, with the lines and the colours of each operator's `format`.
    pub fn formatted(&self, expr: &Expr, declared: &[Variable], has_colour: bool) -> String {
        let scope = Scope { variables: declared, kind: None };
        let written = |layouts: &Layouts<'_>, style| {
            let mut text = Vec::new();
            let mut writer = Writer::new(layouts, declared, style, &mut text);
            writer.write(expr, false).expect("writing to memory does not fail");
            let rest = writer.buffer;
            text.extend(rest);
            text
        };
        let is_clear = |&style: &Style| self.reads_back(&written(&self.layouts, style), &scope);
        let Some(style) = RESULT_STYLES.into_iter().find(is_clear) else { return self.expr(expr, declared) };
        let mut layouts = Layouts::new(self.layouts.signature);
        layouts.is_formatted = true;
        super::format::lay_out(&String::from_utf8_lossy(&written(&layouts, style)), has_colour)
    }

    /// A run-time term as Maude prints it.
    pub fn term(&self, term: Ref<'_>) -> String {
        self.text(term, &RESULT_STYLES, &Scope::default())
    }

    /// Writes [`Self::term`] to `out`, in large pieces.
    pub fn write(&self, term: Ref<'_>, out: &mut dyn Write) -> io::Result<()> {
        self.print(term, &RESULT_STYLES, &Scope::default(), out)
    }

    fn text<'t>(&self, term: impl Subject<'t>, styles: &[Style], scope: &Scope) -> String {
        let mut text = Vec::new();
        self.print(term, styles, scope, &mut text).expect("writing to memory does not fail");
        String::from_utf8(text).expect("all that is written is text")
    }

    fn print<'t>(
        &self,
        term: impl Subject<'t>,
        styles: &[Style],
        scope: &Scope,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let kind_known = scope.kind.is_some();
        let mut streamed = Style::Guarded;
        for &style in styles {
            let mut no_room: &mut [u8] = &mut [];
            let mut writer = Writer::new(&self.layouts, scope.variables, style, &mut no_room);
            if writer.write(term, kind_known).is_err() {
                streamed = streamed.max(style);
                break;
            }
            if !writer.doubtful || style == Style::Explicit || self.reads_back(&writer.buffer, scope) {
                return out.write_all(&writer.buffer);
            }
        }
        let mut writer = Writer::new(&self.layouts, scope.variables, streamed, out);
        writer.write(term, kind_known)?;
        let rest = writer.buffer;
        out.write_all(&rest)
    }

    /// The term that was written is one reading of its text, so it is enough that there is no other.
    fn reads_back(&self, text: &[u8], scope: &Scope) -> bool {
        let signature = self.layouts.signature;
        let grammar = self.given.unwrap_or_else(|| self.built.get_or_init(|| Grammar::new(signature)));
        let (Ok(text), Ok(mut parser)) = (str::from_utf8(text), self.parser.lock()) else { return false };
        parser.recognize(Scanner::new(grammar, signature, scope.variables, tokens(text)), FEW_STEPS).is_ok()
            && parser.restrict(signature, scope)
            && !parser.is_ambiguous(signature)
    }
}

/// Puts `text` in parentheses if a statement around it could take one of its words for its own.
fn shield(text: String) -> String {
    let mut depth = 0;
    let exposed = tokens(&text).any(|token| {
        depth += i32::from(token == "(") - i32::from(token == ")");
        depth == 0 && STATEMENT_WORDS.contains(&token)
    });
    if exposed { format!("({text})") } else { text }
}
