//! Bounds on the sorts that terms have at run time. They make sort tests vanish, and let a cell
//! be given its sort without a look at its arguments.
//!
//! Maude does not ask that equations keep sorts, so a declaration of a defined operator bounds its
//! results only once that has been shown of each of its equations.

use std::collections::BTreeSet;

use super::{Facts, Shape};
use crate::ir::{Builtin, Equation, Expr, OpId, SortId, Variable};

use crate::lower::plan::Role;

#[derive(Default)]
pub(super) struct SortFacts {
    /// For each sort, the least sort that every term of its kind has; often the kind itself.
    tops: Vec<SortId>,
    /// For each sort, whether its constructor terms have no cells.
    light: Vec<bool>,
    /// The declarations, by operator and position, that do not bound the operator's results.
    broken: BTreeSet<(OpId, usize)>,
}

impl Facts<'_> {
    pub(super) fn study_sorts(&mut self) {
        self.find_tops();
        self.find_light_sorts();
        while let broken @ [_, ..] = &self.newly_broken()[..] {
            self.sorts.broken.extend(broken);
        }
    }

    /// A kind has no error terms if it has one greatest sort, and each operator into it is declared
    /// on all the terms of its arguments' kinds. This is the greatest solution.
    fn find_tops(&mut self) {
        let (signature, sorts) = (self.signature, &self.signature.sorts);
        let mut tops: Vec<SortId> = sorts.all().collect();
        for kind in sorts.kinds() {
            let members: Vec<SortId> = sorts.below(kind).filter(|&sort| sort != kind).collect();
            if let [top] = sorts.maximal(&members)[..] {
                tops[kind.index()] = top;
            }
        }
        let is_total = |tops: &[SortId], op: OpId| {
            let is_full = |&sort: &SortId| sorts.leq(tops[sorts.kind(sort).index()], sort);
            signature[op]
                .declarations
                .iter()
                .any(|each| !sorts.is_kind(each.range) && each.domain.iter().all(is_full))
        };
        while let Some(kind) = signature
            .ops()
            .map(|op| (op, signature.range_kind(op)))
            .find_map(|(op, kind)| (tops[kind.index()] != kind && !is_total(&tops, op)).then_some(kind))
        {
            tops[kind.index()] = kind;
        }
        self.sorts.tops = sorts.all().map(|sort| tops[sorts.kind(sort).index()]).collect();
    }

    fn find_light_sorts(&mut self) {
        let signature = self.signature;
        let has_cells = |&op: &OpId| {
            let is_built = self.is_constructor(op)
                || self.is_whole(op)
                || signature[op].declarations.iter().any(|each| each.ctor);
            is_built
                && signature[op].builtin.is_none()
                && !matches!(self.shape(op), Shape::Constant | Shape::Chain)
        };
        let heavy: BTreeSet<SortId> = signature
            .ops()
            .filter(has_cells)
            .flat_map(|op| &signature[op].declarations)
            .map(|each| each.range)
            .collect();
        let is_light = |sort: SortId| !heavy.iter().any(|&range| signature.sorts.leq(range, sort));
        self.sorts.light = signature.sorts.all().map(is_light).collect();
    }

    fn newly_broken(&self) -> Vec<(OpId, usize)> {
        let mut broken = Vec::new();
        for (role, equations) in &self.equations {
            let &Role::Operator(op) = role else { continue };
            if self.is_as_in_prelude(op) {
                continue;
            }
            for (index, declaration) in self.signature[op].declarations.iter().enumerate() {
                // With extension, the right side is joined to a part of the arguments.
                let keeps_rest = || match self.shape(op) {
                    Shape::Bag | Shape::List => self.is_closed(op, declaration.range),
                    shape => shape != Shape::Counter,
                };
                let keeps = |equation: &Equation| {
                    keeps_rest() && self.keeps_sort(equation, &declaration.domain, declaration.range)
                };
                let holds = || !self.has_strays(self.signature.range_kind(op)) && equations.iter().all(keeps);
                if !self.sorts.broken.contains(&(op, index)) && !holds() {
                    broken.push((op, index));
                }
            }
        }
        broken
    }

    /// Whether `equation` gives a term of sort `range` on arguments of the sorts `domain`.
    fn keeps_sort(&self, equation: &Equation, domain: &[SortId], range: SortId) -> bool {
        let sorts = &self.signature.sorts;
        let is_free = equation.left.op().is_some_and(|op| self.signature[op].axioms.is_free());
        let mut narrowed: Vec<(&Variable, SortId)> = Vec::new();
        for (pattern, &sort) in equation.left.children().iter().zip(domain).filter(|_| is_free) {
            if let Expr::Variable(variable) = pattern {
                match sorts.meets(variable.sort, sort)[..] {
                    [] => return true,
                    [meet] => narrowed.push((variable, meet)),
                    _ => {}
                }
            }
        }
        let has_lazy_parts =
            equation.left.subterms().filter_map(Expr::op).any(|op| self.signature[op].strategy.is_some());
        let bound = |variable: &Variable| match narrowed.iter().find(|(known, _)| *known == variable) {
            _ if has_lazy_parts => self.top(variable.sort),
            Some(&(_, sort)) => sort,
            None => variable.sort,
        };
        sorts.leq(self.expr_bound(&equation.right, &bound), range)
    }

    fn expr_bound(&self, expr: &Expr, of_variable: &dyn Fn(&Variable) -> SortId) -> SortId {
        let below: Vec<SortId> =
            expr.children().iter().map(|child| self.expr_bound(child, of_variable)).collect();
        match expr {
            Expr::Variable(variable) => of_variable(variable),
            Expr::Literal(literal) => self.atom_bound(self.signature.literal_sort(literal)),
            Expr::Apply(op, _) => self.bound(*op, &below),
            Expr::Iterate(op, count, _) => self.iterated_bound(*op, *count, below[0]),
        }
    }

    /// A sort of the normal form of a ground term.
    pub(in crate::lower) fn ground_bound(&self, expr: &Expr) -> SortId {
        self.expr_bound(expr, &|variable| variable.sort)
    }

    /// A sort of the normal form of a literal of this sort.
    fn atom_bound(&self, sort: SortId) -> SortId {
        if self.has_strays(self.signature.sorts.kind(sort)) { self.top(sort) } else { sort }
    }

    /// A sort of the normal form of the unary `op`, applied `count` times to a term of sort `base`.
    pub(in crate::lower) fn iterated_bound(&self, op: OpId, count: u64, base: SortId) -> SortId {
        if self.is_defined(op) {
            self.top(base)
        } else {
            self.at_most_top(self.signature.iterated_sort(op, count, base))
        }
    }

    /// A sort of the normal form of `op` on terms that have the sorts `arguments`.
    pub(in crate::lower) fn bound(&self, op: OpId, arguments: &[SortId]) -> SortId {
        let (operator, sorts) = (&self.signature[op], &self.signature.sorts);
        if let [first, rest @ ..] = arguments
            && operator.axioms.assoc
            && rest.len() > 1
        {
            return rest.iter().fold(*first, |left, &right| self.bound(op, &[left, right]));
        }
        let mut least = self.top(self.signature.range_kind(op));
        for (index, declaration) in operator.declarations.iter().enumerate() {
            let fits =
                self.fits(op, &declaration.domain, |position, sort| sorts.leq(arguments[position], sort));
            if fits && sorts.leq(declaration.range, least) && !self.sorts.broken.contains(&(op, index)) {
                least = declaration.range;
            }
        }
        let identity = operator.axioms.identity.as_ref().map(|(_, identity)| identity.sort(self.signature));
        let survives = |position: usize| {
            operator.axioms.idem
                || identity.is_some_and(|identity| !sorts.meets(identity, arguments[1 - position]).is_empty())
        };
        let escapes = |position: usize| survives(position) && !sorts.leq(arguments[position], least);
        let is_lazy = operator.strategy.is_some() && operator.builtin != Some(Builtin::Branch);
        if is_lazy || arguments.len() == 2 && (escapes(0) || escapes(1)) { self.top(least) } else { least }
    }

    /// Whether `test` holds of each position and its sort in `domain`, or for a commutative
    /// operator in the reversed domain.
    fn fits(&self, op: OpId, domain: &[SortId], test: impl Fn(usize, SortId) -> bool) -> bool {
        domain.iter().enumerate().all(|(position, &sort)| test(position, sort))
            || self.signature[op].axioms.comm
                && domain.iter().rev().enumerate().all(|(position, &sort)| test(position, sort))
    }

    /// The least sort of every cell of the free constructor `op` on terms that have the sorts
    /// `arguments`, if those decide it.
    pub(in crate::lower) fn cell_sort(&self, op: OpId, arguments: &[SortId]) -> Option<SortId> {
        let (operator, sorts) = (&self.signature[op], &self.signature.sorts);
        let sort = self.signature.least_sort(op, arguments);
        let may_lower =
            operator.declarations.iter().filter(|each| !sorts.leq(sort, each.range)).any(|each| {
                self.fits(op, &each.domain, |position, sort| {
                    !sorts.meets(arguments[position], sort).is_empty()
                })
            });
        let is_plain = self.shape(op) == Shape::Cell && operator.axioms.is_free() && !self.is_classified(op);
        (is_plain && !may_lower).then_some(sort)
    }

    /// The least sort that every term of the kind of `sort` has.
    pub fn top(&self, sort: SortId) -> SortId {
        self.sorts.tops[sort.index()]
    }

    fn at_most_top(&self, sort: SortId) -> SortId {
        if self.signature.sorts.is_kind(sort) { self.top(sort) } else { sort }
    }

    /// Whether every term of its kind has `sort`.
    pub fn is_full(&self, sort: SortId) -> bool {
        self.signature.sorts.leq(self.top(sort), sort)
    }

    /// Whether the constructor terms of `sort` have no cells.
    pub(in crate::lower) fn is_light(&self, sort: SortId) -> bool {
        self.sorts.light[sort.index()]
    }

    /// Whether `test` holds, for all pairs of terms, of whether the associative `op` on them has
    /// `sort` and whether each of them has.
    fn for_all_pairs(&self, op: OpId, sort: SortId, test: impl Fn(bool, bool, bool) -> bool) -> bool {
        let sorts = &self.signature.sorts;
        let (members, has) = (sorts.below(self.top(sort)), |other| sorts.leq(other, sort));
        !self.is_classified(op)
            && members.clone().all(|a| {
                members.clone().all(|b| test(has(self.signature.least_sort(op, &[a, b])), has(a), has(b)))
            })
    }

    /// Whether a term of the associative `op` has `sort` exactly when all of its arguments have.
    pub(in crate::lower) fn is_closed(&self, op: OpId, sort: SortId) -> bool {
        self.for_all_pairs(op, sort, |whole, left, right| whole == (left && right))
    }

    /// Whether a term of the associative `op` that has `sort` has an argument of that sort.
    pub(in crate::lower) fn has_witness(&self, op: OpId, sort: SortId) -> bool {
        self.for_all_pairs(op, sort, |whole, left, right| !whole || left || right)
    }
}
