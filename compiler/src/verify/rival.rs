//! What answers terms. Terms pass as text, since each rival has a signature of its own.

use std::fmt;
use std::sync::Arc;

use residuum_runtime::limits::Limits;
use residuum_runtime::mixfix::{Grammar, Printer, Scope, tokens};
use residuum_runtime::term::{Ref, Term, View};
use residuum_runtime::{Engine, EngineExt};

use crate::interpret::{Interpreter, Preference};
use crate::ir::{Expr, Module, Signature, SortId};

/// The most symbols of a normal form that is compared. Sharing lets a few steps build a huge one.
const MAX_RESULT: usize = 20_000;

/// What came of one term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// A normal form.
    Normal {
        /// Its least sort.
        sort: String,
        /// It, in the module's syntax.
        term: String,
        /// The rewrites that it took, if they were counted.
        rewrites: Option<u64>,
    },
    /// Why there is none.
    Failure(String),
    /// Nothing that could be held against the original.
    Undecided,
}

impl Answer {
    pub(super) fn rewrites(&self) -> Option<u64> {
        if let Self::Normal { rewrites, .. } = self { *rewrites } else { None }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Normal { sort, term, .. } => write!(out, "{sort}: {term}"),
            Self::Failure(cause) => write!(out, "no result: {cause}"),
            Self::Undecided => write!(out, "no result"),
        }
    }
}

/// Something that should give the original's normal forms.
pub trait Rival {
    /// One answer for each of `terms`, each of which is reduced under `limits`.
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer>;
}

/// A module in the interpreter.
pub struct Interpreted<'a> {
    signature: &'a Signature,
    interpreter: Interpreter,
    preference: Preference,
    grammar: Grammar,
    printer: Printer<'a>,
}

impl<'a> Interpreted<'a> {
    /// As Maude runs it.
    pub fn new(module: &'a Arc<Module>) -> Self {
        Self::preferring(module, Preference::First)
    }

    /// With other choices than Maude's wherever there is a choice. If that changes a normal form, the
    /// module is not confluent.
    pub fn contrary(module: &'a Arc<Module>) -> Self {
        Self::preferring(module, Preference::Other)
    }

    fn preferring(module: &'a Arc<Module>, preference: Preference) -> Self {
        let signature = &module.signature;
        let interpreter = Interpreter::preferring(module, preference);
        let (grammar, printer) = (Grammar::new(signature), Printer::new(signature));
        Self { signature, interpreter, preference, grammar, printer }
    }

    pub(super) fn signature(&self) -> &'a Signature {
        self.signature
    }

    pub(super) fn show(&self, term: &Expr) -> String {
        self.printer.expr(term, &[])
    }

    fn read(&self, text: &str) -> Option<Expr> {
        let tokens: Vec<&str> = tokens(text).collect();
        Some(self.grammar.parse(self.signature, &tokens, &Scope::default()).ok()?.expr)
    }

    /// The normal form, if it has at most `symbols`, and its sort.
    pub(super) fn reduce(
        &self,
        term: &Expr,
        limits: Limits,
        symbols: usize,
    ) -> Result<(Term, SortId), String> {
        let normal =
            self.interpreter.reduce_within(limits, term).map_err(|it| it.describe(self.signature))?;
        if !has_at_most(normal.by_ref(), symbols) {
            return Err(format!("a normal form of more than {symbols} symbols"));
        }
        let sort = self.interpreter.sort(normal.by_ref());
        Ok((normal, sort))
    }

    pub(super) fn answer(&self, term: &Expr, limits: Limits) -> Answer {
        match self.reduce(term, limits, MAX_RESULT) {
            Ok((normal, sort)) => Answer::Normal {
                sort: self.signature.sorts.name(sort).to_owned(),
                term: self.printer.term(normal.by_ref()),
                rewrites: Some(self.interpreter.rewrites()),
            },
            // Another order of the equations may well take longer.
            Err(_) if self.preference == Preference::Other => Answer::Undecided,
            Err(cause) => Answer::Failure(cause),
        }
    }

    /// Whether `found` is the normal form `expected`, modulo the axioms of this module.
    pub(super) fn agree(&self, expected: &Answer, found: &Answer) -> bool {
        let (Answer::Normal { sort, term, .. }, Answer::Normal { sort: other_sort, term: other, .. }) =
            (expected, found)
        else {
            return *found == Answer::Undecided;
        };
        let canonical = |text| Some(self.interpreter.algebra().construct(&self.read(text)?));
        sort == other_sort
            && (term == other || canonical(term).is_some_and(|it| Some(it) == canonical(other)))
    }
}

impl Rival for Interpreted<'_> {
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer> {
        let answer = |text: &&str| match self.read(text) {
            Some(term) => self.answer(&term, limits),
            None => Answer::Failure("the term does not parse there".to_owned()),
        };
        terms.iter().map(answer).collect()
    }
}

/// Whether `term`, written as a tree, has at most `symbols`. A long literal counts for many.
fn has_at_most(term: Ref<'_>, mut symbols: usize) -> bool {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let cost = match term.view() {
            View::Apply(_, arguments) if arguments.len() + pending.len() > symbols => return false,
            View::Apply(_, arguments) => {
                pending.extend(arguments);
                1
            }
            View::Iterate(_, _, base) => {
                pending.push(base);
                1
            }
            View::Literal(literal) => 1 + literal.heap_bytes(),
            View::Small(_) | View::Variable(_) => 1,
        };
        let Some(left) = symbols.checked_sub(cost) else { return false };
        symbols = left;
    }
    true
}
