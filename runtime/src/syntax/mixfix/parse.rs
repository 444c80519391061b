//! Parsing a run of tokens, and saying why one does not parse.

use super::chart::Chart;
use super::forest::{Build, Chooser, Demand, Forest, NIL, Places, Tree};
use super::grammar::{Grammar, Word};
use super::prefix;
use super::scan::Scanner;
use super::sort_check::SortCheck;
use crate::model::expr::{Expr, Variable};
use crate::model::literal::Literal;
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;

/// The steps that any text may take. A sum of 300 operands that may nest either way just fits.
const STEPS: u64 = 5_000_000;
/// The steps that each token adds to that. Unambiguous text takes one or two.
const STEPS_PER_TOKEN: u64 = 64;
/// The steps for a parse that only checks or explains something.
pub(super) const FEW_STEPS: u64 = 50_000;
/// How many ambiguous places are tried in search of a reading that is another term.
const PLACES: usize = 16;

/// The memory that a text of more tokens took is given back as soon as possible.
const LONG: usize = 1 << 16;

/// What is known around a term.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope<'a> {
    /// The variables that may be written without a sort. Of two with one name, the later counts.
    pub variables: &'a [Variable],
    /// The kind that the term must have, or any sort of it.
    pub kind: Option<SortId>,
}

/// A term that was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parsed {
    /// The only reading, or the one that Maude picks.
    pub expr: Expr,
    /// Another term that the same tokens spell.
    pub other_reading: Option<Expr>,
}

/// Why some tokens are no term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParseError {
    /// The index of the token at fault, or the number of tokens if more were needed.
    pub token: usize,
    /// What is wrong there.
    pub cause: Cause,
}

/// See [`ParseError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It is no word of an operator, no literal of the module and no variable.
    UnknownToken,
    /// No term goes on like this.
    UnexpectedToken,
    /// The tokens end before the term does.
    UnexpectedEnd,
    /// The tokens would parse if kinds did not matter.
    WrongKind {
        /// The sort that is declared there, or the kind of the [`Scope`].
        expected: SortId,
        /// The sort of what stands there.
        found: SortId,
        /// The operator and the position, from 0, unless the whole term has the wrong kind.
        argument: Option<(OpId, usize)>,
        /// The index of the first token of what stands there, and that after its last.
        tokens: (usize, usize),
    },
    /// The text has so many readings that the parser gave up.
    Limit,
}

/// The parser's memory, which serves one text after another.
#[derive(Default)]
pub(crate) struct Parser {
    chart: Chart,
    forest: Forest,
    open: prefix::Open,
    /// Each kind in which the last text parses, with its tree, in Maude's order of preference.
    results: Vec<(SortId, Tree)>,
}

