//! The successors of a term: each rule, at each position where it may apply.

mod parts;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::clause::Clause;
use super::draft::{Builder, Draft, Finish};
use super::places::{Hole, Places, refill};
use super::system::{Rules, System};
use crate::model::expr::Expr;
use crate::model::signature::OpId;
use crate::rewrite::matcher::Context;
use crate::term::{Algebra, Engine, EngineExt, INTEGER, Ref, Term, limits};

/// Whether to go on to the next successor, or to stop.
pub type Flow = ControlFlow<()>;

/// Go on.
pub const MORE: Flow = ControlFlow::Continue(());

/// Stop.
pub(super) const ENOUGH: Flow = ControlFlow::Break(());

/// The terms that rewrite conditions have reached are forgotten when there are this many.
const MAX_REMEMBERED: usize = 1 << 16;

/// Where and by which rule a successor came about. Its order is Maude's: the shallower position
/// first, then the one on the left, then the earlier rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    depth: u32,
    /// The first few indices on the way down, from the highest bits on.
    way: u64,
    pub rule: u32,
}

impl Step {
    /// A rule at the root.
    pub fn of(rule: usize) -> Self {
        Self { rule: rule as u32, ..Self::default() }
    }

    /// This step of a term, as a step of a parent that has the term as its argument `index`.
    pub fn under(self, index: usize) -> Self {
        Self {
            depth: self.depth.saturating_add(1),
            way: (index.min(0xFF) as u64) << 56 | self.way >> 8,
            ..self
        }
    }

    fn down(self, hole: Hole) -> Self {
        let index = (hole.index().min(0xFF) as u64) << 56;
        let way = self.way | index.checked_shr(self.depth.saturating_mul(8)).unwrap_or(0);
        Self { depth: self.depth.saturating_add(1), way, ..self }
    }
}

type Give<'a> = &'a mut dyn FnMut(&Draft<'_>) -> Flow;

/// Takes the successors that a rule finds.
pub struct Next<'a> {
    stepper: &'a Stepper<'a>,
    give: Give<'a>,
}

impl<'a> Next<'a> {
    /// Takes one successor.
    #[inline(always)]
    pub fn give(&mut self, successor: Draft<'_>) -> Flow {
        (self.give)(&successor)
    }

    /// Takes the successor that has `part` in place of what a match with extension matched.
    pub fn give_within(&mut self, context: &Context, part: Ref<'_>) -> Flow {
        within(context, Draft::Term(part), |whole| (self.give)(whole))
    }

    /// The terms that a rewrite condition on the normal form `term` may match.
    pub fn reachable(&self, term: Ref<'_>) -> Reachable<'a> {
        self.stepper.reachable(term)
    }
}

fn within<T>(context: &Context, part: Draft<'_>, then: impl FnOnce(&Draft<'_>) -> T) -> T {
    match context {
        Context::Whole => then(&part),
        Context::Beside(op, rest) => then(&Draft::Apply(*op, &[Draft::Term(rest.by_ref()), part])),
        Context::Between(op, before, after) => {
            then(&Draft::Apply(*op, &[Draft::Term(before.by_ref()), part, Draft::Term(after.by_ref())]))
        }
        Context::Under(op, count) => then(&Draft::Iterate(*op, *count, &part)),
    }
}

/// The pending term that has `part` in place of what a match with extension matched.
pub fn suspend_within(engine: &dyn Engine, context: &Context, part: Ref<'_>) -> Term {
    within(context, Draft::Term(part), |whole| Builder::default().build(engine, whole, Finish::Suspend))
}

type Closures = FxHashMap<Term, Rc<[Term]>>;

