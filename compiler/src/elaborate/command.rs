//! The terms of a command.

use std::sync::Arc;

use residuum_runtime::explore::{Arrow, Goal};

use super::hints;
use super::terms::{Fault, Terms};
use super::unit::{Unit, condition_terms};
use crate::ir::{self, Condition, Expr, Module, Query, Request, Tracing, without_identities};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Command, Run, Verb};

/// What `set` has said about the commands that follow.
#[derive(Default)]
pub(super) struct Settings {
    /// Whether `set print graph` is on.
    pub graph: bool,
    pub tracing: Arc<Tracing>,
}

impl Settings {
    pub fn command(&self, module: Arc<Module>, request: Request, span: Span) -> ir::Command {
        ir::Command { module, request, bound: None, graph: self.graph, tracing: self.tracing.clone(), span }
    }
}

/// The command in `unit`, unless it is faulty or may need a statement that is.
pub(super) fn elaborate(
    command: &Command,
    unit: &Unit,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ir::Command> {
    let mut terms = Terms::of(unit);
    terms.begin(diagnostics.len());
    let request = terms.request(command).or_else(|fault| terms.unbounded(command).ok_or(fault));
    diagnostics.append(&mut terms.warnings);
    let request = request.map_err(|fault| diagnostics.push(terms.explain(fault))).ok()?;

    let rewritten: Vec<&Expr> = match &request {
        Request::Reduce(term) | Request::Variants { term, .. } => vec![term],
        Request::Explore(query) => query.terms(),
        Request::Match { conditions, .. } => condition_terms(conditions).collect(),
        Request::Unify { .. } | Request::Parse(_) | Request::Show(_) | Request::Text(_) => Vec::new(),
    };
    let in_rules = unit.losses().in_rules().filter(|_| matches!(request, Request::Explore(_)));
    if let Some(loss) = rewritten.into_iter().find_map(|term| unit.losses().in_term(term)).or(in_rules) {
        let remark = loss.remark(unit.signature());
        diagnostics.push(Diagnostic::note("this command is not run").at(command.span, remark));
        return None;
    }
    Some(ir::Command { bound: command.bound, ..settings.command(unit.flat().clone(), request, command.span) })
}

impl Terms<'_> {
    /// The command with what looked like its bounds as the start of its term, as in `rew [1] [2] .`
    fn unbounded(&mut self, command: &Command) -> Option<Request> {
        let body =
            command.whole.clone().filter(|_| matches!(command.verb, Verb::Rewrite(_) | Verb::Search))?;
        self.request(&Command { bound: None, second_bound: None, body, ..command.clone() }).ok()
    }

    fn request(&mut self, command: &Command) -> Result<Request, Fault> {
        let (verb, body) = (command.verb, &command.body);
        let [bound, second] =
            [command.bound, command.second_bound].map(|bound| bound.map(|bound| bound as u64));
        let number = || match body.word(0).parse() {
            Ok(number) if body.len() == 1 => Ok(number),
            _ => Err(Fault::from(Diagnostic::error("expected a whole number").at(body.span_of(0), "here"))),
        };
        if let Some(at) = body.unbalanced() {
            return Err(hints::unbalanced(body, at).into());
        }
        match verb {
            Verb::Reduce => Ok(Request::Reduce(without_identities(self.signature, self.term(body, None)?))),
            Verb::Parse => Ok(Request::Parse(self.term(body, None)?)),
            Verb::Show(listing) => Ok(Request::Show(listing)),
            Verb::Rewrite(verb) => {
                let term = without_identities(self.signature, self.term(body, None)?);
                Ok(Request::Explore(Query::Rewrite { verb, bound, gas: second, term }))
            }
            Verb::Search => self.qualified(body, |terms, problem, condition| {
                let (term, arrow, pattern) = terms.search(problem)?;
                let conditions = condition.map(|run| terms.conditions(run, Assertion::Rule));
                let conditions = conditions.transpose()?.unwrap_or_default();
                if let Some(variable) = Condition::unbound(&pattern, &conditions, None) {
                    let unbound = hints::unbound(variable, body, Assertion::Equation);
                    return Err(unbound.help("the pattern, a `:=` or a `=>` must bind it").into());
                }
                let (term, goal) = (without_identities(terms.signature, term), Goal { pattern, conditions });
                Ok(Request::Explore(Query::Search { bound, depth: second, term, arrow, goal }))
            }),
            Verb::Continue => {
                Ok(Request::Explore(Query::Continue((!body.is_empty()).then(number).transpose()?)))
            }
            Verb::ShowPath | Verb::ShowLabels => {
                Ok(Request::Explore(Query::ShowPath { state: number()?, labels: verb == Verb::ShowLabels }))
            }
            Verb::ShowGraph if body.is_empty() => Ok(Request::Explore(Query::ShowGraph)),
            Verb::ShowGraph => Err(Diagnostic::error("expected a period").at(body.span_of(0), "here").into()),
            Verb::Match | Verb::MatchWithExtension => self.qualified(body, |terms, problem, condition| {
                let (pattern, subject) = terms.split(problem, "<=?", Self::pair)?;
                let conditions = condition.map(|run| terms.conditions(run, Assertion::Equation));
                let conditions = conditions.transpose()?.unwrap_or_default();
                if let Some(variable) = Condition::unbound(&pattern, &conditions, None) {
                    return Err(hints::unbound(variable, body, Assertion::Equation)
                        .help("the pattern or a `:=` must bind it")
                        .into());
                }
                Ok(Request::Match {
                    pattern,
                    subject,
                    conditions,
                    extension: verb == Verb::MatchWithExtension,
                })
            }),
            Verb::Unify | Verb::IrredundantUnify => {
                let problems =
                    self.separated(body, "/\\", &|terms, run| terms.split(run, "=?", Self::pair))?;
                Ok(Request::Unify { problems, irredundant: verb == Verb::IrredundantUnify })
            }
            Verb::Variants | Verb::IrredundantVariants => self.qualified(body, |terms, term, constraint| {
                let term = terms.term(term, None)?;
                let irreducible =
                    constraint.map(|run| terms.irreducible(run)).transpose()?.unwrap_or_default();
                Ok(Request::Variants { term, irreducible, irredundant: verb == Verb::IrredundantVariants })
            }),
        }
    }

    /// `T =>* P`, with any of the arrows.
    fn search(&mut self, problem: &Run) -> Result<(Expr, Arrow, Expr), Fault> {
        let arrows = Arrow::ALL.into_iter().filter(|(_, token)| problem.find(token).next().is_some());
        let outcome = self.first(arrows, |terms, (arrow, token)| {
            terms.split(problem, token, Self::pair).map(|(term, pattern)| (term, arrow, pattern))
        });
        outcome.unwrap_or_else(|| {
            let error = Diagnostic::error("a search needs one of `=>1`, `=>+`, `=>*` and `=>!`");
            Err(error.at(problem.span_of(problem.len()), "expected before this").into())
        })
    }

    /// Gives `attempt` what is before `such that`, and what is after it if it occurs.
    fn qualified(
        &mut self,
        body: &Run,
        attempt: impl Fn(&mut Self, &Run, Option<&Run>) -> Result<Request, Fault>,
    ) -> Result<Request, Fault> {
        let clauses = body.outermost(0).filter_map(|at| match (body.word(at), body.word(at + 1)) {
            ("such", "that") => Some((at, Some(body.after(at + 2)))),
            ("s.t.", _) => Some((at, Some(body.after(at + 1)))),
            _ => None,
        });
        self.first(clauses.chain([(body.len(), None)]), |terms, (at, clause)| {
            attempt(terms, &body.slice(0..at), clause.as_ref())
        })
        .expect("the whole body is a candidate")
    }

    /// `T, U irreducible`
    fn irreducible(&mut self, run: &Run) -> Result<Vec<Expr>, Fault> {
        match run.len().checked_sub(1).filter(|&last| run.word(last) == "irreducible") {
            Some(last) => self.separated(&run.slice(0..last), ",", &|terms, run| terms.term(run, None)),
            None => Err(Diagnostic::error("expected `irreducible`")
                .at(run.span_of(run.len()), "before this")
                .into()),
        }
    }
}
