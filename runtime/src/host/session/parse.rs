//! From the text of a command to a [`Query`].
//!
//! A word such as `=` may also belong to an operator of the module, so each place where it stands
//! outside all parentheses is tried in turn.

use super::{Query, Verb};
use crate::explore::{Arrow, Goal};
use crate::model::builtin::Builtin;
use crate::model::expr::{Condition, Expr, Variable};
use crate::model::signature::Signature;
use crate::model::sorts::SortId;
use crate::syntax::mixfix::{Scope, tokens};
use crate::syntax::text::{Reader, SyntaxError};

/// The most terms that are parsed for one command. Only a text made to be ambiguous needs more.
const MAX_ATTEMPTS: usize = 10_000;

/// Whether `word` starts a command that goes on from the one before.
pub fn follows_up(word: &str) -> bool {
    matches!(word, "continue" | "cont" | "show")
}

/// Whether `word` starts a command on rules.
pub fn is_keyword(word: &str) -> bool {
    word == "search" || Verb::of(word).is_some() || follows_up(word)
}

/// The query in `text`, which starts with a keyword and lacks its period, and the module that it names.
pub fn parse<'t>(
    reader: &mut Reader<'_>,
    signature: &Signature,
    variables: &[Variable],
    text: &'t str,
) -> Result<(Query, Option<&'t str>), SyntaxError> {
    let mut rest = tokens(text);
    let words: Vec<Word<'t>> =
        std::iter::from_fn(|| rest.next().map(|word| (rest.position() - word.len(), word))).collect();
    let mut parser = Parser { reader, signature, variables, text, attempts: 0 };
    let number = |at: usize| words[at].1.parse().map_err(|_| fault(words[at].0, "expected a whole number"));
    let query = match words.iter().take(5).map(|word| word.1).collect::<Vec<_>>()[..] {
        ["continue" | "cont"] => Query::Continue(None),
        ["continue" | "cont", _] => Query::Continue(Some(number(1)?)),
        ["show", "search", "graph"] => Query::ShowGraph,
        ["show", "path", "labels", _] => Query::ShowPath { state: number(3)?, labels: true },
        ["show", "path", _] => Query::ShowPath { state: number(2)?, labels: false },
        ["continue" | "cont", ..] => return Err(fault(0, "expected `continue .` or `continue N .`")),
        ["show", ..] => {
            return Err(fault(
                0,
                "expected `show path N .`, `show path labels N .` or `show search graph .`",
            ));
        }
        _ => return parser.opening(&words),
    };
    Ok((query, None))
}

/// A token, with its offset.
type Word<'t> = (usize, &'t str);

type Parsed<T> = Result<T, SyntaxError>;

fn fault(offset: usize, message: &str) -> SyntaxError {
    SyntaxError { offset, message: message.to_owned() }
}

