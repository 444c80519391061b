//! What answers terms. Terms pass as text, since each rival has a signature of its own.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use residuum_runtime::explore::{self, Rules};
use residuum_runtime::limits::{self, Limits};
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
    /// The successors of a state.
    Successors {
        /// Each with the label of its rule.
        all: Vec<(Option<String>, String)>,
        /// The rewrites that they took, if they were counted.
        rewrites: Option<u64>,
        /// The matches that gave none, if those were.
        failures: u64,
    },
    /// Why there is none.
    Failure(String),
    /// Nothing that could be held against the original.
    Undecided,
}

impl Answer {
    pub(super) fn rewrites(&self) -> Option<u64> {
        if let Self::Normal { rewrites, .. } | Self::Successors { rewrites, .. } = self {
            *rewrites
        } else {
            None
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Normal { sort, term, .. } => write!(out, "{sort}: {term}"),
            Self::Successors { all, .. } if all.is_empty() => write!(out, "no successor"),
            Self::Successors { all, .. } => {
                let show = |(label, term): &(Option<String>, String)| {
                    format!("[{}] => {term}", label.as_deref().unwrap_or_default())
                };
                write!(out, "{}", all.iter().map(show).collect::<Vec<_>>().join(", "))
            }
            Self::Failure(cause) => write!(out, "no result: {cause}"),
            Self::Undecided => write!(out, "no result"),
        }
    }
}

/// Something that should give the original's normal forms.
pub trait Rival {
    /// One answer for each of `terms`, each of which is reduced under `limits`.
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer>;

    /// The successors of each of `states`, which come with the names of their kinds.
    fn successors(&mut self, states: &[(&str, &str)], _: Limits) -> Vec<Answer> {
        vec![Answer::Undecided; states.len()]
    }

    /// Whether its rewrites must grow no faster than the original's.
    fn is_held_to_cost(&self) -> bool {
        false
    }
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

    pub(super) fn read(&self, text: &str) -> Option<Expr> {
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
        self.interpreter.clear_memo();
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

    /// The successors of the normal form of `term`.
    pub(super) fn step(&self, term: &Expr, limits: Limits) -> Answer {
        let interpreter = &self.interpreter;
        let all = self.reduce(term, limits, MAX_RESULT).and_then(|(state, _)| {
            let all = limits::run(limits, || explore::successors(interpreter, state.by_ref()))
                .map_err(|it| it.describe(self.signature))?;
            let is_small = all.iter().all(|(_, next)| has_at_most(next.by_ref(), MAX_RESULT / all.len()));
            if is_small { Ok(all) } else { Err(format!("successors of more than {MAX_RESULT} symbols")) }
        });
        let show = |(rule, next): &(usize, Term)| {
            (interpreter.system().rules[*rule].label.clone(), self.printer.term(next.by_ref()))
        };
        match all {
            Ok(all) => Answer::Successors {
                all: all.iter().map(show).collect(),
                rewrites: Some(interpreter.rewrites()),
                failures: interpreter.failures(),
            },
            Err(_) if self.preference == Preference::Other => Answer::Undecided,
            Err(cause) => Answer::Failure(cause),
        }
    }

    /// Whether `found` is `expected`, modulo the axioms of this module.
    pub(super) fn agree(&self, expected: &Answer, found: &Answer) -> bool {
        let canonical = |text: &str| Some(self.interpreter.algebra().construct(&self.read(text)?));
        match (expected, found) {
            (Answer::Normal { sort, term, .. }, Answer::Normal { sort: other_sort, term: other, .. }) => {
                sort == other_sort
                    && (term == other || canonical(term).is_some_and(|it| Some(it) == canonical(other)))
            }
            (Answer::Successors { all, .. }, Answer::Successors { all: others, .. }) => {
                let [all, others] = [all, others].map(|all| {
                    all.iter()
                        .map(|(label, term)| Some((label, canonical(term)?)))
                        .collect::<Option<BTreeSet<_>>>()
                });
                all.is_some() && all == others
            }
            _ => *found == Answer::Undecided,
        }
    }

    fn parsed(&self, text: &str, answer: impl Fn(&Expr) -> Answer) -> Answer {
        self.read(text)
            .map_or_else(|| Answer::Failure("the term does not parse there".to_owned()), |term| answer(&term))
    }
}

impl Rival for Interpreted<'_> {
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer> {
        terms.iter().map(|text| self.parsed(text, |term| self.answer(term, limits))).collect()
    }

    fn successors(&mut self, states: &[(&str, &str)], limits: Limits) -> Vec<Answer> {
        states.iter().map(|(text, _)| self.parsed(text, |term| self.step(term, limits))).collect()
    }

    fn is_held_to_cost(&self) -> bool {
        self.preference == Preference::First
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
            View::Small(_) | View::Float(_) | View::Variable(_) => 1,
        };
        let Some(left) = symbols.checked_sub(cost) else { return false };
        symbols = left;
    }
    true
}
