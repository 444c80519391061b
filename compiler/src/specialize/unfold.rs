//! The unfolding rule: a finite narrowing tree for one call.
//!
//! A node is evaluated as far as its variables allow, and then narrowed at the one call that it
//! needs, as `flip(flip(T))` needs `flip(T)`. A branch ends at a constructor or a built-in, where
//! something is left to test or compute, at a node that embeds an ancestor, and when it comes back
//! to an operator that it has already narrowed, which is where a loop should start again.

use std::hash::Hasher;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHasher};

use super::evaluate::{Evaluator, Pace};
use super::narrowing::Case;
use super::rules::Guard;
use super::terms::Terms;
use super::{Budget, Reason};
use crate::ir::Builtin;
use crate::symbolic::{Exhausted, Id, Substitution};

/// The most leaves that steps below the root add to a tree.
const MAX_EXTRA_LEAVES: usize = 48;

/// The most steps on one branch.
const MAX_HEIGHT: usize = 64;

/// The most names that one branch defines. Beyond it, a static loop is better kept as a loop.
const MAX_NAMES: usize = 400;

/// A node of a narrowing tree, with all that is below it.
#[derive(Clone, Debug)]
pub struct Tree {
    /// The evaluated term.
    pub term: Id,
    /// None at a leaf.
    pub branches: Vec<Branch>,
}

impl Tree {
    /// The number of its leaves.
    pub fn leaf_count(&self) -> usize {
        self.branches.iter().map(|branch| branch.tree.leaf_count()).sum::<usize>().max(1)
    }
}

/// A narrowing step, and the evaluation that follows it.
#[derive(Clone, Debug)]
pub struct Branch {
    /// The label of the equation narrowed with.
    pub label: Rc<str>,
    /// What the variables of the parent must be.
    pub narrowing: Substitution,
    /// What run time must confirm or compute. A branch that has any ends in a leaf.
    pub guards: Vec<Guard>,
    /// Whether it holds only where no branch without this mark does.
    pub otherwise: bool,
    /// The rewrites of the original that it stands for.
    pub rewrites: usize,
    /// Where it leads.
    pub tree: Tree,
}

impl Branch {
    /// The terms that run time evaluates on this branch and those below it.
    pub fn leaves(&self) -> Vec<Id> {
        let guards = self.guards.iter().flat_map(|guard| guard.evaluated());
        match &self.tree.branches[..] {
            [] => guards.chain([self.tree.term]).collect(),
            branches => branches.iter().flat_map(Self::leaves).collect(),
        }
    }
}

/// The tree of a call.
#[derive(Clone, Debug)]
pub struct Unfolding {
    /// It has no branches if no equation can apply at specialization time.
    pub tree: Tree,
    /// A hash of the equations that were applied, in order. Calls that agree in it behave alike.
    pub behaviour: u64,
    /// The call that is narrowed first, or else the root.
    pub redex: Id,
}

/// How a call is unfolded: the first parameter of the main loop.
pub trait UnfoldingRule {
    /// The tree of `call`.
    fn unfold(&self, terms: &mut Terms, call: Id) -> Result<Unfolding, Reason>;
}

/// The non-embedding unfolding rule.
#[derive(Clone, Copy, Debug)]
pub struct NonEmbedding(pub Pace);

impl NonEmbedding {
    /// The one branch that evaluates `goal` and narrows nothing.
    pub fn normalize(self, terms: &mut Terms, goal: Id) -> Result<Branch, Reason> {
        let mut growth = Growth::new(terms, self.0);
        Ok(growth.evaluate("".into(), goal, &[]).map_err(out_of_steps)?.0)
    }
}

impl UnfoldingRule for NonEmbedding {
    fn unfold(&self, terms: &mut Terms, call: Id) -> Result<Unfolding, Reason> {
        let head = terms.store.variables(call).to_vec();
        let label = terms.store.op(call).map_or("", |op| &terms.program.signature[op].name);
        let mut growth = Growth::new(terms, self.0);
        let (mut first, focus) = growth.evaluate(label.into(), call, &[]).map_err(out_of_steps)?;
        let redex = focus.as_ref().map_or(call, |&(redex, _)| redex);
        if let Some(focus) = focus {
            let path = Path { head, ancestors: Vec::new(), excluded: Vec::new() };
            first.tree.branches = growth.grow(first.tree.term, focus, path).map_err(out_of_steps)?;
        }
        let tree =
            if first.tree.term == call { first.tree } else { Tree { term: call, branches: vec![first] } };
        Ok(Unfolding { tree, behaviour: growth.trace.finish(), redex })
    }
}

fn out_of_steps(_: Exhausted) -> Reason {
    Reason::Budget(Budget::Steps)
}

/// The call that a node needs, and its cases.
type Focus = (Id, Rc<[Case]>);

/// The way from the root to a node.
#[derive(Clone)]
struct Path {
    /// What the variables of the root have become.
    head: Vec<Id>,
    /// Each node that was narrowed, and where.
    ancestors: Vec<(Id, Id)>,
    /// At the end of an `otherwise` branch, the heads of the branches that go first, each with
    /// whether it is sure to take all its instances.
    excluded: Vec<(Vec<Id>, bool)>,
}

struct Growth<'t, 'a> {
    terms: &'t mut Terms<'a>,
    pace: Pace,
    room: usize,
    trace: FxHasher,
}

impl<'t, 'a> Growth<'t, 'a> {
    fn new(terms: &'t mut Terms<'a>, pace: Pace) -> Self {
        Self { terms, pace, room: MAX_EXTRA_LEAVES, trace: FxHasher::default() }
    }