/// Finds successors on one thread.
pub(super) struct Stepper<'e> {
    pub engine: &'e dyn Rules,
    pub algebra: &'e Algebra,
    pub system: &'e System,
    places: RefCell<Rc<Places>>,
    /// What [`Algebra::novelties`] gave when the places were last checked.
    novelties: Cell<Option<u32>>,
    /// The rules as they apply in lazy positions.
    clauses: Vec<OnceCell<Clause>>,
    /// All that each of some terms reaches, and how many terms that is in all.
    reached: RefCell<(Closures, usize)>,
    /// The left sides that apply only once in a list, as terms.
    sublists: Vec<OnceCell<Term>>,
    /// A stack for the conditions of a clause, kept to save an allocation for each state.
    pub scratch: Cell<Vec<Term>>,
}

impl<'e> Stepper<'e> {
    pub fn new(engine: &'e dyn Rules) -> Self {
        let (algebra, system) = (engine.algebra(), engine.system());
        Self {
            engine,
            algebra,
            system,
            places: RefCell::new(Rc::new(Places::new(algebra, system, Vec::new()))),
            novelties: Cell::new(None),
            clauses: system.rules.iter().map(|_| OnceCell::new()).collect(),
            sublists: system.rules.iter().map(|_| OnceCell::new()).collect(),
            reached: RefCell::default(),
            scratch: Cell::default(),
        }
    }

    /// The places, for all the terms that there are so far.
    #[inline]
    pub fn places(&self) -> Rc<Places> {
        let now = Some(self.algebra.novelties());
        if self.novelties.replace(now) != now {
            let stuck: Vec<OpId> =
                self.system.functions.iter().copied().filter(|&op| self.algebra.has_built(op)).collect();
            if stuck != self.places.borrow().stuck {
                self.places.replace(Rc::new(Places::new(self.algebra, self.system, stuck)));
            }
        }
        self.places.borrow().clone()
    }

    /// Whether what is in `hole` is left unreduced, where its parent is or is not.
    #[inline]
    pub fn is_lazy(&self, hole: Hole, in_lazy: bool) -> bool {
        in_lazy || self.algebra[hole.op].stays_lazy(hole.index())
    }

    /// Gives `give` what one rule makes of `term` at its root.
    #[inline]
    pub fn attempt(&self, rule: usize, term: Ref<'_>, is_lazy: bool, give: Give<'_>) -> Flow {
        let algebra = self.algebra;
        if term.op() >= INTEGER && algebra.sorts.kind(algebra.known_sort(term)) != self.system.kinds[rule] {
            return MORE;
        }
        if self.system.applies_once[rule] == Some(term.op()) {
            return self.attempt_on_first(rule, term, is_lazy, give);
        }
        self.attempt_on_whole(rule, term, is_lazy, give)?;
        match self.system.rules[rule].left {
            Expr::Variable(_) => self.attempt_on_parts(rule, term, is_lazy, give),
            // A left side that has collapsed to another root has no extension of its own.
            Expr::Apply(op, _) if op != term.op() && term.op() < INTEGER => {
                self.attempt_on_parts(rule, term, is_lazy, give)
            }
            _ => MORE,
        }
    }

    #[inline(always)]
    fn attempt_on_whole(&self, rule: usize, term: Ref<'_>, is_lazy: bool, give: Give<'_>) -> Flow {
        match is_lazy {
            true => self.attempt_lazily(rule, term, give),
            false => self.engine.apply_rule(rule, term, &mut Next { stepper: self, give }),
        }
    }

    /// In a lazy position the right side is not reduced.
    #[cold]
    fn attempt_lazily(&self, rule: usize, term: Ref<'_>, give: Give<'_>) -> Flow {
        let stated = &self.system.rules[rule];
        let (right, conditions) =
            stated.rest.as_ref().expect("a module with lazy positions states its rules");
        let clause = self.clauses[rule].get_or_init(|| Clause::of_rule(self, &stated.left, conditions));
        clause.solve(self, term, &mut |values, context| {
            let part = self.engine.instantiate(right, &|variable| clause.result(self, values, variable));
            give(&Draft::Term(suspend_within(self.engine, context, part.by_ref()).by_ref()))
        })
    }

