//! Order-sorted matching modulo the axioms, by backtracking.
//!
//! The variables of a subject are constants here, even if the pattern has the same ones. All that
//! needs no choice is done first, and then the choice with the fewest branches. So in
//! `f(K, (K |-> V) ; S) <=? f(b, (a |-> 1) ; (b |-> 2))`, `K` is bound before the bag is searched.
//! Each choice gives some subpattern different values, so no matcher is found twice.

mod bag;
mod list;

use egg::Id;

use self::bag::Bag;
use self::list::List;
use super::budget::{Budget, Exhausted, Halt, Search, finished, succeeded};
use super::effort::Work;
use super::{Node, Store, Substitution};
use crate::ir::{Builtin, OpId};

/// Whether a pattern may cover just a part of the arguments, or of the chain, at a subject's root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    /// It must cover the whole subject.
    Without,
    /// It may cover two or more arguments of an associative operator, or the lower end of a chain.
    With,
}

/// What a match with extension leaves over.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Context {
    /// Nothing.
    #[default]
    Whole,
    /// These arguments of an associative operator, before and after the matched ones.
    Between(OpId, Vec<Id>, Vec<Id>),
    /// This many applications of an `iter` operator.
    Under(OpId, u64),
}

impl Context {
    /// The subject with `term` in place of its matched part.
    pub fn fill(&self, store: &mut Store, term: Id) -> Id {
        match self {
            Self::Whole => term,
            Self::Between(op, before, after) => store.apply(*op, &[before, &[term][..], after].concat()),
            Self::Under(op, count) => store.iterate(*op, *count, term),
        }
    }
}

/// One way in which a pattern matches.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Match {
    /// Binds every variable of the pattern.
    pub substitution: Substitution,
    /// The rest of the subject.
    pub context: Context,
}

/// The consumer of matches.
pub type Found<'a> = &'a mut dyn FnMut(&mut Store, &Match) -> Search;

/// The steps after which a yes-or-no question about instances is answered with no.
const INSTANCE_STEPS: u64 = 100_000;

impl Store {
    /// Hands `found` each match of `pattern` on `subject` that agrees with `bound`.
    pub fn for_each_match(
        &mut self,
        (pattern, subject): (Id, Id),
        extension: Extension,
        bound: &Substitution,
        budget: &Budget,
        found: Found,
    ) -> Search {
        let mut state = State::default();
        state.answer.substitution = bound.clone();
        let extended = self.root(subject).filter(|_| extension == Extension::With);
        let mut matcher = Matcher { store: self, budget, found };
        match extended.map(|op| (op, &matcher.store.signature()[op])) {
            Some((op, operator)) if operator.axioms.assoc => {
                matcher.associative(&mut state, op, (pattern, subject), extension);
                matcher.solve(state)
            }
            Some((op, operator)) if operator.iter => matcher.chain(&state, op, pattern, subject),
            _ => matcher.solve(state.and(pattern, subject)),
        }
    }

    /// Hands `found` each substitution that takes every pattern to its subject.
    fn for_each_matcher(&mut self, pairs: &[(Id, Id)], budget: &Budget, found: Found) -> Search {
        Matcher { store: self, budget, found }.solve(State { pairs: pairs.to_vec(), ..State::default() })
    }

    /// Every substitution that takes each pattern to its subject.
    pub fn matchers(&mut self, pairs: &[(Id, Id)], budget: &Budget) -> Result<Vec<Substitution>, Exhausted> {
        let mut all = Vec::new();
        finished(self.for_each_matcher(pairs, budget, &mut |_, found| {
            all.push(found.substitution.clone());
            Ok(())
        }))?;
        Ok(all)
    }

    /// The first substitution that takes `pattern` to `subject`. A very long search counts as none.
    pub fn matcher(&mut self, pattern: Id, subject: Id) -> Option<Substitution> {
        let mut first = None;
        let budget = Budget::new(INSTANCE_STEPS);
        finished(self.for_each_matcher(&[(pattern, subject)], &budget, &mut |_, found| {
            first = Some(found.substitution.clone());
            Err(Halt::Satisfied)
        }))
        .ok()?;
        first
    }

    /// Whether `specific` is an instance of `general`. A very long search counts as no.
    pub fn is_instance(&mut self, specific: Id, general: Id) -> bool {
        self.subsumes(&[general], &[specific], &Budget::new(INSTANCE_STEPS)) == Ok(true)
    }

