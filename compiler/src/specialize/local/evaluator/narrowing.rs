//! One narrowing step: the ways in which the equations of a call can apply to its instances.
//!
//! For `decide(Γ, R, A, N)` each `allow` of `Γ` gives a case that fixes `R` and `A` and leaves
//! `N <= Limit` to test, and the `owise` equation gives a last case for everything else. When the
//! first equation that can apply surely does, there are no cases: the call is just rewritten.

use std::rc::Rc;

use super::conditions::{Demand, Solution};
use super::{Evaluator, Need, Step};
use crate::ir::{Builtin, OpId};
use crate::specialize::knowledge::program::Role;
use crate::specialize::model::{Budget, Reason};
use crate::specialize::terms::rules::{Guard, Rule};
use crate::specialize::terms::solving::{Hole, Search, Unifier};
use crate::specialize::terms::{Terms, Use, rules, solving};
use crate::symbolic::{Coverage, Exhausted, Extension, Id, Match, Store, Substitution};

/// One way in which a call goes on.
#[derive(Clone, Debug)]
pub struct Case {
    /// The equation that applies.
    pub rule: Rc<Rule>,
    /// What the variables of the call must be.
    pub narrowing: Substitution,
    /// What run time must confirm.
    pub guards: Vec<Guard>,
    /// What the call then is, not yet evaluated.
    pub result: Id,
    /// Whether it holds only where no case without this mark does.
    pub otherwise: bool,
    /// Whether an equation may apply to instances that neither it nor its fellows cover.
    pub is_guess: bool,
    /// The rewrites of the original that it stands for.
    pub rewrites: usize,
}

impl Case {
    /// Whether it takes every instance that comes to it.
    pub fn is_certain(&self) -> bool {
        self.narrowing.is_empty() && self.guards.is_empty()
    }
}

/// Whether `cases` decide a test: they take nothing apart, or each gives a constant.
pub fn is_finite(store: &Store, cases: &[Case]) -> bool {
    let mut values = cases.iter().flat_map(|case| case.narrowing.iter());
    values.all(|(_, value)| store.is_ground(value) || store.is_variable(value)) || is_question(store, cases)
}

/// Whether each of `cases` gives a constant.
pub fn is_question(store: &Store, cases: &[Case]) -> bool {
    cases.iter().all(|case| store.is_ground(case.result))
}

/// Why the cases of a call cannot be listed yet.
pub enum Obstacle {
    /// They depend on this pending argument.
    Argument(Id),
    /// They never will be.
    Refusal(Reason),
    /// The budget is met.
    Exhausted,
}

impl From<Exhausted> for Obstacle {
    fn from(_: Exhausted) -> Self {
        Self::Exhausted
    }
}

/// What the rules make of a term.
pub enum Verdict {
    /// This rule applies to every instance, and gives this term.
    Applies(Rc<Rule>, Id),
    /// These cases cover every instance to which some rule applies.
    Cases(Vec<Case>),
}

impl Evaluator<'_, '_> {
    /// A step of a function or a test.
    pub(super) fn narrow(&mut self, op: OpId, call: Id) -> Result<Step, Exhausted> {
        let (rules, rewrites, trials) = (rules::rules(self.terms, op), self.rewrites, self.trials);
        let outer = std::mem::take(&mut self.guesses);
        let verdict = self.cases(&rules, call, Demand::Guess);
        let is_guess = std::mem::replace(&mut self.guesses, outer) > 0;
        if !matches!(verdict, Ok(Verdict::Applies(..))) {
            self.rewrites = rewrites;
        }
        Ok(match verdict {
            Ok(Verdict::Applies(rule, result)) => {
                self.count(&rule, call);
                Step::To(result)
            }
            Ok(Verdict::Cases(cases)) if cases.is_empty() && !is_guess => self.stuck(call, trials),
            Ok(Verdict::Cases(cases)) => Step::Needs(match self.undecided_argument(call) {
                Some(argument) if !is_finite(&self.terms.store, &cases) => Need::Argument(argument),
                _ => Need::Cases(cases.into_iter().map(|case| Case { is_guess, ..case }).collect()),
            }),
            Err(Obstacle::Argument(pending)) if self.needs.contains_key(&pending) => {
                Step::Needs(Need::Argument(pending))
            }
            Err(Obstacle::Argument(pending)) => {
                let name = self.terms.name(pending);
                match self.terms.map_eager(call, |terms, child| terms.replace(child, pending, name)) {
                    named if named == call => Step::Stays,
                    named => Step::To(named),
                }
            }
            Err(Obstacle::Refusal(reason)) => {
                if self.speculations.is_empty() {
                    self.terms.abandon(call, reason);
                }
                Step::Stays
            }
            Err(Obstacle::Exhausted) => return Err(Exhausted),
        })
    }