    /// The branch to what `term` evaluates to where `tests` hold, and its focus if it may grow.
    fn evaluate(
        &mut self,
        label: Rc<str>,
        term: Id,
        tests: &[Guard],
    ) -> Result<(Branch, Option<Focus>), Exhausted> {
        let facts = self.facts(tests);
        let mut evaluator = Evaluator::new(self.terms, self.pace, facts);
        let term = evaluator.normalize(term)?;
        let term = evaluator.expose_repeated_test(term)?;
        let (focus, rewrites) = (evaluator.focus(term), evaluator.rewrites);
        self.trace.write_u64(evaluator.trace.finish());
        let focus = focus.filter(|_| self.terms.is_call(term));
        let mut guards = Vec::new();
        for test in tests {
            let [pattern, _] = test.sides();
            self.terms.define_names(pattern, &mut guards);
            let test = test.map(|side| self.terms.define_names(side, &mut guards));
            guards.push(test);
        }
        let tree = Tree { term: self.terms.define_names(term, &mut guards), branches: Vec::new() };
        if guards.len() > MAX_NAMES {
            return Err(Exhausted);
        }
        let focus = focus.filter(|_| guards.is_empty());
        Ok((
            Branch { label, narrowing: Substitution::default(), guards, otherwise: false, rewrites, tree },
            focus,
        ))
    }

    /// The normal forms that `tests` establish.
    fn facts(&mut self, tests: &[Guard]) -> FxHashMap<Id, Id> {
        let mut facts = FxHashMap::default();
        for test in tests {
            let (Guard::Equal(pending, value) | Guard::Match(value, pending)) = *test else { continue };
            if !self.terms.is_value(value) || self.terms.is_value(pending) {
                continue;
            }
            facts.insert(pending, value);
            if let (Some(Builtin::Unequal), Some(Builtin::True))
            | (Some(Builtin::Equal), Some(Builtin::False)) =
                (self.terms.builtin(pending), self.terms.builtin(value))
            {
                let sides = self.terms.store.children(pending);
                let signature = &self.terms.program.signature;
                for op in signature.ops() {
                    let Some(test @ (Builtin::Equal | Builtin::Unequal)) = signature[op].builtin else {
                        continue;
                    };
                    if signature.domain_kind(op, 0) == self.terms.store.kind(sides[0])
                        && let Some(answer) = self.terms.truth(test == Builtin::Unequal)
                    {
                        facts.insert(self.terms.store.apply(op, &[sides[0], sides[1]]), answer);
                        facts.insert(self.terms.store.apply(op, &[sides[1], sides[0]]), answer);
                    }
                }
            }
        }
        facts
    }

    /// The branches of the node `term`, or none if it is to stay a leaf.
    fn grow(&mut self, term: Id, (call, cases): Focus, mut path: Path) -> Result<Vec<Branch>, Exhausted> {
        let mut live = Vec::new();
        for case in cases.iter() {
            let head: Vec<Id> =
                path.head.iter().map(|&part| self.terms.store.substitute(part, &case.narrowing)).collect();
            if path.excluded.iter().any(|(taken, surely)| *surely && self.terms.subsumes(taken, &head)) {
                continue;
            }
            // An ordinary equation that overlapped one of those could be tried ahead of it.
            if !case.otherwise && path.excluded.iter().any(|(taken, _)| self.terms.overlap(taken, &head)) {
                return Ok(Vec::new());
            }
            live.push((case, head));
        }
        if !path.ancestors.is_empty() && self.stops(term, call, live.len(), &path) {
            return Ok(Vec::new());
        }
        path.ancestors.push((term, call));
        let ordinary = live.iter().filter(|(case, _)| !case.otherwise);
        let last_resorts = live.len() - ordinary.clone().count();
        path.excluded.extend(ordinary.map(|(case, head)| (head.clone(), case.guards.is_empty())));
        let mut branches = Vec::new();
        for (case, head) in live {
            self.trace.write_usize(case.rule.left.into());
            let next = self.terms.replace(term, call, case.result);
            let next = self.terms.store.substitute(next, &case.narrowing);
            let (mut branch, focus) = self.evaluate(case.rule.label.clone(), next, &case.guards)?;
            (branch.narrowing, branch.otherwise) = (case.narrowing.clone(), case.otherwise);
            branch.rewrites += case.rewrites;
            // What a deeper step left stuck would fall to the `otherwise` branch, which is wrong.
            if let Some(focus) = focus.filter(|_| last_resorts == usize::from(case.otherwise)) {
                let excluded = if case.otherwise { path.excluded.clone() } else { Vec::new() };
                let path = Path { head, ancestors: path.ancestors.clone(), excluded };
                branch.tree.branches = self.grow(branch.tree.term, focus, path)?;
            }
            branches.push(branch);
        }
        Ok(branches)
    }

    /// Whether to leave a node below the root as a leaf. If not, its branches take up room.
    fn stops(&mut self, term: Id, call: Id, branches: usize, path: &Path) -> bool {
        let op = self.terms.store.op(call);
        // A chain of failed tests is one table, however often it comes back to the same operator.
        let comes_back =
            |&(_, earlier): &(Id, Id)| path.excluded.is_empty() && self.terms.store.op(earlier) == op;
        let stops = branches > self.room
            || path.ancestors.len() == MAX_HEIGHT
            || path.ancestors.iter().any(comes_back)
            || path
                .ancestors
                .iter()
                .any(|&(earlier, redex)| self.terms.embeds(redex, call) && self.terms.embeds(earlier, term));
        if !stops {
            self.room -= branches.saturating_sub(1);
        }
        stops
    }
}