    /// Gives `found` each successor of the normal form `term`.
    #[inline]
    pub fn successors(&self, term: Ref<'_>, found: &mut dyn FnMut(Step, &Draft<'_>) -> Flow) -> Flow {
        self.walk(&self.places(), term, (Step::default(), false), found)
    }

    fn walk(
        &self,
        places: &Places,
        term: Ref<'_>,
        (here, is_lazy): (Step, bool),
        found: &mut dyn FnMut(Step, &Draft<'_>) -> Flow,
    ) -> Flow {
        let op = term.op();
        limits::descend(op);
        for &rule in &self.system.at(op).rules {
            self.attempt(rule, term, is_lazy, &mut |draft| {
                limits::step(op);
                found(Step { rule: rule as u32, ..here }, draft)
            })?;
        }
        places.below(self.algebra, term, |hole, child| {
            self.walk(places, child, (here.down(hole), self.is_lazy(hole, is_lazy)), &mut |step, inner| {
                limits::descend(op);
                refill(term, &[(hole, *inner)], |whole| match is_lazy {
                    true => {
                        let pending = Builder::default().build(self.engine, whole, Finish::Suspend);
                        found(step, &Draft::Term(pending.by_ref()))
                    }
                    false => found(step, whole),
                })
            })
        })
    }

    /// The successors of `term`, built, in an order that does not depend on the engine.
    fn built_successors(&self, term: Ref<'_>) -> Vec<(Step, Term)> {
        let (mut all, mut builder) = (Vec::new(), Builder::default());
        _ = self.successors(term, &mut |step, draft| {
            all.push((step, builder.build(self.engine, draft, Finish::Reduce)));
            MORE
        });
        all.sort();
        all
    }

    pub fn reachable(&self, term: Ref<'_>) -> Reachable<'_> {
        let start = term.to_term();
        let is_open =
            !self.system.at(term.op()).rules.is_empty() || self.places().is_open(self.algebra, term);
        let known = match is_open {
            true => self.reached.borrow().0.get(&start).cloned(),
            false => Some([start.clone()].into()),
        };
        let frontier = known.is_none().then_some(start).into_iter().collect();
        Reachable { stepper: self, known, found: frontier, seen: BTreeSet::new(), given: 0, expanded: 0 }
    }
}

/// Each successor of the normal form `term` with the index of its rule, in the order of a search.
pub fn successors(engine: &dyn Rules, term: Ref<'_>) -> Vec<(usize, Term)> {
    let mut all: Vec<(usize, Term)> = Vec::new();
    let mut seen = BTreeSet::new();
    for (step, successor) in Stepper::new(engine).built_successors(term) {
        if seen.insert((step.rule, successor.clone())) {
            all.push((step.rule as usize, successor));
        }
    }
    all
}

/// A term and all that it reaches, breadth first. It goes no further than it is asked to, so there
/// may be infinitely many. What was followed to the end is remembered.
pub struct Reachable<'a> {
    stepper: &'a Stepper<'a>,
    known: Option<Rc<[Term]>>,
    found: Vec<Term>,
    seen: BTreeSet<Term>,
    given: usize,
    expanded: usize,
}

impl Iterator for Reachable<'_> {
    type Item = Term;

    fn next(&mut self) -> Option<Term> {
        while self.known.is_none() && self.given == self.found.len() {
            let Some(term) = self.found.get(self.expanded) else {
                let all: Rc<[Term]> = std::mem::take(&mut self.found).into();
                let (reached, size) = &mut *self.stepper.reached.borrow_mut();
                if *size > MAX_REMEMBERED {
                    (*reached, *size) = Default::default();
                }
                *size += all.len();
                reached.insert(all[0].clone(), all.clone());
                self.known = Some(all);
                break;
            };
            if self.expanded == 0 {
                self.seen.insert(term.clone());
            }
            let successors = self.stepper.built_successors(term.by_ref());
            self.expanded += 1;
            let new =
                successors.into_iter().map(|(_, next)| next).filter(|next| self.seen.insert(next.clone()));
            self.found.extend(new);
        }
        let term = self.known.as_deref().unwrap_or(&self.found).get(self.given)?.clone();
        self.given += 1;
        Some(term)
    }
}
