//! A signature with the tables that building its terms needs.

use std::ops::Deref;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crate::model::builtin::Builtin;
use crate::model::expr::Expr;
use crate::model::literal::{Literal, LiteralClass};
use crate::model::signature::{OpId, Side, Signature};
use crate::model::sorts::SortId;
use crate::term::theory::{SortTable, Unit};
use crate::term::{Chain, Constant, Ref, Symbol};

/// The terms of a signature modulo its axioms. As an [`Engine`](crate::term::Engine) it has no equations.
pub struct Algebra {
    signature: Signature,
    /// For each operator, the term that it is if it is a constant.
    constants: Vec<Constant>,
    /// For each constant and each chain, the sort of its terms that have no cell.
    sorts: Vec<SortId>,
    sort_tables: Vec<OnceLock<Box<SortTable>>>,
    units: Vec<Unit>,
    chains: Vec<bool>,
    /// `false` and `true`.
    booleans: [Constant; 2],
    /// For each operator, whether a cell of it has been built by its id, and whether `novelties` has
    /// gone up since. A thread must see both before it goes on with such a cell.
    built: Vec<AtomicBool>,
    counted: Vec<AtomicBool>,
    novelties: AtomicU32,
}

impl Deref for Algebra {
    type Target = Signature;

    #[inline(always)]
    fn deref(&self) -> &Signature {
        &self.signature
    }
}

impl Algebra {
    /// The algebra in which no operator is counted as a [`Chain`].
    pub fn new(signature: Signature) -> Self {
        Self::with_chains(signature, &[])
    }

    /// The algebra in which, for each `(constant, chain)`, applications of the unary free operator
    /// `chain` to `constant` are counted. They must all have one sort.
    pub fn with_chains(signature: Signature, counted: &[(OpId, OpId)]) -> Self {
        let mut constants: Vec<Constant> = signature.ops().map(Constant::new).collect();
        let sort = |op| {
            if signature[op].arity() == 0 { signature.least_sort(op, &[]) } else { signature.range_kind(op) }
        };
        let mut sorts: Vec<SortId> = signature.ops().map(sort).collect();
        let mut chains = vec![false; constants.len()];
        for &(constant, chain) in counted {
            constants[constant.index()] = Constant::chained(constant, chain);
            sorts[chain.index()] = signature.least_sort(chain, &[sorts[constant.index()]]);
            chains[chain.index()] = true;
        }
        let boolean =
            |builtin| signature.find_builtin(builtin).map_or(Constant::NOTHING, |op| constants[op.index()]);
        let booleans = [Builtin::False, Builtin::True].map(boolean);
        let sort_tables = signature.ops().map(|_| OnceLock::new()).collect();
        let [built, counted] = [(); 2].map(|()| signature.ops().map(|_| false.into()).collect());
        let mut algebra = Self {
            signature,
            constants,
            sorts,
            sort_tables,
            units: Vec::new(),
            chains,
            booleans,
            built,
            counted,
            novelties: 0.into(),
        };
        let unit = |op| match &algebra[op].axioms.identity {
            None => Unit::None,
            Some((Side::Both, identity)) if let Some(unit) = algebra.as_constant(identity) => {
                Unit::Constant(unit)
            }
            Some(_) => Unit::Other,
        };
        algebra.units = algebra.ops().map(unit).collect();
        algebra
    }

    /// The constant `op`.
    #[inline]
    pub fn constant(&self, op: OpId) -> Constant {
        self.constants[op.index()]
    }

    /// `true` or `false`, in a module that has them.
    #[inline]
    pub fn boolean(&self, value: bool) -> Constant {
        self.booleans[usize::from(value)]
    }

    /// `op`, if it is counted as a chain.
    #[inline]
    pub fn chain(&self, op: OpId) -> Option<Chain> {
        self.chains[op.index()].then(|| Chain(Symbol::new(op, self.sorts[op.index()])))
    }

    /// `expr`, if it is a constant or a small integer.
    pub fn as_constant(&self, expr: &Expr) -> Option<Constant> {
        match expr {
            Expr::Apply(op, arguments) if arguments.is_empty() => Some(self.constant(*op)),
            Expr::Literal(Literal::Integer(value)) => Constant::integer(value.try_into().ok()?),
            _ => None,
        }
    }

    /// The sort that a cell holds, or that the declarations give a term without one.
    #[inline(always)]
    pub fn known_sort(&self, term: Ref<'_>) -> SortId {
        let class = match (term.cell_sort(), term.as_small()) {
            (Some(sort), _) => return sort,
            (_, None) if let Some(&sort) = self.sorts.get(term.op().index()) => return sort,
            (_, None) if term.is_name() => LiteralClass::Qid,
            (_, None) => LiteralClass::FiniteFloat,
            (_, Some(0)) => LiteralClass::Zero,
            (_, Some(1..)) => LiteralClass::Positive,
            (_, Some(_)) => LiteralClass::Negative,
        };
        self.class_sort(class).expect("only a module with the sort of a literal can parse or compute one")
    }

    /// Records that a cell of `op` is built.
    #[inline(always)]
    pub(super) fn note_built(&self, op: OpId) {
        if !self.counted[op.index()].load(Ordering::Acquire) {
            self.built[op.index()].store(true, Ordering::Release);
            self.novelties.fetch_add(1, Ordering::AcqRel);
            self.counted[op.index()].store(true, Ordering::Release);
        }
    }

    /// Whether a cell of `op` has been built. A function that has none has never been stuck.
    #[inline(always)]
    pub(crate) fn has_built(&self, op: OpId) -> bool {
        self.built[op.index()].load(Ordering::Acquire)
    }

    /// A number that changes whenever [`Self::has_built`] does.
    #[inline(always)]
    pub(crate) fn novelties(&self) -> u32 {
        self.novelties.load(Ordering::Acquire)
    }

    #[inline(always)]
    pub(crate) fn sort_table(&self, op: OpId) -> &SortTable {
        self.sort_tables[op.index()].get_or_init(|| Box::new(SortTable::new(self, op)))
    }

    #[inline(always)]
    pub(crate) fn unit(&self, op: OpId) -> Unit {
        self.units[op.index()]
    }
}
