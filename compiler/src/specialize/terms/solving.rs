//! Matching and unification as the specializer asks for them: counted, and blind to pending work.

use super::{Terms, rules};
use crate::specialize::knowledge::program::Role;
use crate::specialize::model::{Budget as Limit, Reason};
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

/// Runs one search in the store, and charges its work.
pub fn search<T>(terms: &mut Terms, kind: Search, run: impl FnOnce(&mut Store, &Budget) -> T) -> T {
    let allowed = STEPS_PER_SEARCH.min(terms.steps.remaining().saturating_add(32)) * kind as u64;
    let budget = Budget::new(allowed);
    let found = run(&mut terms.store, &budget);
    // Running out is noticed by the next step.
    terms.steps.spend(((allowed - budget.remaining()) / kind as u64) as usize).ok();
    found
}

/// Up to `most` matches that agree with `bound`, and whether there are no others.
pub fn matches(
    terms: &mut Terms,
    problem: (Id, Id),
    extension: Extension,
    bound: &Substitution,
    most: usize,
) -> (Vec<Match>, bool) {
    let mut all = Vec::new();
    let end = search(terms, Search::Matching, |store, budget| {
        store.for_each_match(problem, extension, bound, budget, &mut |_, found| {
            all.push(found.clone());
            if all.len() < most { Ok(()) } else { Err(Halt::Satisfied) }
        })
    });
    (all, end.is_ok())
}

/// `term` with a hole for each pending subterm, since that may turn into anything of its sort.
pub fn skeleton(terms: &mut Terms, term: Id, holes: &mut Vec<Hole>) -> Id {
    match terms.role(term) {
        _ if terms.is_value(term) => term,
        Role::Constructor => skeleton_below(terms, term, holes),
        _ => hole(terms, term, true, holes),
    }
}

/// `term` with its arguments replaced by their skeletons.
pub fn skeleton_below(terms: &mut Terms, term: Id, holes: &mut Vec<Hole>) -> Id {
    let arguments = terms.arguments(term).into_iter();
    let children: Vec<Id> = arguments
        .map(|(child, eager)| match eager || terms.is_value(child) {
            true => skeleton(terms, child, holes),
            false => hole(terms, child, false, holes),
        })
        .collect();
    terms.store.with_children(term, &children)
}

fn hole(terms: &mut Terms, pending: Id, eager: bool, holes: &mut Vec<Hole>) -> Id {
    let name = terms.name(pending);
    holes.push(Hole { name, pending, eager });
    name
}

/// A complete set of unifiers of `pairs`, in which `own` are the variables of the patterns.
///
/// The other variables keep their identity where they can, and all new ones are fresh.
pub fn unifiers(terms: &mut Terms, pairs: &[(Id, Id)], own: &[Id]) -> Result<Vec<Unifier>, Reason> {
    if !pairs.iter().all(|&(left, right)| may_unify(terms, left, right)) {
        return Ok(Vec::new());
    }
    let mut unknowns = terms.store.variables_of(pairs.iter().flat_map(|&(left, right)| [left, right]));
    unknowns.retain(|variable| !own.contains(variable));
    let widening = terms.widening(&unknowns);
    let mut widen = |term| terms.store.substitute(term, &widening);
    let pairs: Vec<(Id, Id)> = pairs.iter().map(|&(left, right)| (widen(left), widen(right))).collect();
    let found = search(terms, Search::Unification, |store, budget| store.minimal_unifiers(&pairs, budget));
    terms.steps.spend(found.substitutions.len()).ok();
    if found.substitutions.len() > terms.budgets.unifiers {
        return Err(Reason::Budget(Limit::Unifiers));
    }
    if !found.complete {
        return Err(Reason::Incomplete);
    }
    Ok(found.substitutions.iter().map(|found| split(terms, found, own, &unknowns, &widening)).collect())
}

/// A quick test that is false only if the two have no common instance.
pub fn may_unify(terms: &Terms, left: Id, right: Id) -> bool {
    let mut variables = terms.store.variables(left).iter().chain(terms.store.variables(right));
    terms.store.may_unify(left, right)
        || variables.any(|&variable| terms.program.membership_sorts.contains(terms.store.sort(variable)))
}

/// Whether one substitution takes each of `general` to its fellow in `specific`. A search that
/// is too long counts as no.
pub fn subsumes(terms: &mut Terms, general: &[Id], specific: &[Id]) -> bool {
    search(terms, Search::Matching, |store, budget| store.subsumes(general, specific, budget))
        .unwrap_or(false)
}

