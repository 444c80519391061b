//! The sorts that can be relied on at specialization time.
//!
//! Declarations can promise too much. With `op eval : Exp -> Nat` and an equation whose right side
//! is `N rem M`, a call may end as the error term `5 rem 0`, so it must not be bound to a variable
//! of sort `Nat` before it has run. They can also say too little, where a membership gives a term
//! a smaller sort.

use rustc_hash::FxHashSet;

use super::program::Role;
use crate::ir::{Declaration, Equation, Expr, Module, OpId, Signature, SortId, Variable};

/// The signature of `module` with the result sort of each function raised until no equation leaves it.
///
/// An operator that occurs inside a pattern is data, and keeps its declarations.
pub fn trusted_signature(module: &Module, roles: &[Role], equations: &[Vec<&Equation>]) -> Signature {
    let mut signature = module.signature.clone();
    let patterns = equations.iter().flatten().flat_map(|equation| equation.left.children());
    let data: FxHashSet<OpId> = patterns.flat_map(Expr::subterms).filter_map(Expr::op).collect();
    let functions: Vec<OpId> = signature
        .ops()
        .filter(|op| matches!(roles[op.index()], Role::Function | Role::Memo) && !data.contains(op))
        .collect();
    let mut raised = true;
    while std::mem::take(&mut raised) {
        for &op in &functions {
            for index in 0..signature[op].declarations.len() {
                for equation in &equations[op.index()] {
                    let declaration = &signature[op].declarations[index];
                    let result = result_sort(&signature, declaration, equation);
                    if !signature.sorts.leq(result, declaration.range) {
                        let join = signature.sorts.joins(result, declaration.range)[0];
                        signature.operators[op.index()].declarations[index].range = join;
                        raised = true;
                    }
                }
            }
        }
    }
    signature
}

/// A bound on the sort of what `equation` makes of a call that fits `declaration`.
fn result_sort(signature: &Signature, declaration: &Declaration, equation: &Equation) -> SortId {
    let sorts = &signature.sorts;
    let arguments = || equation.left.children().iter().zip(&declaration.domain);
    let in_order = equation.left.op().is_some_and(|op| !signature[op].axioms.comm)
        || declaration.domain.iter().all(|&sort| sort == declaration.domain[0]);
    let lowered = |variable: &Variable| {
        let (_, &sort) =
            arguments().find(|(argument, _)| matches!(argument, Expr::Variable(v) if v == variable))?;
        (in_order && sorts.leq(sort, variable.sort)).then_some(sort)
    };
    sort_with(signature, &equation.right, &|variable| lowered(variable).unwrap_or(variable.sort))
}

fn sort_with(signature: &Signature, term: &Expr, sort_of: &impl Fn(&Variable) -> SortId) -> SortId {
    match term {
        Expr::Variable(variable) => sort_of(variable),
        Expr::Literal(literal) => signature.literal_sort(literal),
        Expr::Iterate(op, count, base) => {
            signature.iterated_sort(*op, *count, sort_with(signature, base, sort_of))
        }
        Expr::Apply(op, arguments) => {
            let sorts: Vec<SortId> =
                arguments.iter().map(|child| sort_with(signature, child, sort_of)).collect();
            signature.least_sort(*op, &sorts)
        }
    }
}

/// The sorts that a term can have although the declarations do not say so.
pub struct MembershipSorts {
    /// For each such sort, the least one above it that the declarations decide.
    widened: Vec<Option<SortId>>,
}

impl MembershipSorts {
    /// Those that a membership gives, and those that a constructor gives in turn.
    pub fn new(module: &Module, roles: &[Role]) -> Self {
        let signature = &module.signature;
        let sorts = &signature.sorts;
        let above =
            |least: SortId| sorts.all().filter(move |&sort| sorts.leq(least, sort) && !sorts.is_kind(sort));
        let mut found: FxHashSet<SortId> = FxHashSet::default();
        for membership in module.memberships.iter().filter(|membership| !membership.attributes.nonexec) {
            let declared = membership.term.sort(signature);
            found.extend(above(membership.sort).filter(|&sort| !sorts.leq(declared, sort)));
        }
        let mut known = 0;
        while std::mem::replace(&mut known, found.len()) < found.len() {
            for op in
                signature.ops().filter(|op| matches!(roles[op.index()], Role::Constructor | Role::Algebraic))
            {
                for Declaration { domain, range, .. } in &signature[op].declarations {
                    if domain.iter().any(|sort| found.contains(sort)) {
                        found.extend(above(*range));
                    }
                }
            }
        }
        let widen = |sort: SortId| {
            let decided: Vec<SortId> = above(sort).filter(|sort| !found.contains(sort)).collect();
            sorts.minimal(&decided).first().copied().unwrap_or(sorts.kind(sort))
        };
        Self { widened: sorts.all().map(|sort| found.contains(&sort).then(|| widen(sort))).collect() }
    }

    /// Whether `sort` is one of them.
    pub fn contains(&self, sort: SortId) -> bool {
        self.widened(sort).is_some()
    }

    /// For one of them, a sort above it that the declarations decide.
    pub fn widened(&self, sort: SortId) -> Option<SortId> {
        self.widened[sort.index()]
    }
}
