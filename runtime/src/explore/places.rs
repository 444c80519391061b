//! The positions below a root at which a rule may apply: those that are not frozen, and whose sort
//! can hold a redex.
//!
//! By the signature alone almost every sort can, since `size(Soup)` is a number if it is stuck. So
//! a function counts only once the algebra has built a term of it, which most never are.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::draft::Draft;
use super::step::{Flow, MORE};
use super::system::{System, slot, slots};
use crate::model::builtin::Builtin;
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::theory::Position;
use crate::term::{Algebra, EngineExt, INTEGER, LITERAL, Ref, Term, VARIABLE, View};

/// To find the elements of a multiset that have one root costs about as much as to look at so many.
const ELEMENTS_PER_SEEK: usize = 8;

/// Where a subterm stands in its parent.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    /// The parent's operator.
    pub op: OpId,
    pub spot: Spot,
}

#[derive(Clone, Copy)]
pub(super) enum Spot {
    /// An argument of a cell or an item of a list.
    Index(usize),
    /// An element of a multiset, which occurs so many times.
    Element(Position, u32),
    /// Under so many applications of an `iter` operator.
    Base(u64),
}

impl Hole {
    /// Its argument's position. The elements of a multiset all count as the first.
    pub fn index(self) -> usize {
        if let Spot::Index(index) = self.spot { index } else { 0 }
    }
}

