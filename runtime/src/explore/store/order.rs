//! An order on keys that depends only on their terms.
//!
//! Ids depend on which engine or thread came first, and so does the order in which a rule's matches
//! are found. Successors are put in this order, so that states get the same numbers everywhere.

use std::cmp::Ordering;

use super::Store;
use super::key::{self, ATOM, Id, Meaning};
use crate::model::signature::Signature;
use crate::term::{INTEGER, limits};

impl Store {
    /// Compares the terms of two keys.
    #[inline(always)]
    pub fn compare(&self, signature: &Signature, left: &[u32], right: &[u32]) -> Ordering {
        let op = key::root(left[0]).0;
        let (ours, theirs) = (&left[1..], &right[1..]);
        let below = |a: u32, b: u32| self.compare_ids(signature, Id(a), Id(b));
        limits::descend(op);
        if key::wrapper(left[0]) != key::wrapper(right[0]) {
            return self.heads(left).cmp(&self.heads(right));
        }
        left[0].cmp(&right[0]).then_with(|| match op {
            _ if left[0] == ATOM => below(ours[0], theirs[0]),
            _ if op >= INTEGER => ours.cmp(theirs),
            _ if signature[op].axioms.assoc && signature[op].axioms.comm => {
                self.compare_multisets(signature, ours, theirs)
            }
            _ if key::repeats(signature, op) => {
                ours[..2].cmp(&theirs[..2]).then_with(|| below(ours[2], theirs[2]))
            }
            _ => {
                let differing = ours.iter().zip(theirs).find(|(a, b)| a != b);
                differing.map_or(ours.len().cmp(&theirs.len()), |(&a, &b)| below(a, b))
            }
        })
    }

    /// The heads of a state and of its first argument, whether or not they share a word.
    #[cold]
    fn heads(&self, key: &[u32]) -> (u32, Option<u32>) {
        match (key::wrapper(key[0]), key.get(1).map(|&word| Id(word).meaning())) {
            (Some(wrapper), _) => (key::head(wrapper, false), Some(key::head(key::root(key[0]).0, false))),
            (None, Some(Meaning::Node(at))) if key.len() == 2 => (key[0], Some(self.subterm(at)[0])),
            (None, _) => (key[0], None),
        }
    }

    #[inline(always)]
    fn compare_ids(&self, signature: &Signature, left: Id, right: Id) -> Ordering {
        match (left.meaning(), right.meaning()) {
            (Meaning::Node(a), Meaning::Node(b)) if a != b => self.compare_nodes(signature, a, b),
            (a, b) => a.cmp(&b),
        }
    }

    #[inline(never)]
    fn compare_nodes(&self, signature: &Signature, left: u32, right: u32) -> Ordering {
        self.compare(signature, &self.subterm(left), &self.subterm(right))
    }

    /// The least element that occurs more often in one decides, and puts that one later. So of two
    /// steps that each use an element up, the one that takes the lesser comes first, as in Maude.
    #[inline(never)]
    fn compare_multisets(&self, signature: &Signature, mut left: &[u32], mut right: &[u32]) -> Ordering {
        let (mut least, mut order) = (Id::NONE, Ordering::Equal);
        // No id is as great as the word that stands for the end.
        let next = |words: &mut &[u32]| key::take_element(words).unwrap_or((Id(u32::MAX), 0));
        let (mut ours, mut theirs) = (next(&mut left), next(&mut right));
        while ours.1 > 0 || theirs.1 > 0 {
            let id = ours.0.min(theirs.0);
            let count = |element: &mut (Id, u32), rest: &mut &[u32]| match element.0 == id {
                true => std::mem::replace(element, next(rest)).1,
                false => 0,
            };
            let counts = [count(&mut ours, &mut left), count(&mut theirs, &mut right)];
            if counts[0] != counts[1] && (order.is_eq() || self.compare_ids(signature, id, least).is_lt()) {
                (least, order) = (id, counts[0].cmp(&counts[1]));
            }
        }
        order
    }
}
