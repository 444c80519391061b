//! One compiled module: rewriting, parsing and printing, with faults as values.

use std::cell::Cell;
use std::sync::OnceLock;

use super::{Error, Limits};
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::syntax::mixfix::{Grammar, Printer, tokens};
use crate::syntax::text::Reader;
use crate::term::limits::{self, Cause, Stop};
use crate::term::{Algebra, Engine, INTEGER, LITERAL, Ref, Term};

/// The most bytes of a term that an error holds.
const QUOTED: usize = 16 << 10;
/// An ambiguous text up to this long is accepted if its readings are one term.
const COMPARED: usize = 500;

/// A term or a fault in two registers, since copying an [`Error`]'s room would show in each call.
pub(super) type Outcome = Result<Term, Box<Error>>;

thread_local! {
    /// An engine takes its arguments from a vector. Keeping one saves an allocation for each call.
    static ARGUMENTS: Cell<Vec<Term>> = const { Cell::new(Vec::new()) };
}

/// All that the types of one generated file share.
pub struct Module {
    pub(super) engine: fn() -> &'static dyn Engine,
    may_root: fn(u16) -> bool,
    grammar: OnceLock<Grammar>,
    printer: OnceLock<Printer<'static>>,
}

impl Module {
    /// The module that `engine` runs. `may_root` tells which operators may root a value.
    pub const fn new(engine: fn() -> &'static dyn Engine, may_root: fn(u16) -> bool) -> Self {
        Self { engine, may_root, grammar: OnceLock::new(), printer: OnceLock::new() }
    }

    #[inline]
    pub(super) fn algebra(&self) -> &'static Algebra {
        (self.engine)().algebra()
    }

    fn grammar(&self) -> &Grammar {
        self.grammar.get_or_init(|| Grammar::new(self.algebra()))
    }

    pub(super) fn printer(&'static self) -> &'static Printer<'static> {
        self.printer.get_or_init(|| Printer::with_grammar(self.algebra(), self.grammar()))
    }

    /// `term` for an error. Sharing can make the whole text far larger than the term.
    pub(super) fn quote(&'static self, term: Ref<'_>) -> String {
        let mut room = vec![0; QUOTED];
        let mut rest = &mut room[..];
        let is_whole = self.printer().write(term, &mut rest).is_ok();
        let length = QUOTED - rest.len();
        let text = room[..length].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        format!("{text}{}", if is_whole { "" } else { "…" })
    }

    /// What `work` gives under the thread's limits, if that is a value of `sort`.
    #[inline]
    pub(super) fn value(
        &'static self,
        sort: SortId,
        work: impl FnOnce(&'static dyn Engine) -> Term,
    ) -> Outcome {
        let engine = (self.engine)();
        let outcome = limits::run(Limits::current(), || {
            let term = work(engine);
            (engine.sort(term.by_ref()), term)
        });
        let (least, term) = outcome.map_err(|stop| self.stopped(stop))?;
        let (sorts, op) = (&engine.algebra().sorts, term.op());
        let is_built = op == INTEGER || op == LITERAL || (self.may_root)(op.0);
        if is_built && sorts.leq(least, sort) && !sorts.is_kind(least) {
            return Ok(term);
        }
        Err(Error::Stuck { term: self.quote(term.by_ref()), sort: sorts.name(least) }.into())
    }

    #[cold]
    pub(super) fn stopped(&self, Stop { cause, op }: Stop) -> Error {
        let operator = self.algebra().operators.get(op.index()).map_or("", |operator| &operator.name);
        match cause {
            Cause::Steps(steps) => Error::StepLimit { operator, steps },
            Cause::Memory(bytes) => Error::MemoryLimit { operator, bytes },
            Cause::States(states) => Error::StateLimit { states },
            // Values are ground, so no other cause is left.
            _ => Error::Overflow { operator },
        }
    }

    /// The value of `op` on `arguments`, which this empties.
    pub(super) fn call(&'static self, sort: SortId, op: OpId, arguments: &mut Vec<Term>) -> Outcome {
        self.value(sort, |engine| engine.apply(op, arguments.drain(..)))
    }

    /// The value that `text` spells.
    pub(super) fn parse(&'static self, sort: SortId, text: &str) -> Outcome {
        let (signature, grammar) = (self.algebra(), self.grammar());
        let fault = |offset, message: String| Box::new(Error::Syntax { offset, message });
        let mut reader = Reader::new(grammar);
        reader.parse_in(signature, text, Some(sort)).map_err(|error| fault(error.offset, error.message))?;

        // A residual is exact only for ground terms.
        let mut rest = tokens(text);
        let is_variable = |token: &&str| {
            token.contains(':') && !grammar.knows(token) && Literal::from_token(token).is_none()
        };
        if let Some(variable) = rest.find(is_variable) {
            let message = format!("`{variable}` is a variable, and a value has none");
            return Err(fault(rest.position() - variable.len(), message));
        }
        if reader.is_ambiguous(signature)
            && (text.len() > COMPARED || reader.readings(signature).other_reading.is_some())
        {
            return Err(fault(0, "the term has more than one reading; add parentheses".to_owned()));
        }
        self.value(sort, |engine| reader.evaluate(engine))
    }
}

/// Lends `work` a vector that holds `arguments`, and that it must empty.
#[inline]
pub(super) fn with_vector<T, const N: usize>(
    arguments: [Term; N],
    work: impl FnOnce(&mut Vec<Term>) -> T,
) -> T {
    let mut vector = ARGUMENTS.try_with(Cell::take).unwrap_or_default();
    arguments.into_iter().for_each(|argument| vector.push(argument));
    let result = work(&mut vector);
    _ = ARGUMENTS.try_with(|kept| kept.set(vector));
    result
}
