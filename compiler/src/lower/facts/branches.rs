//! Conditions with an `if` whose arm makes a call that the equation needs again.
//!
//! In `f(s N) = f(N) if (if P then f(N) > 0 else false fi)` Maude evaluates `f(N)` once, but what an
//! arm computes is gone when the arm ends. So the equation is split: one case tests `P = true` and
//! has that arm in place of the `if`, one is the same for `false`, and one is for a stuck `P`.

use super::Facts;
use crate::ir::{Builtin, Condition, Equation, Expr};

/// The most `if`s of one equation that are split, since each doubles its code.
const MAX_SPLITS: usize = 4;

impl Facts<'_> {
    /// Splits every equation that would make a call twice.
    pub(super) fn split_branches(&mut self) {
        let cases =
            |all: &[Equation]| all.iter().flat_map(|equation| self.cases(equation, MAX_SPLITS)).collect();
        self.equations = self.equations.iter().map(|(&role, equations)| (role, cases(equations))).collect();
    }

    fn cases(&self, equation: &Equation, splits: usize) -> Vec<Equation> {
        let choice =
            (0..equation.conditions.len()).find_map(|at| Some((at, self.costly_choice(equation, at)?)));
        choice
            .filter(|_| splits > 0)
            .and_then(|(at, choice)| self.split(equation, at, choice, splits - 1))
            .unwrap_or_else(|| vec![equation.clone()])
    }

    /// An `if` that the condition `at` evaluates, and whose arms have a call that is first made there.
    fn costly_choice<'e>(&self, equation: &'e Equation, at: usize) -> Option<&'e Expr> {
        let (earlier, later) = equation.conditions.split_at(at + 1);
        let later =
            || later.iter().flat_map(Condition::terms).chain([&equation.right]).flat_map(Expr::subterms);
        let is_lost = |call: &Expr| {
            call.op().is_some_and(|op| self.is_defined(op) && !self.computes(op))
                && later().any(|other| other == call)
                && !earlier.iter().any(|condition| self.evaluated(condition).contains(&call))
        };
        self.evaluated(&earlier[at]).into_iter().find(|term| {
            term.op().is_some_and(|op| self.signature[op].builtin == Some(Builtin::Branch))
                && term.children()[1..].iter().flat_map(Expr::subterms).any(is_lost)
        })
    }

    /// The terms that every test of `condition` evaluates.
    fn evaluated<'e>(&self, condition: &'e Condition) -> Vec<&'e Expr> {
        let patterns = usize::from(matches!(condition, Condition::Match(..)));
        let (mut found, mut next): (Vec<&Expr>, usize) = (condition.terms().skip(patterns).collect(), 0);
        while let Some(&term) = found.get(next) {
            let children = term.children().iter().enumerate();
            found.extend(
                children.filter(|&(position, _)| self.is_eager(term, position)).map(|(_, child)| child),
            );
            next += 1;
        }
        found
    }

    fn is_eager(&self, term: &Expr, position: usize) -> bool {
        term.op().is_some_and(|op| self.signature[op].is_eager(position))
    }

    /// `None` if the module lacks the operators to say that a test is stuck.
    fn split(&self, equation: &Equation, at: usize, choice: &Expr, splits: usize) -> Option<Vec<Equation>> {
        let (signature, [test, arms @ ..]) = (self.signature, choice.children()) else { return None };
        let [yes, no] = [Builtin::True, Builtin::False].map(|truth| signature.find_builtin(truth));
        let truths = [yes?, no?].map(|op| Expr::Apply(op, Vec::new()));
        let unequal = signature.find_builtin_on(Builtin::Unequal, signature.range_kind(yes?))?;
        let with = |conditions: Vec<Condition>| {
            let mut case = equation.clone();
            case.conditions.splice(at..=at, conditions);
            case
        };
        let mut cases = Vec::new();
        for (truth, arm) in truths.iter().zip(arms) {
            let chosen = |term: &Expr| self.replace(term, choice, arm);
            let decided = match &equation.conditions[at] {
                Condition::Equal(left, right) => Condition::Equal(chosen(left), chosen(right)),
                Condition::Match(pattern, subject) => Condition::Match(pattern.clone(), chosen(subject)),
                Condition::Sort(term, sort) => Condition::Sort(chosen(term), *sort),
                Condition::Rewrite(..) => return None,
            };
            cases.extend(
                self.cases(&with(vec![Condition::Equal(test.clone(), truth.clone()), decided]), splits),
            );
        }
        let differs = |truth: &Expr| {
            Condition::Equal(Expr::Apply(unequal, vec![test.clone(), truth.clone()]), truths[0].clone())
        };
        cases.push(with(truths.iter().map(differs).chain([equation.conditions[at].clone()]).collect()));
        Some(cases)
    }

    /// `term` with `new` wherever it is sure to evaluate `old`.
    fn replace(&self, term: &Expr, old: &Expr, new: &Expr) -> Expr {
        if term == old {
            return new.clone();
        }
        let mut positions = 0..;
        term.map_children(self.signature, |child| match positions.next() {
            Some(position) if self.is_eager(term, position) => self.replace(child, old, new),
            _ => child.clone(),
        })
    }
}
