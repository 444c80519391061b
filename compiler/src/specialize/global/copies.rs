//! Arguments that are mostly copies of their own parts.
//!
//! `grow(k(a, P), T) = grow(P, node(T, T))` doubles its accumulator at each step. While the static
//! `P` shrinks no call embeds another, so the whistle is silent; but a residual spells each copy out.

use rustc_hash::FxHashMap;

use crate::symbolic::{Id, Position, Store};

/// How many times larger than its graph a term with variables may be as a tree.
const MAX_EXPANSION: u64 = 8;

/// Where in `call` there is such a term. It is the innermost one that holds all the others.
pub fn find(store: &Store, call: Id) -> Option<Position> {
    let bloated = |term: Id| -> Vec<usize> {
        let children = store.children(term);
        (0..children.len()).filter(|&index| is_bloated(store, children[index])).collect()
    };
    let mut position = vec![*bloated(call).first()?];
    while let [only] = bloated(store.at(call, &position))[..] {
        position.push(only);
    }
    Some(position)
}

/// Only the edges that lead to variables are counted: static data that is repeated gets a name.
fn is_bloated(store: &Store, term: Id) -> bool {
    let mut edges = Edges::default();
    store.size(term) > MAX_EXPANSION && edges.in_tree(store, term) > MAX_EXPANSION * edges.in_graph
}

#[derive(Default)]
struct Edges {
    /// Those of all the subterms met so far.
    in_graph: u64,
    known: FxHashMap<Id, u64>,
}

impl Edges {
    fn in_tree(&mut self, store: &Store, term: Id) -> u64 {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let mut edges: u64 = 0;
        for &child in store.children(term).iter().filter(|&&child| !store.is_ground(child)) {
            self.in_graph += 1;
            edges = edges.saturating_add(1).saturating_add(self.in_tree(store, child));
        }
        self.known.insert(term, edges);
        edges
    }
}
