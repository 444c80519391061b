//! The sort of a multiset or list after a removal, without a look at the arguments that stay.
//!
//! Most arguments are *usual*: beside any other, they count as the operator's least list sort, as a
//! `Nat` counts as a `NeList`. Only the others are counted, so the census is nearly always empty.

use smallvec::SmallVec;

use crate::model::signature::{OpId, Signature, periodic};
use crate::model::sorts::SortId;

/// The sorts of one associative operator.
pub(crate) struct SortTable {
    /// For each sort of the kind, its row and column in `joins`.
    columns: Vec<u16>,
    width: usize,
    joins: Vec<SortId>,
    /// The sort of the operator on usual arguments.
    pub(super) usual: SortId,
    is_usual: Vec<bool>,
    /// Whether the order of arguments never affects the sort.
    pub(super) is_symmetric: bool,
}

impl SortTable {
    pub(crate) fn new(signature: &Signature, op: OpId) -> Self {
        let (sorts, kind) = (&signature.sorts, signature.range_kind(op));
        let members: Vec<SortId> = sorts.below(kind).collect();
        let mut columns = vec![0; sorts.all().len()];
        members.iter().zip(0..).for_each(|(sort, column)| columns[sort.index()] = column);
        let pairs = || members.iter().flat_map(|&a| members.iter().map(move |&b| (a, b)));
        let mut table = Self {
            is_usual: vec![false; columns.len()],
            columns,
            width: members.len(),
            joins: pairs().map(|(a, b)| signature.least_sort(op, &[a, b])).collect(),
            usual: kind,
            is_symmetric: false,
        };
        table.is_symmetric = pairs().all(|(a, b)| table.join(a, b) == table.join(b, a));
        let closed = members.iter().copied().filter(|&sort| table.join(sort, sort) == sort);
        if let Some(usual) = closed.min_by_key(|&sort| sorts.below(sort).count()) {
            table.usual = usual;
            for &sort in &members {
                table.is_usual[sort.index()] = members.iter().all(|&other| {
                    table.join(sort, other) == table.join(usual, other)
                        && table.join(other, sort) == table.join(other, usual)
                });
            }
        }
        table
    }

    /// The sort of the operator on two arguments.
    #[inline]
    pub(super) fn join(&self, left: SortId, right: SortId) -> SortId {
        let [row, column] = [left, right].map(|sort| usize::from(self.columns[sort.index()]));
        self.joins[row * self.width + column]
    }
}

/// How many arguments there are of each sort that is not usual.
#[derive(Clone, Default)]
pub(super) struct Census(Option<Box<Counts>>);

type Counts = SmallVec<[(SortId, usize); 2]>;

impl Census {
    /// Whether all arguments are usual, so that any two or more of them have the sort of the whole.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline(always)]
    pub fn add(&mut self, table: &SortTable, sort: SortId, count: usize) {
        if !table.is_usual[sort.index()] {
            self.add_unusual(sort, count);
        }
    }

    #[inline(never)]
    fn add_unusual(&mut self, sort: SortId, count: usize) {
        let counts = self.0.get_or_insert_default();
        match counts.iter_mut().find(|(own, _)| *own == sort) {
            Some((_, own)) => *own += count,
            None => counts.push((sort, count)),
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.counts().iter().for_each(|&(sort, count)| self.add_unusual(sort, count));
    }

    /// Takes out one argument.
    pub fn remove(&mut self, sort: SortId) {
        let Some(counts) = &mut self.0 else { return };
        counts.retain(|(own, count)| {
            *count -= usize::from(*own == sort);
            *count > 0
        });
        self.0.take_if(|counts| counts.is_empty());
    }

    fn counts(&self) -> &[(SortId, usize)] {
        self.0.as_ref().map_or(&[], |counts| counts)
    }

    /// The sort of the operator on these arguments in some order. There are `len`, two or more.
    #[inline(always)]
    pub fn sort(&self, table: &SortTable, len: usize) -> SortId {
        if self.is_empty() { table.usual } else { self.unusual_sort(table, len) }
    }

    #[inline(never)]
    fn unusual_sort(&self, table: &SortTable, len: usize) -> SortId {
        let power = |&(sort, count): &(SortId, usize)| match table.join(sort, sort) {
            _ if count == 1 => sort,
            twice if table.join(twice, sort) == twice => twice,
            _ => periodic(sort, count as u64 - 1, |left| table.join(left, sort)),
        };
        let has_usual = self.counts().iter().map(|(_, count)| count).sum::<usize>() < len;
        let sorts = self.counts().iter().map(power).chain(has_usual.then_some(table.usual));
        sorts.reduce(|left, right| table.join(left, right)).expect("the census is not empty")
    }
}
