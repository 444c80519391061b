//! The search for an accepted run: a path, and then a cycle in which no promise stands throughout.
//!
//! It goes depth first, without recursion, and merges the nodes of each cycle that it closes into
//! one component (Couvreur, *On-the-Fly Verification of Linear Temporal Logic*). It stops as soon
//! as the edges within one component have no promise in common. The run is then put together from
//! shortest paths among the nodes that were visited.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::automaton::Promises;
use crate::explore::store::Growing;

/// An edge to the node with some number.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub target: u32,
    /// What the graph shows for it.
    pub label: u32,
    pub promises: u32,
}

/// A graph that is found as it is searched. Its nodes are numbered from 0, which is the start.
pub(super) trait Graph {
    /// Appends the edges from `node`, which the search has reached by a path of length `depth`.
    fn edges(&mut self, node: u32, depth: usize, edges: &mut Growing<Edge>);

    fn promises(&mut self) -> &mut Promises;
}

/// Nodes, each with the label of the edge by which the run leaves it.
pub(super) type Path = Vec<(u32, u32)>;

const UNSEEN: u32 = 0;
/// No accepted cycle can be reached from such a node.
const DEAD: u32 = u32::MAX;

/// Nodes that all reach each other.
struct Component {
    /// When its first node was visited.
    first: u32,
    /// The promises of the edge into that node, and those that all its own edges share, if it has any.
    entry: u32,
    within: Option<u32>,
}

/// The lead-in and the cycle of an accepted run.
pub(super) fn find(graph: &mut dyn Graph) -> Option<[Path; 2]> {
    let (mut order, mut live) = (Growing::<u32>::default(), Growing::<u32>::default());
    let (mut components, mut edges) = (Growing::<Component>::default(), Growing::<Edge>::default());
    // Each node on the path, with where its edges start. They are taken from the end.
    let mut path = Growing::<(u32, usize)>::default();
    let (mut visited, mut next) = (0, Some(Edge { target: 0, label: 0, promises: 0 }));
    loop {
        if let Some(Edge { target, promises, .. }) = next {
            order.fill_to(target as usize + 1, UNSEEN);
            match order[target as usize] {
                DEAD => {}
                UNSEEN => {
                    visited += 1;
                    order[target as usize] = visited;
                    live.push(target);
                    components.push(Component { first: visited, entry: promises, within: None });
                    let start = edges.len();
                    graph.edges(target, path.len(), &mut edges);
                    edges[start..].reverse();
                    path.push((target, start));
                }
                earlier => {
                    let (sets, mut common) = (graph.promises(), promises);
                    while let Some(inner) = components.pop_if(|component| component.first > earlier) {
                        common = [inner.entry]
                            .into_iter()
                            .chain(inner.within)
                            .fold(common, |a, b| sets.common(a, b));
                    }
                    let component = components.last_mut().expect("a live node is in a component");
                    component.within =
                        Some(component.within.map_or(common, |within| sets.common(within, common)));
                    if component.within == Some(0) {
                        return Some(lasso(graph, &order, component.first));
                    }
                }
            }
        }
        let &(node, start) = path.last()?;
        next = if edges.len() > start { edges.pop() } else { None };
        if next.is_none() {
            path.pop();
            if let Some(done) = components.pop_if(|component| component.first == order[node as usize]) {
                while let Some(dead) = live.pop_if(|node| order[*node as usize] >= done.first) {
                    order[dead as usize] = DEAD;
                }
            }
        }
    }
}

/// A run into the component of the live nodes from `first` on, and round it.
fn lasso(graph: &mut dyn Graph, order: &[u32], first: u32) -> [Path; 2] {
    let since =
        |first: u32| move |node: u32| order.get(node as usize).is_some_and(|at| (first..DEAD).contains(at));
    let (is_live, is_inside) = (since(1), since(first));
    let (mut lead_in, mut cycle) = (Path::new(), Path::new());
    let start = match is_inside(0) {
        true => 0,
        false => extend(graph, &mut lead_in, 0, &is_live, &mut |_, edge| is_inside(edge.target)).target,
    };
    let (mut at, mut standing) = (start, None);
    while standing != Some(0) {
        let mut keeps_one = |sets: &mut Promises, edge: Edge| {
            standing.is_none_or(|standing| sets.common(standing, edge.promises) != standing)
        };
        let last = extend(graph, &mut cycle, at, &is_inside, &mut keeps_one);
        let left =
            standing.map_or(last.promises, |standing| graph.promises().common(standing, last.promises));
        (at, standing) = (last.target, Some(left));
    }
    if at != start {
        extend(graph, &mut cycle, at, &is_inside, &mut |_, edge| edge.target == start);
    }
    [lead_in, cycle]
}

/// Appends a shortest path from `from`, through nodes that are `allowed`, whose last edge is `wanted`.
fn extend(
    graph: &mut dyn Graph,
    path: &mut Path,
    from: u32,
    allowed: &dyn Fn(u32) -> bool,
    wanted: &mut dyn FnMut(&mut Promises, Edge) -> bool,
) -> Edge {
    let (mut queue, mut edges) = (VecDeque::from([from]), Growing::default());
    let mut parents = FxHashMap::from_iter([(from, None)]);
    loop {
        let node = queue.pop_front().expect("the search has been along such a path");
        edges.clear();
        graph.edges(node, path.len(), &mut edges);
        for &edge in edges.iter().filter(|edge| allowed(edge.target)) {
            if wanted(graph.promises(), edge) {
                let start = path.len();
                path.extend(std::iter::successors(Some((node, edge.label)), |(node, _)| parents[node]));
                path[start..].reverse();
                return edge;
            }
            if let Entry::Vacant(unseen) = parents.entry(edge.target) {
                unseen.insert(Some((node, edge.label)));
                queue.push_back(edge.target);
            }
        }
    }
}

/// The same infinite sequence with the shortest cycle and lead-in.
pub(super) fn shorten<T: PartialEq>([mut lead_in, mut cycle]: [Vec<T>; 2]) -> [Vec<T>; 2] {
    let len = cycle.len();
    let repeats = |&period: &usize| len.is_multiple_of(period) && cycle[period..] == cycle[..len - period];
    cycle.truncate((1..len).find(repeats).unwrap_or(len));
    let shared = lead_in.iter().rev().zip(cycle.iter().rev().cycle()).take_while(|(a, b)| a == b).count();
    lead_in.truncate(lead_in.len() - shared);
    let turn = shared % cycle.len();
    cycle.rotate_right(turn);
    [lead_in, cycle]
}
