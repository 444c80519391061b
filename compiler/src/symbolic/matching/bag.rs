//! Matching under an associative and commutative operator, with or without an identity.
//!
//! Decided subpatterns are subtracted, and those that stand for one argument try each. What is left
//! are variables that share out the rest. All such goals of one operator are solved together, one
//! subject at a time, as in Eker, *Single Elementary Associative-Commutative Matching* (2002): for
//! `X + X + Y <=? a + a + b` and `Y + Z <=? b + c`, the copies of `a` solve `2x + y = 2, y + z = 0`.

use egg::Id;

use super::{Context, Extension, Goal, Matcher, Progress, State};
use crate::ir::OpId;
use crate::symbolic::Store;
use crate::symbolic::budget::{Budget, Exhausted, Search};

/// Distinct terms in order, each with its number of copies.
type Multiset = Vec<(Id, usize)>;

fn count(sorted: &[Id]) -> Multiset {
    sorted.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
}

fn copies(multiset: &Multiset, term: Id) -> usize {
    multiset.binary_search_by_key(&term, |&(member, _)| member).map_or(0, |index| multiset[index].1)
}

fn spell(multiset: impl IntoIterator<Item = (Id, usize)>) -> Vec<Id> {
    multiset.into_iter().flat_map(|(term, copies)| std::iter::repeat_n(term, copies)).collect()
}

/// The subpatterns and subjects that are still to be paired.
#[derive(Clone, Debug)]
pub(super) struct Bag {
    op: OpId,
    patterns: Multiset,
    subjects: Multiset,
    /// How many subjects extension may leave over.
    spare: usize,
}

impl Bag {
    pub fn new(op: OpId, patterns: &[Id], subjects: &[Id], extension: Extension) -> Self {
        let spare = if extension == Extension::With { subjects.len() - 2 } else { 0 };
        Self { op, patterns: count(patterns), subjects: count(subjects), spare }
    }

    /// The distinct subpatterns and subjects.
    pub fn len(&self) -> usize {
        self.patterns.len() + self.subjects.len()
    }

    fn take(&mut self, subject: Id, wanted: usize) -> bool {
        match self.subjects.binary_search_by_key(&subject, |&(member, _)| member) {
            Ok(index) if self.subjects[index].1 > wanted => self.subjects[index].1 -= wanted,
            Ok(index) if self.subjects[index].1 == wanted => drop(self.subjects.remove(index)),
            _ => return false,
        }
        true
    }

    /// The first subpattern that stands for one subject at most, a variable only if there is no other.
    fn narrow_pattern(&self, store: &Store) -> Option<usize> {
        let narrow = (0..self.patterns.len()).filter(|&i| !store.may_have_root(self.patterns[i].0, self.op));
        narrow.min_by_key(|&index| store.is_variable(self.patterns[index].0))
    }

    pub fn simplify(&mut self, store: &mut Store, state: &mut State) -> Progress {
        for (pattern, times) in std::mem::take(&mut self.patterns) {
            match state.value(store, pattern) {
                None => self.patterns.push((pattern, times)),
                Some(value) if store.elements(self.op, value).iter().all(|&part| self.take(part, times)) => {}
                Some(_) => return Progress::Failed,
            }
        }
        let available: usize = self.subjects.iter().map(|&(_, copies)| copies).sum();
        let has_identity = store.identity(self.op).is_some();
        match self.patterns[..] {
            [] if available > self.spare => Progress::Failed,
            [] => {
                if available > 0 {
                    let rest = spell(self.subjects.iter().copied());
                    state.answer.context = Context::Between(self.op, Vec::new(), rest);
                }
                Progress::Solved
            }
            _ if !has_identity && available < self.patterns.iter().map(|&(_, times)| times).sum() => {
                Progress::Failed
            }
            [(last, times)] if self.spare == 0 => {
                if self.subjects.iter().any(|&(_, copies)| copies % times != 0) {
                    return Progress::Failed;
                }
                let share = spell(self.subjects.iter().map(|&(subject, copies)| (subject, copies / times)));
                state.pairs.push((last, store.apply(self.op, &share)));
                Progress::Solved
            }
            _ if self.narrow_pattern(store).is_some() => Progress::Open(self.subjects.len()),
            _ => Progress::Open(usize::MAX),
        }
    }
}

/// Goals of one operator in which every subpattern may take many subjects.
struct Sharing {
    op: OpId,
    takers: Vec<Id>,
    /// Each subject, with the ways to share it out: how many copies each taker gets.
    subjects: Vec<(Id, Vec<Vec<usize>>)>,
    /// For each taker that must get something, the last subject that can go to it.
    deadlines: Vec<Option<usize>>,
    /// The goal with extension, if there is one.
    extended: Option<Bag>,
}

