//! Some terms as a graph in which equal subterms are one node.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use crate::ir::{Builtin, Expr, OpId, Signature};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

pub struct Node<'a> {
    pub term: &'a Expr,
    pub children: Vec<NodeId>,
    /// How many terms and other nodes need its normal form.
    pub uses: usize,
}

/// What makes two terms equal. Commutative arguments are in order.
#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Atom(&'a Expr),
    Apply(OpId, u64, Vec<NodeId>),
}

pub struct Graph<'a>(Vec<Node<'a>>);

impl<'a> Graph<'a> {
    /// The graph, and the node of each term.
    pub fn new(signature: &Signature, terms: impl Iterator<Item = &'a Expr>) -> (Self, Vec<NodeId>) {
        let (mut graph, mut known) = (Self(Vec::new()), FxHashMap::default());
        let roots: Vec<NodeId> = terms.map(|term| graph.add(signature, term, &mut known)).collect();
        let mut needed = roots.clone();
        while let Some(node) = needed.pop() {
            let node = &mut graph[node];
            node.uses += 1;
            if let (1, Some(op)) = (node.uses, node.term.op()) {
                let operator = &signature[op];
                let reduced = |index| operator.is_eager(index) || operator.builtin == Some(Builtin::Branch);
                needed.extend(
                    node.children
                        .iter()
                        .zip(0..)
                        .filter(|&(_, index)| reduced(index))
                        .map(|(child, _)| child),
                );
            }
        }
        (graph, roots)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn add(
        &mut self,
        signature: &Signature,
        term: &'a Expr,
        known: &mut FxHashMap<Key<'a>, NodeId>,
    ) -> NodeId {
        let children: Vec<NodeId> =
            term.children().iter().map(|child| self.add(signature, child, known)).collect();
        let mut ordered = children.clone();
        let key = match term {
            Expr::Variable(_) | Expr::Literal(_) => Key::Atom(term),
            Expr::Iterate(op, count, _) => Key::Apply(*op, *count, ordered),
            Expr::Apply(op, _) => {
                if signature[*op].axioms.comm {
                    ordered.sort_unstable();
                }
                Key::Apply(*op, 1, ordered)
            }
        };
        *known.entry(key).or_insert_with(|| {
            self.0.push(Node { term, children, uses: 0 });
            NodeId(self.0.len() - 1)
        })
    }
}

impl<'a> Index<NodeId> for Graph<'a> {
    type Output = Node<'a>;

    fn index(&self, node: NodeId) -> &Node<'a> {
        &self.0[node.0]
    }
}

impl IndexMut<NodeId> for Graph<'_> {
    fn index_mut(&mut self, node: NodeId) -> &mut Self::Output {
        &mut self.0[node.0]
    }
}
