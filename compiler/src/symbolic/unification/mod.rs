//! Order-sorted unification modulo the axioms.
//!
//! The problem is first solved on kinds, with the sorts used only to prune; [`sorting`] then lowers
//! the sorts of the variables that are left, in each most general way (Meseguer, Goguen and Smolka,
//! *Order-Sorted Unification*, 1989). For `X:NzNat =? Y:Nat + Z:Nat` the first phase binds `X`, and
//! the second makes either `Y` or `Z` an `NzNat`.
//!
//! All that needs no choice is done first. Commutative and identity axioms are tried case by case,
//! [`sums`] has the associative and commutative operators, and [`lists`] the associative ones.

mod diophantine;
mod lists;
mod sorting;
mod sums;
mod words;

use egg::Id;

use self::sorting::Sorting;
pub(super) use self::sums::cancel;
use super::budget::{Budget, Exhausted, Halt, Search};
use super::effort::Work;
use super::order::try_maxima;
use super::{Node, Store, Substitution};
use crate::ir::{OpId, Side};

/// Some answers of a search.
#[derive(Clone, Debug)]
pub struct Unifiers {
    /// Each is idempotent. A variable of the problem that need not change is left unbound, those of
    /// the right sides for choice.
    pub substitutions: Vec<Substitution>,
    /// Whether every solution is an instance of one of them. False if the budget was met.
    pub complete: bool,
}

/// How an enumeration of unifiers has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// Nothing was missed, up to where the consumer stopped it.
    Complete,
    /// It met an equation under this operator that may have more solutions than it gave.
    Partial(OpId),
    /// It met its budget.
    Exhausted,
}

/// Choices nest no deeper than this, so that the budget is met before the end of the stack.
const MAX_DEPTH: usize = 2_000;

/// Comparing two unifiers is much cheaper than finding one.
const COMPARISONS_PER_STEP: u64 = 16;

impl Store {
    /// Hands `found` each of a complete set of unifiers of all the pairs at once.
    pub fn for_each_unifier(
        &mut self,
        pairs: &[(Id, Id)],
        budget: &Budget,
        found: &mut dyn FnMut(&mut Store, Substitution) -> Search,
    ) -> Coverage {
        if !pairs.iter().all(|&(left, right)| self.may_unify(left, right)) {
            return Coverage::Complete;
        }
        let variables = self.variables_of(pairs.iter().flat_map(|&(left, right)| [left, right]));
        let mut unifier =
            Unifier { store: self, budget, found, variables, sorting: Sorting::default(), partial: None };
        match unifier.solve(State { pairs: pairs.iter().rev().copied().collect(), ..State::default() }) {
            Err(Halt::Exhausted) => Coverage::Exhausted,
            _ => unifier.partial.or(unifier.sorting.partial).map_or(Coverage::Complete, Coverage::Partial),
        }
    }

    /// A set of unifiers of all the pairs at once, in which one may be an instance of another.
    pub fn unify(&mut self, pairs: &[(Id, Id)], budget: &Budget) -> Unifiers {
        let mut substitutions = Vec::new();
        let coverage = self.for_each_unifier(pairs, budget, &mut |_, unifier| {
            substitutions.push(unifier);
            Ok(())
        });
        Unifiers { substitutions, complete: coverage == Coverage::Complete }
    }

    /// A set of unifiers of all the pairs at once, in which none is an instance of another. If
    /// the budget left is too small to compare them, they all stay.
    pub fn minimal_unifiers(&mut self, pairs: &[(Id, Id)], budget: &Budget) -> Unifiers {
        let Unifiers { substitutions, complete } = self.unify(pairs, budget);
        let variables = self.variables_of(pairs.iter().flat_map(|&(left, right)| [left, right]));
        let comparisons = Budget::new(budget.remaining().saturating_mul(COMPARISONS_PER_STEP));
        let minimal =
            self.most_general(substitutions.clone(), |unifier| unifier.images(&variables), &comparisons);
        Unifiers { substitutions: minimal.unwrap_or(substitutions), complete }
    }

    /// Those of `items` whose `terms` are no instance of another's. Of equivalent ones the first stays.
    pub(super) fn most_general<T>(
        &mut self,
        items: Vec<T>,
        terms: impl Fn(&T) -> Vec<Id>,
        budget: &Budget,
    ) -> Result<Vec<T>, Exhausted> {
        let keyed = items.into_iter().map(|item| (terms(&item), item));
        let kept = try_maxima(keyed, |(specific, _), (general, _)| self.subsumes(general, specific, budget))?;
        Ok(kept.into_iter().map(|(_, item)| item).collect())
    }
}

