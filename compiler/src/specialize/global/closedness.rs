//! Closedness modulo the axioms and renaming, as one extraction from an e-graph.
//!
//! The terms go into a scratch graph. Each match `θ` of a call `q` on a subterm unites that
//! subterm's class with `f_q(θ)`. A call that is not renamed costs more than any renamed term, so a
//! term is closed exactly when its cheapest form has none, and that form is its best renaming.
//! With `q = flip(flip(G))`, the leaf `{R1 I R2} ; flip(flip(G'))` becomes `{R1 I R2} ; f_q(G')`.

use egg::{CostFunction, EGraph, Extractor, Language};
use rustc_hash::FxHashMap;

use crate::specialize::terms::{Terms, Use, solving};
use crate::symbolic::{Extension, Id, Substitution};

/// The most matches of one call on one subterm that are weighed.
const MAX_MATCHES: usize = 8;

/// The ways in which `term` is an instance of `call` that a function for `call` can compute.
pub fn matchers(terms: &mut Terms, call: Id, term: Id) -> Vec<Substitution> {
    if terms.store.op(call) != terms.store.op(term) || !terms.store.may_unify(call, term) {
        return Vec::new();
    }
    let (matches, _) =
        solving::matches(terms, (call, term), Extension::Without, &Substitution::default(), MAX_MATCHES);
    matches
        .into_iter()
        .map(|found| found.substitution)
        .filter(|matcher| is_safe(terms, call, matcher))
        .collect()
}

/// Whether the values of `matcher` may be evaluated before `call`. A function evaluates its
/// arguments first, so work taken out of a lazy position could make a program loop.
pub fn is_safe(terms: &mut Terms, call: Id, matcher: &Substitution) -> bool {
    matcher.iter().all(|(variable, value)| {
        terms.is_value(value) || terms.demands(variable, call) && terms.use_of(variable, call) != Use::Frozen
    })
}

/// The best renamings of some terms by some calls.
pub struct Closure {
    /// The class of each term and subterm.
    classes: FxHashMap<Id, egg::Id>,
    /// The cheapest member of each class, and its cost.
    best: FxHashMap<egg::Id, (Piece, Cost)>,
}

/// A node of the scratch graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Piece {
    head: Head,
    children: Vec<egg::Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Head {
    /// A value or a lazy argument of this size, which stays as it is.
    Kept(Id, u64),
    /// The root of this term, which is no call.
    Passive(Id),
    /// The root of this call, not renamed.
    Open(Id),
    /// The function of the call at this position, on the values of its variables in order.
    Renamed(usize),
}

impl Language for Piece {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[egg::Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [egg::Id] {
        &mut self.children
    }
}

/// The calls that are not renamed, then the symbols. The most specific call leaves the fewest.
type Cost = (u64, u64);

struct OpenCallsFirst;

impl CostFunction<Piece> for OpenCallsFirst {
    type Cost = Cost;

    fn cost<C: FnMut(egg::Id) -> Cost>(&mut self, piece: &Piece, mut cost_of: C) -> Cost {
        let own = match piece.head {
            Head::Kept(_, size) => (0, size),
            Head::Passive(_) => (0, 1),
            Head::Renamed(_) => (0, 2),
            Head::Open(_) => (1, 1),
        };
        piece.fold(own, |sum: Cost, child| {
            let cost = cost_of(child);
            (sum.0.saturating_add(cost.0), sum.1.saturating_add(cost.1))
        })
    }
}

struct Scratch<'c> {
    graph: EGraph<Piece, ()>,
    classes: FxHashMap<Id, egg::Id>,
    calls: &'c [Id],
}

impl Scratch<'_> {
    fn add(&mut self, terms: &mut Terms, term: Id) -> egg::Id {
        if let Some(&class) = self.classes.get(&term) {
            return class;
        }
        if terms.is_value(term) {
            let class = self.keep(terms, term);
            self.classes.insert(term, class);
            return class;
        }
        let is_call = terms.is_call(term);
        let arguments = terms.arguments(term).into_iter();
        let children = arguments
            .map(|(child, eager)| if eager { self.add(terms, child) } else { self.keep(terms, child) });
        let piece = Piece {
            children: children.collect(),
            head: if is_call { Head::Open(term) } else { Head::Passive(term) },
        };
        let class = self.graph.add(piece);
        self.classes.insert(term, class);
        for (position, &call) in self.calls.iter().enumerate().filter(|_| is_call) {
            for matcher in matchers(terms, call, term) {
                let parameters = terms.store.variables_in_order(&[call]).into_iter();
                let children =
                    parameters.map(|parameter| self.add(terms, matcher.image(parameter))).collect();
                let renamed = self.graph.add(Piece { head: Head::Renamed(position), children });
                self.graph.union(class, renamed);
            }
        }
        class
    }

    fn keep(&mut self, terms: &Terms, term: Id) -> egg::Id {
        // A variable is cheaper than a constant, so a call that has the constant built in wins.
        let size = if terms.store.is_variable(term) { 1 } else { terms.store.size(term).saturating_add(1) };
        self.graph.add(Piece { head: Head::Kept(term, size), children: Vec::new() })
    }
}

impl Closure {
    /// Finds the best renaming of each of `leaves` by `calls`.
    pub fn new(terms: &mut Terms, calls: &[Id], leaves: &[Id]) -> Self {
        let mut scratch = Scratch { graph: EGraph::default(), classes: FxHashMap::default(), calls };
        for &leaf in leaves {
            scratch.add(terms, leaf);
        }
        let Scratch { mut graph, mut classes, .. } = scratch;
        graph.rebuild();
        classes.values_mut().for_each(|class| *class = graph.find(*class));
        let extractor = Extractor::new(&graph, OpenCallsFirst);
        let cheapest = |class| (extractor.find_best_node(class).clone(), extractor.find_best_cost(class));
        Self { best: graph.classes().map(|class| (class.id, cheapest(class.id))).collect(), classes }
    }

    /// Whether every call that `leaf` evaluates is an instance of one of the calls, and so on
    /// within the arguments of that instance.
    pub fn is_closed(&self, leaf: Id) -> bool {
        self.best[&self.classes[&leaf]].1.0 == 0
    }

    /// The best renaming of `leaf`. `function` builds that of the call at a position on some arguments.
    pub fn rename(
        &self,
        terms: &mut Terms,
        leaf: Id,
        function: &mut impl FnMut(&mut Terms, usize, &[Id]) -> Id,
    ) -> Id {
        self.build(terms, self.classes[&leaf], function)
    }

    fn build(
        &self,
        terms: &mut Terms,
        class: egg::Id,
        function: &mut impl FnMut(&mut Terms, usize, &[Id]) -> Id,
    ) -> Id {
        let (piece, _) = &self.best[&class];
        let children: Vec<Id> =
            piece.children.iter().map(|&child| self.build(terms, child, function)).collect();
        match piece.head {
            Head::Kept(term, _) => term,
            Head::Passive(term) | Head::Open(term) => terms.store.with_children(term, &children),
            Head::Renamed(position) => function(terms, position, &children),
        }
    }
}