    /// Whether one substitution takes each term of `general` to its fellow in `specific`.
    pub fn subsumes(&mut self, general: &[Id], specific: &[Id], budget: &Budget) -> Result<bool, Exhausted> {
        let pairs = || general.iter().copied().zip(specific.iter().copied());
        if !pairs().all(|(pattern, subject)| self.may_match(pattern, subject)) {
            return budget.spend(1).map(|()| false);
        }
        let pairs: Vec<(Id, Id)> = pairs().rev().collect();
        succeeded(self.for_each_matcher(&pairs, budget, &mut |_, _| Err(Halt::Satisfied)))
    }

    /// A test on the roots and the sizes alone, which allocates nothing.
    fn may_match(&self, pattern: Id, subject: Id) -> bool {
        match (self.node(pattern), self.node(subject)) {
            (Node::Variable(variable, _), _) => self.has_sort(subject, variable.sort),
            (Node::Apply(op, _), _) if self.identity(*op).is_some() || self.signature()[*op].axioms.idem => {
                true
            }
            (Node::Apply(f, xs), Node::Apply(g, ys)) => {
                f == g && xs.len() <= ys.len() && self.least_size(pattern) <= self.size(subject)
            }
            (Node::Iterate(f, m, _), Node::Iterate(g, n, _)) => f == g && m <= n,
            (Node::Literal(_), _) => pattern == subject,
            (_, other) => matches!(other, Node::Literal(_)),
        }
    }
}

/// A part of a problem that may need a choice.
#[derive(Clone, Debug)]
enum Goal {
    /// Two subpatterns, and the values that they can take together.
    Halves([Id; 2], Vec<[Id; 2]>),
    Bag(Bag),
    List(List),
}

/// What doing the forced part of a [`Goal`] has come to.
enum Progress {
    Failed,
    Solved,
    /// It needs a choice among about this many branches.
    Open(usize),
}

/// One branch of the search.
#[derive(Clone, Debug, Default)]
struct State {
    answer: Match,
    pairs: Vec<(Id, Id)>,
    goals: Vec<Goal>,
    /// The subject of each subpattern with axioms so far. One that occurs again has the same value,
    /// so a pattern that is small as a graph has few goals.
    begun: Substitution,
}

impl State {
    /// This branch, with one more pair to match.
    fn and(&self, pattern: Id, subject: Id) -> Self {
        let mut next = self.clone();
        next.pairs.push((pattern, subject));
        next
    }

    /// The instance of `pattern`, if the bindings so far decide it.
    fn value(&self, store: &mut Store, pattern: Id) -> Option<Id> {
        let bound = &self.answer.substitution;
        if store.is_variable(pattern) {
            return bound.get(pattern);
        }
        let decided = store.variables(pattern).iter().all(|&variable| bound.get(variable).is_some());
        decided.then(|| store.substitute(pattern, bound))
    }
}

struct Matcher<'a, 'f> {
    store: &'a mut Store,
    budget: &'a Budget,
    found: Found<'f>,
}

impl Matcher<'_, '_> {
    fn solve(&mut self, mut state: State) -> Search {
        self.budget.spend(1)?;
        let narrowest = loop {
            self.charge(&state);
            if let Some((pattern, subject)) = state.pairs.pop()
                && !self.settles(&mut state, pattern, subject)
            {
                return Ok(());
            }
            let mut narrowest: Option<(usize, usize)> = None;
            for mut goal in std::mem::take(&mut state.goals) {
                let progress = match &mut goal {
                    Goal::Halves(_, values) => Progress::Open(values.len()),
                    Goal::Bag(bag) => bag.simplify(self.store, &mut state),
                    Goal::List(list) => list.simplify(self.store, &mut state),
                };
                match progress {
                    Progress::Failed => return Ok(()),
                    Progress::Solved => {}
                    Progress::Open(width) => {
                        let this = (width, state.goals.len());
                        narrowest = Some(narrowest.map_or(this, |best| best.min(this)));
                        state.goals.push(goal);
                    }
                }
            }
            if state.pairs.is_empty() {
                break narrowest;
            }
        };
        let Some((_, index)) = narrowest else { return (self.found)(self.store, &state.answer) };
        match state.goals.remove(index) {
            Goal::Halves(patterns, values) => values.into_iter().try_for_each(|value| {
                let mut next = state.clone();
                next.pairs.extend(patterns.into_iter().zip(value));
                self.solve(next)
            }),
            Goal::Bag(bag) => self.split_bag(state, bag),
            Goal::List(list) => self.split_list(&state, &list),
        }
    }

