//! Conditions at specialization time: decided, turned into patterns, or left for run time.
//!
//! `N rem 2 = 0` is decided if `N` is known. `X == a` becomes the pattern `a`. A call whose
//! answers form a finite table, as `decide(Γ, guest, A, N) = permit` does, becomes the rows of that
//! table. Whatever else remains is a guard of the residual equation.

use super::narrowing::{Case, Obstacle, Verdict};
use super::{Evaluator, Need, Pace};
use crate::ir::{Builtin, SortId};
use crate::specialize::knowledge::program::Role;
use crate::specialize::terms::rules::{Guard, Rule};
use crate::specialize::terms::solving::Unifier;
use crate::specialize::terms::{Use, likeness, rules, solving};
use crate::symbolic::{Exhausted, Extension, Id, Substitution};

/// How deeply conditions that run time may never reach are evaluated inside one another.
const MAX_SPECULATION: usize = 12;

/// A way to satisfy the conditions so far.
#[derive(Clone, Debug)]
pub struct Solution {
    /// What the variables of the call must be.
    pub narrowing: Substitution,
    /// The values of the rule's variables.
    pub binding: Substitution,
    /// What run time must confirm.
    pub guards: Vec<Guard>,
    call: Id,
    /// Whether run time may rewrite the call without trying these conditions.
    contested: bool,
}

impl Solution {
    /// The start of a rule's conditions on `call`.
    pub fn new(call: Id, narrowing: Substitution, binding: Substitution, contested: bool) -> Self {
        Self { narrowing, binding, guards: Vec::new(), call, contested }
    }

    fn is_certain(&self) -> bool {
        self.narrowing.is_empty() && self.guards.is_empty()
    }

    fn guarded(mut self, guard: Guard) -> Self {
        self.guards.push(guard);
        self
    }
}

impl Evaluator<'_, '_> {
    /// All the ways to satisfy the conditions of `rule`. One that holds for every instance is the last.
    pub(super) fn solutions(&mut self, rule: &Rule, start: Solution) -> Result<Vec<Solution>, Exhausted> {
        let mut found = Vec::new();
        self.solve(&rule.uses, start, &rule.conditions, &mut found)?;
        Ok(found)
    }

    pub(super) fn speculates_too_deeply(&self) -> bool {
        self.speculations.len() > if self.pace == Pace::Eager { MAX_SPECULATION } else { 0 }
    }

    fn solve(
        &mut self,
        uses: &[(Id, Use)],
        mut so_far: Solution,
        goals: &[Guard],
        found: &mut Vec<Solution>,
    ) -> Result<(), Exhausted> {
        let alternatives = self.descend(|evaluator| {
            if so_far.contested || !so_far.is_certain() {
                evaluator.speculations.push(so_far.call);
            }
            so_far.binding = evaluator.protect(uses, &so_far.binding)?;
            match goals {
                [] => Ok(vec![so_far]),
                [Guard::Equal(left, right), ..] => evaluator.equal(so_far, *left, *right),
                [Guard::Match(pattern, subject) | Guard::Let(pattern, subject), ..] => {
                    evaluator.matching(so_far, *pattern, *subject)
                }
            }
        })?;
        for next in alternatives {
            match goals {
                _ if found.last().is_some_and(Solution::is_certain) => break,
                [] => found.push(next),
                [_, rest @ ..] => self.solve(uses, next, rest, found)?,
            }
        }
        Ok(())
    }

    /// Names the pending work in `binding` that the rule would copy. Work that it only delays is
    /// named too unless it yields structure, so that a branch never holds what is cheap to do now.
    fn protect(&mut self, uses: &[(Id, Use)], binding: &Substitution) -> Result<Substitution, Exhausted> {
        let mut protected = Substitution::default();
        for (variable, mut value) in binding.iter() {
            if let Some(&(_, found)) = uses.iter().find(|(used, _)| *used == variable) {
                value = self.evaluate(value)?;
                value = self.terms.map_pending(value, &mut |terms, pending| {
                    let fuses =
                        terms.is_call(pending) && terms.program.is_structured(terms.store.sort(pending));
                    if found == Use::Delayed && fuses { terms.isolate(pending) } else { terms.name(pending) }
                });
            }
            protected.bind(variable, value);
        }
        Ok(protected)
    }

    fn value(&mut self, so_far: &Solution, term: Id) -> Result<Id, Exhausted> {
        let term = self.terms.store.substitute(term, &so_far.binding);
        let term = self.terms.store.substitute(term, &so_far.narrowing);
        self.normalize(term)
    }

