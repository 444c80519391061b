//! What holds of a module's operators, whatever terms they meet.

mod branches;
mod patterns;
mod shortcuts;
mod sorts;

use std::collections::{BTreeMap, BTreeSet};

use residuum_runtime::term::Constant;

use super::plan::{Immediate, Role};
use crate::ir::{
    Builtin, Equation, Executable, Expr, Literal, Membership, Module, OpId, Operator, Signature, SortId,
    without_identities, without_identities_in,
};

/// How the terms of an operator are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// In the word.
    Constant,
    /// In a cell with a field for each argument.
    Cell,
    /// As a counter in the word of a constant, and on other terms in a cell.
    Chain,
    /// In a cell with a counter: an `iter` operator.
    Counter,
    /// In a multiset.
    Bag,
    /// In a list.
    List,
}

/// The values on which a built-in needs no call of the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPath {
    /// `true` and `false`.
    Truth,
    /// Integers of one word.
    Integer,
    /// Finite doubles.
    Float,
}

/// A module, with its executable statements sorted by the function that applies them.
pub struct Facts<'m> {
    /// The module.
    pub module: &'m Module,
    /// Its signature.
    pub signature: &'m Signature,
    /// In the order in which they are tried, with the identities gone from their patterns.
    pub equations: BTreeMap<Role, Vec<Equation>>,
    /// By kind, those for lower sorts first.
    pub memberships: BTreeMap<SortId, Vec<Membership>>,
    /// The executable rules. Each is among the `equations` too, under a role of its own.
    pub rules: Vec<Executable<'m>>,
    /// The operators whose terms a membership may match.
    classified: BTreeSet<OpId>,
    /// The kinds in which a membership may match a constant, a literal or a variable.
    pub classified_atoms: BTreeSet<SortId>,
    /// For each constant that has a chain, that chain.
    pub chains: BTreeMap<OpId, OpId>,
    shapes: Vec<Shape>,
    sorts: sorts::SortFacts,
}

impl<'m> Facts<'m> {
    /// Studies `module`.
    pub fn new(module: &'m Module) -> Self {
        let shape = |operator: &Operator| match operator {
            _ if operator.arity() == 0 => Shape::Constant,
            _ if operator.iter => Shape::Counter,
            _ if operator.axioms.assoc && operator.axioms.comm => Shape::Bag,
            _ if operator.axioms.assoc => Shape::List,
            _ => Shape::Cell,
        };
        let mut facts = Self {
            module,
            signature: &module.signature,
            equations: BTreeMap::new(),
            memberships: BTreeMap::new(),
            rules: module.executable_rules(),
            classified: BTreeSet::new(),
            classified_atoms: BTreeSet::new(),
            chains: BTreeMap::new(),
            shapes: module.signature.operators.iter().map(shape).collect(),
            sorts: sorts::SortFacts::default(),
        };
        facts.sort_memberships();
        facts.sort_equations();
        facts.split_branches();
        facts.find_chains();
        facts.study_sorts();
        facts.add_rules();
        facts
    }

    fn add_rules(&mut self) {
        for (index, Executable { matched, .. }) in self.rules.iter().enumerate() {
            self.equations.insert(Role::Rule(index), vec![matched.clone()]);
        }
    }

    fn sort_memberships(&mut self) {
        let executable =
            || self.module.memberships.iter().filter(|membership| !membership.attributes.nonexec);
        // Whether a pattern can collapse depends on the memberships of identities, so those come first.
        for _ in 0..2 {
            for membership in executable() {
                let (term, kind) = (
                    without_identities(self.signature, membership.term.clone()),
                    self.signature.sorts.kind(membership.sort),
                );
                let stray = self.is_stray(&term);
                if stray || term.children().is_empty() {
                    self.classified_atoms.insert(kind);
                }
                let may_match =
                    |&op: &OpId| Some(op) == term.op() || stray && self.signature.range_kind(op) == kind;
                self.classified.extend(self.signature.ops().filter(may_match));
            }
        }
        for membership in executable() {
            let term = without_identities(self.signature, membership.term.clone());
            let conditions = without_identities_in(self.signature, &membership.conditions);
            let kind = self.signature.sorts.kind(membership.sort);
            self.memberships.entry(kind).or_default().push(Membership {
                term,
                conditions,
                ..membership.clone()
            });
        }
        for memberships in self.memberships.values_mut() {
            memberships.sort_by_cached_key(|membership| self.signature.sorts.below(membership.sort).count());
        }
    }

