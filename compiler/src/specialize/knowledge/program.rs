//! What the specializer knows of a module before it looks at any call.

use residuum_runtime::Algebra;
use residuum_runtime::matcher::{Extension, Pattern, Scope};
use rustc_hash::FxHashSet;

use super::sorts::{self, MembershipSorts};
use crate::ir::{Builtin, Condition, Equation, Expr, Membership, Module, OpId, Signature, SortId, Variable};
use crate::symbolic::Store;

/// How calls to an operator are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It has no equations.
    Constructor,
    /// It is unfolded by narrowing, and its calls get functions of their own. `if` is one.
    Function,
    /// `==`, `=/=` or `::`: narrowed only where a function needs the answer.
    Test,
    /// `and`, `or`, `not` or `implies`: a built-in whose operands are narrowed like tests.
    Connective,
    /// Any other built-in. It computes on known arguments and is never narrowed.
    Builtin,
    /// Defined, and associative or with an identity. It is simplified but never narrowed: its
    /// terms are data, such as sets, and their variants do not make a faster program.
    Algebraic,
    /// Defined with `memo`, which unfolding would lose. Only ground calls are evaluated.
    Memo,
    /// Its equations may not all be here, or rely on which match comes first, or its strategy is not
    /// understood. It is never touched.
    Foreign,
}

/// A module, indexed and analysed.
pub struct Program<'a> {
    /// The module.
    pub module: &'a Module,
    /// Its signature, with each result sort raised until it holds of normal forms too.
    pub signature: Signature,
    /// The sorts that only a membership can confirm.
    pub membership_sorts: MembershipSorts,
    roles: Vec<Role>,
    equations: Vec<Vec<&'a Equation>>,
    structured: FxHashSet<SortId>,
}

impl<'a> Program<'a> {
    /// Analyses `module`, whose `foreign` operators may get more equations elsewhere.
    pub fn new(module: &'a Module, foreign: &[OpId]) -> Self {
        let declared = &module.signature;
        let mut equations = vec![Vec::new(); declared.operators.len()];
        for equation in module.equations.iter().filter(|equation| !equation.attributes.nonexec) {
            if let Some(op) = equation.left.op() {
                equations[op.index()].push(equation);
            }
        }
        equations.iter_mut().for_each(|list| list.sort_by_key(|equation| equation.attributes.owise));
        let algebra = Algebra::new(declared.clone());
        let relies_on_order = |equation: &&Equation| relies_on_first_match(&algebra, equation);
        let role_of =
            |op: OpId| match foreign.contains(&op) || equations[op.index()].iter().any(relies_on_order) {
                true => Role::Foreign,
                false => role(declared, op, !equations[op.index()].is_empty()),
            };
        let roles: Vec<Role> = declared.ops().map(role_of).collect();
        let containers =
            declared.ops().map(|op| (&declared[op], roles[op.index()])).filter(|(operator, role)| {
                matches!(role, Role::Constructor | Role::Algebraic)
                    && operator.builtin.is_none()
                    && operator.arity() > 0
            });
        let ranges: Vec<SortId> = containers
            .flat_map(|(operator, _)| &operator.declarations)
            .map(|declaration| declaration.range)
            .collect();
        let holds_one = |&sort: &SortId| ranges.iter().any(|&range| declared.sorts.leq(range, sort));
        Self {
            module,
            signature: sorts::trusted_signature(module, &roles, &equations),
            membership_sorts: MembershipSorts::new(module, &roles),
            structured: declared.sorts.all().filter(holds_one).collect(),
            roles,
            equations,
        }
    }

    /// How calls to `op` are treated. Nothing is known of an operator added since.
    pub fn role(&self, op: OpId) -> Role {
        self.roles.get(op.index()).copied().unwrap_or(Role::Foreign)
    }

    /// The executable equations of `op` in the order in which they are tried.
    pub fn equations(&self, op: OpId) -> &[&'a Equation] {
        self.equations.get(op.index()).map_or(&[], Vec::as_slice)
    }

    /// The executable memberships.
    pub fn memberships(&self) -> impl Iterator<Item = &'a Membership> + use<'a> {
        self.module.memberships.iter().filter(|membership| !membership.attributes.nonexec)
    }

    /// Whether terms of this sort can hold structure that is worth keeping static.
    pub fn is_structured(&self, sort: SortId) -> bool {
        self.structured.contains(&sort)
    }

    /// Whether `op` evaluates some argument only after it has tried its equations.
    pub fn evaluates_late(&self, op: OpId) -> bool {
        evaluates_late(&self.signature, op)
    }

    /// Whether a stuck call to `op` has, in [`Program::signature`], the sort that it has at run time.
    pub fn has_exact_sort(&self, op: OpId) -> bool {
        let declarations = &self.signature[op].declarations;
        let mut domains = declarations.iter().flat_map(|declaration| &declaration.domain);
        *declarations == self.module.signature[op].declarations
            && (self.role(op) != Role::Function || !domains.any(|&sort| self.membership_sorts.contains(sort)))
    }

    /// An equation that can rewrite terms other than calls to its own operator. With one of these,
    /// no term is known to be a value.
    pub fn unrooted_equation(&self) -> Option<&'a Equation> {
        let mut store = Store::new(self.module.signature.clone());
        self.module.equations.iter().filter(|equation| !equation.attributes.nonexec).find(|equation| {
            let Some(op) = equation.left.op() else { return true };
            let operator = &self.module.signature[op];
            operator.builtin == Some(Builtin::Successor)
                || operator.axioms.identity.is_some() && !matches!(equation.right, Expr::Variable(_)) && {
                    let left = store.add(&equation.left);
                    store.op(left) != Some(op) || store.may_collapse(left)
                }
        })
    }
}

fn role(signature: &Signature, op: OpId, defined: bool) -> Role {
    let operator = &signature[op];
    let axioms = &operator.axioms;
    match operator.builtin {
        Some(Builtin::Branch) => Role::Function,
        Some(Builtin::Equal | Builtin::Unequal | Builtin::HasSort(_)) => Role::Test,
        Some(Builtin::And | Builtin::Or | Builtin::Not | Builtin::Implies) => Role::Connective,
        Some(builtin) if builtin.is_external() => Role::Foreign,
        Some(builtin) if builtin != Builtin::Successor && !builtin.is_constructor() => Role::Builtin,
        _ if !defined && evaluates_late(signature, op) => Role::Foreign,
        _ if !defined => Role::Constructor,
        _ if operator.memo => Role::Memo,
        _ if axioms.assoc || axioms.idem || axioms.identity.is_some() || operator.iter => Role::Algebraic,
        _ => Role::Function,
    }
}

/// Whether `equation` may end only on the match that run time takes, as `count(Front Back)` does.
fn relies_on_first_match(algebra: &Algebra, equation: &Equation) -> bool {
    let tested = equation.conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables);
    let tested: Vec<Variable> = tested.cloned().collect();
    let scope = Scope { algebra, variables: &equation.left.distinct_variables(), bound: 0, memberships: &[] };
    Pattern::testing(&scope, std::slice::from_ref(&equation.left), Extension::With, &tested).avoids_identity()
}

fn evaluates_late(signature: &Signature, op: OpId) -> bool {
    let operator = &signature[op];
    let mut after_equations = operator.strategy.iter().flatten().skip_while(|&&step| step != 0);
    operator.builtin == Some(Builtin::Branch) || after_equations.any(|&step| step != 0)
}
