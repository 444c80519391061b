//! Terms modulo the axioms, hash-consed in an e-graph.
//!
//! Saturating with associativity and commutativity takes about 2^n classes for n operands.
//! Instead a term is put in canonical form as it is added, so `b + (0 + a)` and `a + b` are one
//! node, and two terms are equal modulo the axioms exactly when they have one [`Id`].

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use egg::{EGraph, Id, Language};
use rustc_hash::FxHashMap;

use super::effort::{Effort, Work};
use super::node::{Facts, Measure, Node};
use crate::ir::{Builtin, IBig, Literal, OpId, Operator, Side, Signature, SortId, Sorts, Variable};

/// All the terms of one computation, over a signature that may grow.
#[derive(Clone, Debug)]
pub struct Store {
    graph: EGraph<Node, Measure>,
    /// The work that may still be done on the terms.
    pub effort: Effort,
    /// Indexed by operator.
    identities: Vec<Option<(Side, Id)>>,
    /// The roots of the positive and of the negative integers.
    successor: Option<OpId>,
    negation: Option<OpId>,
    serial: u32,
    /// The memo of [`Store::may_hold`].
    pub(super) holds: RefCell<FxHashMap<(OpId, SortId, SortId), bool>>,
}

impl Store {
    /// An empty store.
    pub fn new(signature: Signature) -> Self {
        let ops = signature.ops();
        let mut store = Self {
            identities: vec![None; ops.len()],
            successor: signature.find_builtin(Builtin::Successor),
            negation: signature.find_builtin(Builtin::Negation),
            graph: EGraph::new(Measure { signature }),
            effort: Effort::default(),
            serial: 0,
            holds: RefCell::default(),
        };
        // One identity may be written with the operator of another, which the first round learns.
        for op in ops.clone().chain(ops) {
            store.learn_identity(op);
        }
        store
    }

    fn learn_identity(&mut self, op: OpId) {
        if let Some((side, element)) = self.signature()[op].axioms.identity.clone() {
            self.identities[op.index()] = Some((side, self.add(&element)));
        }
    }

    /// Declares one more operator.
    pub fn add_operator(&mut self, operator: Operator) -> OpId {
        let op = self.graph.analysis.signature.add(operator);
        self.identities.push(None);
        self.learn_identity(op);
        op
    }

    /// The signature, with the operators added so far.
    pub fn signature(&self) -> &Signature {
        &self.graph.analysis.signature
    }

    /// The sorts of the signature.
    pub fn sorts(&self) -> &Sorts {
        &self.signature().sorts
    }

    /// The identity element of `op`, on whichever side.
    pub fn identity(&self, op: OpId) -> Option<Id> {
        self.identities[op.index()].map(|(_, element)| element)
    }

    /// The identity element of `op`, if it vanishes on `side`.
    pub fn identity_on(&self, op: OpId, side: Side) -> Option<Id> {
        let (declared, element) = self.identities[op.index()]?;
        (declared == side || declared == Side::Both).then_some(element)
    }

    /// The identity of an associative operator, with its side, if it has only one side.
    pub(super) fn lopsided_identity(&self, op: OpId) -> Option<(Side, Id)> {
        self.identities[op.index()]
            .filter(|&(side, _)| side != Side::Both && self.signature()[op].axioms.assoc)
    }

    /// The root of a term.
    pub fn node(&self, term: Id) -> &Node {
        self.effort.charge(Work::Look, 1);
        self.graph.id_to_node(term)
    }

    fn facts(&self, term: Id) -> &Facts {
        self.effort.charge(Work::Look, 1);
        &self.graph[term].data
    }

    fn intern(&mut self, node: Node) -> Id {
        let variables: usize = node.children().iter().map(|&child| self.variables(child).len()).sum();
        self.effort.charge(Work::Lookup, node.children().len().max(1));
        self.effort.charge(Work::Copy, variables);
        self.graph.add(node)
    }

    /// The root operator, unless the term is a variable or a literal.
    pub fn op(&self, term: Id) -> Option<OpId> {
        match self.node(term) {
            Node::Apply(op, _) | Node::Iterate(op, ..) => Some(*op),
            Node::Variable(..) | Node::Literal(_) => None,
        }
    }

    /// The immediate subterms. That of an `iter` chain is its base.
    pub fn children(&self, term: Id) -> Rc<[Id]> {
        let node = self.node(term);
        self.effort.charge(Work::Copy, 1 + node.children().len());
        match node {
            Node::Apply(_, arguments) => arguments.clone(),
            other => other.children().into(),
        }
    }