    fn sort_equations(&mut self) {
        for equation in shortcuts::equations(self.module) {
            let left = without_identities(self.signature, equation.left.clone());
            let kind = self.signature.sorts.kind(left.sort(self.signature));
            let roles = [left.op().map(Role::Operator), self.is_stray(&left).then_some(Role::Strays(kind))];
            let conditions = without_identities_in(self.signature, &equation.conditions);
            let equation = Equation { left, conditions, ..equation.clone() };
            for role in roles.into_iter().flatten() {
                self.equations.entry(role).or_default().push(equation.clone());
            }
        }
        for op in self.signature.ops() {
            let stages = self.signature[op].strategy.iter().flatten().skip_while(|&&step| step != 0);
            if self.has_strays(self.signature.range_kind(op)) || stages.into_iter().any(|&step| step != 0) {
                self.equations.entry(Role::Operator(op)).or_default();
            }
        }
        // Comparisons and sort tests always compute, so no equation is ever tried on them.
        let always_computes = |op: OpId| {
            matches!(
                self.signature[op].builtin,
                Some(Builtin::Equal | Builtin::Unequal | Builtin::HasSort(_))
            )
        };
        self.equations.retain(|role, _| !matches!(role, Role::Operator(op) if always_computes(*op)));
        self.equations
            .values_mut()
            .for_each(|equations| equations.sort_by_key(|equation| equation.attributes.owise));
    }

    /// Gives each constructor constant the first unary constructor that can be counted on it.
    fn find_chains(&mut self) {
        let signature = self.signature;
        let plain = |&op: &OpId| {
            self.is_constructor(op) && !self.is_classified(op) && signature[op].strategy.is_none()
        };
        let plain: Vec<OpId> = signature.ops().filter(plain).collect();
        for &chain in &plain {
            let kind = signature.range_kind(chain);
            if self.shape(chain) != Shape::Cell
                || signature[chain].arity() != 1
                || signature.domain_kind(chain, 0) != kind
            {
                continue;
            }
            let mut settled = None;
            for &constant in &plain {
                if self.shape(constant) != Shape::Constant || signature.range_kind(constant) != kind {
                    continue;
                }
                let sort = signature.least_sort(chain, &[signature.least_sort(constant, &[])]);
                let is_stable = sort != kind && signature.least_sort(chain, &[sort]) == sort;
                if is_stable && !self.chains.contains_key(&constant) && *settled.get_or_insert(sort) == sort {
                    self.chains.insert(constant, chain);
                    self.shapes[chain.index()] = Shape::Chain;
                }
            }
        }
    }

    /// How the terms of `op` are held.
    pub fn shape(&self, op: OpId) -> Shape {
        self.shapes[op.index()]
    }

    /// Whether the function of `op` takes the whole term, and not its arguments.
    pub fn is_whole(&self, op: OpId) -> bool {
        matches!(self.shape(op), Shape::Counter | Shape::Bag | Shape::List)
    }

    /// Whether `op` has a function.
    pub fn is_defined(&self, op: OpId) -> bool {
        self.equations.contains_key(&Role::Operator(op))
    }

    /// Whether `op` is built in and computes something.
    pub fn computes(&self, op: OpId) -> bool {
        self.signature[op]
            .builtin
            .is_some_and(|builtin| !builtin.is_constructor() && builtin != Builtin::Successor)
    }

    /// Whether every term rooted by `op` is normal when its arguments are.
    pub fn is_constructor(&self, op: OpId) -> bool {
        !self.is_defined(op) && !self.computes(op)
    }

    /// Whether `kind` has a [`Role::Strays`] function.
    pub fn has_strays(&self, kind: SortId) -> bool {
        self.equations.contains_key(&Role::Strays(kind))
    }

