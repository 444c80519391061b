//! Conditions at specialization time: decided, turned into patterns, or left for run time.
//!
//! `N rem 2 = 0` is decided if `N` is known. `X == a` becomes the pattern `a`. A call is
//! [followed](super::following) into its cases. Whatever else remains is a guard of the residual equation.

use super::narrowing::{Obstacle, Verdict};
use super::{Evaluator, Pace, shapes};
use crate::ir::{Builtin, SortId};
use crate::specialize::knowledge::program::Role;
use crate::specialize::terms::rules::Guard;
use crate::specialize::terms::solving::Unifier;
use crate::specialize::terms::{Use, likeness, rules, solving};
use crate::symbolic::{Exhausted, Extension, Id, Substitution};

/// How deeply conditions that run time may never reach are evaluated inside one another.
pub const MAX_SPECULATION: usize = 12;

/// Which solutions of a condition are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// Some that hold of the usual instances. The others will reach a fallback.
    Guess,
    /// One for every instance that has any, since an `owise` takes the rest.
    Each,
    /// All of them, since each is a successor by a rule.
    All,
}

/// A way to satisfy the conditions so far.
#[derive(Clone, Debug)]
pub struct Solution {
    /// What the variables of the call must be.
    pub narrowing: Substitution,
    /// The values of the rule's variables.
    pub binding: Substitution,
    /// What run time must confirm.
    pub guards: Vec<Guard>,
    /// Whether it holds only where no earlier one does.
    pub otherwise: bool,
    pub(super) call: Id,
    pub(super) demand: Demand,
    /// Whether run time may rewrite the call without trying these conditions.
    contested: bool,
    /// Whether a condition that is still to be solved has named work in it.
    awaits_names: bool,
}

impl Solution {
    /// The start of a rule's conditions on `call`.
    pub fn new(
        call: Id,
        narrowing: Substitution,
        binding: Substitution,
        contested: bool,
        demand: Demand,
    ) -> Self {
        Self {
            narrowing,
            binding,
            guards: Vec::new(),
            otherwise: false,
            call,
            demand,
            contested,
            awaits_names: false,
        }
    }

    pub(super) fn is_certain(&self) -> bool {
        self.narrowing.is_empty() && self.guards.is_empty()
    }

