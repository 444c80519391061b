//! A decision tree that narrows the equations of a free operator down to those that may match.
//!
//! Each test looks at the root of one subterm. An equation that has a variable there stays in
//! every branch, so the leaves keep the equations in their order. A leaf has only the checks that the
//! way to it has not settled, which are mostly none: a cell that has a sort vouches for its fields.

use std::collections::BTreeMap;

use residuum_runtime::term::{Constant, Head, Term};

use super::skeleton::{Bone, Check, Place, Skeleton, field};
use crate::ir::SortId;

/// So few cases are tried in turn.
const FEW: usize = 8;

/// How many times larger than the list of equations its tree may grow.
const GROWTH: usize = 16;

/// The most tests on the way to a leaf.
const MAX_TESTS: usize = 64;

/// An equation's position in the program, and what is left to check if all tested cells have sorts.
pub struct Candidate {
    pub position: usize,
    pub checks: Box<[Check]>,
}

/// An equation on its way down the tree.
#[derive(Clone)]
struct Entry<'a> {
    position: usize,
    bones: &'a [Bone],
    /// Those that no test has settled, in order.
    open: Vec<usize>,
}

impl<'a> Entry<'a> {
    fn is_settled(&self, bone: usize) -> bool {
        self.open.binary_search(&bone).is_err()
    }

    /// The heads that it asks for in subterms which are known to be there.
    fn ready(&self) -> impl Iterator<Item = (usize, &'a Bone, Head)> {
        let is_there = |bone: &Bone| bone.parent.is_none_or(|parent| self.is_settled(parent));
        let bones = self.open.iter().map(|&index| (index, &self.bones[index]));
        bones.filter_map(move |(index, bone)| Some((index, bone, bone.head().filter(|_| is_there(bone))?)))
    }

    fn head_at(&self, path: &[u32]) -> Option<(usize, Head)> {
        let mut bones = self.open.iter().map(|&index| (index, &self.bones[index]));
        bones.find_map(|(index, bone)| Some((index, bone.head().filter(|_| bone.path == path)?)))
    }

    fn candidate(&self) -> Candidate {
        let is_vouched_for =
            |bone: &Bone| bone.is_implied && bone.parent.is_none_or(|parent| self.is_settled(parent));
        let left = self.open.iter().map(|&index| &self.bones[index]).filter(|bone| !is_vouched_for(bone));
        Candidate { position: self.position, checks: left.map(|bone| bone.check.clone()).collect() }
    }
}

/// The subterm that a test looks at.
pub enum Probe {
    At(Place),
    /// A field of the one that the test before looked at.
    Below(u32),
}

pub enum Index {
    Leaf(Box<[Candidate]>),
    Test { probe: Probe, cases: Box<[(Head, Index)]>, default: Box<Index> },
}

impl Default for Index {
    fn default() -> Self {
        Self::Leaf(Box::default())
    }
}

impl Index {
    pub fn new<'a>(equations: impl Iterator<Item = (usize, &'a Skeleton)>) -> Self {
        let entry = |(position, Skeleton { bones, .. }): (usize, &'a Skeleton)| Entry {
            position,
            bones,
            open: (0..bones.len()).collect(),
        };
        let entries: Vec<Entry> = equations.map(entry).collect();
        let mut budget = GROWTH * entries.len();
        Self::build(entries, (&[], 0), &mut budget)
    }

    /// The equations that may match the arguments in `frame`, and whether each tested cell has a sort.
    #[inline(always)]
    pub fn candidates(&self, frame: &[Term], first_kind: SortId) -> (&[Candidate], bool) {
        let (mut node, mut term, mut have_sorts) = (self, Constant::NOTHING.by_ref(), true);
        loop {
            let (probe, cases, default) = match node {
                Self::Leaf(candidates) => return (candidates, have_sorts),
                Self::Test { probe, cases, default } => (probe, cases, default),
            };
            term = match probe {
                Probe::Below(index) => field(term, *index),
                Probe::At(place) => place.find(frame),
            };
            let head = term.head();
            if term.cell_sort().is_some_and(|sort| sort.0 >= first_kind.0) {
                std::hint::cold_path();
                have_sorts = false;
            }
            let case = match cases.len() <= FEW {
                true => cases.iter().find(|case| case.0 == head),
                false => cases.binary_search_by_key(&head, |case| case.0).ok().map(|case| &cases[case]),
            };
            node = case.map_or(default, |case| &case.1);
        }
    }

    /// Tests, of the subterms that the first equation asks about, the one that most others do too.
    /// The test before was of the subterm at `before`.
    fn build(entries: Vec<Entry>, (before, tests): (&[u32], usize), budget: &mut usize) -> Self {
        let leaf = || Self::Leaf(entries.iter().map(Entry::candidate).collect());
        let indifferent = |path: &[u32]| entries.iter().filter(|entry| entry.head_at(path).is_none()).count();
        let best = entries.iter().find_map(|entry| {
            entry.ready().map(|(index, bone, _)| (indifferent(&bone.path), index, &bone.path)).min()
        });
        let Some((indifferent, _, path)) = best.filter(|_| tests < MAX_TESTS) else { return leaf() };

        let mut cases: BTreeMap<Head, Vec<Entry>> =
            entries.iter().filter_map(|entry| Some((entry.head_at(path)?.1, Vec::new()))).collect();
        let Some(left) = budget.checked_sub(indifferent * cases.len()) else { return leaf() };
        *budget = left;
        let mut default = Vec::new();
        for mut entry in entries {
            match entry.head_at(path) {
                Some((settled, head)) => {
                    entry.open.retain(|&bone| bone != settled);
                    cases.entry(head).or_default().push(entry);
                }
                None => cases.values_mut().chain([&mut default]).for_each(|case| case.push(entry.clone())),
            }
        }
        let probe = match path.split_last() {
            Some((&field, above @ [_, ..])) if above == before => Probe::Below(field),
            _ => Probe::At(Place::new(path)),
        };
        let mut below = |entries| Self::build(entries, (path, tests + 1), budget);
        let cases = cases.into_iter().map(|(head, entries)| (head, below(entries))).collect();
        Self::Test { probe, cases, default: Box::new(below(default)) }
    }
}