    /// A pending argument that a few cases would decide. It is narrowed before `call` is, so that in
    /// `run(next(q, X), W)` the state is static again by the time that `W` is looked at.
    fn undecided_argument(&mut self, call: Id) -> Option<Id> {
        let mut holes = Vec::new();
        solving::skeleton_below(self.terms, call, &mut holes);
        let mut pending = holes.into_iter().filter(|hole| hole.eager).map(|hole| hole.pending);
        pending.find(|&argument| {
            self.focus(argument).is_some_and(|(_, cases)| is_finite(&self.terms.store, &cases))
        })
    }

    /// Whether the result of `pending` may be static: structure, or one of a few constants.
    fn may_be_static(&self, pending: Id) -> bool {
        let store = &self.terms.store;
        let is_constant = |&term: &Id| store.is_ground(term);
        match self.needs.get(&pending) {
            None => false,
            Some(_) if self.terms.program.is_structured(store.sort(pending)) => true,
            Some(_) if self.terms.builtin(pending) == Some(Builtin::Branch) => {
                store.children(pending)[1..].iter().all(is_constant)
            }
            Some(Need::Cases(cases)) => {
                is_finite(store, cases) && cases.iter().all(|case| is_constant(&case.result))
            }
            Some(_) => false,
        }
    }

    /// No rule applies to `call`. That holds beyond this branch unless its facts may have made a
    /// condition fail, which takes more than the `trials` that there were before.
    fn stuck(&mut self, call: Id, trials: usize) -> Step {
        if self.facts.is_empty() || self.trials == trials || self.terms.store.is_ground(call) {
            self.terms.note_stuck(call);
        }
        Step::Stays
    }

    /// Tries `rules` on `call` in order. A rule that surely applies ends the list, as the case for
    /// all that the earlier ones leave, so a program that relies on the order keeps its meaning.
    pub(super) fn cases(
        &mut self,
        rules: &[Rc<Rule>],
        call: Id,
        demand: Demand,
    ) -> Result<Verdict, Obstacle> {
        let mut holes = Vec::new();
        let skeleton = solving::skeleton_below(self.terms, call, &mut holes);
        // Maude would finish a pending argument first, and programs rely on that: `size((N, S))` must
        // not count `N` before the set has dropped its duplicates. So no pattern looks into one.
        let subject =
            self.terms.map_eager(call, |terms, argument| terms.map_pending(argument, &mut Terms::name));
        let refill: Substitution = holes.iter().map(|hole| (hole.name, hole.pending)).collect();
        let mut cases: Vec<Case> = Vec::new();
        let rules: Vec<_> =
            rules.iter().filter(|rule| solving::may_unify(self.terms, rule.left, skeleton)).collect();
        for (position, rule) in rules.iter().enumerate() {
            let is_followed =
                rules[position + 1..].iter().any(|later| later.owise || later.conditions.is_empty());
            let demand = if is_followed { Demand::Each } else { demand };
            let contested = !cases.is_empty();
            let has_ordinary = cases.iter().any(|case| !case.rule.owise);
            let (matches, complete) = self.first_matches(rule, subject, Extension::Without);
            let mut found = Vec::new();
            for found_match in matches {
                let binding = self.substitute_values(&found_match.substitution, &refill);
                self.wait_if_copied(rule, &binding, false)?;
                let start = Solution::new(call, Substitution::default(), binding, contested, demand);
                found.extend(self.apply(rule, start)?);
                if let Some(case) = found.pop_if(|case| case.is_certain()) {
                    if case.otherwise {
                        cases.extend(
                            found.into_iter().map(|it| Case {
                                otherwise: it.otherwise || rule.owise && has_ordinary,
                                ..it
                            }),
                        );
                    } else if !contested {
                        return Ok(Verdict::Applies(case.rule, case.result));
                    }
                    cases.push(Case { otherwise: true, ..case });
                    return Ok(Verdict::Cases(cases));
                }
            }
            if !complete {
                return Err(Obstacle::Refusal(Reason::Budget(Budget::Unifiers)));
            }
            if !self.terms.store.is_ground(skeleton) {
                found.extend(self.narrowed_cases(rule, (call, demand), skeleton, &holes, &refill)?);
            }
            if rule.shares_arm && found.iter().any(|case| !case.guards.is_empty()) {
                return Err(Obstacle::Refusal(Reason::SharedArm));
            }
            cases.extend(
                found
                    .into_iter()
                    .map(|case| Case { otherwise: case.otherwise || rule.owise && has_ordinary, ..case }),
            );
            if cases.len() > self.terms.budgets.unifiers {
                return Err(Obstacle::Refusal(Reason::Budget(Budget::Unifiers)));
            }
        }
        Ok(Verdict::Cases(cases))
    }

