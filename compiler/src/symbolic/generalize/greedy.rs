//! One generalizer in polynomial time, for when the least ones are too many to search.
//!
//! It keeps what two sums share, pairs the rest by likeness, and leaves a variable for what is over:
//! `[x, 1] ; [y, 2] ; a` and `[y, 3] ; [x, 1]` give `[x, 1] ; [y, N] ; Rest`.

use std::cmp::Reverse;

use egg::Id;

use super::Generalization;
use crate::ir::{OpId, Side};
use crate::symbolic::Store;
use crate::symbolic::unification::cancel;

/// How many levels of two terms are looked at to tell how alike they are.
const LIKENESS_DEPTH: usize = 4;

fn likeness(store: &Store, left: Id, right: Id, depth: usize) -> u64 {
    if left == right {
        return store.size(left).saturating_mul(2);
    }
    if depth == 0 || store.op(left).is_none() || store.op(left) != store.op(right) {
        return 0;
    }
    let (xs, ys) = (store.children(left), store.children(right));
    // An earlier argument weighs more.
    let below = xs
        .iter()
        .zip(&*ys)
        .rev()
        .zip(1..)
        .map(|((&x, &y), weight)| likeness(store, x, y, depth - 1).saturating_mul(weight));
    below.fold(1, u64::saturating_add)
}

impl Generalization<'_> {
    pub(super) fn greedy(&mut self, left: Id, right: Id) -> Id {
        self.known.clear();
        self.guess(left, right)
    }

    fn guess(&mut self, left: Id, right: Id) -> Id {
        if left == right {
            return left;
        }
        if let Some(known) = self.known.get(&(left, right)) {
            return known[0];
        }
        let variable = self.variables(left, right)[0];
        self.known.insert((left, right), [variable].into());
        let guess = if let Some((op, count, left, right)) = self.common_chain(left, right) {
            let base = self.guess(left, right);
            self.store.iterate(op, count, base)
        } else if let Some((op, pairs)) =
            self.common_root(left, right).or_else(|| self.alignment(left, right))
        {
            let arguments: Vec<Id> = pairs.into_iter().map(|(left, right)| self.guess(left, right)).collect();
            self.store.apply(op, &arguments)
        } else {
            variable
        };
        self.known.insert((left, right), [guess].into());
        guess
    }

    /// One way to pair the arguments of an operator with axioms.
    fn alignment(&mut self, left: Id, right: Id) -> Option<(OpId, Vec<(Id, Id)>)> {
        let op = *self.theories(left, right).first()?;
        let store = &mut *self.store;
        let axioms = &store.signature()[op].axioms;
        if !axioms.assoc {
            let pairings = self.pairings(op, left, right).into_iter().rev();
            let score = |&(x, y): &(Id, Id)| likeness(self.store, x, y, LIKENESS_DEPTH) / 2;
            return Some((op, pairings.max_by_key(|pairs| pairs.iter().map(score).sum::<u64>())?.into()));
        }
        let (xs, ys) = (store.elements(op, left), store.elements(op, right));
        // Without an identity, neither side may run out before the other.
        let spare = xs.len() != ys.len() && store.identity_on(op, Side::Both).is_none();
        let most = xs.len().min(ys.len()) - usize::from(spare);
        if most == 0 {
            return None;
        }
        let (mut pairs, rests, place) = if axioms.comm {
            let pairs = pair_sums(store, &xs, &ys, most);
            let (mut used_left, mut used_right): (Vec<Id>, Vec<Id>) = pairs.iter().copied().unzip();
            used_left.sort_unstable();
            used_right.sort_unstable();
            (pairs, [cancel(&xs, &used_left).0, cancel(&ys, &used_right).0], 0)
        } else {
            let alike = |&(&x, &y): &(&Id, &Id)| xs.len() == ys.len() || likeness(store, x, y, 1) > 0;
            let front = xs.iter().zip(&*ys).take(most).take_while(alike).count();
            let back = xs.iter().rev().zip(ys.iter().rev()).take(most - front).take_while(alike).count();
            let ends = |side: &[Id]| [&side[..front], &side[side.len() - back..]].concat();
            let middle = |side: &[Id]| side[front..side.len() - back].to_vec();
            (ends(&xs).into_iter().zip(ends(&ys)).collect(), [middle(&xs), middle(&ys)], front)
        };
        if pairs.is_empty() {
            return None;
        }
        if rests.iter().any(|rest| !rest.is_empty()) {
            pairs.insert(place, (store.apply(op, &rests[0]), store.apply(op, &rests[1])));
        }
        Some((op, pairs))
    }
}

/// At most `most` pairs: the equal arguments, and then of those with one root the ones with one
/// first argument, which is where a key usually stands, and the most alike.
fn pair_sums(store: &Store, left: &[Id], right: &[Id], most: usize) -> Vec<(Id, Id)> {
    let (xs, ys) = cancel(left, right);
    let mut pairs: Vec<(Id, Id)> = cancel(left, &xs).0.into_iter().map(|term| (term, term)).collect();
    let mut scored = Vec::new();
    for (i, &x) in xs.iter().enumerate() {
        let score = |y| {
            (store.children(x).first() == store.children(y).first(), likeness(store, x, y, LIKENESS_DEPTH))
        };
        let row = ys.iter().enumerate().map(|(j, &y)| (Reverse(score(y)), i, j));
        scored.extend(row.filter(|(Reverse((_, likeness)), ..)| *likeness > 0));
    }
    scored.sort_unstable();
    let (mut free_left, mut free_right) = (vec![true; xs.len()], vec![true; ys.len()]);
    for (_, i, j) in scored {
        if free_left[i] && free_right[j] {
            (free_left[i], free_right[j]) = (false, false);
            pairs.push((xs[i], ys[j]));
        }
    }
    pairs.truncate(most);
    pairs
}