/// What kind of choice an equation needs. The cheaper kinds come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Choice {
    /// One side is ground.
    Match,
    /// A side loses its root, or the arguments of a binary operator are paired.
    Cases,
    Sum(OpId),
    List(OpId),
}

/// One branch of the search.
#[derive(Clone, Debug, Default)]
struct State {
    /// A value may have variables that are bound later.
    bindings: Substitution,
    pairs: Vec<(Id, Id)>,
    waiting: Vec<(Choice, Id, Id)>,
    depth: usize,
}

struct Unifier<'a> {
    store: &'a mut Store,
    budget: &'a Budget,
    found: &'a mut dyn FnMut(&mut Store, Substitution) -> Search,
    /// Those of the problem.
    variables: Vec<Id>,
    sorting: Sorting,
    partial: Option<OpId>,
}

impl Unifier<'_> {
    /// Goes on with `state` and some more pairs.
    fn branch(&mut self, state: &State, pairs: impl IntoIterator<Item = (Id, Id)>) -> Search {
        self.store.effort.charge(Work::Copy, state.bindings.len() + state.waiting.len());
        let mut next = state.clone();
        next.pairs.extend(pairs);
        next.depth += 1;
        if next.depth > MAX_DEPTH { Err(Halt::Exhausted) } else { self.solve(next) }
    }

    fn solve(&mut self, mut state: State) -> Search {
        self.budget.spend(1)?;
        while !state.pairs.is_empty() {
            while let Some((left, right)) = state.pairs.pop() {
                if !self.simplify(&mut state, left, right) {
                    return Ok(());
                }
            }
            let State { bindings, pairs, waiting, .. } = &mut state;
            let stale = |term| self.store.variables(term).iter().any(|&v| bindings.get(v).is_some());
            let changed = waiting.extract_if(.., |&mut (_, left, right)| stale(left) || stale(right));
            pairs.extend(changed.map(|(_, left, right)| (left, right)));
        }
        let size = |&(choice, left, right): &(Choice, Id, Id)| {
            (choice, self.store.size(left).saturating_add(self.store.size(right)))
        };
        let Some(next) = (0..state.waiting.len()).min_by_key(|&index| size(&state.waiting[index])) else {
            return self.finish(&state.bindings);
        };
        match state.waiting.remove(next) {
            (Choice::Match, left, right) => {
                let pair = if self.store.is_ground(right) { (left, right) } else { (right, left) };
                let matchers = self.store.matchers(&[pair], self.budget)?;
                matchers.iter().try_for_each(|matcher| self.branch(&state, matcher.iter()))
            }
            (Choice::Cases, left, right) => {
                self.cases(left, right).into_iter().try_for_each(|pairs| self.branch(&state, pairs))
            }
            (Choice::Sum(op), left, right) => self.split_sum(state, op, left, right),
            (Choice::List(op), left, right) => self.split_list(&state, op, left, right),
        }
    }

    /// Replaces one pair by what it comes to without a choice. False if it has no solution.
    fn simplify(&mut self, state: &mut State, left: Id, right: Id) -> bool {
        let store = &mut *self.store;
        let (left, right) = (store.resolve(left, &state.bindings), store.resolve(right, &state.bindings));
        if left == right || !store.may_unify(left, right) {
            return left == right;
        }
        let choice = match (store.node(left).clone(), store.node(right).clone()) {
            (Node::Variable(x, _), Node::Variable(y, _)) => {
                // The smaller sort stays, because it prunes more.
                let keep_left = x.sort != y.sort && store.sorts().leq(x.sort, y.sort);
                let (variable, value) = if keep_left { (right, left) } else { (left, right) };
                state.bindings.bind(variable, value);
                return true;
            }
            (Node::Variable(..), _) | (_, Node::Variable(..)) => {
                let (variable, value) = if store.is_variable(left) { (left, right) } else { (right, left) };
                if !store.occurs(variable, value) {
                    state.bindings.bind(variable, value);
                    return true;
                }
                let lopsided = store.op(value).filter(|&op| store.lopsided_identity(op).is_some());
                let direct = lopsided.filter(|_| store.children(value).contains(&variable));
                direct.map_or(Choice::Cases, Choice::List)
            }
            (Node::Iterate(f, m, x), Node::Iterate(g, n, y)) if f == g => {
                state.pairs.push((store.iterate(f, m - m.min(n), x), store.iterate(f, n - m.min(n), y)));
                return true;
            }
            (Node::Apply(f, xs), Node::Apply(g, ys)) if f == g && store.signature()[f].axioms.is_free() => {
                state.pairs.extend(xs.iter().copied().zip(ys.iter().copied()).rev());
                return true;
            }
            _ if store.is_ground(left) || store.is_ground(right) => Choice::Match,
            (Node::Apply(f, xs), Node::Apply(g, ys)) if f == g && store.signature()[f].axioms.assoc => {
                let comm = store.signature()[f].axioms.comm;
                let (rest_left, rest_right) =
                    if comm { cancel(&xs, &ys) } else { lists::trim(store, f, &xs, &ys, &mut state.pairs) };
                if rest_left.len() < xs.len() {
                    return equate_all(store, f, &rest_left, &rest_right, &mut state.pairs);
                }
                if comm { Choice::Sum(f) } else { Choice::List(f) }
            }
            _ => Choice::Cases,
        };
        state.waiting.push((choice, left, right));
        true
    }

    /// The ways in which two terms can be equal, where neither is flattened into the other.
    fn cases(&self, left: Id, right: Id) -> Vec<Vec<(Id, Id)>> {
        let store = &*self.store;
        let mut cases = Vec::new();
        if let (Node::Apply(f, xs), Node::Apply(g, ys)) = (store.node(left), store.node(right))
            && f == g
        {
            cases.push(vec![(xs[1], ys[1]), (xs[0], ys[0])]);
            if store.signature()[*f].axioms.comm && xs[0] != xs[1] && ys[0] != ys[1] {
                cases.push(vec![(xs[1], ys[0]), (xs[0], ys[1])]);
            }
        }
        for (survivor, pairs) in collapses(store, left) {
            cases.push([(survivor, right)].into_iter().chain(pairs).collect());
        }
        for (survivor, pairs) in collapses(store, right) {
            cases.push([(left, survivor)].into_iter().chain(pairs).collect());
        }
        // A variable can equal a term that it occurs in by being an identity that vanishes there.
        if let Some(variable) = [left, right].into_iter().find(|&side| store.is_variable(side)) {
            let identities = store.signature().ops().filter_map(|op| store.identity(op));
            let compound = identities.filter(|&element| store.size(element) > 1);
            let possible = compound.filter(|&element| store.may_be(variable, element));
            cases.extend(possible.map(|element| vec![(left, right), (variable, element)]));
        }
        cases
    }

    /// Reports each well-sorted refinement of a solution on kinds.
    fn finish(&mut self, bindings: &Substitution) -> Search {
        let solution: Substitution = self
            .variables
            .iter()
            .map(|&variable| (variable, self.store.resolve(variable, bindings)))
            .collect();
        for refinement in self.sorting.refinements(self.store, &solution, self.budget)? {
            let refine = |(variable, value)| (variable, self.store.substitute(value, &refinement));
            let unifier: Substitution = solution.iter().map(refine).filter(|(old, new)| old != new).collect();
            // This fails only where a collapse raises a sort, or a term has no least sort.
            if unifier.iter().all(|(variable, value)| self.store.has_sort(value, self.store.sort(variable))) {
                (self.found)(self.store, unifier)?;
            }
        }
        Ok(())
    }
}