    /// All the cases of the marked `rule`, where `own` gives the variables of its left side others.
    pub fn successors(&mut self, rule: &Rc<Rule>, own: &Substitution) -> Result<Vec<Case>, Exhausted> {
        let left = self.terms.store.substitute(rule.left, own);
        self.apply(rule, Solution::new(left, Substitution::default(), own.clone(), false, Demand::All))
    }

    /// The matches worth trying: the first is enough for a rule without conditions.
    fn first_matches(&mut self, rule: &Rule, term: Id, extension: Extension) -> (Vec<Match>, bool) {
        let most = if rule.conditions.is_empty() { 1 } else { self.terms.budgets.unifiers.saturating_add(1) };
        solving::matches(self.terms, (rule.left, term), extension, &Substitution::default(), most)
    }

    /// The cases of `rule` that need the variables of `call` to be something in particular.
    fn narrowed_cases(
        &mut self,
        rule: &Rc<Rule>,
        (call, demand): (Id, Demand),
        skeleton: Id,
        holes: &[Hole],
        refill: &Substitution,
    ) -> Result<Vec<Case>, Obstacle> {
        self.spend()?;
        let chosen = self.choose_on_ground(rule, skeleton);
        let left = self.terms.store.substitute(rule.left, &chosen);
        let own = self.terms.store.variables(left).to_vec();
        let mut unifiers = match solving::unifiers(self.terms, &[(left, skeleton)], &own) {
            Ok(unifiers) => unifiers,
            Err(reason) => {
                let argument = holes.iter().find(|hole| hole.eager && self.needs.contains_key(&hole.pending));
                return Err(
                    argument.map_or(Obstacle::Refusal(reason), |hole| Obstacle::Argument(hole.pending))
                );
            }
        };
        unifiers.retain(|Unifier { narrowing, .. }| {
            !narrowing.is_empty()
                && !narrowing.iter().any(|(_, value)| solving::is_reducible(self.terms, value))
        });
        let store = &self.terms.store;
        let narrowed: Vec<(Id, Id)> = unifiers.iter().flat_map(|unifier| unifier.narrowing.iter()).collect();
        let touches = |hole: &Hole| {
            narrowed.iter().any(|&(name, value)| name == hole.name || store.occurs(hole.name, value))
        };
        if let Some(hole) = holes.iter().find(|hole| touches(hole)) {
            return Err(if hole.eager {
                Obstacle::Argument(hole.pending)
            } else {
                Obstacle::Refusal(Reason::Lazy)
            });
        }
        if unifiers.iter().any(|unifier| solving::exposes_laziness(self.terms, &unifier.narrowing)) {
            return Err(Obstacle::Refusal(Reason::Lazy));
        }
        let mut cases = Vec::new();
        for unifier in unifiers {
            let older = self.terms.store.variables(skeleton).to_vec();
            unifier.narrowing.iter().for_each(|(_, value)| self.terms.note_normal(value, &older));
            let binding =
                self.substitute_values(&chosen.iter().chain(unifier.binding.iter()).collect(), refill);
            let searches = unifier.narrowing.iter().any(|(_, value)| solving::searches(self.terms, value));
            self.wait_if_copied(rule, &binding, searches && !rule.conditions.is_empty())?;
            let binding = self.substitute_values(&binding, &unifier.narrowing);
            cases.extend(self.apply(rule, Solution::new(call, unifier.narrowing, binding, true, demand))?);
        }
        Ok(cases)
    }

    /// A first match for each ground argument of `call` on which nothing else in `rule` depends. All its
    /// others would give the same cases again, and `S ; T` has one for each statement of a program.
    fn choose_on_ground(&mut self, rule: &Rule, call: Id) -> Substitution {
        let (store, mut chosen) = (&self.terms.store, Substitution::default());
        let is_free = store
            .op(call)
            .is_some_and(|op| store.signature()[op].axioms.is_free() && store.op(rule.left) == Some(op));
        if !is_free || !rule.conditions.is_empty() {
            return chosen;
        }
        let patterns = store.children(rule.left);
        for (&pattern, &argument) in patterns.iter().zip(&*store.children(call)) {
            let store = &self.terms.store;
            let is_own =
                |&variable: &Id| patterns.iter().filter(|&&other| store.occurs(variable, other)).count() == 1;
            if store.is_ground(argument)
                && !store.is_variable(pattern)
                && store.variables(pattern).iter().all(is_own)
            {
                let (first, _) = solving::matches(
                    self.terms,
                    (pattern, argument),
                    Extension::Without,
                    &Substitution::default(),
                    1,
                );
                first
                    .iter()
                    .flat_map(|found| found.substitution.iter())
                    .for_each(|(variable, value)| chosen.bind(variable, value));
            }
        }
        chosen
    }