    fn equal(&mut self, so_far: Solution, left: Id, right: Id) -> Result<Vec<Solution>, Exhausted> {
        let (mut left, mut right) = (self.value(&so_far, left)?, self.value(&so_far, right)?);
        if left == right {
            return Ok(vec![so_far]);
        }
        if self.terms.is_value(left) && !self.terms.is_value(right) {
            (left, right) = (right, left);
        }
        let operands = self.terms.store.children(left);
        let parts: Vec<Guard> = match (self.terms.builtin(left), self.terms.builtin(right)) {
            (Some(Builtin::Equal), Some(Builtin::True)) | (Some(Builtin::Unequal), Some(Builtin::False)) => {
                vec![Guard::Equal(operands[0], operands[1])]
            }
            (Some(Builtin::And), Some(Builtin::True)) => {
                // A name stands for work on the variables as they are, so none may be narrowed ahead of it.
                let mut operands = operands.to_vec();
                operands.sort_by_key(|&part| !self.terms.has_names(part));
                operands.into_iter().map(|part| Guard::Equal(part, right)).collect()
            }
            _ => self.test_behind_choice(left, right)?.into_iter().collect(),
        };
        if !parts.is_empty() {
            self.rewrites += 1;
            let mut found = Vec::new();
            self.solve(&[], so_far, &parts, &mut found)?;
            return Ok(found);
        }
        let mut holes = Vec::new();
        let pair = (
            solving::skeleton(self.terms, left, &mut holes),
            solving::skeleton(self.terms, right, &mut holes),
        );
        let can_narrow = self.can_narrow(&so_far, &[left, right]);
        match solving::unifiers(self.terms, &[pair], &[]) {
            Ok(unifiers) if unifiers.is_empty() => return Ok(Vec::new()),
            Ok(unifiers) if can_narrow && holes.is_empty() && self.are_patterns(&unifiers) => {
                return Ok(unifiers.iter().map(|unifier| self.extend(&so_far, unifier)).collect());
            }
            _ => {}
        }
        if can_narrow && let Some(rows) = self.tabulate(&so_far, left, right)? {
            return Ok(rows);
        }
        Ok(vec![so_far.guarded(Guard::Equal(left, right))])
    }

    /// A condition on `B` that holds just when `left = right` does, where `left` is or compares
    /// `if B then 1 else 0 fi` and all else is known.
    fn test_behind_choice(&mut self, left: Id, right: Id) -> Result<Option<Guard>, Exhausted> {
        let mut unknown = self.terms.store.children(left).to_vec();
        unknown.retain(|&operand| !self.terms.store.is_ground(operand));
        let choice = match (self.terms.role(left), &unknown[..]) {
            (Role::Test | Role::Builtin, &[operand]) => operand,
            _ => left,
        };
        let (Some(Builtin::Branch), &[test, yes, no]) =
            (self.terms.builtin(choice), &self.terms.store.children(choice)[..])
        else {
            return Ok(None);
        };
        let mut known = self.terms.store.children(left).to_vec();
        known.retain(|&operand| operand != choice && choice != left);
        known.extend([yes, no, right]);
        if !known.into_iter().all(|term| self.terms.is_datum(term)) {
            return Ok(None);
        }
        let (rewrites, mut holds) = (self.rewrites, Vec::new());
        for outcome in [yes, no] {
            let instance = self.terms.replace(left, choice, outcome);
            holds.push(self.normalize(instance)? == right);
        }
        self.rewrites = rewrites;
        // A stuck `if` differs from every datum, and no other comparison holds of it.
        let holds_if_stuck = match (self.terms.builtin(left), self.terms.builtin(right)) {
            _ if holds[0] == holds[1] => return Ok(None),
            (Some(Builtin::Unequal), Some(Builtin::True)) | (Some(Builtin::Equal), Some(Builtin::False)) => {
                true
            }
            (Some(builtin), _) if builtin == Builtin::Branch || builtin.is_comparison() => false,
            _ => return Ok(None),
        };
        let (Some(answer), Some(truth)) =
            (self.terms.truth(holds[0] != holds_if_stuck), self.terms.truth(true))
        else {
            return Ok(None);
        };
        Ok(match holds_if_stuck {
            true => {
                self.terms.comparison(Builtin::Unequal, test, answer).map(|test| Guard::Equal(test, truth))
            }
            false => Some(Guard::Equal(test, answer)),
        })
    }