impl Matcher<'_, '_> {
    pub(super) fn split_bag(&mut self, mut state: State, mut bag: Bag) -> Search {
        let Some(index) = bag.narrow_pattern(self.store) else {
            let op = bag.op;
            let same_operator = |goal: &mut Goal| matches!(goal, Goal::Bag(other) if other.op == op);
            let mut bags = vec![bag];
            for goal in state.goals.extract_if(.., same_operator) {
                if let Goal::Bag(other) = goal {
                    bags.push(other);
                }
            }
            let Some(sharing) = Sharing::new(self.store, bags, self.budget)? else { return Ok(()) };
            return self.share(&state, &sharing, 0, &mut vec![Vec::new(); sharing.takers.len()]);
        };
        let (pattern, times) = bag.patterns.remove(index);
        for &(subject, copies) in &bag.subjects {
            if copies >= times && self.store.may_match(pattern, subject) {
                self.charge(&state);
                let mut next = state.clone();
                if self.settles(&mut next, pattern, subject) {
                    let mut rest = bag.clone();
                    rest.take(subject, times);
                    next.goals.push(Goal::Bag(rest));
                    self.solve(next)?;
                }
            }
        }
        match self.store.identity(bag.op) {
            Some(identity) if self.store.may_be(pattern, identity) => {
                state.goals.push(Goal::Bag(bag));
                self.solve(state.and(pattern, identity))
            }
            _ => Ok(()),
        }
    }

    /// Gives out the subjects from `next` on; `shares` is what each taker has so far.
    fn share(&mut self, state: &State, sharing: &Sharing, next: usize, shares: &mut [Vec<Id>]) -> Search {
        self.budget.spend(1)?;
        let Some((subject, ways)) = sharing.subjects.get(next) else {
            let mut state = state.clone();
            for (&taker, share) in sharing.takers.iter().zip(shares) {
                state.pairs.push((taker, self.store.apply(sharing.op, share)));
            }
            // Its subpatterns are now decided, so solving it again finds what is left over.
            state.goals.extend(sharing.extended.clone().map(Goal::Bag));
            return self.solve(state);
        };
        for way in ways {
            let starves =
                |i: usize| sharing.deadlines[i] == Some(next) && way[i] == 0 && shares[i].is_empty();
            if (0..way.len()).any(starves) {
                continue;
            }
            shares.iter_mut().zip(way).for_each(|(share, &n)| share.extend(std::iter::repeat_n(subject, n)));
            self.share(state, sharing, next + 1, shares)?;
            shares.iter_mut().zip(way).for_each(|(share, &n)| share.truncate(share.len() - n));
        }
        Ok(())
    }
}

impl Sharing {
    /// `None` if some subject cannot be shared out, or some taker can get nothing.
    fn new(store: &Store, bags: Vec<Bag>, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let op = bags[0].op;
        let members = |side: fn(&Bag) -> &Multiset| {
            let mut all: Vec<Id> = bags.iter().flat_map(side).map(|&(term, _)| term).collect();
            all.sort_unstable();
            all.dedup();
            all
        };
        let takers = members(|bag| &bag.patterns);
        let weights: Vec<Vec<usize>> = takers
            .iter()
            .map(|&taker| bags.iter().map(|bag| copies(&bag.patterns, taker)).collect())
            .collect();
        let mut subjects = Vec::new();
        for subject in members(|bag| &bag.subjects) {
            let holds = |&taker: &Id| {
                !store.is_variable(taker) || store.may_hold(op, store.sort(taker), store.sort(subject))
            };
            let mut system = System {
                bags: &bags,
                weights: &weights,
                allowed: takers.iter().map(holds).collect(),
                left: bags.iter().map(|bag| copies(&bag.subjects, subject)).collect(),
                ways: Vec::new(),
            };
            system.solve(&mut Vec::new(), budget)?;
            if system.ways.is_empty() {
                return Ok(None);
            }
            subjects.push((subject, system.ways));
        }
        let mut deadlines = Vec::new();
        for (index, &taker) in takers.iter().enumerate() {
            let last = subjects.iter().rposition(|(_, ways)| ways.iter().any(|way| way[index] > 0));
            let needy = !store.room(op, taker).vanishes;
            if needy && last.is_none() {
                return Ok(None);
            }
            deadlines.push(last.filter(|_| needy));
        }
        Ok(Some(Self {
            op,
            takers,
            subjects,
            deadlines,
            extended: bags.into_iter().find(|bag| bag.spare > 0),
        }))
    }
}

/// The linear equations, one for each goal, that the copies of one subject must satisfy.
struct System<'a> {
    bags: &'a [Bag],
    /// By taker and goal.
    weights: &'a [Vec<usize>],
    /// By taker: whether its sort lets it have this subject.
    allowed: Vec<bool>,
    /// By goal: the copies that are not yet given out.
    left: Vec<usize>,
    ways: Vec<Vec<usize>>,
}

impl System<'_> {
    fn solve(&mut self, way: &mut Vec<usize>, budget: &Budget) -> Result<(), Exhausted> {
        let taker = way.len();
        let later = &self.weights[taker..];
        let stranded = |(goal, &left): (usize, &usize)| {
            left > self.bags[goal].spare && later.iter().all(|weights| weights[goal] == 0)
        };
        if self.left.iter().enumerate().any(stranded) {
            return Ok(());
        }
        let Some(weights) = later.first() else {
            self.ways.push(way.clone());
            return Ok(());
        };
        let fits = self.left.iter().zip(weights).filter_map(|(left, &weight)| left.checked_div(weight)).min();
        let most = fits.filter(|_| self.allowed[taker]).unwrap_or(0);
        budget.spend(most)?;
        for share in (0..=most).rev() {
            self.left.iter_mut().zip(weights).for_each(|(left, weight)| *left -= share * weight);
            way.push(share);
            self.solve(way, budget)?;
            way.pop();
            self.left.iter_mut().zip(weights).for_each(|(left, weight)| *left += share * weight);
        }
        Ok(())
    }
}