/// Whether two rows of patterns may have a common instance. They may share variables.
pub fn overlap(terms: &mut Terms, left: &[Id], right: &[Id]) -> bool {
    left.iter().zip(right).all(|(&left, &right)| may_unify(terms, left, right)) && {
        let apart = terms.store.renaming(left);
        let pairs: Vec<(Id, Id)> = left
            .iter()
            .zip(right)
            .map(|(&left, &right)| (terms.store.substitute(left, &apart), right))
            .collect();
        !unifiers(terms, &pairs, &[]).is_ok_and(|unifiers| unifiers.is_empty())
    }
}

fn split(
    terms: &mut Terms,
    found: &Substitution,
    own: &[Id],
    unknowns: &[Id],
    widening: &Substitution,
) -> Unifier {
    let store = &mut terms.store;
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
    let narrowing = unknowns.iter().map(&mut resolve).filter(|(variable, value)| variable != value).collect();
    Unifier { narrowing, binding: own.iter().map(resolve).collect() }
}

/// Whether every instance of `term` has a redex. No variable stands for such a term, so as in
/// variant narrowing, a step that needs it to is never taken.
pub fn is_reducible(terms: &mut Terms, term: Id) -> bool {
    if terms.is_value(term) {
        return false;
    }
    let is_defined = |_: &_| matches!(terms.role(term), Role::Function | Role::Algebraic);
    let rules = terms.store.op(term).filter(is_defined).map(|op| rules::rules(terms, op)).unwrap_or_default();
    rules.iter().filter(|rule| rule.conditions.is_empty()).any(|rule| {
        !matches(terms, (rule.left, term), Extension::With, &Substitution::default(), 1).0.is_empty()
    }) || terms.eager_arguments(term).any(|argument| is_reducible(terms, argument))
}

/// Whether `narrowing` takes apart a variable whose sort needs memberships. That is right only for
/// a parameter, whose caller vouches for the sort. In a pattern the variable is the test of it.
pub fn drops_sort_test(terms: &Terms, narrowing: &Substitution) -> bool {
    narrowing.iter().any(|(variable, value)| {
        let sort = terms.store.sort(variable);
        terms.program.membership_sorts.contains(sort) && !terms.store.has_sort(value, sort)
    })
}

/// Whether `narrowing` looks into a lazy constructor. The variables below it would stand for
/// terms that are not evaluated, and all else here takes variables to be normal forms.
pub fn exposes_laziness(terms: &Terms, narrowing: &Substitution) -> bool {
    let is_lazy =
        |term| terms.arguments(term).iter().any(|&(child, eager)| !eager && !terms.store.is_ground(child));
    narrowing.iter().any(|(_, value)| !terms.store.is_ground(value) && terms.contains(value, is_lazy))
}

/// The arguments of `term`, if it is a list or a multiset: the variables that may take many, and the others.
fn collectors(terms: &Terms, term: Id) -> (Vec<Id>, Vec<Id>) {
    let (store, signature) = (&terms.store, terms.store.signature());
    let Some(op) = store.op(term).filter(|&op| signature[op].axioms.assoc) else { return Default::default() };
    store.children(term).iter().partition(|&&part| {
        let mut ranges = signature[op].declarations.iter().map(|declaration| declaration.range);
        store.is_variable(part) && ranges.any(|range| store.sorts().leq(range, store.sort(part)))
    })
}

/// Whether `narrowing` shares the arguments of a list or a multiset among several variables.
pub fn shares_freely(terms: &Terms, narrowing: &Substitution) -> bool {
    narrowing.iter().any(|(_, value)| terms.contains(value, |term| collectors(terms, term).0.len() > 1))
}

/// Whether `pattern` may have as many matches as its subject is long. One that names a key has few.
pub fn searches(terms: &Terms, pattern: Id) -> bool {
    let store = &terms.store;
    let has_key =
        |&element: &Id| store.is_ground(store.children(element).first().copied().unwrap_or(element));
    terms.contains(pattern, |term| {
        let (many, single) = collectors(terms, term);
        let is_multiset = store.op(term).is_some_and(|op| store.signature()[op].axioms.comm);
        many.len() > 1 || is_multiset && !many.is_empty() && !single.iter().all(has_key)
    })
}