/// Gives `then` the draft of `parent` with other terms in some of its holes, one or more.
#[inline]
pub(super) fn refill<T>(
    parent: Ref<'_>,
    filled: &[(Hole, Draft<'_>)],
    then: impl FnOnce(&Draft<'_>) -> T,
) -> T {
    let (Hole { op, spot }, first) = &filled[0];
    let mut positions = SmallVec::<[Position; 4]>::new();
    let mut arguments = SmallVec::<[Draft<'_>; 8]>::new();
    match (spot, parent.view()) {
        (Spot::Base(count), _) => return then(&Draft::Iterate(*op, *count, first)),
        (Spot::Element(..), _) => {
            positions.extend(filled.iter().filter_map(|(hole, _)| match hole.spot {
                Spot::Element(position, _) => Some(position),
                _ => None,
            }));
            arguments.push(Draft::Without(*op, parent, &positions));
            arguments.extend(filled.iter().map(|(_, draft)| *draft));
        }
        (Spot::Index(_), View::Apply(_, old)) => {
            arguments.extend(old.map(Draft::Term));
            filled.iter().for_each(|(hole, draft)| arguments[hole.index()] = *draft);
        }
        // A counted chain or a negative number has only the one argument.
        (Spot::Index(_), _) => arguments.push(*first),
    }
    then(&Draft::Apply(*op, &arguments))
}

/// Where to look below the terms that have one root.
#[derive(Clone, Default)]
struct Openings {
    /// Whether a rule may apply to such a term, or anywhere below it.
    is_live: bool,
    /// The arguments that may hold a redex.
    arguments: Vec<usize>,
    /// For a multiset, the roots of the elements that may, in Maude's order.
    elements: Vec<OpId>,
}

/// The openings of all roots.
pub(super) struct Places {
    /// The functions that were taken to have terms.
    pub stuck: Vec<OpId>,
    /// For terms whose arguments have the declared sorts, and for any.
    openings: Vec<[Openings; 2]>,
    /// Whether a term that has a sort may still have arguments that have none.
    has_memberships: bool,
}

fn arity(algebra: &Algebra, root: OpId) -> usize {
    algebra.operators.get(root.index()).map_or(0, |operator| operator.arity())
}

/// The sorts and kinds whose terms may hold a redex, given the operators that have terms.
fn live_sorts(algebra: &Algebra, system: &System, ops: &[OpId]) -> Vec<bool> {
    let sorts = &algebra.sorts;
    let mut live = vec![false; sorts.all().len()];
    let mark = |live: &mut [bool], sort: SortId| {
        let is_new = !live[sort.index()];
        if is_new {
            sorts.all().filter(|&above| sorts.leq(sort, above)).for_each(|above| live[above.index()] = true);
        }
        is_new
    };
    for &rule in [INTEGER, LITERAL, VARIABLE].iter().flat_map(|&atom| &system.at(atom).rules) {
        sorts.below(system.kinds[rule]).for_each(|sort| _ = mark(&mut live, sort));
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for &op in ops {
            let open = || (0..algebra[op].arity()).filter(|&position| !algebra[op].is_frozen(position));
            for declaration in &algebra[op].declarations {
                if has_rules(algebra, system, op) || open().any(|at| live[declaration.domain[at].index()]) {
                    has_grown |= mark(&mut live, declaration.range);
                }
            }
            if open().any(|position| live[algebra.domain_kind(op, position).index()]) {
                has_grown |= mark(&mut live, algebra.range_kind(op));
            }
        }
    }
    live
}

fn has_rules(algebra: &Algebra, system: &System, op: OpId) -> bool {
    !system.at(op).rules.is_empty() || algebra[op].builtin == Some(Builtin::Counter)
}

/// What is under the minus sign or the successors of an integer, if a counter holds those.
#[cold]
fn inside_number(algebra: &Algebra, term: Ref<'_>) -> Option<(Hole, Term)> {
    let value = term.as_integer()?.into_owned();
    let (builtin, spot, inner) = match value.cmp(&IBig::ZERO) {
        Ordering::Equal => return None,
        Ordering::Greater => (Builtin::Successor, Spot::Base(value.try_into().ok()?), IBig::ZERO),
        Ordering::Less => (Builtin::Negation, Spot::Index(0), -value),
    };
    Some((Hole { op: algebra.find_builtin(builtin)?, spot }, Term::literal(algebra, Literal::Integer(inner))))
}

impl Places {
    /// The openings, if of all functions only those in `stuck` have terms.
    pub fn new(algebra: &Algebra, system: &System, stuck: Vec<OpId>) -> Self {
        let mut has_terms = vec![true; algebra.operators.len()];
        system.functions.iter().for_each(|op| has_terms[op.index()] = algebra[*op].arity() == 0);
        stuck.iter().for_each(|op| has_terms[op.index()] = true);
        let ops: Vec<OpId> = algebra.ops().filter(|op| has_terms[op.index()]).collect();
        let live = live_sorts(algebra, system, &ops);

        let mut openings = vec![<[Openings; 2]>::default(); slots(algebra)];
        let atoms =
            [INTEGER, LITERAL, VARIABLE].into_iter().filter(|&atom| !system.at(atom).rules.is_empty());
        for any in [0, 1] {
            for atom in atoms.clone() {
                openings[slot(atom)][any] =
                    Openings { is_live: true, arguments: vec![0], elements: Vec::new() };
            }
            for &op in &ops {
                let may_hold = |&position: &usize| {
                    let mut declared = algebra[op].declarations.iter().flat_map(|declaration| {
                        let are_alike = algebra[op].axioms.assoc || algebra[op].axioms.comm;
                        if are_alike {
                            &declaration.domain[..]
                        } else {
                            &declaration.domain[position..=position]
                        }
                    });
                    !algebra[op].is_frozen(position)
                        && declared.any(|&sort| live[[sort, algebra.sorts.kind(sort)][any].index()])
                };
                let arguments: Vec<usize> = (0..algebra[op].arity()).filter(may_hold).collect();
                let is_live = has_rules(algebra, system, op) || !arguments.is_empty();
                openings[slot(op)][any] = Openings { is_live, arguments, elements: Vec::new() };
            }
            for &op in ops.iter().filter(|&&op| algebra[op].axioms.assoc) {
                let kind = algebra.range_kind(op);
                let others =
                    ops.iter().copied().filter(|&other| other != op && algebra.range_kind(other) == kind);
                // An operator that is declared on the kind takes error terms and still has a sort.
                let mut domains = algebra[op].declarations.iter().flat_map(|declaration| &declaration.domain);
                let below = any.max(domains.any(|&sort| sort == kind).into());
                let is_live = |root: &OpId| openings[slot(*root)][below].is_live || below > any;
                let mut elements: Vec<OpId> = atoms.clone().chain(others.filter(is_live)).collect();
                elements.sort_by_key(|&root| arity(algebra, root));
                let own = &mut openings[slot(op)][any];
                own.arguments.retain(|_| !elements.is_empty());
                own.elements = elements;
            }
        }
        Self { stuck, openings, has_memberships: !system.memberships.is_empty() }
    }

    #[inline(always)]
    fn of(&self, algebra: &Algebra, term: Ref<'_>) -> &Openings {
        let any = self.has_memberships || term.cell_sort().is_some_and(|sort| algebra.sorts.is_kind(sort));
        &self.openings[slot(term.op())][usize::from(any)]
    }

    /// Whether a rule may apply anywhere below the root of `term`.
    #[inline(always)]
    pub fn is_open(&self, algebra: &Algebra, term: Ref<'_>) -> bool {
        !self.of(algebra, term).arguments.is_empty()
    }

    /// Calls `visit` on each argument of `term` in which a rule may apply, from left to right.
    #[inline]
    pub fn below(
        &self,
        algebra: &Algebra,
        term: Ref<'_>,
        mut visit: impl FnMut(Hole, Ref<'_>) -> Flow,
    ) -> Flow {
        let (op, openings) = (term.op(), self.of(algebra, term));
        if openings.arguments.is_empty() {
            return MORE;
        }
        let is_live = |child: Ref<'_>| self.of(algebra, child).is_live;
        let mut visit =
            |op, spot, child: Ref<'_>| if is_live(child) { visit(Hole { op, spot }, child) } else { MORE };
        if op >= INTEGER {
            return inside_number(algebra, term)
                .map_or(MORE, |(hole, inner)| visit(hole.op, hole.spot, inner.by_ref()));
        }
        let axioms = &algebra[op].axioms;
        if axioms.assoc && axioms.comm {
            let bags = algebra.bags(op);
            if bags.len(term) > ELEMENTS_PER_SEEK * openings.elements.len() {
                let mut live = openings.elements.iter().flat_map(|&root| bags.with_root(term, root));
                return live
                    .try_for_each(|each| visit(op, Spot::Element(each.position, each.count), each.term));
            }
            let mut live: SmallVec<[_; 16]> = bags.elements(term).filter(|each| is_live(each.term)).collect();
            live.sort_by_key(|each| arity(algebra, each.term.op()));
            return live
                .iter()
                .try_for_each(|each| visit(op, Spot::Element(each.position, each.count), each.term));
        }
        match term.view() {
            View::Iterate(_, count, base) if algebra[op].iter => visit(op, Spot::Base(count), base),
            View::Iterate(..) => {
                let inner = algebra.chain(op).and_then(|chain| chain.argument(term));
                inner.map_or(MORE, |inner| visit(op, Spot::Index(0), inner))
            }
            View::Apply(_, items) if axioms.assoc => {
                items.enumerate().try_for_each(|(index, item)| visit(op, Spot::Index(index), item))
            }
            _ => openings.arguments.iter().try_for_each(|&index| {
                term.field(index).map_or(MORE, |field| visit(op, Spot::Index(index), field))
            }),
        }
    }
}