/// The numbers of a leading `[1]`, `[1, 2]` or `[, 2]`, and how many words that has.
fn bounds(words: &[Word<'_>]) -> Option<([Option<u64>; 2], usize)> {
    match words.iter().take(5).map(|word| word.1).collect::<Vec<_>>()[..] {
        ["[", first, "]", ..] => Some(([Some(first.parse().ok()?), None], 3)),
        ["[", ",", second, "]", ..] => Some(([None, Some(second.parse().ok()?)], 4)),
        ["[", first, ",", second, "]"] => Some(([Some(first.parse().ok()?), Some(second.parse().ok()?)], 5)),
        _ => None,
    }
}

/// The positions of the words that no parenthesis encloses.
fn outermost<'w>(words: &'w [Word<'_>]) -> impl Iterator<Item = usize> + 'w {
    let mut depth = 0;
    (0..words.len()).filter(move |&at| {
        depth += isize::from(words[at].1 == "(") - isize::from(words[at].1 == ")");
        depth == 0
    })
}

struct Parser<'p, 'g, 't> {
    reader: &'p mut Reader<'g>,
    signature: &'p Signature,
    variables: &'p [Variable],
    text: &'t str,
    attempts: usize,
}

impl<'t> Parser<'_, '_, 't> {
    /// The first choice that `attempt` takes, or else the fault that lies furthest on.
    fn first<C, T>(
        &mut self,
        choices: impl Iterator<Item = C>,
        mut attempt: impl FnMut(&mut Self, C) -> Parsed<T>,
    ) -> Option<Parsed<T>> {
        let mut furthest: Option<SyntaxError> = None;
        for choice in choices {
            match attempt(self, choice) {
                Ok(parsed) => return Some(Ok(parsed)),
                Err(error) if self.attempts > MAX_ATTEMPTS => return Some(Err(error)),
                Err(error) => {
                    furthest = furthest.filter(|known| known.offset >= error.offset).or(Some(error))
                }
            }
        }
        furthest.map(Err)
    }

    fn opening(&mut self, words: &[Word<'t>]) -> Parsed<(Query, Option<&'t str>)> {
        let verb = Verb::of(words[0].1);
        // A term may look like a bound.
        let choices = bounds(&words[1..]).into_iter().chain([([None; 2], 0)]);
        let attempt = |this: &mut Self, ([bound, second], length): ([Option<u64>; 2], usize)| {
            let (module, body) = match &words[1 + length..] {
                [(_, "in"), (_, module), (_, ":"), body @ ..] => (Some(*module), body),
                body => (None, body),
            };
            let query = match verb {
                Some(Verb::Rewrite) if second.is_some() => {
                    return Err(fault(words[length - 1].0, "`rewrite` takes one bound"));
                }
                Some(verb) => Query::Rewrite { verb, bound, gas: second, term: this.term(body, None)? },
                None => {
                    let (term, arrow, goal) = this.search(body)?;
                    Query::Search { bound, depth: second, term, arrow, goal }
                }
            };
            Ok((query, module))
        };
        self.first(choices, attempt).expect("there may always be no bound")
    }

    fn term(&mut self, words: &[Word<'t>], kind: Option<SortId>) -> Parsed<Expr> {
        let (Some(&(start, _)), Some(&(last, word))) = (words.first(), words.last()) else {
            return Err(fault(self.text.len(), "expected a term"));
        };
        self.attempts += 1;
        let scope = Scope { variables: self.variables, kind };
        let term = self.reader.expr(self.signature, &self.text[start..last + word.len()], &scope);
        term.map_err(|error| SyntaxError { offset: start + error.offset, ..error })
    }

    /// Two terms of one kind. Either may be what tells which kind that is.
    fn pair(&mut self, left: &[Word<'t>], right: &[Word<'t>]) -> Parsed<(Expr, Expr)> {
        let attempt = |this: &mut Self, leads: bool| {
            let first = this.term(if leads { left } else { right }, None)?;
            let second = this.term(if leads { right } else { left }, Some(first.sort(this.signature)))?;
            Ok(if leads { (first, second) } else { (second, first) })
        };
        self.first([true, false].into_iter(), attempt).expect("there are two choices")
    }

    fn search(&mut self, words: &[Word<'t>]) -> Parsed<(Expr, Arrow, Goal)> {
        let arrow = |at: usize| {
            Arrow::ALL.iter().find(|(_, token)| *token == words[at].1).map(|&(arrow, _)| (at, arrow))
        };
        let attempt = |this: &mut Self, (at, arrow): (usize, Arrow)| {
            if at == 0 {
                return Err(fault(words[at].0, "expected a term before this"));
            }
            let goal = &words[at + 1..];
            let clauses = outermost(goal).filter_map(|at| match goal[at..] {
                [(_, "such"), (_, "that"), ..] => Some((at, Some(at + 2))),
                [(_, "s.t."), ..] => Some((at, Some(at + 1))),
                _ => None,
            });
            let attempt = |this: &mut Self, (end, clause): (usize, Option<usize>)| {
                let (term, pattern) = this.pair(&words[..at], &goal[..end])?;
                let conditions = clause.map_or(Ok(Vec::new()), |start| this.conditions(&goal[start..]))?;
                match Condition::unbound(&pattern, &conditions, None) {
                    Some(variable) => {
                        let message = format!(
                            "`{}` is used before the pattern, a `:=` or a `=>` binds it",
                            variable.name
                        );
                        let is_use = |word: &&Word| word.1.split(':').next() == Some(&variable.name);
                        let place = goal.iter().find(is_use).map_or(this.text.len(), |word| word.0);
                        Err(SyntaxError { offset: place, message })
                    }
                    None => Ok((term, arrow, Goal { pattern, conditions })),
                }
            };
            this.first(clauses.chain([(goal.len(), None)]), attempt)
                .expect("there may always be no condition")
        };
        let missing = fault(self.text.len(), "expected one of `=>1`, `=>+`, `=>*` and `=>!`");
        self.first(outermost(words).filter_map(arrow), attempt).unwrap_or(Err(missing))
    }

    fn conditions(&mut self, words: &[Word<'t>]) -> Parsed<Vec<Condition>> {
        let ends = outermost(words).filter(|&at| words[at].1 == "/\\").chain([words.len()]);
        let attempt = |this: &mut Self, end: usize| {
            let mut all = vec![this.condition(&words[..end])?];
            all.extend(words.get(end + 1..).map_or(Ok(Vec::new()), |rest| this.conditions(rest))?);
            Ok(all)
        };
        self.first(ends, attempt).expect("the whole may be one condition")
    }

    fn condition(&mut self, words: &[Word<'t>]) -> Parsed<Condition> {
        let signs = outermost(words).filter(|&at| matches!(words[at].1, "=" | ":=" | "=>" | ":")).map(Some);
        let attempt = |this: &mut Self, sign: Option<usize>| {
            let Some(at) = sign else {
                let truth = this.signature.find_builtin(Builtin::True);
                let truth = truth.ok_or_else(|| fault(this.text.len(), "expected `=`, `:=`, `=>` or `:`"))?;
                let test = this.term(words, Some(this.signature.range_kind(truth)))?;
                return Ok(Condition::Equal(test, Expr::Apply(truth, Vec::new())));
            };
            let (left, right) = (&words[..at], &words[at + 1..]);
            if words[at].1 == ":" {
                let name: String = right.iter().map(|word| word.1).collect();
                let sort = this
                    .signature
                    .sorts
                    .find(&name)
                    .ok_or_else(|| fault(words[at].0, "expected a sort after this"))?;
                return Ok(Condition::Sort(this.term(left, Some(sort))?, sort));
            }
            let (left, right) = this.pair(left, right)?;
            Ok(match words[at].1 {
                "=" => Condition::Equal(left, right),
                ":=" => Condition::Match(left, right),
                _ => Condition::Rewrite(left, right),
            })
        };
        self.first(signs.chain([None]), attempt).expect("the whole may be a Boolean term")
    }
}
