//! Reading a run-time term with no tree in between: the parser's forest goes straight to an engine.

use std::fmt;

use crate::model::expr::{Expr, Variable};
use crate::model::literal::Literal;
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;
use crate::syntax::mixfix::{
    Build, Cause, Demand, Grammar, ParseError, Parsed, Parser, Scope, false_space, tokens,
};
use crate::term::{Algebra, Engine, EngineExt, Term};

/// The most characters of a token that a message quotes.
const QUOTED: usize = 60;

/// Why a text is no term.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntaxError {
    /// The place of the fault, in bytes from the start of the text.
    pub offset: usize,
    /// What is wrong there.
    pub message: String,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} (at byte {})", self.message, self.offset)
    }
}

impl std::error::Error for SyntaxError {}

/// Reads one term after another, in two steps so that a syntax error costs no rewriting.
pub struct Reader<'a> {
    grammar: &'a Grammar,
    parser: Parser,
    stack: Vec<Term>,
}

impl<'a> Reader<'a> {
    /// A reader of the terms of `grammar`.
    pub fn new(grammar: &'a Grammar) -> Self {
        Self { grammar, parser: Parser::default(), stack: Vec::new() }
    }

    /// Parses `text`. `signature` is the one that the grammar was built from.
    pub fn parse(&mut self, signature: &Signature, text: &str) -> Result<(), SyntaxError> {
        self.parse_in(signature, text, None)
    }

    /// [`Self::parse`] for a term that must be in the kind of `sort`, where that is given.
    pub fn parse_in(
        &mut self,
        signature: &Signature,
        text: &str,
        sort: Option<SortId>,
    ) -> Result<(), SyntaxError> {
        let parsed =
            self.parser.parse(self.grammar, signature, tokens(text), &Scope { variables: &[], kind: sort });
        parsed.map_err(|error| describe(error, signature, text))
    }

    /// `text` as a tree, in its first reading. Call it inside [`limits::run`](crate::term::limits::run).
    pub(crate) fn expr(
        &mut self,
        signature: &Signature,
        text: &str,
        scope: &Scope,
    ) -> Result<Expr, SyntaxError> {
        let parsed = self.parser.parse(self.grammar, signature, tokens(text), scope);
        parsed.map_err(|error| describe(error, signature, text))?;
        Ok(self.parser.readings(signature).expr)
    }

    /// Whether `text` is the beginning of a term, and no more.
    pub(crate) fn is_unfinished(&mut self, signature: &Signature, text: &str) -> bool {
        let parsed = self.parser.parse(self.grammar, signature, tokens(text), &Scope::default());
        parsed.is_err_and(|error| error.cause == Cause::UnexpectedEnd)
    }

    /// Whether the text that was just parsed has more than one reading.
    pub fn is_ambiguous(&mut self, signature: &Signature) -> bool {
        self.parser.is_ambiguous(signature)
    }

    /// Two readings of the text that was just parsed. Trees recurse, so the text must be short.
    pub(crate) fn readings(&mut self, signature: &Signature) -> Parsed {
        self.parser.readings(signature)
    }

    /// The normal form of the text that was just parsed. Call it once, inside
    /// [`limits::run`](crate::term::limits::run).
    ///
    /// # Panics
    /// Unless the last call of [`Self::parse`] succeeded.
    pub fn evaluate(&mut self, engine: &dyn Engine) -> Term {
        // A run that met a limit has left its arguments behind.
        self.stack.clear();
        let algebra = engine.algebra();
        self.parser.build(algebra, &mut Evaluator { engine, algebra, stack: &mut self.stack });
        let term = self.stack.pop().expect("a tree builds one term");
        self.stack.shrink_to(1024);
        term
    }
}

fn describe(error: ParseError, signature: &Signature, text: &str) -> SyntaxError {
    let mut rest = tokens(text);
    let at = if let Cause::WrongKind { tokens: (first, _), .. } = error.cause { first } else { error.token };
    let token = rest.nth(at).unwrap_or_default();
    let offset = rest.position() - token.len();
    let mut quoted: String = token.chars().take(QUOTED).collect();
    if quoted.len() < token.len() {
        quoted.push('…');
    }
    let name = |sort| signature.sorts.name(sort);
    let message = match error.cause {
        Cause::UnknownToken if token.starts_with('"') && Literal::from_token(token).is_none() => {
            "this string is not closed on its line".to_owned()
        }
        Cause::UnknownToken => false_space(token).unwrap_or_else(|| {
            format!("unknown token `{quoted}`: it is no operator, literal or variable of the module")
        }),
        Cause::UnexpectedToken => format!("unexpected `{quoted}`"),
        Cause::UnexpectedEnd if error.token == 0 => "expected a term".to_owned(),
        Cause::UnexpectedEnd => "the term is not complete".to_owned(),
        Cause::WrongKind { expected, found, argument, .. } => {
            let what = argument.map_or("the term".to_owned(), |(op, position)| {
                format!("argument {} of `{}`", position + 1, signature[op].name)
            });
            format!("{what} has sort {}, but {} is expected", name(found), name(expected))
        }
        Cause::Limit => {
            "the term has too many readings (the limit on parse ambiguity); add parentheses".to_owned()
        }
    };
    SyntaxError { offset, message }
}

struct Evaluator<'a> {
    engine: &'a dyn Engine,
    algebra: &'a Algebra,
    stack: &'a mut Vec<Term>,
}

impl Evaluator<'_> {
    fn atom(&mut self, atom: Term, demand: Demand) {
        self.stack.push(if demand == Demand::Eager { self.engine.apply_to_atom(atom) } else { atom });
    }
}

impl Build for Evaluator<'_> {
    fn literal(&mut self, literal: Literal, demand: Demand) {
        self.atom(Term::literal(self.algebra, literal), demand);
    }

    fn variable(&mut self, variable: &Variable, demand: Demand) {
        self.atom(Term::variable(variable.clone()), demand);
    }

    #[inline]
    fn apply(&mut self, op: OpId, arity: usize, demand: Demand) {
        let arguments = self.stack.drain(self.stack.len() - arity..);
        let term = match demand {
            Demand::Eager => self.engine.apply(op, arguments),
            Demand::Lazy => self.engine.suspend(op, arguments),
        };
        self.stack.push(term);
    }

    fn iterate(&mut self, op: OpId, count: u64, demand: Demand) {
        let term = self.stack.pop().map(|base| match demand {
            Demand::Eager => self.engine.apply_iterated(op, count, base),
            Demand::Lazy => self.engine.suspend_iterated(op, count, base),
        });
        self.stack.extend(term);
    }

    #[inline]
    fn is_lazy(&self, op: OpId, position: usize) -> bool {
        !self.algebra[op].is_eager(position)
    }
}
