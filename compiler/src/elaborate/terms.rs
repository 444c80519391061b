//! Parsing runs of tokens as terms, and as pairs of terms around a separator.
//!
//! A user's operator may hold `=`, `if` or `/\`, so each occurrence is only a candidate for the
//! separator. The first that works is taken. If none does, the attempt that read furthest explains.

use indexmap::IndexSet;
use residuum_runtime::mixfix::{Cause, Grammar, ParseError, Parsed, Printer, Scope};
use rustc_hash::{FxHashMap, FxHashSet};

use super::hints;
use super::unit::Unit;
use crate::ir::{Expr, Signature, SortId, Variable};
use crate::source::Diagnostic;
use crate::syntax::Run;

/// The most candidates for separators that may fail in one statement or command.
const MAX_FAILED_SPLITS: usize = 500;

/// The messages after which no more names are suggested, so that a file full of faults is still quick.
const MAX_GUESSES: usize = 200;

/// Why a run has no reading. A message with its hints costs much, and most faults are never shown.
pub(super) enum Fault {
    Term(Run, ParseError),
    Other(Diagnostic),
}

impl Fault {
    /// How far the text was understood.
    fn reach(&self) -> u32 {
        match self {
            Self::Term(run, error) => run.span_of(error.token).start,
            Self::Other(diagnostic) => diagnostic.labels.first().map_or(0, |(span, _)| span.start),
        }
    }

    /// The one that read further, or else this one.
    pub fn or(self, other: Self) -> Self {
        if other.reach() > self.reach() { other } else { self }
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Other(diagnostic)
    }
}

/// Parses the terms of one statement or command.
pub(super) struct Terms<'a> {
    pub signature: &'a Signature,
    pub grammar: &'a Grammar,
    pub variables: &'a [Variable],
    by_name: FxHashMap<&'a str, &'a Variable>,
    /// Whether a message may suggest a name, which takes a look at all the names.
    pub guesses: bool,
    /// What there is to say about the readings that were taken.
    pub warnings: Vec<Diagnostic>,
    failures: usize,
}

impl<'a> Terms<'a> {
    pub fn new(signature: &'a Signature, grammar: &'a Grammar, variables: &'a [Variable]) -> Self {
        let by_name = variables.iter().map(|variable| (&*variable.name, variable)).collect();
        Self { signature, grammar, variables, by_name, guesses: true, warnings: Vec::new(), failures: 0 }
    }

    pub fn of(unit: &'a Unit) -> Self {
        Self::new(unit.signature(), unit.grammar(), &unit.variables)
    }

    /// Gets ready for another statement or command, in a file that has had so many `messages`.
    pub fn begin(&mut self, messages: usize) {
        (self.failures, self.guesses) = (0, messages < MAX_GUESSES);
    }

