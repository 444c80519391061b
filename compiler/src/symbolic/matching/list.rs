//! Matching under an associative operator that is not commutative.
//!
//! Decided subpatterns and those that stand for one argument are taken off both ends; then the
//! first subpattern tries each length. In `E L a M <=? b a c a`, `E` is `b` at once, and `L` tries
//! the prefixes of `a c a`.
//!
//! A left identity `e` vanishes everywhere but at the right end. So there `L` stands for `b` both
//! as `b` and as `b e`, unless `L` is last. A right identity is the mirror image.

use std::ops::Range;
use std::rc::Rc;

use egg::Id;

use super::{Context, Extension, Goal, Matcher, Progress, State};
use crate::ir::{OpId, Side};
use crate::symbolic::Store;
use crate::symbolic::budget::Search;

/// A stretch of subpatterns that must match a stretch of subjects.
#[derive(Clone, Debug)]
pub(super) struct List {
    op: OpId,
    patterns: Rc<[Id]>,
    subjects: Rc<[Id]>,
    open_patterns: Range<usize>,
    open_subjects: Range<usize>,
    extension: Extension,
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}

impl End {
    fn peek(self, range: &Range<usize>) -> Option<usize> {
        self.pop(&mut range.clone())
    }

    fn pop(self, range: &mut Range<usize>) -> Option<usize> {
        match self {
            Self::Front => range.next(),
            Self::Back => range.next_back(),
        }
    }
}

impl List {
    pub fn new(op: OpId, patterns: Rc<[Id]>, subjects: Rc<[Id]>, extension: Extension) -> Self {
        let (open_patterns, open_subjects) = (0..patterns.len(), 0..subjects.len());
        Self { op, patterns, subjects, open_patterns, open_subjects, extension }
    }

    /// The values of the first open subpattern that stand for the next `length` subjects.
    fn values(&self, store: &mut Store, length: usize) -> Vec<Id> {
        let stretch = &self.subjects[self.open_subjects.start..][..length];
        let Some((side, identity)) = store.lopsided_identity(self.op) else {
            let possible = length > 0 || store.identity(self.op).is_some();
            return possible.then(|| store.apply(self.op, stretch)).into_iter().collect();
        };
        let edge = if side == Side::Left { self.patterns.len() - 1 } else { 0 };
        match (self.open_patterns.start == edge, stretch) {
            (true, []) => Vec::new(),
            (true, _) => vec![store.apply(self.op, stretch)],
            (false, []) => vec![identity],
            (false, _) if stretch.contains(&identity) => Vec::new(),
            (false, _) => {
                let plain = store.apply(self.op, stretch);
                let padded = if side == Side::Left { [plain, identity] } else { [identity, plain] };
                vec![plain, store.apply(self.op, &padded)]
            }
        }
    }

    /// Takes all that needs no choice off one end. False if that cannot match.
    fn trim(&mut self, end: End, store: &mut Store, state: &mut State) -> bool {
        while let Some(pattern) = end.peek(&self.open_patterns).map(|index| self.patterns[index]) {
            if store.room(self.op, pattern).is_single() {
                let Some(index) = end.pop(&mut self.open_subjects) else { return false };
                state.pairs.push((pattern, self.subjects[index]));
            } else if store.lopsided_identity(self.op).is_none()
                && let Some(value) = state.value(store, pattern)
            {
                let parts = store.elements(self.op, value);
                let mut wanted = 0..parts.len();
                while let Some(part) = end.pop(&mut wanted) {
                    if end
                        .pop(&mut self.open_subjects)
                        .is_none_or(|index| self.subjects[index] != parts[part])
                    {
                        return false;
                    }
                }
            } else {
                break;
            }
            end.pop(&mut self.open_patterns);
        }
        true
    }

    pub fn simplify(&mut self, store: &mut Store, state: &mut State) -> Progress {
        if self.extension == Extension::With {
            return Progress::Open(self.subjects.len());
        }
        if !self.trim(End::Front, store, state) || !self.trim(End::Back, store, state) {
            return Progress::Failed;
        }
        match (self.open_patterns.len(), self.open_subjects.len()) {
            (0, 0) => Progress::Solved,
            (0, _) => Progress::Failed,
            (1, _) => Progress::Open(1),
            (_, subjects) => Progress::Open(subjects + 1),
        }
    }
}

impl Matcher<'_, '_> {
    pub(super) fn split_list(&mut self, state: &State, list: &List) -> Search {
        if list.extension == Extension::With {
            return self.choose_stretch(state, list);
        }
        let pattern = list.patterns[list.open_patterns.start];
        let available = list.open_subjects.len();
        let least = if list.open_patterns.len() == 1 { available } else { 0 };
        let most = if self.store.may_have_root(pattern, list.op) { available } else { available.min(1) };
        let follower = list.patterns[list.open_patterns.clone()].get(1).copied();
        let anchor = follower.filter(|&next| self.store.room(list.op, next).is_single());
        for length in least..=most {
            let following = list.subjects[list.open_subjects.clone()].get(length);
            if anchor.is_some_and(|anchor| following.is_none_or(|&next| !self.store.may_match(anchor, next)))
            {
                continue;
            }
            for value in list.values(self.store, length) {
                let mut rest = list.clone();
                rest.open_patterns.start += 1;
                rest.open_subjects.start += length;
                let mut next = state.and(pattern, value);
                next.goals.push(Goal::List(rest));
                self.solve(next)?;
            }
        }
        Ok(())
    }

    /// Tries each stretch of two subjects or more, from the left and the longest first.
    fn choose_stretch(&mut self, state: &State, list: &List) -> Search {
        let List { op, patterns, subjects, .. } = list;
        let spreads = patterns.iter().any(|&pattern| self.store.may_have_root(pattern, *op));
        let longest = if spreads { subjects.len() } else { patterns.len() };
        for start in 0..subjects.len() {
            for end in (start + 2..=subjects.len().min(start + longest)).rev() {
                let mut next = state.clone();
                if end - start < subjects.len() {
                    next.answer.context =
                        Context::Between(*op, subjects[..start].to_vec(), subjects[end..].to_vec());
                }
                let stretch =
                    List { open_subjects: start..end, extension: Extension::Without, ..list.clone() };
                next.goals.push(Goal::List(stretch));
                self.solve(next)?;
            }
        }
        Ok(())
    }
}
