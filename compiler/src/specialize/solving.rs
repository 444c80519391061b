//! Matching and unification as the specializer asks for them: counted, and blind to pending work.

use super::program::Role;
use super::terms::Terms;
use super::{Budget as Limit, Reason};
use crate::symbolic::{Budget, Extension, Halt, Id, Match, Store, Substitution};

/// The most of [`Budgets::steps`](super::Budgets::steps) that one search in the store may take.
const STEPS_PER_SEARCH: u64 = 6_000;

/// A kind of search, valued at how many of its own steps count as one of ours.
#[derive(Clone, Copy, Debug)]
pub enum Search {
    /// For matches.
    Matching = 32,
    /// For unifiers, which builds terms at every step.
    Unification = 6,
}

/// One way to make patterns equal to subjects.
#[derive(Clone, Debug)]
pub struct Unifier {
    /// What the variables of the subjects must be. Those that can be anything are not bound.
    pub narrowing: Substitution,
    /// The value of each variable of the patterns.
    pub binding: Substitution,
}

/// A pending subterm, and the variable that stands in for it while unifying.
#[derive(Clone, Copy, Debug)]
pub struct Hole {
    /// The variable.
    pub name: Id,
    /// The subterm.
    pub pending: Id,
    /// Whether it is evaluated before the term around it.
    pub eager: bool,
}