    /// The declared variable of this name.
    pub fn variable(&self, name: &str) -> Option<&'a Variable> {
        self.by_name.get(name).copied()
    }

    /// The parser searches its variables one by one, so it gets only those that occur.
    fn variables_in(&self, run: &Run) -> Vec<Variable> {
        let used: IndexSet<&Variable> = run.words().filter_map(|word| self.variable(word)).collect();
        used.into_iter().cloned().collect()
    }

    fn parse(&self, run: &Run, kind: Option<SortId>) -> Result<Parsed, Fault> {
        let tokens: Vec<&str> = run.words().collect();
        let scope = Scope { variables: &self.variables_in(run), kind };
        self.grammar.parse(self.signature, &tokens, &scope).map_err(|error| Fault::Term(run.clone(), error))
    }

    fn accept(&mut self, run: &Run, Parsed { expr, other_reading }: Parsed) -> Expr {
        if let Some(other) = other_reading {
            let printer = Printer::new(self.signature);
            let show = |expr: &Expr| {
                let sort = self.signature.sorts.name(expr.sort(self.signature));
                format!("`{}` of sort `{sort}`", hints::shortened(&printer.expr(expr, self.variables)))
            };
            let warning = Diagnostic::warning("this term is ambiguous")
                .at(run.span(), format!("read as {}", show(&expr)));
            self.warnings.push(
                warning.help(format!(
                    "it can also be read as {}; parentheses or `(…).Sort` choose",
                    show(&other)
                )),
            );
        }
        expr
    }

    /// One term, of `kind` if that is given.
    pub fn term(&mut self, run: &Run, kind: Option<SortId>) -> Result<Expr, Fault> {
        let parsed = self.parse(run, kind)?;
        Ok(self.accept(run, parsed))
    }

    /// Two terms of one kind, which each helps to choose for the other.
    pub fn pair(&mut self, left: &Run, right: &Run) -> Result<(Expr, Expr), Fault> {
        let first = self.parse(left, None)?;
        if first.other_reading.is_none() {
            let kind = self.signature.sorts.kind(first.expr.sort(self.signature));
            return Ok((first.expr, self.term(right, Some(kind))?));
        }
        let kinds = |run: &Run| {
            let tokens: Vec<&str> = run.words().collect();
            self.grammar
                .kinds(self.signature, &tokens, &self.variables_in(run))
                .map_err(|error| Fault::Term(run.clone(), error))
        };
        let (left_kinds, right_kinds) = (kinds(left)?, kinds(right)?);
        let common: Vec<SortId> =
            left_kinds.iter().copied().filter(|kind| right_kinds.contains(kind)).collect();
        if let [taken, other, ..] = common[..] {
            let name = |kind| self.signature.sorts.name(kind);
            let warning = Diagnostic::warning("the kind of these terms is ambiguous")
                .at(left.span().to(right.span()), format!("read in `{}`", name(taken)));
            self.warnings.push(
                warning.help(format!("they can also be read in `{}`; `(…).Sort` chooses", name(other))),
            );
        }
        let kind = common.first().or(left_kinds.first()).copied();
        Ok((self.term(left, kind)?, self.term(right, kind)?))
    }

    /// Runs `attempt`, and forgets its warnings if it fails.
    pub fn attempt<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        let warnings = self.warnings.len();
        attempt(self).inspect_err(|_| self.warnings.truncate(warnings))
    }

    /// Tries `attempt` on each candidate in turn. `None` if there is no candidate.
    pub fn first<C, T>(
        &mut self,
        candidates: impl Iterator<Item = C>,
        mut attempt: impl FnMut(&mut Self, C) -> Result<T, Fault>,
    ) -> Option<Result<T, Fault>> {
        let mut best: Option<Fault> = None;
        for candidate in candidates {
            match self.attempt(|terms| attempt(terms, candidate)) {
                Ok(value) => return Some(Ok(value)),
                Err(fault) => best = best.into_iter().chain([fault]).reduce(Fault::or),
            }
            self.failures += 1;
            if self.failures > MAX_FAILED_SPLITS {
                break;
            }
        }
        best.map(Err)
    }

    /// Gives `attempt` what is before and after an occurrence of `separator`.
    pub fn split<T>(
        &mut self,
        run: &Run,
        separator: &str,
        mut attempt: impl FnMut(&mut Self, &Run, &Run) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.first(run.find(separator), |terms, at| attempt(terms, &run.slice(0..at), &run.after(at + 1)))
            .unwrap_or_else(|| Err(hints::missing_separator(run, separator).into()))
    }

    /// The message for a fault.
    pub fn explain(&self, fault: Fault) -> Diagnostic {
        let error = match fault {
            Fault::Term(run, error) => hints::no_parse(self, &run, &error),
            Fault::Other(error) => error,
        };
        let limit = || format!("only {MAX_FAILED_SPLITS} ways to split this were tried, which is the limit");
        error.maybe_help((self.failures > MAX_FAILED_SPLITS).then(limit))
    }

    /// The message for a fault, unless that follows from the loss of a declaration with these words.
    pub fn report(&self, fault: Fault, lost: &FxHashSet<String>) -> Option<Diagnostic> {
        match &fault {
            Fault::Term(run, ParseError { token, cause: Cause::UnknownToken })
                if lost.contains(run.word(*token)) =>
            {
                None
            }
            _ => Some(self.explain(fault)),
        }
    }
}