    /// The least sort that the declarations give a term. Memberships are not consulted.
    pub fn sort(&self, term: Id) -> SortId {
        self.facts(term).sort
    }

    /// The kind of a term.
    pub fn kind(&self, term: Id) -> SortId {
        self.sorts().kind(self.sort(term))
    }

    /// Whether the declarations give a term this sort.
    pub fn has_sort(&self, term: Id, sort: SortId) -> bool {
        self.sorts().leq(self.sort(term), sort)
    }

    /// The number of symbols in a term. A literal is one.
    pub fn size(&self, term: Id) -> u64 {
        self.facts(term).size
    }

    /// No instance of `term` has fewer symbols than this.
    pub(super) fn least_size(&self, term: Id) -> u64 {
        self.facts(term).least_size
    }

    /// The variables of a term, sorted and without repeats.
    pub fn variables(&self, term: Id) -> &[Id] {
        &self.facts(term).variables
    }

    /// The variables of several terms, sorted and without repeats.
    pub fn variables_of(&self, terms: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let mut all: Vec<Id> = terms.into_iter().flat_map(|term| self.variables(term)).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Whether `variable` occurs in `term`.
    pub fn occurs(&self, variable: Id, term: Id) -> bool {
        self.variables(term).binary_search(&variable).is_ok()
    }

    /// Whether no variable occurs in a term.
    pub fn is_ground(&self, term: Id) -> bool {
        self.variables(term).is_empty()
    }

    /// The name and sort of a term that is a variable. Fresh variables may share a name.
    pub fn variable(&self, term: Id) -> Option<&Variable> {
        match self.node(term) {
            Node::Variable(variable, _) => Some(variable),
            _ => None,
        }
    }

    /// Whether a term is a variable.
    pub fn is_variable(&self, term: Id) -> bool {
        self.variable(term).is_some()
    }

    /// A variable that no term has yet. `name` is only what it would like to be called.
    pub fn fresh(&mut self, name: impl Into<Arc<str>>, sort: SortId) -> Id {
        self.serial += 1;
        self.intern(Node::Variable(Variable { name: name.into(), sort }, self.serial))
    }

    /// A fresh variable, named after `model` if that is a variable and else after its sort.
    pub fn fresh_like(&mut self, model: Id, sort: SortId) -> Id {
        let name = self.variable(model).map(|variable| variable.name.clone()).unwrap_or_else(|| {
            let initial = self.sorts().name(sort).chars().find(char::is_ascii_alphabetic);
            initial.unwrap_or('X').to_ascii_uppercase().to_string().into()
        });
        self.fresh(name, sort)
    }

    /// A variable as the user wrote it.
    pub fn named(&mut self, variable: Variable) -> Id {
        self.intern(Node::Variable(variable, 0))
    }

    /// A built-in constant.
    pub fn literal(&mut self, literal: Literal) -> Id {
        self.intern(Node::Literal(literal))
    }

    /// The value of a term that is an integer literal.
    pub fn integer(&self, term: Id) -> Option<&IBig> {
        match self.node(term) {
            Node::Literal(Literal::Integer(value)) => Some(value),
            _ => None,
        }
    }

    /// `op` on `arguments`, in canonical form. An associative operator takes any number of them:
    /// one is itself, and none is the identity.
    pub fn apply(&mut self, op: OpId, arguments: &[Id]) -> Id {
        let operator = &self.signature()[op];
        if operator.iter {
            return self.iterate(op, 1, arguments[0]);
        }
        if operator.builtin == Some(Builtin::Negation)
            && let Some(value) = self.integer(arguments[0]).filter(|&value| *value > IBig::ZERO)
        {
            return self.literal(Literal::Integer(-value));
        }
        let axioms = &operator.axioms;
        if axioms.is_free() {
            return self.intern(Node::Apply(op, arguments.into()));
        }
        let mut flat = Vec::with_capacity(arguments.len());
        for &argument in arguments {
            match self.node(argument) {
                Node::Apply(inner, nested) if axioms.assoc && *inner == op => flat.extend_from_slice(nested),
                _ => flat.push(argument),
            }
        }
        if let Some((side, identity)) = self.identities[op.index()] {
            let stays = match side {
                Side::Left => flat.len().checked_sub(1),
                Side::Right => Some(0),
                Side::Both => None,
            };
            let mut positions = 0..;
            flat.retain(|&argument| positions.next() == stays || argument != identity);
            if flat.is_empty() {
                return identity;
            }
        }
        if axioms.comm {
            flat.sort_unstable();
        }
        if axioms.idem {
            flat.dedup();
        }
        match flat[..] {
            [only] => only,
            _ => self.intern(Node::Apply(op, flat.into())),
        }
    }

    /// The `iter` operator `op` applied `count` times to `base`.
    pub fn iterate(&mut self, op: OpId, count: u64, base: Id) -> Id {
        let successor = self.signature()[op].builtin == Some(Builtin::Successor);
        let node = match self.node(base) {
            _ if count == 0 => return base,
            Node::Literal(Literal::Integer(value)) if successor && *value >= IBig::ZERO => {
                Node::Literal(Literal::Integer(value + count))
            }
            &Node::Iterate(inner, more, below) if inner == op && count.checked_add(more).is_some() => {
                Node::Iterate(op, count + more, below)
            }
            _ => Node::Iterate(op, count, base),
        };
        self.intern(node)
    }

    /// A term with the root of `term` and other immediate subterms.
    pub fn with_children(&mut self, term: Id, children: &[Id]) -> Id {
        match *self.node(term) {
            ref node if node.children() == children => term,
            Node::Apply(op, _) => self.apply(op, children),
            Node::Iterate(op, count, _) => self.iterate(op, count, children[0]),
            Node::Variable(..) | Node::Literal(_) => term,
        }
    }

    /// The `t` for which `term` is the unary `op` applied `count` times to `t`. This sees through
    /// chains and numbers: without two `s_`, `5` is `3`; without `-_`, `-5` is `5`.
    pub fn peel(&mut self, op: OpId, count: u64, term: Id) -> Option<Id> {
        match (self.node(term), self.signature()[op].builtin) {
            _ if count == 0 => Some(term),
            (&Node::Iterate(root, length, base), _) if root == op => {
                Some(self.iterate(op, length.checked_sub(count)?, base))
            }
            (Node::Apply(root, arguments), _) if *root == op => self.peel(op, count - 1, arguments[0]),
            (Node::Literal(Literal::Integer(value)), Some(Builtin::Successor)) if *value >= count.into() => {
                Some(self.literal(Literal::Integer(value - count)))
            }
            (Node::Literal(Literal::Integer(value)), Some(Builtin::Negation))
                if count == 1 && *value < IBig::ZERO =>
            {
                Some(self.literal(Literal::Integer(-value)))
            }
            _ => None,
        }
    }

    /// The root operator as a pattern sees it: that of a number is `s_` or `-_`.
    pub fn root(&self, term: Id) -> Option<OpId> {
        match self.integer(term).map(|value| value.cmp(&IBig::ZERO)) {
            Some(std::cmp::Ordering::Greater) => self.successor,
            Some(std::cmp::Ordering::Less) => self.negation,
            _ => self.op(term),
        }
    }

    /// How many times [`Store::peel`] can take the unary `op` off `term`, up to `u64::MAX`.
    pub fn height(&self, op: OpId, term: Id) -> u64 {
        match (self.node(term), self.signature()[op].builtin) {
            (&Node::Iterate(root, length, _), _) if root == op => length,
            (Node::Apply(root, arguments), _) if *root == op => 1 + self.height(op, arguments[0]),
            (Node::Literal(Literal::Integer(value)), Some(Builtin::Successor)) if *value > IBig::ZERO => {
                value.try_into().unwrap_or(u64::MAX)
            }
            (Node::Literal(Literal::Integer(value)), Some(Builtin::Negation)) => (*value < IBig::ZERO).into(),
            _ => 0,
        }
    }

    /// `term` as the arguments of the associative `op`: none for a two-sided identity, and itself
    /// alone if it has another root.
    pub fn elements(&self, op: OpId, term: Id) -> Rc<[Id]> {
        match self.node(term) {
            Node::Apply(root, arguments) if *root == op => {
                self.effort.charge(Work::Look, arguments.len());
                arguments.clone()
            }
            _ if self.identity_on(op, Side::Both) == Some(term) => Rc::new([]),
            _ => Rc::new([term]),
        }
    }

    /// Each `[a, b]` for which `term` is `op(a, b)`, where `op` is binary and not associative.
    pub(super) fn halves(&self, op: OpId, term: Id) -> Vec<[Id; 2]> {
        let axioms = &self.signature()[op].axioms;
        let mut halves = Vec::new();
        if let Node::Apply(root, arguments) = self.node(term)
            && *root == op
        {
            halves.push([arguments[0], arguments[1]]);
            halves.extend(axioms.comm.then_some([arguments[1], arguments[0]]));
        }
        halves.extend(self.identity_on(op, Side::Left).map(|identity| [identity, term]));
        halves.extend(self.identity_on(op, Side::Right).map(|identity| [term, identity]));
        halves.extend(axioms.idem.then_some([term, term]));
        halves.dedup();
        halves
    }
}
