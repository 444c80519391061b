//! Equations, memberships and rules: their labels, sides, conditions and attributes.

use super::completion::Completion;
use super::frame::Frame;
use super::hints;
use super::terms::{Fault, Terms};
use super::unit::{Block, Unit};
use crate::ir::{Builtin, Condition, Equation, Expr, Membership, OpId, Rule, SortId};
use crate::source::Diagnostic;
use crate::syntax::{Assertion, Level, Run, Statement, Style, sort_name};

/// What the module means for its statements.
pub(super) struct Context<'a> {
    level: Level,
    completion: Option<Completion<'a>>,
}

impl<'a> Context<'a> {
    pub fn new(unit: &'a Unit, style: Style) -> Self {
        Self {
            level: unit.heading.level,
            completion: (style == Style::Objects).then(|| Completion::new(unit)).flatten(),
        }
    }
}

/// What a statement says of its left side.
enum Conclusion {
    Term(Expr),
    Sort(SortId),
}

type Parts = (Expr, Conclusion, Vec<Condition>);

impl Terms<'_> {
    /// Parses and checks a statement, and adds it to `block`.
    pub fn statement(
        &mut self,
        statement: &Statement,
        context: &Context,
        block: &mut Block,
    ) -> Result<(), Fault> {
        let &Statement { assertion, ref body, span, .. } = statement;
        if assertion == Assertion::Rule && context.level == Level::Functional {
            let error = Diagnostic::error("a functional module cannot hold a rule").at(span, "");
            return Err(error.help("write `mod` … `endm` around rules").into());
        }
        if let Some(at) = body.unbalanced() {
            return Err(hints::unbalanced(body, at).into());
        }
        let ((mut left, mut conclusion, mut conditions), frame) = self.framed(body, |terms, core| {
            terms.parts(statement, core).map_err(|fault| hints::misplaced_condition(statement, core, fault))
        })?;
        let mut attributes = frame.fit(assertion, !conditions.is_empty(), span, &mut self.warnings);

        let mut right = match &mut conclusion {
            Conclusion::Term(right) => Some(right),
            Conclusion::Sort(_) => None,
        };
        if let Some(variable) =
            Condition::unbound(&left, &conditions, right.as_deref()).filter(|_| !attributes.nonexec)
        {
            attributes.nonexec = true;
            self.warnings.push(hints::unbound(variable, &frame.core, assertion));
        }
        if let Some(completion) = context.completion.as_ref().filter(|_| !frame.is_verbatim) {
            self.warnings.extend(completion.complete(&mut left, right.take(), &mut conditions, span));
        }
        match conclusion {
            Conclusion::Sort(sort) => {
                block.memberships.push(Membership { term: left, sort, conditions, attributes, span })
            }
            Conclusion::Term(right) => {
                let equation = Equation { left, right, conditions, attributes, span };
                match assertion {
                    Assertion::Rule => block.rules.push(Rule(equation)),
                    _ => block.equations.push(equation),
                }
            }
        }
        Ok(())
    }

    /// The operators that a statement which has no parse may have been meant to define.
    pub fn subjects(&mut self, statement: &Statement) -> Vec<OpId> {
        let separator = separator(statement.assertion);
        let core = Frame::likeliest(&statement.body).core;
        let left = core.slice(0..core.find(separator).next().unwrap_or(1));
        if statement.assertion == Assertion::Rule {
            return Vec::new();
        }
        let warnings = self.warnings.len();
        let root = self.term(&left, None).ok().map(|left| left.op());
        self.warnings.truncate(warnings);
        let prefix = || self.signature.ops().filter(|&op| self.signature[op].name == left.word(0)).collect();
        root.map_or_else(prefix, Vec::from_iter)
    }

    fn parts(&mut self, statement: &Statement, core: &Run) -> Result<Parts, Fault> {
        let assertion = statement.assertion;
        let head = |terms: &mut Self, left: &Run, right: &Run| match assertion {
            Assertion::Membership => {
                terms.membership(left, right).map(|(term, sort)| (term, Conclusion::Sort(sort)))
            }
            _ => terms.pair(left, right).map(|(left, right)| (left, Conclusion::Term(right))),
        };
        let separator = separator(assertion);
        if !statement.conditional {
            let (left, conclusion) = self.split(core, separator, head)?;
            return Ok((left, conclusion, Vec::new()));
        }
        self.first(condition_starts(core).into_iter(), |terms, at| {
            let (left, conclusion) = terms.split(&core.slice(0..at), separator, head)?;
            Ok((left, conclusion, terms.conditions(&core.after(at + 1), assertion)?))
        })
        .unwrap_or_else(|| Err(hints::missing_separator(core, "if").into()))
    }

    fn membership(&mut self, term: &Run, sort: &Run) -> Result<(Expr, SortId), Fault> {
        let (sorts, name) = (&self.signature.sorts, sort_name(sort));
        let declared = || sorts.all().filter(|&sort| !sorts.is_kind(sort));
        let Some(sort) = declared().find(|&sort| sorts.name(sort) == name.text) else {
            self.term(term, None)?;
            return Err(hints::unknown_sort(&name, declared().map(|sort| sorts.name(sort))).into());
        };
        Ok((self.term(term, Some(sorts.kind(sort)))?, sort))
    }

    /// The conjuncts of the condition of an `assertion`.
    pub fn conditions(&mut self, run: &Run, assertion: Assertion) -> Result<Vec<Condition>, Fault> {
        self.separated(run, "/\\", &|terms, conjunct| terms.conjunct(conjunct, assertion))
    }

    /// One or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        run: &Run,
        separator: &str,
        item: &impl Fn(&mut Self, &Run) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let candidates = if self.grammar.knows(separator) { usize::MAX } else { 1 };
        self.first(run.find(separator).chain([run.len()]).take(candidates), |terms, end| {
            let mut items = vec![item(terms, &run.slice(0..end))?];
            if end < run.len() {
                items.extend(terms.separated(&run.after(end + 1), separator, item)?);
            }
            Ok(items)
        })
        .expect("the whole run is a candidate")
    }

    fn conjunct(&mut self, run: &Run, assertion: Assertion) -> Result<Condition, Fault> {
        let separators = run.outermost(0).filter(|&at| matches!(run.word(at), "=" | ":=" | ":" | "=>"));
        self.first(separators.chain([run.len()]), |terms, at| {
            let (left, right) = (run.slice(0..at), run.after(at + 1));
            match run.word(at) {
                "=" => terms.pair(&left, &right).map(|(left, right)| Condition::Equal(left, right)),
                ":=" => {
                    terms.pair(&left, &right).map(|(pattern, subject)| Condition::Match(pattern, subject))
                }
                ":" => terms.membership(&left, &right).map(|(term, sort)| Condition::Sort(term, sort)),
                "=>" if assertion == Assertion::Rule => {
                    terms.pair(&left, &right).map(|(subject, pattern)| Condition::Rewrite(subject, pattern))
                }
                "=>" => Err(Diagnostic::error("only a rule's condition can hold `=>`")
                    .at(run.span_of(at), "")
                    .into()),
                _ => terms.boolean(run),
            }
        })
        .expect("the whole run is a candidate")
    }

    fn boolean(&mut self, run: &Run) -> Result<Condition, Fault> {
        let Some(truth) = self.signature.find_builtin(Builtin::True) else {
            let error = Diagnostic::error("a condition without `=` needs the built-in `Bool`");
            return Err(error.at(run.span(), "this module does not import it").into());
        };
        let term = self.term(run, Some(self.signature.range_kind(truth)))?;
        Ok(Condition::Equal(term, Expr::Apply(truth, Vec::new())))
    }
}

fn separator(assertion: Assertion) -> &'static str {
    match assertion {
        Assertion::Equation => "=",
        Assertion::Membership => ":",
        Assertion::Rule => "=>",
    }
}

/// The positions of `if`, with those that no `fi` closes first.
fn condition_starts(core: &Run) -> Vec<usize> {
    let (mut open, mut closed) = (Vec::new(), Vec::new());
    for at in core.outermost(0) {
        match core.word(at) {
            "if" => open.push(at),
            "fi" => closed.extend(open.pop()),
            _ => {}
        }
    }
    open.into_iter().rev().chain(closed).collect()
}
