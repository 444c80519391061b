//! The unfolding rule: a finite narrowing tree for one call.
//!
//! A node is evaluated as far as its variables allow, and then narrowed at the one call that it
//! needs, as `flip(flip(T))` needs `flip(T)`. A branch ends at a constructor or a built-in, where
//! something is left to test or compute, at a node that embeds an ancestor, and when it comes back
//! to an operator that it has already narrowed, which is where a loop should start again.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::behaviour::Behaviour;
use super::evaluator::narrowing::{Case, is_finite, is_question};
use super::evaluator::{Evaluator, Focus, Pace};
use crate::ir::Builtin;
use crate::specialize::model::Reason;
use crate::specialize::terms::frames::{self, Reliance};
use crate::specialize::terms::rules::{Guard, Rule};
use crate::specialize::terms::{Terms, likeness, rules, solving};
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
    /// The steps that made the tree.
    pub behaviour: Behaviour,
    /// The call that is narrowed first, or else the root.
    pub redex: Id,
    /// The frames that its cases were limited to. It must be made again when there are more.
    pub reliance: Reliance,
}

/// How a call is unfolded: the first parameter of the main loop.
pub trait UnfoldingRule {
    /// The tree of `call`.
    fn unfold(&self, terms: &mut Terms, call: Id) -> Result<Rc<Unfolding>, Reason>;
}

/// The non-embedding unfolding rule.
pub struct NonEmbedding {
    pace: Pace,
    /// The whistle asks for a tree before the main loop does.
    known: RefCell<FxHashMap<Id, Rc<Unfolding>>>,
}

impl NonEmbedding {
    /// The rule that evaluates at `pace`.
    pub fn new(pace: Pace) -> Self {
        Self { pace, known: RefCell::default() }
    }

    /// The one branch that evaluates `goal` and narrows nothing.
    pub fn normalize(&self, terms: &mut Terms, goal: Id) -> Result<Branch, Exhausted> {
        Ok(Growth::new(terms, self.pace, goal).evaluate("".into(), goal, &[])?.0)
    }

    /// The branch to the left side of a marked `rule` under the renaming `own`, and from there to the
    /// right side in each case of its conditions. Rules have no `owise`, so these are all the cases.
    pub fn split(&self, terms: &mut Terms, rule: &Rc<Rule>, own: &Substitution) -> Result<Branch, Exhausted> {
        let cases = Evaluator::new(terms, self.pace, FxHashMap::default()).successors(rule, own)?;
        let term = terms.store.substitute(rule.left, own);
        let (mut growth, mut branches) = (Growth::new(terms, self.pace, term), Vec::new());
        let (share, label) = (cases.len().max(1), rule.label.clone());
        for case in cases {
            let (branch, _) = growth.evaluate(label.clone(), case.result, &case.guards)?;
            let rewrites = branch.rewrites + (case.rewrites - 1).div_ceil(share) + 1;
            branches.push(Branch { narrowing: case.narrowing, rewrites, ..branch });
        }
        let (narrowing, guards) = Default::default();
        Ok(Branch { label, narrowing, guards, otherwise: false, rewrites: 0, tree: Tree { term, branches } })
    }
}

impl UnfoldingRule for NonEmbedding {
    fn unfold(&self, terms: &mut Terms, call: Id) -> Result<Rc<Unfolding>, Reason> {
        if let Some(known) = self.known.borrow().get(&call)
            && terms.frames.is_current(&known.reliance)
        {
            return Ok(known.clone());
        }
        let label = terms.store.op(call).map_or("", |op| &terms.program.signature[op].name);
        let mut growth = Growth::new(terms, self.pace, call);
        let (mut first, focus) = growth.evaluate(label.into(), call, &[])?;
        let redex = focus.as_ref().map_or(call, |focus| focus.call);
        if let Some(focus) = focus {
            let path = Path {
                head: growth.parameters.clone(),
                ancestors: Vec::new(),
                excluded: Vec::new(),
                must_cover: false,
            };
            growth.extend(&mut first, focus, path)?;
        }
        let tree =
            if first.tree.term == call { first.tree } else { Tree { term: call, branches: vec![first] } };
        let unfolding =
            Rc::new(Unfolding { tree, behaviour: growth.behaviour, redex, reliance: growth.reliance });
        self.known.borrow_mut().insert(call, unfolding.clone());
        Ok(unfolding)
    }
}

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
    /// Whether an instance that no branch takes would go on to an `otherwise` branch, which is wrong.
    must_cover: bool,
}