    /// Whether a membership may match a term rooted by `op`.
    pub fn is_classified(&self, op: OpId) -> bool {
        self.classified.contains(&op)
    }

    /// Whether the prelude declares `op`, or it is an instance of a polymorph.
    pub fn is_from_prelude(&self, op: OpId) -> bool {
        self.module.origins.get(&op).map_or(self.signature[op].builtin.is_some(), |origin| origin.prelude)
    }

    /// Whether `op` is built in and has no equations but the prelude's.
    pub fn is_as_in_prelude(&self, op: OpId) -> bool {
        let prelude = self.module.origins.get(&op).map(|origin| origin.span.file);
        let mut equations = self.equations.get(&Role::Operator(op)).into_iter().flatten();
        self.signature[op].builtin.is_some_and(|builtin| !builtin.only_names())
            && !self.has_strays(self.signature.range_kind(op))
            && equations.all(|equation| Some(equation.span.file) == prelude)
    }

    /// The values on which generated code computes the built-in `op` itself.
    pub fn fast_path(&self, op: OpId) -> Option<FastPath> {
        use Builtin::*;
        let signature = self.signature;
        let builtin = signature[op].builtin.filter(|_| !self.has_strays(signature.range_kind(op)))?;
        match builtin {
            Not | And | Or | Xor | Implies => Some(FastPath::Truth),
            Add | Subtract | Multiply | Abs | Negation | Quotient | Remainder | Difference | Min | Max
            | Power | Gcd | Divides | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => {
                Some(FastPath::Integer)
            }
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivision | FloatNegation | FloatAbs | Sqrt => {
                Some(FastPath::Float)
            }
            _ if Builtin::NUMBER_ORDER.contains(&builtin) => Some(FastPath::Integer),
            _ if Builtin::FLOAT_ORDER.contains(&builtin) => Some(FastPath::Float),
            _ => None,
        }
    }

    /// Whether `op` has a [`Self::fast_path`].
    pub fn has_fast_path(&self, op: OpId) -> bool {
        self.fast_path(op).is_some()
    }

    /// The term without a cell that `expr` is as it stands.
    pub fn immediate(&self, expr: &Expr) -> Option<Immediate> {
        let (mut base, mut count) = (expr, 0);
        while let Expr::Apply(op, arguments) = base
            && self.shape(*op) == Shape::Chain
            && Some(*op) == expr.op()
        {
            (base, count) = (&arguments[0], count + 1);
        }
        match base {
            Expr::Literal(Literal::Integer(value)) if count == 0 => i64::try_from(value)
                .ok()
                .filter(|&value| Constant::integer(value).is_some())
                .map(Immediate::Integer),
            Expr::Apply(op, arguments) if arguments.is_empty() => (count == 0
                || self.chains.get(op).copied() == expr.op())
            .then_some(Immediate::Constant(*op, count)),
            _ => None,
        }
    }

    /// The sort that the declarations give a term without a cell.
    pub fn immediate_sort(&self, immediate: Immediate) -> SortId {
        match immediate {
            Immediate::Integer(value) => self.signature.literal_sort(&Literal::Integer(value.into())),
            Immediate::Constant(op, 0) => self.signature.least_sort(op, &[]),
            Immediate::Constant(op, _) => {
                self.signature.least_sort(self.chains[&op], &[self.signature.least_sort(op, &[])])
            }
            Immediate::Nothing | Immediate::Hole => unreachable!("a placeholder is never asked for its sort"),
        }
    }

    /// The sort in the Rust constant for `op`: that of its counters, or else of its greatest declaration.
    pub fn symbol_sort(&self, op: OpId) -> SortId {
        if self.shape(op) == Shape::Chain
            && let Some((&constant, _)) = self.chains.iter().find(|&(_, &chain)| chain == op)
        {
            return self.immediate_sort(Immediate::Constant(constant, 1));
        }
        let ranges: Vec<SortId> =
            self.signature[op].declarations.iter().map(|declaration| declaration.range).collect();
        self.signature.sorts.maximal(&ranges)[0]
    }
}
