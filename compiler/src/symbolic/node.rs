//! The language of the e-graph, and what its analysis knows of each term.

use std::rc::Rc;

use egg::{Analysis, DidMerge, EGraph, Id, Language};

use crate::ir::{Builtin, Literal, OpId, Operator, Signature, SortId, Variable};

/// The root of a term in canonical form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    /// A variable and its serial number: 0 as the user wrote it, and more for a fresh one.
    Variable(Variable, u32),
    /// A built-in constant. `s 1` and `- 1` are literals too.
    Literal(Literal),
    /// An operator on its arguments: flattened if it is associative, sorted by [`Id`] if it is
    /// commutative, and without the identities that vanish.
    Apply(OpId, Rc<[Id]>),
    /// An `iter` operator applied once or more to a term that is not rooted by it.
    Iterate(OpId, u64, Id),
}

impl Language for Node {
    type Discriminant = std::mem::Discriminant<Self>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(self)
    }

    fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Apply(f, xs), Self::Apply(g, ys)) => f == g && xs.len() == ys.len(),
            (Self::Iterate(f, m, _), Self::Iterate(g, n, _)) => (f, m) == (g, n),
            _ => self == other,
        }
    }

    fn children(&self) -> &[Id] {
        match self {
            Self::Apply(_, arguments) => arguments,
            Self::Iterate(_, _, base) => std::slice::from_ref(base),
            Self::Variable(..) | Self::Literal(_) => &[],
        }
    }

    fn children_mut(&mut self) -> &mut [Id] {
        match self {
            Self::Apply(_, arguments) => Rc::make_mut(arguments),
            Self::Iterate(_, _, base) => std::slice::from_mut(base),
            Self::Variable(..) | Self::Literal(_) => &mut [],
        }
    }

    /// egg calls this on every look-up, so it must not copy arguments that stay as they are.
    fn update_children<F: FnMut(Id) -> Id>(&mut self, mut update: F) {
        for position in 0..self.children().len() {
            let child = self.children()[position];
            let updated = update(child);
            if updated != child {
                self.children_mut()[position] = updated;
            }
        }
    }
}

/// What is known of a term without walking it.
#[derive(Clone, Debug)]
pub(super) struct Facts {
    /// The least sort by the declarations alone.
    pub sort: SortId,
    /// Sorted and without repeats.
    pub variables: Rc<[Id]>,
    /// The symbols that it is written with. A literal is one.
    pub size: u64,
    /// No instance is smaller than this.
    pub least_size: u64,
}

/// The analysis that computes [`Facts`].
#[derive(Clone, Debug)]
pub(super) struct Measure {
    pub signature: Signature,
}

impl Analysis<Node> for Measure {
    type Data = Facts;

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, id: Id) -> Facts {
        let signature = &graph.analysis.signature;
        let children: Vec<&Facts> = node.children().iter().map(|&child| &graph[child].data).collect();
        let (sort, symbols) = match node {
            Node::Variable(variable, _) => {
                return Facts { sort: variable.sort, variables: Rc::new([id]), size: 1, least_size: 1 };
            }
            Node::Literal(literal) => (signature.literal_sort(literal), 1),
            Node::Iterate(op, count, _) => (signature.iterated_sort(*op, *count, children[0].sort), *count),
            Node::Apply(op, arguments) => {
                let sorts: Vec<SortId> = children.iter().map(|child| child.sort).collect();
                let symbols = if signature[*op].axioms.assoc { arguments.len() as u64 - 1 } else { 1 };
                (signature.least_sort(*op, &sorts), symbols)
            }
        };
        let mut variables: Vec<Id> = children.iter().flat_map(|child| &*child.variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        // A root can be lost to an axiom, or be folded into a number.
        let shrinks = matches!(node, Node::Apply(op, _) | Node::Iterate(op, ..) if {
            let Operator { axioms, builtin, .. } = &signature[*op];
            axioms.idem || axioms.identity.is_some() || matches!(builtin, Some(Builtin::Successor | Builtin::Negation))
        });
        let total = |size: fn(&Facts) -> u64| {
            children.iter().fold(symbols, |sum, child| sum.saturating_add(size(child)))
        };
        let same = children.iter().find(|child| child.variables.len() == variables.len());
        Facts {
            sort,
            variables: same.map_or_else(|| variables.into(), |child| child.variables.clone()),
            size: total(|child| child.size),
            least_size: if shrinks { 1 } else { total(|child| child.least_size) },
        }
    }

    /// The store makes no unions: terms that are equal modulo the axioms are added as one node.
    fn merge(&mut self, _: &mut Facts, _: Facts) -> DidMerge {
        DidMerge(false, false)
    }
}