struct Growth<'t, 'a> {
    terms: &'t mut Terms<'a>,
    pace: Pace,
    /// The variables of the root.
    parameters: Vec<Id>,
    room: usize,
    behaviour: Behaviour,
    reliance: Reliance,
}

impl<'t, 'a> Growth<'t, 'a> {
    fn new(terms: &'t mut Terms<'a>, pace: Pace, root: Id) -> Self {
        let parameters = terms.store.variables(root).to_vec();
        Self {
            terms,
            pace,
            parameters,
            room: MAX_EXTRA_LEAVES,
            behaviour: Behaviour::default(),
            reliance: Reliance::new(),
        }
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
        let focus = evaluator.focus(term).map(|(call, cases)| Focus { node: term, call, cases });
        let behind_names = evaluator.focus_behind_names(term).filter(|_| tests.is_empty());
        let rewrites = evaluator.rewrites;
        self.behaviour.append(evaluator.behaviour);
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
        let focus = if guards.is_empty() { focus } else { behind_names };
        let focus = focus.filter(|focus| self.terms.is_call(focus.node));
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
            let Some([left, right]) = rules::disequality(self.terms, *test) else { continue };
            for (builtin, answer) in [(Builtin::Equal, false), (Builtin::Unequal, true)] {
                for (left, right) in [(left, right), (right, left)] {
                    facts.extend(self.terms.comparison(builtin, left, right).zip(self.terms.truth(answer)));
                }
            }
        }
        facts
    }

    /// Grows the tree below `branch`, unless that is to stay a leaf.
    fn extend(&mut self, branch: &mut Branch, focus: Focus, path: Path) -> Result<(), Exhausted> {
        let (term, branches) = (focus.node, self.grow(focus, path)?);
        if !branches.is_empty() {
            (branch.guards, branch.tree) = (Vec::new(), Tree { term, branches });
        }
        Ok(())
    }

    fn grow(&mut self, Focus { node, call, cases }: Focus, mut path: Path) -> Result<Vec<Branch>, Exhausted> {
        let mut live = Vec::new();
        for case in if path.must_cover { cases.to_vec() } else { self.on_frames(&cases) } {
            let head: Vec<Id> =
                path.head.iter().map(|&part| self.terms.store.substitute(part, &case.narrowing)).collect();
            if !path
                .excluded
                .iter()
                .any(|(taken, surely)| *surely && solving::subsumes(self.terms, taken, &head))
            {
                live.push((case, head));
            }
        }
        let ahead = live.iter().filter(|(case, _)| !case.otherwise);
        let ahead = ahead.map(|(case, head)| (head.clone(), case.guards.is_empty()));
        let sure: Vec<Vec<Id>> =
            ahead.chain(path.excluded.clone()).filter_map(|(head, surely)| surely.then_some(head)).collect();
        for (case, head) in &mut live {
            if self.is_complement(&case.guards, head, &sure) {
                (case.guards, case.otherwise) = (Vec::new(), true);
            }
        }
        live.sort_by_key(|(case, _)| case.otherwise);
        let decides =
            is_finite(&self.terms.store, &cases) && live.iter().all(|(case, _)| case.guards.is_empty());
        let covers = live.iter().any(|(case, _)| case.is_certain());
        let mut ordinary = live.iter().filter(|(case, _)| !case.otherwise);
        let is_overlapped = path.must_cover
            || ordinary.any(|(_, head)| {
                path.excluded.iter().any(|(taken, _)| solving::overlap(self.terms, taken, head))
            });
        let mut introduced = self.terms.store.variables(node).to_vec();
        introduced.retain(|variable| !self.parameters.contains(variable));
        let drops_test = live
            .iter()
            .any(|(case, _)| solving::drops_sort_test(self.terms, &case.narrowing.restrict(&introduced)));
        // Where the order of the equations matters, a branch goes on only to decide a test.
        if path.must_cover && !covers
            || is_overlapped && !decides
            || !path.ancestors.is_empty()
                && (drops_test || self.stops(node, (call, &cases), live.len(), &path))
        {
            return Ok(Vec::new());
        }
        path.ancestors.push((node, call));
        let mut branches = Vec::new();
        for (at, (case, head)) in live.iter().enumerate() {
            self.behaviour.note(self.terms, &case.rule, call);
            let older = self.terms.store.variables_of(path.head.iter().copied());
            head.iter().for_each(|&part| self.terms.note_normal(part, &older));
            let next = self.terms.replace(node, call, case.result);
            let next = self.terms.store.substitute(next, &case.narrowing);
            let (mut branch, focus) = self.evaluate(case.rule.label.clone(), next, &case.guards)?;
            // An ordinary equation would be tried ahead of an `owise` that it has to follow.
            let otherwise = case.otherwise
                || path.excluded.iter().any(|(taken, _)| solving::overlap(self.terms, taken, head));
            (branch.narrowing, branch.otherwise) = (case.narrowing.clone(), otherwise);
            branch.rewrites += case.rewrites;
            if let Some(focus) = focus {
                let earlier = live[..at].iter().map(|(case, head)| (head.clone(), case.guards.is_empty()));
                let excluded = path.excluded.iter().cloned().chain(earlier).filter(|_| otherwise).collect();
                let mut later = live[at + 1..].iter().filter(|(other, _)| other.otherwise);
                let must_cover =
                    path.must_cover || later.any(|(_, other)| solving::overlap(self.terms, other, head));
                let path =
                    Path { head: head.clone(), ancestors: path.ancestors.clone(), excluded, must_cover };
                self.extend(&mut branch, focus, path)?;
            }
            branches.push(branch);
        }
        Ok(branches)
    }

    /// `cases`, limited to the frames that are built, unless an `otherwise` would take the others.
    fn on_frames(&mut self, cases: &[Case]) -> Vec<Case> {
        let has_names = |case: &Case| {
            case.guards
                .iter()
                .flat_map(|guard| guard.sides())
                .chain([case.result])
                .any(|term| self.terms.has_names(term))
        };
        if cases.iter().any(|case| case.otherwise || has_names(case)) {
            return cases.to_vec();
        }
        let mut limited = Vec::new();
        for case in cases {
            let Some(refinements) = frames::refine(self.terms, &case.narrowing, &mut self.reliance) else {
                return cases.to_vec();
            };
            let store = &mut self.terms.store;
            limited.extend(refinements.iter().map(|by| Case {
                narrowing: store.compose(&case.narrowing, by),
                guards: case.guards.iter().map(|guard| guard.substitute(store, by)).collect(),
                result: store.substitute(case.result, by),
                ..case.clone()
            }));
        }
        limited
    }

    /// Whether the `guards` of `head` only test `X =/= a`, where one of the `sure` heads takes `a`.
    /// Its case is then an `owise`, which needs no test and which later steps can build on.
    fn is_complement(&mut self, guards: &[Guard], head: &[Id], sure: &[Vec<Id>]) -> bool {
        let is_taken = |&guard: &Guard| {
            let Some([left, right]) = rules::disequality(self.terms, guard) else { return false };
            let (variable, value) =
                if self.terms.store.is_variable(left) { (left, right) } else { (right, left) };
            let store = &mut self.terms.store;
            if !store.is_variable(variable) || !store.has_sort(value, store.sort(variable)) {
                return false;
            }
            let equal: Substitution = [(variable, value)].into_iter().collect();
            let equal: Vec<Id> = head.iter().map(|&part| store.substitute(part, &equal)).collect();
            self.terms.is_value(value)
                && !self.terms.has_names(value)
                && sure.iter().any(|taken| solving::subsumes(self.terms, taken, &equal))
        };
        !guards.is_empty() && guards.iter().all(is_taken)
    }

    /// Whether to leave a node below the root as a leaf. If not, its branches take up room.
    fn stops(&mut self, term: Id, (call, cases): (Id, &[Case]), branches: usize, path: &Path) -> bool {
        let op = self.terms.store.op(call);
        // A chain of failed tests is one table, however often it comes back to the same operator.
        // So are the answers to several questions about the same data.
        let is_table = !path.excluded.is_empty() || is_question(&self.terms.store, cases);
        let comes_back = |&(_, earlier): &(Id, Id)| !is_table && self.terms.store.op(earlier) == op;
        let stops = branches > self.room
            || path.ancestors.len() == MAX_HEIGHT
            || path.ancestors.iter().any(comes_back)
            || path.ancestors.iter().any(|&(earlier, redex)| {
                likeness::embeds(self.terms, redex, call) && likeness::embeds(self.terms, earlier, term)
            });
        if !stops {
            self.room -= branches.saturating_sub(1);
        }
        stops
    }
}