impl Terms<'_> {
    /// Runs one search in the store, and charges its work.
    pub fn search<T>(&mut self, kind: Search, run: impl FnOnce(&mut Store, &Budget) -> T) -> T {
        let allowed = STEPS_PER_SEARCH.min(self.steps.remaining().saturating_add(32)) * kind as u64;
        let budget = Budget::new(allowed);
        let found = run(&mut self.store, &budget);
        // Running out is noticed by the next step.
        self.steps.spend(((allowed - budget.remaining()) / kind as u64) as usize).ok();
        found
    }

    /// Up to `most` matches that agree with `bound`, and whether there are no others.
    pub fn matches(
        &mut self,
        problem: (Id, Id),
        extension: Extension,
        bound: &Substitution,
        most: usize,
    ) -> (Vec<Match>, bool) {
        let mut all = Vec::new();
        let end = self.search(Search::Matching, |store, budget| {
            store.for_each_match(problem, extension, bound, budget, &mut |_, found| {
                all.push(found.clone());
                if all.len() < most { Ok(()) } else { Err(Halt::Satisfied) }
            })
        });
        (all, end.is_ok())
    }

    /// `term` with a hole for each pending subterm, since that may turn into anything of its sort.
    pub fn skeleton(&mut self, term: Id, holes: &mut Vec<Hole>) -> Id {
        match self.role(term) {
            _ if self.is_value(term) => term,
            Role::Constructor => self.skeleton_below(term, holes),
            _ => self.hole(term, true, holes),
        }
    }

    /// `term` with its arguments replaced by their skeletons.
    pub fn skeleton_below(&mut self, term: Id, holes: &mut Vec<Hole>) -> Id {
        let arguments = self.arguments(term).into_iter();
        let children: Vec<Id> = arguments
            .map(|(child, eager)| match eager || self.is_value(child) {
                true => self.skeleton(child, holes),
                false => self.hole(child, false, holes),
            })
            .collect();
        self.store.with_children(term, &children)
    }

    fn hole(&mut self, pending: Id, eager: bool, holes: &mut Vec<Hole>) -> Id {
        let name = self.name(pending);
        holes.push(Hole { name, pending, eager });
        name
    }

    /// A complete set of unifiers of `pairs`, in which `own` are the variables of the patterns.
    ///
    /// The other variables keep their identity where they can, and all new ones are fresh.
    pub fn unifiers(&mut self, pairs: &[(Id, Id)], own: &[Id]) -> Result<Vec<Unifier>, Reason> {
        if !pairs.iter().all(|&(left, right)| self.may_unify(left, right)) {
            return Ok(Vec::new());
        }
        let mut unknowns = self.store.variables_of(pairs.iter().flat_map(|&(left, right)| [left, right]));
        unknowns.retain(|variable| !own.contains(variable));
        let widening = self.widening(&unknowns);
        let mut widen = |term| self.store.substitute(term, &widening);
        let pairs: Vec<(Id, Id)> = pairs.iter().map(|&(left, right)| (widen(left), widen(right))).collect();
        let found = self.search(Search::Unification, |store, budget| store.minimal_unifiers(&pairs, budget));
        self.steps.spend(found.substitutions.len()).ok();
        if found.substitutions.len() > self.budgets.unifiers {
            return Err(Reason::Budget(Limit::Unifiers));
        }
        if !found.complete {
            return Err(Reason::Incomplete);
        }
        Ok(found.substitutions.iter().map(|found| self.split(found, own, &unknowns, &widening)).collect())
    }

    /// A quick test that is false only if the two have no common instance.
    pub fn may_unify(&self, left: Id, right: Id) -> bool {
        let mut variables = self.store.variables(left).iter().chain(self.store.variables(right));
        self.store.may_unify(left, right)
            || variables.any(|&variable| self.program.membership_sorts.contains(self.store.sort(variable)))
    }

    /// Whether one substitution takes each of `general` to its fellow in `specific`. A search that
    /// is too long counts as no.
    pub fn subsumes(&mut self, general: &[Id], specific: &[Id]) -> bool {
        self.search(Search::Matching, |store, budget| store.subsumes(general, specific, budget))
            .unwrap_or(false)
    }

    /// Whether two rows of patterns may have a common instance. They may share variables.
    pub fn overlap(&mut self, left: &[Id], right: &[Id]) -> bool {
        left.iter().zip(right).all(|(&left, &right)| self.may_unify(left, right)) && {
            let apart = self.store.renaming(left);
            let pairs: Vec<(Id, Id)> = left
                .iter()
                .zip(right)
                .map(|(&left, &right)| (self.store.substitute(left, &apart), right))
                .collect();
            !self.unifiers(&pairs, &[]).is_ok_and(|unifiers| unifiers.is_empty())
        }
    }

    fn split(
        &mut self,
        found: &Substitution,
        own: &[Id],
        unknowns: &[Id],
        widening: &Substitution,
    ) -> Unifier {
        let store = &mut self.store;
        let image = |variable: Id| found.image(widening.image(variable));
        let (unbound, bound): (Vec<Id>, Vec<Id>) =
            unknowns.iter().partition(|&&unknown| image(unknown) == widening.image(unknown));
        let mut renaming = Substitution::default();
        for unknown in unbound.into_iter().chain(bound) {
            let target = image(unknown);
            let is_unconstrained =
                store.is_variable(target) && store.sort(target) == store.sort(widening.image(unknown));
            if is_unconstrained && renaming.get(target).is_none() {
                renaming.bind(target, unknown);
            }
        }
        for target in store.variables_of(own.iter().chain(unknowns).map(|&variable| image(variable))) {
            if renaming.get(target).is_none() {
                let model = own.iter().copied().find(|&variable| image(variable) == target).unwrap_or(target);
                renaming.bind(target, store.fresh_like(model, store.sort(target)));
            }
        }
        let mut resolve = |&variable: &Id| (variable, store.substitute(image(variable), &renaming));
        let narrowing =
            unknowns.iter().map(&mut resolve).filter(|(variable, value)| variable != value).collect();
        Unifier { narrowing, binding: own.iter().map(resolve).collect() }
    }

    /// Whether every instance of `term` has a redex. No variable stands for such a term, so as in
    /// variant narrowing, a step that needs it to is never taken.
    pub fn is_reducible(&mut self, term: Id) -> bool {
        if self.is_value(term) {
            return false;
        }
        let is_defined = |_: &_| matches!(self.role(term), Role::Function | Role::Algebraic);
        let rules = self.store.op(term).filter(is_defined).map(|op| self.rules(op)).unwrap_or_default();
        rules.iter().filter(|rule| rule.conditions.is_empty()).any(|rule| {
            !self.matches((rule.left, term), Extension::With, &Substitution::default(), 1).0.is_empty()
        }) || self.eager_arguments(term).any(|argument| self.is_reducible(argument))
    }

    /// Whether `narrowing` takes apart a variable whose sort needs memberships. That is right only for
    /// a parameter, whose caller vouches for the sort. In a pattern the variable is the test of it.
    pub fn drops_sort_test(&self, narrowing: &Substitution) -> bool {
        narrowing.iter().any(|(variable, value)| {
            let sort = self.store.sort(variable);
            self.program.membership_sorts.contains(sort) && !self.store.has_sort(value, sort)
        })
    }

    /// Whether `narrowing` looks into a lazy constructor. The variables below it would stand for
    /// terms that are not evaluated, and all else here takes variables to be normal forms.
    pub fn exposes_laziness(&self, narrowing: &Substitution) -> bool {
        let is_lazy =
            |term| self.arguments(term).iter().any(|&(child, eager)| !eager && !self.store.is_ground(child));
        narrowing.iter().any(|(_, value)| !self.store.is_ground(value) && self.contains(value, is_lazy))
    }
}