impl Parser {
    /// Finds every reading of `tokens` in `scope`.
    pub fn parse<'t>(
        &mut self,
        grammar: &Grammar,
        signature: &Signature,
        tokens: impl Iterator<Item = &'t str> + Clone,
        scope: &Scope,
    ) -> Result<(), ParseError> {
        let scanner = Scanner::new(grammar, signature, scope.variables, tokens.clone());
        self.recognize(scanner.clone(), STEPS).map_err(|error| self.explain(scanner, error))?;
        let first = self.results[0].1;
        if self.restrict(signature, scope) {
            return Ok(());
        }
        let mut sorts = SortCheck::new(signature);
        self.forest.build(signature, first, &mut Chooser::default(), &mut sorts);
        let (found, tokens) = (sorts.stack[0].sorts[0], (0, tokens.count()));
        let expected = scope.kind.unwrap_or(found);
        Err(ParseError { token: 0, cause: Cause::WrongKind { expected, found, argument: None, tokens } })
    }

    /// Keeps the results of the kind that `scope` wants, and tells whether there is one.
    pub(super) fn restrict(&mut self, signature: &Signature, scope: &Scope) -> bool {
        self.results.retain(|&(kind, _)| scope.kind.is_none_or(|sort| signature.sorts.kind(sort) == kind));
        !self.results.is_empty()
    }

    pub(super) fn recognize<'t>(
        &mut self,
        mut scanner: Scanner<'_, impl Iterator<Item = &'t str> + Clone>,
        steps: u64,
    ) -> Result<(), ParseError> {
        let Self { chart, forest, open, results } = self;
        let grammar = scanner.grammar;
        forest.clear();
        results.clear();
        if forest.places.is_none() {
            results.extend(prefix::parse(scanner.clone(), forest, open));
        }
        open.clear();
        open.shrink_to(LONG);
        if !results.is_empty() {
            return Ok(());
        }

        chart.reset();
        forest.clear();
        let mut index = 0;
        let mut token = scanner.next(forest);
        while token.word != Word::END {
            let next_index = scanner.taken;
            if let Some(places) = &mut forest.places {
                chart.locate(places, index, next_index);
            }
            let next = scanner.next(forest);
            if !chart.shift(grammar, forest, &token, &next) {
                return Err(match chart.admits(grammar, &token) {
                    false => ParseError { token: index, cause: Cause::UnexpectedToken },
                    true if next.word == Word::END => {
                        ParseError { token: next_index, cause: Cause::UnexpectedEnd }
                    }
                    true => ParseError { token: next_index, cause: Cause::UnexpectedToken },
                });
            }
            if chart.work > steps + STEPS_PER_TOKEN * index as u64 || forest.cells.len() > NIL as usize / 2 {
                return Err(ParseError { token: index, cause: Cause::Limit });
            }
            (token, index) = (next, next_index);
        }
        results.extend(chart.results(grammar));
        if index > LONG {
            *chart = Chart::default();
        }
        if results.is_empty() {
            Err(ParseError { token: index, cause: Cause::UnexpectedEnd })
        } else {
            Ok(())
        }
    }

    /// Looks for a better cause than that the parser got stuck.
    #[cold]
    fn explain<'t>(
        &mut self,
        scanner: Scanner<'_, impl Iterator<Item = &'t str> + Clone>,
        error: ParseError,
    ) -> ParseError {
        let mut rescan = scanner.clone();
        loop {
            self.forest.clear();
            let index = rescan.taken;
            match rescan.next(&mut self.forest) {
                token if token.is_unknown() => {
                    return ParseError { token: index, cause: Cause::UnknownToken };
                }
                token if token.word == Word::END => break,
                _ => {}
            }
        }
        let signature = scanner.signature;
        let grammar = scanner.grammar.kindless.get_or_init(|| Box::new(Grammar::without_kinds(signature)));
        let mut parser = Self::default();
        parser.forest.places = Some(Places::default());
        if parser.recognize(Scanner { grammar, ..scanner }, FEW_STEPS).is_err()
            || parser.is_ambiguous(signature)
        {
            return error;
        }
        let mut sorts = SortCheck::new(signature);
        parser.build(signature, &mut sorts);
        sorts.fault.map_or(error, |cause| ParseError { token: error.token.min(rescan.taken - 1), cause })
    }

    /// Gives `builder` the reading that Maude picks. That uses the text up.
    pub fn build(&mut self, signature: &Signature, builder: &mut impl Build) {
        self.forest.build(signature, self.results[0].1, &mut Chooser::default(), builder);
        if self.forest.cells.len() > LONG {
            self.forest = Forest::default();
        }
    }

    /// Whether the text has two readings, even if they are one term.
    pub fn is_ambiguous(&mut self, signature: &Signature) -> bool {
        let mut chooser = Chooser::default();
        if self.forest.forked {
            self.forest.build(signature, self.results[0].1, &mut chooser, &mut Ignore);
        }
        self.results.len() > 1 || chooser.passed > 0
    }

    /// The reading that Maude picks, and one other.
    pub fn readings(&mut self, signature: &Signature) -> Parsed {
        let mut read = |tree, second_at| {
            let mut chooser = Chooser { passed: 0, second_at };
            let mut builder = Exprs { signature, stack: Vec::new() };
            self.forest.build(signature, tree, &mut chooser, &mut builder);
            (builder.stack.swap_remove(0), chooser.passed)
        };
        let (expr, places) = read(self.results[0].1, None);
        let within = (0..places).rev().take(PLACES).map(|place| (self.results[0].1, Some(place)));
        let others = within.chain(self.results.get(1).map(|&(_, tree)| (tree, None)));
        let other_reading = others.map(|(tree, place)| read(tree, place).0).find(|other| *other != expr);
        Parsed { expr, other_reading }
    }
}

impl Grammar {
    /// The term that `tokens` spell. `signature` is the one that this grammar was built from.
    pub fn parse(&self, signature: &Signature, tokens: &[&str], scope: &Scope) -> Result<Parsed, ParseError> {
        let mut parser = Parser::default();
        parser.parse(self, signature, tokens.iter().copied(), scope)?;
        Ok(parser.readings(signature))
    }

    /// The kinds in which `tokens` parse, the one that Maude prefers first. There is at least one.
    pub fn kinds(
        &self,
        signature: &Signature,
        tokens: &[&str],
        variables: &[Variable],
    ) -> Result<Vec<SortId>, ParseError> {
        let mut parser = Parser::default();
        parser.parse(self, signature, tokens.iter().copied(), &Scope { variables, kind: None })?;
        Ok(parser.results.iter().map(|&(kind, _)| kind).collect())
    }
}

struct Ignore;

impl Build for Ignore {
    fn literal(&mut self, _: Literal, _: Demand) {}
    fn variable(&mut self, _: &Variable, _: Demand) {}
    fn apply(&mut self, _: OpId, _: usize, _: Demand) {}
    fn iterate(&mut self, _: OpId, _: u64, _: Demand) {}
}

struct Exprs<'a> {
    signature: &'a Signature,
    stack: Vec<Expr>,
}

impl Build for Exprs<'_> {
    fn literal(&mut self, literal: Literal, _: Demand) {
        self.stack.push(Expr::Literal(literal));
    }

    fn variable(&mut self, variable: &Variable, _: Demand) {
        self.stack.push(Expr::Variable(variable.clone()));
    }

    fn apply(&mut self, op: OpId, arity: usize, _: Demand) {
        let arguments = self.stack.drain(self.stack.len() - arity..).collect();
        self.stack.push(Expr::apply(self.signature, op, arguments));
    }

    fn iterate(&mut self, op: OpId, count: u64, _: Demand) {
        let iterated = self.stack.pop().map(|base| Expr::iterate(self.signature, op, count, base));
        self.stack.extend(iterated);
    }
}
