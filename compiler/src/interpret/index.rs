//! A decision tree that narrows the equations of a free operator down to those that may match.
//!
//! Each test looks at the root of one subterm. An equation that has a variable there stays in
//! every branch, so the leaves keep the equations in their order.

use std::collections::BTreeMap;

use residuum_runtime::Algebra;
use residuum_runtime::matcher::Root;
use residuum_runtime::term::{Ref, Term};

use crate::ir::{Expr, OpId};

/// So few equations are tried in turn.
const FEW: usize = 2;

/// How many times larger than the list of equations its tree may grow.
const GROWTH: usize = 16;

/// The root of a term, with small integers told apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Head {
    Integer(i64),
    Operator(OpId),
}

impl Head {
    #[inline]
    fn of(term: Ref<'_>) -> Self {
        term.as_small().map_or_else(|| Self::Operator(term.op()), Self::Integer)
    }

    /// The head of everything that `pattern` matches, if that is one.
    fn required(algebra: &Algebra, pattern: &Expr) -> Option<Self> {
        match algebra.as_constant(pattern) {
            Some(constant) => Some(Self::of(constant.by_ref())),
            None => {
                pattern.op().filter(|&op| Root::of(algebra, pattern) == [Root::Op(op)]).map(Self::Operator)
            }
        }
    }
}

/// An argument, then the fields that lead from it to a subterm.
type Path = Vec<usize>;

/// An equation's position in the program, and the arguments of its left side.
type Entry<'a> = (usize, &'a [Expr]);

pub enum Index {
    Leaf(Vec<usize>),
    Test { path: Path, cases: Vec<(Head, Index)>, default: Box<Index> },
}

impl Default for Index {
    fn default() -> Self {
        Self::Leaf(Vec::new())
    }
}

impl Index {
    pub fn new(algebra: &Algebra, entries: Vec<Entry>) -> Self {
        let arity = entries.first().map_or(0, |(_, patterns)| patterns.len());
        let mut budget = GROWTH * entries.len();
        Self::build(algebra, entries, (0..arity).map(|argument| vec![argument]).collect(), &mut budget)
    }

    /// The equations that may match `arguments`.
    #[inline]
    pub fn candidates(&self, arguments: &[Term]) -> &[usize] {
        let mut node = self;
        loop {
            match node {
                Self::Leaf(equations) => return equations,
                Self::Test { path, cases, default } => {
                    let argument = arguments[path[0]].by_ref();
                    let head =
                        path[1..].iter().try_fold(argument, |term, &field| term.field(field)).map(Head::of);
                    let case = head.and_then(|head| cases.binary_search_by_key(&head, |case| case.0).ok());
                    node = case.map_or(default, |case| &cases[case].1);
                }
            }
        }
    }

    /// Tests, of the subterms at `paths`, the one for which most equations require a head.
    fn build(algebra: &Algebra, entries: Vec<Entry>, mut paths: Vec<Path>, budget: &mut usize) -> Self {
        let head = |(_, patterns): &Entry, path: &Path| {
            let at = path[1..].iter().try_fold(&patterns[path[0]], |pattern, &field| {
                Head::required(algebra, pattern).and(pattern.children().get(field))
            });
            Head::required(algebra, at?)
        };
        let leaf = || Self::Leaf(entries.iter().map(|(position, _)| *position).collect());
        if entries.len() <= FEW {
            return leaf();
        }
        let open = |path: &Path| entries.iter().filter(|entry| head(entry, path).is_none()).count();
        let best = paths.iter().map(open).zip(0..).min().filter(|&(open, _)| open < entries.len());
        let Some((open, best)) = best else { return leaf() };
        let path = paths.remove(best);

        let mut cases: BTreeMap<Head, Vec<Entry>> =
            entries.iter().filter_map(|entry| Some((head(entry, &path)?, Vec::new()))).collect();
        let Some(left) = budget.checked_sub(open * cases.len()) else { return leaf() };
        *budget = left;
        let mut default = Vec::new();
        for entry in &entries {
            match head(entry, &path) {
                Some(head) => cases.entry(head).or_default().push(*entry),
                None => cases.values_mut().chain([&mut default]).for_each(|case| case.push(*entry)),
            }
        }
        let case = |(head, entries)| {
            let fields = match head {
                Head::Operator(op) if algebra[op].axioms.is_free() && !algebra[op].iter => {
                    algebra[op].arity()
                }
                _ => 0,
            };
            let below = (0..fields).map(|field| [&path[..], &[field]].concat());
            (head, Self::build(algebra, entries, paths.iter().cloned().chain(below).collect(), budget))
        };
        let cases = cases.into_iter().map(case).collect();
        Self::Test { cases, default: Box::new(Self::build(algebra, default, paths, budget)), path }
    }
}