    /// Counts a copy of `state`, or a pass over it.
    fn charge(&self, state: &State) {
        let size = |goal: &Goal| if let Goal::Bag(bag) = goal { bag.len() } else { 0 };
        self.store.effort.charge(Work::Lookup, 1 + state.goals.len());
        self.store.effort.charge(
            Work::Look,
            state.answer.substitution.len() + state.begun.len() + state.goals.iter().map(size).sum::<usize>(),
        );
    }

    /// Decomposes one pair and then all that are waiting. False if one cannot match.
    fn settles(&mut self, state: &mut State, pattern: Id, subject: Id) -> bool {
        state.pairs.push((pattern, subject));
        while let Some((pattern, subject)) = state.pairs.pop() {
            if !self.decompose(state, pattern, subject) {
                return false;
            }
        }
        true
    }

    /// Replaces one pair by what it comes to without a choice. False if it cannot match.
    fn decompose(&mut self, state: &mut State, pattern: Id, subject: Id) -> bool {
        let store = &mut *self.store;
        match store.node(pattern).clone() {
            Node::Variable(variable, _) => match state.answer.substitution.get(pattern) {
                Some(value) => value == subject,
                None => {
                    state.answer.substitution.bind(pattern, subject);
                    store.has_sort(subject, variable.sort)
                }
            },
            Node::Literal(_) => pattern == subject,
            _ if store.is_ground(pattern) => pattern == subject,
            _ if !store.may_match(pattern, subject) => false,
            Node::Iterate(op, count, base) => {
                store.peel(op, count, subject).map(|below| state.pairs.push((base, below))).is_some()
            }
            Node::Apply(op, arguments) => {
                let operator = &store.signature()[op];
                if operator.builtin == Some(Builtin::Negation) {
                    return store.peel(op, 1, subject).map(|x| state.pairs.push((arguments[0], x))).is_some();
                } else if store.op(subject) != Some(op) && !store.may_collapse(pattern) {
                    return false;
                } else if operator.axioms.is_free() {
                    state.pairs.extend(arguments.iter().copied().zip(store.children(subject).to_vec()).rev());
                    return true;
                } else if let Some(value) = state.begun.get(pattern) {
                    return value == subject;
                }
                state.begun.bind(pattern, subject);
                if operator.axioms.assoc {
                    self.associative(state, op, (pattern, subject), Extension::Without);
                } else {
                    let patterns = [arguments[0], arguments[1]];
                    let mut values = store.halves(op, subject);
                    values.retain(|value| (0..2).all(|side| store.may_match(patterns[side], value[side])));
                    match values[..] {
                        [] => return false,
                        [only] => state.pairs.extend(patterns.into_iter().zip(only)),
                        _ => state.goals.push(Goal::Halves(patterns, values)),
                    }
                }
                true
            }
        }
    }

    fn associative(&self, state: &mut State, op: OpId, (pattern, subject): (Id, Id), extension: Extension) {
        let (patterns, subjects) = (self.store.elements(op, pattern), self.store.elements(op, subject));
        state.goals.push(if self.store.signature()[op].axioms.comm {
            Goal::Bag(Bag::new(op, &patterns, &subjects, extension))
        } else {
            Goal::List(List::new(op, patterns, subjects, extension))
        });
    }

    /// Matches on each lower end of a chain, the longest first.
    fn chain(&mut self, state: &State, op: OpId, pattern: Id, subject: Id) -> Search {
        let store = &*self.store;
        let (own, base) = match *store.node(pattern) {
            Node::Iterate(root, count, base) if root == op => (count, base),
            _ => (store.height(op, pattern), pattern),
        };
        let Some(most) = store.height(op, subject).checked_sub(own.max(1)) else { return Ok(()) };
        let least = if store.may_have_root(base, op) { 0 } else { most };
        (least..=most).try_for_each(|above| {
            let Some(part) = self.store.peel(op, above, subject) else { return Ok(()) };
            let mut next = state.and(pattern, part);
            if above > 0 {
                next.answer.context = Context::Under(op, above);
            }
            self.solve(next)
        })
    }
}