    fn guarded(mut self, guard: Guard) -> Self {
        self.guards.push(guard);
        self
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn speculates_too_deeply(&self) -> bool {
        self.speculations.len() > if self.pace == Pace::Eager { MAX_SPECULATION } else { 0 }
    }

    /// The ways to satisfy `goals`, in a rule with these `uses`. One that holds for every instance is the last.
    pub(super) fn solve(
        &mut self,
        uses: &[(Id, Use)],
        mut so_far: Solution,
        goals: &[Guard],
    ) -> Result<Vec<Solution>, Exhausted> {
        let otherwise = std::mem::take(&mut so_far.otherwise);
        so_far.awaits_names |=
            goals.iter().skip(1).flat_map(|goal| goal.sides()).any(|side| self.terms.has_names(side));
        let alternatives = self.descend(|evaluator| {
            if so_far.contested || !so_far.is_certain() {
                evaluator.speculations.push(so_far.call);
            }
            so_far.binding = evaluator.protect(uses, &so_far.binding)?;
            match goals {
                [] => Ok(vec![so_far.clone()]),
                [goal, rest @ ..] => evaluator.alternatives(&so_far, *goal, rest),
            }
        })?;
        let mut found = match goals {
            [] => alternatives,
            [goal, rest @ ..] => {
                let rows = alternatives.into_iter().map(|row| (row, rest.to_vec())).collect();
                match self.solve_rows(uses, rows, |_, _| true)? {
                    Some(found) => found,
                    None => {
                        let deferred = self.defer(&so_far, *goal)?;
                        let rows = deferred.into_iter().map(|row| (row, rest.to_vec())).collect();
                        self.solve_rows(uses, rows, |_, _| true)?.expect("no row is an `otherwise`")
                    }
                }
            }
        };
        found.iter_mut().for_each(|solution| solution.otherwise |= otherwise);
        Ok(found)
    }

    /// The ways to satisfy `goal`, each of which is to go on with the `rest`.
    fn alternatives(
        &mut self,
        so_far: &Solution,
        goal: Guard,
        rest: &[Guard],
    ) -> Result<Vec<Solution>, Exhausted> {
        let found = match goal {
            Guard::Equal(left, right) => self.equal(so_far.clone(), left, right)?,
            Guard::Match(pattern, subject) | Guard::Let(pattern, subject) => {
                self.matching(so_far.clone(), pattern, subject)?
            }
        };
        let makes_calls = |guards: &[Guard]| {
            guards.iter().flat_map(|guard| guard.evaluated()).any(|term| self.terms.makes_calls(term))
        };
        let (repeats_calls, copies_calls) = (makes_calls(&so_far.guards), makes_calls(rest));
        let is_wasteful = found.len() > 1
            && !found[0].is_certain()
            && (repeats_calls
                || copies_calls && self.bind_alike(goal, &found)
                || self.scans_in_vain(so_far, &found));
        if is_wasteful { self.defer(so_far, goal) } else { Ok(found) }
    }

    /// Whether one of `rows` would be tested on every match of a pattern before the next is on any. The
    /// original stops at the first match that passes one of them.
    fn scans_in_vain(&self, so_far: &Solution, rows: &[Solution]) -> bool {
        let matched = so_far.guards.iter().filter_map(|guard| match guard {
            Guard::Match(pattern, _) => Some(*pattern),
            _ => None,
        });
        let mut patterns = so_far.narrowing.iter().map(|(_, value)| value).chain(matched);
        so_far.demand != Demand::All
            && rows[..rows.len() - 1].iter().any(|row| !row.guards.is_empty())
            && patterns.any(|pattern| solving::searches(self.terms, pattern))
    }

    /// Whether `rows` bind the pattern of `goal` to the same but for numbers, so that one shape serves all.
    fn bind_alike(&mut self, goal: Guard, rows: &[Solution]) -> bool {
        let Guard::Match(pattern, _) = goal else { return false };
        let mut bound = Vec::new();
        for row in rows {
            let value = self.terms.store.substitute(pattern, &row.binding);
            bound.push(solving::skeleton(self.terms, value, &mut Vec::new()));
        }
        rows[0].demand == Demand::Guess
            && bound.windows(2).all(|pair| likeness::differ_in_numbers_only(self.terms, pair[0], pair[1]))
    }

    /// Leaves `goal` to run time.
    fn defer(&mut self, so_far: &Solution, goal: Guard) -> Result<Vec<Solution>, Exhausted> {
        match goal {
            Guard::Equal(left, right) => {
                let guard = Guard::Equal(self.value(so_far, left)?, self.value(so_far, right)?);
                Ok(vec![so_far.clone().guarded(guard)])
            }
            Guard::Match(pattern, subject) | Guard::Let(pattern, subject) => {
                let subject = self.value(so_far, subject)?;
                self.match_shape(so_far.clone(), pattern, subject)
            }
        }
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
                operands.iter().map(|&part| Guard::Equal(part, right)).collect()
            }
            _ => self.test_behind_choice(left, right)?.into_iter().collect(),
        };
        if !parts.is_empty() {
            self.rewrites += 1;
            return self.solve(&[], so_far, &parts);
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
        let is_datum = self.terms.role(right) == Role::Constructor && self.terms.store.is_ground(right);
        if is_datum && let Some(rows) = self.follow(&so_far, Guard::Equal(left, right), left)? {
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

    /// A name that is already there stands for work on the variables as they are.
    pub(super) fn can_narrow(&self, so_far: &Solution, terms: &[Id]) -> bool {
        let tested = so_far.guards.iter().flat_map(|guard| guard.sides());
        let mut all =
            terms.iter().copied().chain(so_far.binding.iter().map(|(_, value)| value)).chain(tested);
        !so_far.awaits_names && !all.any(|term| self.terms.has_names(term))
    }

    fn are_patterns(&self, unifiers: &[Unifier]) -> bool {
        let mut narrowings = unifiers.iter().map(|unifier| &unifier.narrowing);
        !narrowings.any(|narrowing| {
            solving::exposes_laziness(self.terms, narrowing)
                || solving::drops_sort_test(self.terms, narrowing)
        })
    }

    /// `so_far`, for the instances that `narrowing` makes.
    pub(super) fn narrowed(&mut self, so_far: &Solution, narrowing: &Substitution) -> Solution {
        let (binding, store) = (self.substitute_values(&so_far.binding, narrowing), &mut self.terms.store);
        let guards = so_far.guards.iter().map(|guard| guard.substitute(store, narrowing)).collect();
        Solution { narrowing: store.compose(&so_far.narrowing, narrowing), binding, guards, ..*so_far }
    }

    fn extend(&mut self, so_far: &Solution, unifier: &Unifier) -> Solution {
        let mut next = self.narrowed(so_far, &unifier.narrowing);
        unifier.binding.iter().for_each(|(variable, value)| next.binding.bind(variable, value));
        next
    }

    fn matching(
        &mut self,
        mut so_far: Solution,
        pattern: Id,
        subject: Id,
    ) -> Result<Vec<Solution>, Exhausted> {
        let subject = self.value(&so_far, subject)?;
        let own = self.unbound(&so_far, pattern);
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
        let is_shared = |unifier: &Unifier| solving::shares_freely(self.terms, &unifier.narrowing);
        let unifiers = match unifiers {
            // Such cases overlap, and a rule would give a successor once for each.
            Some(all)
                if so_far.demand == Demand::All
                    && all.len() + matches.len() > 1
                    && all.iter().any(is_shared) =>
            {
                return Ok(vec![self.match_at_run_time(so_far, pattern, subject)]);
            }
            Some(all) if all.is_empty() || can_narrow && self.are_patterns(&all) => all,
            Some(all) if matches.is_empty() && !self.terms.store.is_variable(pair.1) => {
                let parts = match &all[..] {
                    [only] if self.are_patterns(&all) => self.match_parts(&so_far, pair, only)?,
                    _ => None,
                };
                return Ok(parts.unwrap_or_else(|| vec![self.match_at_run_time(so_far, pattern, subject)]));
            }
            _ => {
                return match self.follow(&so_far, Guard::Match(pattern, subject), subject)? {
                    Some(rows) => Ok(rows),
                    None => self.match_shape(so_far, pattern, subject),
                };
            }
        };
        let mut found: Vec<Solution> = matches
            .into_iter()
            .map(|found| Solution { binding: found.substitution, ..so_far.clone() })
            .collect();
        found.extend(unifiers.iter().map(|unifier| self.extend(&so_far, unifier)));
        Ok(found)
    }

    /// The variables of `pattern` that a match will bind.
    fn unbound(&self, so_far: &Solution, pattern: Id) -> Vec<Id> {
        let variables = self.terms.store.variables(pattern).iter().copied();
        variables.filter(|&variable| so_far.binding.get(variable).is_none()).collect()
    }

    /// Matches only the unknown parts of a subject, of which `unifier` tells what they must be.
    fn match_parts(
        &mut self,
        so_far: &Solution,
        (pattern, skeleton): (Id, Id),
        unifier: &Unifier,
    ) -> Result<Option<Vec<Solution>>, Exhausted> {
        let mut older = self.terms.store.variables_of([pattern, skeleton]);
        older.retain(|&variable| unifier.binding.get(variable).is_none());
        let is_old =
            |part: Id| self.terms.store.variables(part).iter().any(|variable| older.contains(variable));
        if unifier.narrowing.iter().any(|(_, part)| is_old(part)) {
            return Ok(None);
        }
        let goals: Vec<Guard> =
            unifier.narrowing.iter().map(|(unknown, part)| Guard::Match(part, unknown)).collect();
        let mut found = self.solve(&[], so_far.clone(), &goals)?;
        for solution in &mut found {
            let binding = self.substitute_values(&unifier.binding, &solution.binding);
            let binding = self.substitute_values(&binding, &solution.narrowing);
            binding.iter().for_each(|(variable, value)| solution.binding.bind(variable, value));
        }
        Ok(Some(found))
    }

    /// Leaves a match to run time, with as much in its pattern as the results of `subject` share.
    fn match_shape(
        &mut self,
        so_far: Solution,
        pattern: Id,
        subject: Id,
    ) -> Result<Vec<Solution>, Exhausted> {
        let call = self.terms.definition(subject).unwrap_or(subject);
        let own = self.unbound(&so_far, pattern);
        let is_structured =
            |&variable: &Id| self.terms.program.is_structured(self.terms.store.sort(variable));
        if so_far.demand == Demand::Guess && own.iter().any(is_structured) && self.terms.is_call(call) {
            let (all, bound) = (self.shapes(call)?, self.terms.store.substitute(pattern, &so_far.binding));
            let Some(shape) = shapes::refine(self.terms, bound, &all) else {
                self.guesses += 1;
                return Ok(Vec::new());
            };
            let fresh = self.terms.store.variables_of([shape].into_iter().chain(own));
            if !self.terms.store.is_variable(shape)
                && let Ok([only]) = solving::unifiers(self.terms, &[(bound, shape)], &fresh).as_deref()
                && only.narrowing.is_empty()
            {
                self.guesses += 1;
                let pattern = self.terms.store.substitute(bound, &only.binding);
                return Ok(vec![self.extend(&so_far, only).guarded(Guard::Match(pattern, subject))]);
            }
        }
        Ok(vec![self.match_at_run_time(so_far, pattern, subject)])
    }

    fn match_at_run_time(&mut self, mut so_far: Solution, pattern: Id, subject: Id) -> Solution {
        let fresh = self.terms.store.renaming(&self.unbound(&so_far, pattern));
        so_far.binding = so_far.binding.iter().chain(fresh.iter()).collect();
        let pattern = self.terms.store.substitute(pattern, &so_far.binding);
        so_far.guarded(Guard::Match(pattern, subject))
    }

    /// Leaves to run time whether `subject` has the sort of the variable `pattern`.
    fn test_sort(&mut self, so_far: Solution, pattern: Id, subject: Id) -> Solution {
        let store = &self.terms.store;
        if !(store.is_variable(subject)
            && store.has_sort(pattern, store.sort(subject))
            && self.can_narrow(&so_far, &[subject]))
        {
            return self.match_at_run_time(so_far, pattern, subject);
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
        let verdict = self.cases(&memberships, term, Demand::Each);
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
