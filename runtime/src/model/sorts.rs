//! The sorts of a module, their order, and the kinds above them.

/// A sort or a kind. A kind is the greatest sort of its connected component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(pub u16);

impl SortId {
    /// The position of this sort in tables.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The most sorts and kinds in one module: a cell has eleven bits for its sort.
pub const MAX_SORTS: usize = 2048;

/// Why some sorts and subsort pairs make no order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SortError {
    /// The subsort pair at this position closes a cycle.
    Cycle(usize),
    /// Sorts and kinds number more than [`MAX_SORTS`].
    TooMany,
}

/// A finite partial order of sorts. The declared sorts come first, then one kind per component.
#[derive(Clone, Debug, Default)]
pub struct Sorts {
    names: Vec<String>,
    kinds: Vec<SortId>,
    subsorts: Vec<(SortId, SortId)>,
    /// Row `a` has bit `b` when `a <= b`.
    above: Vec<u64>,
    row: usize,
}

impl Sorts {
    /// Orders `names` by the pairs `(smaller, greater)`, whose ids are positions in `names`.
    pub fn new(names: Vec<String>, subsorts: Vec<(SortId, SortId)>) -> Result<Self, SortError> {
        let declared = names.len();
        if declared > MAX_SORTS {
            return Err(SortError::TooMany);
        }
        let row = (2 * declared).div_ceil(64);
        let above = vec![0; 2 * declared * row];
        let mut sorts = Self { names, kinds: Vec::new(), subsorts: Vec::new(), above, row };
        let ids = || (0..declared as u16).map(SortId);
        ids().for_each(|sort| sorts.mark(sort, sort));

        let mut component: Vec<usize> = (0..declared).collect();
        for (position, &(smaller, greater)) in subsorts.iter().enumerate() {
            if sorts.leq(greater, smaller) {
                return Err(SortError::Cycle(position));
            }
            for sort in ids() {
                if sorts.leq(sort, smaller) {
                    for word in 0..row {
                        sorts.above[sort.index() * row + word] |= sorts.above[greater.index() * row + word];
                    }
                }
            }
            let (a, b) = (component[smaller.index()], component[greater.index()]);
            component.iter_mut().filter(|c| **c == a.max(b)).for_each(|c| *c = a.min(b));
        }

        sorts.kinds = ids().collect();
        for first in (0..declared).filter(|&sort| component[sort] == sort) {
            let kind = SortId(sorts.names.len() as u16);
            let members: Vec<SortId> = ids().filter(|sort| component[sort.index()] == first).collect();
            let maximal: Vec<&str> =
                sorts.maximal(&members).into_iter().map(|sort| sorts.name(sort)).collect();
            sorts.names.push(format!("[{}]", maximal.join(",")));
            sorts.kinds.push(kind);
            sorts.mark(kind, kind);
            for member in members {
                sorts.kinds[member.index()] = kind;
                sorts.mark(member, kind);
            }
        }
        sorts.subsorts = subsorts;
        if sorts.names.len() > MAX_SORTS { Err(SortError::TooMany) } else { Ok(sorts) }
    }

    fn mark(&mut self, smaller: SortId, greater: SortId) {
        self.above[smaller.index() * self.row + greater.index() / 64] |= 1 << (greater.0 % 64);
    }

    /// Whether `smaller` is `greater` or one of its subsorts.
    #[inline]
    pub fn leq(&self, smaller: SortId, greater: SortId) -> bool {
        self.above[smaller.index() * self.row + greater.index() / 64] >> (greater.0 % 64) & 1 == 1
    }

    /// The kind above `sort`.
    #[inline]
    pub fn kind(&self, sort: SortId) -> SortId {
        self.kinds[sort.index()]
    }

    /// Whether `sort` is a kind.
    pub fn is_kind(&self, sort: SortId) -> bool {
        self.kind(sort) == sort
    }

    /// The name of a sort, or `[A,B]` for the kind whose maximal sorts are `A` and `B`.
    pub fn name(&self, sort: SortId) -> &str {
        &self.names[sort.index()]
    }

    /// The sort or kind that has this name.
    pub fn find(&self, name: &str) -> Option<SortId> {
        self.all().find(|&sort| self.name(sort) == name)
    }

    /// Every sort, then every kind.
    pub fn all(&self) -> impl ExactSizeIterator<Item = SortId> + Clone + use<> {
        (0..self.names.len() as u16).map(SortId)
    }

    /// Every kind.
    pub fn kinds(&self) -> impl Iterator<Item = SortId> + Clone {
        self.all().filter(|&sort| self.is_kind(sort))
    }

    /// `sort` and all of its subsorts.
    pub fn below(&self, sort: SortId) -> impl Iterator<Item = SortId> + Clone {
        self.all().filter(move |&other| self.leq(other, sort))
    }

    /// The pairs `(smaller, greater)` as they were declared.
    pub fn subsorts(&self) -> &[(SortId, SortId)] {
        &self.subsorts
    }

    /// Those of `sorts` that have no other above them.
    pub fn maximal(&self, sorts: &[SortId]) -> Vec<SortId> {
        sorts.iter().copied().filter(|&a| !sorts.iter().any(|&b| a != b && self.leq(a, b))).collect()
    }

    /// Those of `sorts` that have no other below them.
    pub fn minimal(&self, sorts: &[SortId]) -> Vec<SortId> {
        sorts.iter().copied().filter(|&a| !sorts.iter().any(|&b| a != b && self.leq(b, a))).collect()
    }

    /// The maximal common subsorts of `a` and `b`.
    pub fn meets(&self, a: SortId, b: SortId) -> Vec<SortId> {
        self.maximal(&self.below(a).filter(|&sort| self.leq(sort, b)).collect::<Vec<_>>())
    }

    /// The minimal common supersorts of `a` and `b`, which may be just their kind.
    pub fn joins(&self, a: SortId, b: SortId) -> Vec<SortId> {
        self.minimal(&self.all().filter(|&sort| self.leq(a, sort) && self.leq(b, sort)).collect::<Vec<_>>())
    }
}