    /// Only the arguments of the call can become patterns, and a guard or a name that is already
    /// there was worked out without them.
    fn can_narrow(&self, so_far: &Solution, terms: &[Id]) -> bool {
        let mut all = terms.iter().copied().chain(so_far.binding.iter().map(|(_, value)| value));
        so_far.guards.is_empty() && !all.any(|term| self.terms.has_names(term))
    }

    fn are_patterns(&self, unifiers: &[Unifier]) -> bool {
        let mut narrowings = unifiers.iter().map(|unifier| &unifier.narrowing);
        !narrowings.any(|narrowing| {
            solving::exposes_laziness(self.terms, narrowing)
                || solving::drops_sort_test(self.terms, narrowing)
        })
    }

    fn extend(&mut self, so_far: &Solution, unifier: &Unifier) -> Solution {
        let binding = self.substitute_values(&so_far.binding, &unifier.narrowing);
        Solution {
            narrowing: self.terms.store.compose(&so_far.narrowing, &unifier.narrowing),
            binding: binding.iter().chain(unifier.binding.iter()).collect(),
            ..so_far.clone()
        }
    }

    /// The cases in which `call` gives `wanted`, if they are few and need no further call.
    fn tabulate(
        &mut self,
        so_far: &Solution,
        call: Id,
        wanted: Id,
    ) -> Result<Option<Vec<Solution>>, Exhausted> {
        // A call that stays stuck is not what is wanted, so it adds no row.
        let is_data = self.terms.role(wanted) == Role::Constructor && self.terms.store.is_ground(wanted);
        let Some(Need::Cases(cases)) = self.needs.get(&call).filter(|_| is_data).cloned() else {
            return Ok(None);
        };
        if cases.iter().any(|case| solving::drops_sort_test(self.terms, &case.narrowing)) {
            return Ok(None);
        }
        let unknowns = self.terms.store.variables(call).to_vec();
        let (mut rows, mut failed): (Vec<Solution>, Vec<Vec<Id>>) = (Vec::new(), Vec::new());
        for Case { narrowing, guards, result, otherwise, rewrites, .. } in cases.iter() {
            let unifier = Unifier { narrowing: narrowing.clone(), binding: Substitution::default() };
            let row = Solution { guards: guards.clone(), ..self.extend(so_far, &unifier) };
            let found = self.descend(|evaluator| {
                evaluator.speculations.push(call);
                evaluator.equal(row, *result, wanted)
            })?;
            let head: Vec<Id> = unknowns.iter().map(|&unknown| narrowing.image(unknown)).collect();
            let is_hidden =
                *otherwise || failed.iter().any(|earlier| solving::overlap(self.terms, earlier, &head));
            let mut tests = found.iter().flat_map(|row| &row.guards).flat_map(|guard| guard.evaluated());
            if !found.is_empty() && is_hidden || tests.any(|test| self.makes_calls(test)) {
                return Ok(None);
            }
            match found.is_empty() {
                true => failed.push(head),
                false => self.rewrites += rewrites,
            }
            rows.extend(found);
        }
        Ok((rows.len() <= self.terms.budgets.unifiers).then_some(rows))
    }

    /// Whether evaluating `term` takes more than built-ins.
    fn makes_calls(&self, term: Id) -> bool {
        self.terms.contains(term, |below| match self.terms.definition(below) {
            Some(definition) => self.makes_calls(definition),
            None => matches!(
                self.terms.role(below),
                Role::Function | Role::Algebraic | Role::Memo | Role::Foreign
            ),
        })
    }