    /// `binding` with `by` applied to its values.
    pub(super) fn substitute_values(&mut self, binding: &Substitution, by: &Substitution) -> Substitution {
        binding.iter().map(|(variable, value)| (variable, self.terms.store.substitute(value, by))).collect()
    }

    /// Naming a call hides its result. If that may be static, as the store after an interpreted loop
    /// or the target of a jump is, the call is narrowed where it stands instead. So is any call that
    /// would otherwise be made again for each of the matches that a condition `retries`.
    fn wait_if_copied(&mut self, rule: &Rule, binding: &Substitution, retries: bool) -> Result<(), Obstacle> {
        let mut holes = Vec::new();
        for &(variable, _) in rule.uses.iter().filter(|(_, found)| *found >= Use::Copied) {
            solving::skeleton(self.terms, binding.image(variable), &mut holes);
        }
        match holes.iter().find(|hole| hole.eager && (retries || self.may_be_static(hole.pending))) {
            Some(hole) => Err(Obstacle::Argument(hole.pending)),
            None => Ok(()),
        }
    }

    /// The cases in which the conditions of `rule` hold, from `start` on. One that holds for
    /// every instance is the last.
    fn apply(&mut self, rule: &Rc<Rule>, start: Solution) -> Result<Vec<Case>, Exhausted> {
        self.spend()?;
        self.trials += 1;
        let before = self.rewrites;
        let solutions = self.solve(&rule.uses, start, &rule.conditions)?;
        let rewrites = 1 + self.rewrites - before;
        let case = |Solution { narrowing, binding, guards, otherwise, .. }| {
            let result = self.terms.store.substitute(rule.right, &binding);
            Case { rule: rule.clone(), narrowing, guards, result, otherwise, is_guess: false, rewrites }
        };
        Ok(solutions.into_iter().map(case).collect())
    }

    /// A step of an operator that is never narrowed: a rule applies only if it surely does.
    pub(super) fn simplify(&mut self, op: OpId, term: Id) -> Result<Step, Exhausted> {
        let step = self.simplify_as_is(op, term)?;
        if matches!(step, Step::To(_)) || self.terms.role(term) != Role::Algebraic {
            return Ok(step);
        }
        // `V * k` cancels if `V` names `X * k`.
        let children = self.terms.store.children(term);
        let seen_through = |&child: &Id| {
            let definition = self.terms.definition(child);
            definition.filter(|&definition| self.terms.store.op(definition) == Some(op)).unwrap_or(child)
        };
        let opened: Vec<Id> = children.iter().map(seen_through).collect();
        if *opened == *children || opened.iter().any(|&child| !self.terms.calls(child).is_empty()) {
            return Ok(step);
        }
        let opened = self.terms.store.with_children(term, &opened);
        self.simplify_as_is(op, opened)
    }

    fn simplify_as_is(&mut self, op: OpId, term: Id) -> Result<Step, Exhausted> {
        let mut settled = self.terms.eager_arguments(term).all(|child| self.terms.is_value(child));
        let (ground, trials) = (self.terms.store.is_ground(term), self.trials);
        for rule in rules::rules(self.terms, op).iter() {
            if rule.owise && !(settled && ground) {
                return Ok(Step::Stays);
            }
            let (matches, complete) = self.first_matches(rule, term, Extension::With);
            settled &= complete && (ground || !self.may_apply_to_instance(rule, term));
            for found in matches {
                let start =
                    Solution::new(term, Substitution::default(), found.substitution, !ground, Demand::Each);
                let cases = self.apply(rule, start)?;
                settled &= cases.is_empty();
                if let Some(case) = cases.last().filter(|case| case.is_certain() && !case.otherwise) {
                    self.count(rule, term);
                    return Ok(Step::To(found.context.fill(&mut self.terms.store, case.result)));
                }
            }
        }
        Ok(if settled && (ground || self.terms.role(term) == Role::Algebraic) {
            self.stuck(term, trials)
        } else {
            Step::Stays
        })
    }

    /// False only if `rule` matches no part of any instance of `term`.
    fn may_apply_to_instance(&mut self, rule: &Rule, term: Id) -> bool {
        let store = &self.terms.store;
        let needs_memberships =
            |&variable: &Id| self.terms.program.membership_sorts.contains(store.sort(variable));
        self.terms.role(term) != Role::Algebraic
            || store.children(term).iter().any(|&child| store.is_variable(child))
            || store.variables(term).iter().any(needs_memberships)
            || solving::search(self.terms, Search::Unification, |store, budget| {
                let (overlaps, coverage) = store.overlaps((rule.left, term), Extension::With, budget);
                coverage != Coverage::Complete || !overlaps.is_empty()
            })
    }
}
