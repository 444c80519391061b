//! The text and the diagnostics of one command, as they are written.

use egg::Id;
use residuum_runtime::mixfix::Printer;
use rustc_hash::FxHashMap;

use super::Answer;
use crate::ir::{Expr, Module, Variable};
use crate::source::{Diagnostic, Span};
use crate::symbolic::{Coverage, Store, Substitution, interruptibly};

/// The [`Effort`](crate::symbolic::Effort) that a command may take to reach its next answer.
const TICKS_PER_ANSWER: u64 = 4_000_000_000;

/// The most symbols in one term of an answer. Sharing makes far larger ones in a few steps.
const MAX_SYMBOLS: u64 = 1_000_000;

pub(super) struct Report<'a> {
    pub module: &'a Module,
    printer: Printer<'a>,
    span: Option<Span>,
    bound: Option<usize>,
    pub answer: Answer,
}

impl<'a> Report<'a> {
    pub fn new(module: &'a Module, span: Option<Span>, bound: Option<usize>) -> Self {
        Self { module, printer: Printer::new(&module.signature), span, bound, answer: Answer::default() }
    }

    /// What `command` reports, up to where its terms grow too large.
    pub fn run(mut self, command: impl FnOnce(&mut Self)) -> Answer {
        if interruptibly(|| command(&mut self)).is_err() {
            let error = Diagnostic::error("the terms of this command have grown too large");
            self.diagnose(error.help("the last answer that is shown may be cut short"), "it ends here");
        }
        self.answer
    }

    /// A store for the terms of the command that is being [run](Self::run).
    pub fn store(&self) -> Store {
        let store = Store::new(self.module.signature.clone());
        store.effort.allow(TICKS_PER_ANSWER);
        store
    }

    /// A term of an answer from [`Self::store`], which may then go on to the next.
    pub fn shown(&self, store: &Store, term: Id) -> String {
        if store.size(term) > MAX_SYMBOLS
            && printed_size(store, term, &mut FxHashMap::default()) > MAX_SYMBOLS
        {
            store.effort.interrupt();
        }
        store.effort.allow(TICKS_PER_ANSWER);
        self.print(&store.expr(term))
    }

    /// The most answers that are wanted.
    pub fn wanted(&self) -> usize {
        self.bound.unwrap_or(usize::MAX)
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.answer.text.extend([line.as_ref(), "\n"]);
    }

    pub fn print(&self, expr: &Expr) -> String {
        self.printer.expr(expr, &self.module.variables)
    }

    /// Repeats the command.
    pub fn echo(&mut self, keywords: &str, problem: &str) {
        let bound = self.bound.map(|bound| format!(" [{bound}]")).unwrap_or_default();
        self.line(format!("{keywords}{bound} in {} : {problem} .", self.module.name));
    }

    /// One line for each variable and its value.
    pub fn bindings(&mut self, store: &Store, variables: &[Id], values: &[Id]) {
        for (&variable, &value) in variables.iter().zip(values) {
            self.line(format!("{} --> {}", self.shown(store, variable), self.shown(store, value)));
        }
    }

    /// The lines of a matcher or unifier.
    pub fn substitution(&mut self, store: &Store, variables: &[Id], values: &[Id]) {
        if variables.is_empty() {
            self.line("empty substitution");
        }
        self.bindings(store, variables, values);
    }

    pub fn diagnose(&mut self, diagnostic: Diagnostic, remark: &str) {
        self.answer.diagnostics.push(match self.span {
            Some(span) => diagnostic.at(span, remark),
            None => diagnostic,
        });
    }

    /// Says so if a search may have missed some of its `answers`.
    pub fn coverage(&mut self, coverage: Coverage, answers: &str) {
        let diagnostic = match coverage {
            Coverage::Complete => return,
            Coverage::Partial(op) => Diagnostic::warning(format!("some {answers} may be missing")).help(format!(
                "unification modulo the axioms of `{}` met an equation that may have infinitely many solutions",
                self.module.signature[op].name
            )),
            Coverage::Exhausted => Diagnostic::error(format!("the search for {answers} met its limit"))
                .help("there may be infinitely many; a bound such as `[10]`, without `irredundant`, asks for the first"),
        };
        self.diagnose(diagnostic, "in this command");
    }

    /// Refuses a problem with a variable that is named as those of the answers are. True if it did.
    pub fn refuses_names<'e>(&mut self, terms: impl IntoIterator<Item = &'e Expr>) -> bool {
        let is_number = |digits: &str| {
            digits.starts_with(|c| matches!(c, '1'..='9')) && digits.bytes().all(|c| c.is_ascii_digit())
        };
        let reserved =
            |variable: &&Variable| variable.name.strip_prefix(['#', '%', '@']).is_some_and(is_number);
        let Some(variable) = terms.into_iter().flat_map(Expr::variables).find(reserved) else { return false };
        let message = format!("the variable name `{}` is reserved for the answers", variable.name);
        self.diagnose(Diagnostic::error(message).help("rename the variable"), "this command is not run");
        true
    }
}

/// The symbols that `term` is printed with. A chain such as `f^1000` is one.
fn printed_size(store: &Store, term: Id, known: &mut FxHashMap<Id, u64>) -> u64 {
    if let Some(&size) = known.get(&term) {
        return size;
    }
    let size = store
        .children(term)
        .iter()
        .fold(1, |sum, &child| printed_size(store, child, known).saturating_add(sum));
    known.insert(term, size);
    size
}

/// `terms` with their variables called `#1`, `#2` and so on, or with another `mark`, in order.
pub(super) fn numbered(store: &mut Store, terms: &[Id], mark: char) -> Vec<Id> {
    let variables = store.variables_in_order(terms);
    let number = |(variable, number): (Id, usize)| {
        (
            variable,
            store.named(Variable { name: format!("{mark}{number}").into(), sort: store.sort(variable) }),
        )
    };
    let renaming: Substitution = variables.into_iter().zip(1..).map(number).collect();
    terms.iter().map(|&term| store.substitute(term, &renaming)).collect()
}