    fn matching(
        &mut self,
        mut so_far: Solution,
        pattern: Id,
        subject: Id,
    ) -> Result<Vec<Solution>, Exhausted> {
        let subject = self.value(&so_far, subject)?;
        let mut own = self.terms.store.variables(pattern).to_vec();
        own.retain(|&variable| so_far.binding.get(variable).is_none());
        let sort = self.terms.store.sort(pattern);
        if own == [pattern] && self.terms.program.membership_sorts.contains(sort) {
            return Ok(match self.has_sort(subject, sort)? {
                Some(false) => Vec::new(),
                Some(true) => {
                    so_far.binding.bind(pattern, subject);
                    vec![so_far]
                }
                None => vec![self.test_sort(so_far, pattern, subject)],
            });
        }
        let most = self.terms.budgets.unifiers.saturating_add(1);
        let (matches, complete) =
            solving::matches(self.terms, (pattern, subject), Extension::Without, &so_far.binding, most);
        let mut holes = Vec::new();
        let pair = (
            self.terms.store.substitute(pattern, &so_far.binding),
            solving::skeleton(self.terms, subject, &mut holes),
        );
        let mut unifiers = solving::unifiers(self.terms, &[pair], &own).ok().filter(|_| complete);
        unifiers.iter_mut().for_each(|all| all.retain(|unifier| !unifier.narrowing.is_empty()));
        let can_narrow = holes.is_empty() && self.can_narrow(&so_far, &[subject]);
        let Some(unifiers) = unifiers.filter(|all| all.is_empty() || can_narrow && self.are_patterns(all))
        else {
            return Ok(vec![self.match_at_run_time(so_far, &own, pair.0, subject)]);
        };
        let mut found: Vec<Solution> = matches
            .into_iter()
            .map(|found| Solution { binding: found.substitution, ..so_far.clone() })
            .collect();
        found.extend(unifiers.iter().map(|unifier| self.extend(&so_far, unifier)));
        Ok(found)
    }

    fn match_at_run_time(&mut self, mut so_far: Solution, own: &[Id], pattern: Id, subject: Id) -> Solution {
        let fresh = self.terms.store.renaming(own);
        so_far.binding = so_far.binding.iter().chain(fresh.iter()).collect();
        so_far.guarded(Guard::Match(self.terms.store.substitute(pattern, &fresh), subject))
    }

    /// Leaves to run time whether `subject` has the sort of the variable `pattern`.
    fn test_sort(&mut self, so_far: Solution, pattern: Id, subject: Id) -> Solution {
        let store = &self.terms.store;
        if !(store.is_variable(subject)
            && store.has_sort(pattern, store.sort(subject))
            && self.can_narrow(&so_far, &[subject]))
        {
            return self.match_at_run_time(so_far, &[pattern], pattern, subject);
        }
        let lowered = self.terms.store.fresh_like(pattern, self.terms.store.sort(pattern));
        let [narrowing, binding] =
            [subject, pattern].map(|variable| [(variable, lowered)].into_iter().collect());
        self.extend(&so_far, &Unifier { narrowing, binding })
    }

    /// Whether the normal form of `term` has `sort`, if that is the same for every instance.
    fn has_sort(&mut self, term: Id, sort: SortId) -> Result<Option<bool>, Exhausted> {
        let (store, program) = (&self.terms.store, self.terms.program);
        if store.has_sort(term, sort) {
            return Ok(Some(true));
        }
        if store.is_variable(term) || store.may_collapse(term) || self.terms.role(term) != Role::Constructor {
            return Ok(None);
        }
        let by_declarations = self.is_declared(term, sort)?;
        if by_declarations == Some(true) || !program.membership_sorts.contains(sort) {
            return Ok(by_declarations);
        }
        if self.speculations.iter().any(|&outer| outer != term && likeness::embeds(self.terms, outer, term)) {
            return Ok(None);
        }
        let (memberships, rewrites) = (rules::memberships(self.terms, sort), self.rewrites);
        let verdict = self.cases(&memberships, term);
        self.rewrites = rewrites;
        match verdict {
            Ok(Verdict::Applies(..)) => Ok(Some(true)),
            Ok(Verdict::Cases(cases)) if cases.is_empty() => Ok(by_declarations),
            Err(Obstacle::Exhausted) => Err(Exhausted),
            _ => Ok(None),
        }
    }

    /// Whether a declaration of the root of `term` gives it `sort`, once its arguments have their sorts.
    fn is_declared(&mut self, term: Id, sort: SortId) -> Result<Option<bool>, Exhausted> {
        let signature = &self.terms.program.signature;
        let Some(op) = self.terms.store.op(term) else { return Ok(Some(false)) };
        let (operator, arguments) = (&signature[op], self.terms.store.children(term));
        let mut verdict = Some(false);
        for declaration in
            operator.declarations.iter().filter(|declaration| signature.sorts.leq(declaration.range, sort))
        {
            if !operator.axioms.is_free() || operator.iter || operator.strategy.is_some() {
                return Ok(None);
            }
            let mut fits = Vec::new();
            for (&argument, &bound) in arguments.iter().zip(&declaration.domain) {
                fits.push(self.descend(|evaluator| evaluator.has_sort(argument, bound))?);
            }
            if fits.iter().all(|&fit| fit == Some(true)) {
                return Ok(Some(true));
            }
            verdict = verdict.filter(|_| fits.contains(&Some(false)));
        }
        Ok(verdict)
    }
}
