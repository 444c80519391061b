//! How many arguments a multiset or list has of each sort, which gives its sort after a removal
//! without a look at the arguments that stay.

use smallvec::SmallVec;

use super::Theory;
use crate::signature::periodic;
use crate::sorts::SortId;

/// A count for each sort that occurs or has occurred. A count shares a word with its sort.
#[derive(Clone)]
pub(super) struct Census {
    counts: SmallVec<[u64; 2]>,
}

const SORT_BITS: u32 = 16;

impl Census {
    #[inline]
    pub fn new() -> Self {
        Self { counts: SmallVec::new() }
    }

    #[inline(always)]
    pub fn add(&mut self, sort: SortId, count: u64) {
        match self.counts.iter_mut().find(|entry| **entry as u16 == sort.0) {
            Some(entry) => *entry += count << SORT_BITS,
            None => self.counts.push(count << SORT_BITS | u64::from(sort.0)),
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.iter().for_each(|(sort, count)| self.add(sort, count));
    }

    /// Takes out one argument, and says whether the sort of the whole is sure to stay the same.
    #[inline(always)]
    pub fn remove(&mut self, theory: &Theory, sort: SortId) -> bool {
        let entry = self.counts.iter_mut().find(|entry| **entry as u16 == sort.0);
        let entry = entry.expect("an argument keeps the sort that it was counted under");
        *entry -= 1 << SORT_BITS;
        *entry >> SORT_BITS >= 2 && theory.settles
    }

    fn iter(&self) -> impl Iterator<Item = (SortId, u64)> {
        self.counts
            .iter()
            .map(|&entry| (SortId(entry as u16), entry >> SORT_BITS))
            .filter(|&(_, count)| count > 0)
    }

    /// The sort of the operator on these arguments in some order; `None` if there are none.
    #[inline(never)]
    pub fn sort(&self, theory: &Theory) -> Option<SortId> {
        let power = |(sort, count): (SortId, u64)| match count {
            1 => sort,
            _ if theory.settles => theory.join(sort, sort),
            _ => periodic(sort, count - 1, |left| theory.join(left, sort)),
        };
        self.iter().map(power).reduce(|left, right| theory.join(left, right))
    }
}