/// Each argument that `term` may collapse to, with the equations that make it do so.
fn collapses(store: &Store, term: Id) -> Vec<(Id, Vec<(Id, Id)>)> {
    let Node::Apply(op, arguments) = store.node(term) else { return Vec::new() };
    let axioms = &store.signature()[*op].axioms;
    let mut collapses = Vec::new();
    if axioms.idem {
        collapses.push((arguments[0], vec![(arguments[0], arguments[1])]));
    }
    if !store.may_collapse(term) {
        return collapses;
    }
    for (index, &survivor) in arguments.iter().enumerate() {
        if axioms.comm && arguments[..index].last() == Some(&survivor) {
            continue;
        }
        let others = arguments.iter().enumerate().filter(|&(position, _)| position != index);
        let vanish = |(position, &other): (usize, &Id)| {
            let identity = store.identity_on(*op, if position < index { Side::Left } else { Side::Right })?;
            store.may_be(other, identity).then_some((other, identity))
        };
        collapses.extend(others.map(vanish).collect::<Option<_>>().map(|pairs| (survivor, pairs)));
    }
    collapses
}

/// Equates two runs of arguments of the associative `op`. False if only one is empty and must not be.
fn equate_all(store: &mut Store, op: OpId, left: &[Id], right: &[Id], pairs: &mut Vec<(Id, Id)>) -> bool {
    if left.is_empty() && right.is_empty() {
        return true;
    }
    let possible = !left.is_empty() && !right.is_empty() || store.identity(op).is_some();
    if possible {
        pairs.push((store.apply(op, left), store.apply(op, right)));
    }
    possible
}
