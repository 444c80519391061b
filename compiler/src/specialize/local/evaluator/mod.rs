//! Normalization of terms with variables, by the steps that hold for every instance.
//!
//! Evaluation is innermost, as Maude's is. An inner call that cannot go on stays pending, and an
//! outer equation may still take it as an argument, which is what fuses `flip(flip(T))`. It may not
//! copy it: in `square(X + 1)` the sum is named first, and `spread(fibs(X))` waits for `fibs`.
//!
//! | file | job |
//! | --- | --- |
//! | `narrowing` | the cases of a call |
//! | `conditions` | the ways to satisfy a condition |
//! | `following`, `shapes` | what is static in the result of a call in a condition |
//! | `lookahead` | named work that a branch is better off seeing |

mod conditions;
mod following;
mod lookahead;
pub mod narrowing;
mod shapes;

use std::rc::Rc;

use residuum_runtime::builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use self::narrowing::Case;
use super::behaviour::Behaviour;
use crate::ir::{Builtin, Expr, IBig, Literal, OpId, Variable};
use crate::specialize::knowledge::program::Role;
use crate::specialize::model::{Budget, Reason};
use crate::specialize::terms::rules::Rule;
use crate::specialize::terms::{Reach, Terms, likeness, solving};
use crate::symbolic::{Exhausted, Id, Node};

/// One evaluation may spend one part in this many of the steps.
const SHARE_OF_STEPS: usize = 4;

/// The deepest nesting of evaluations.
const MAX_DEPTH: usize = 1500;

/// The most symbols in a term. Sharing can make a term exponentially larger than its graph.
const MAX_SIZE: u64 = 50_000;

/// The most bits in a number or a string that a built-in is given.
const MAX_BITS: usize = 1 << 14;

/// When a chain of rewrites stops although an equation applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Never, so that a loop with static bounds unrolls completely.
    Eager,
    /// At a call that embeds an earlier one.
    Cautious,
}

/// What a pending call needs in order to go on.
#[derive(Clone)]
pub enum Need {
    /// To know which of these cases holds.
    Cases(Rc<[Case]>),
    /// The value of this pending subterm.
    Argument(Id),
    /// A tree of its own, since going on here might never end.
    Tree,
}

/// The outcome of trying the root of a term whose arguments are evaluated.
pub enum Step {
    /// This equal term takes its place.
    To(Id),
    /// It is pending, and narrowing can help.
    Needs(Need),
    /// It is a value, or only run time can help.
    Stays,
}

/// Where a node can be narrowed.
pub struct Focus {
    /// The node.
    pub node: Id,
    /// The call that it needs.
    pub call: Id,
    /// The cases of that call.
    pub cases: Rc<[Case]>,
}

/// The evaluation of one node of a tree.
pub struct Evaluator<'t, 'a> {
    /// The terms.
    pub terms: &'t mut Terms<'a>,
    /// The rewrites of the original that have been done.
    pub rewrites: usize,
    /// The steps that were taken.
    pub behaviour: Behaviour,
    pace: Pace,
    /// How often the conditions of a rule have been looked at.
    trials: usize,
    /// How often the solutions of the present call have left out instances that may satisfy a condition.
    guesses: usize,
    shapes: shapes::Shapes,
    /// The normal forms of pending terms that the conditions on the way here have established.
    facts: FxHashMap<Id, Id>,
    /// The calls whose conditions are being evaluated although run time may never reach them.
    speculations: Vec<Id>,
    needs: FxHashMap<Id, Need>,
    done: FxHashMap<Id, Id>,
    ancestors: Vec<Id>,
    depth: usize,
    /// The steps that must remain.
    floor: u64,
    within_ground_call: bool,
}

impl<'t, 'a> Evaluator<'t, 'a> {
    /// An evaluator that may take `facts` for granted.
    pub fn new(terms: &'t mut Terms<'a>, pace: Pace, facts: FxHashMap<Id, Id>) -> Self {
        Self {
            floor: floor(terms),
            terms,
            rewrites: 0,
            behaviour: Behaviour::default(),
            pace,
            trials: 0,
            guesses: 0,
            shapes: shapes::Shapes::default(),
            facts,
            speculations: Vec::new(),
            needs: FxHashMap::default(),
            done: FxHashMap::default(),
            ancestors: Vec::new(),
            depth: 0,
            within_ground_call: false,
        }
    }

    /// Evaluates `term` as far as its variables allow.
    pub fn normalize(&mut self, term: Id) -> Result<Id, Exhausted> {
        let term = self.share(term)?;
        self.evaluate(term)
    }

    /// The call that must be narrowed for the evaluated `term` to go on, and its cases.
    pub fn focus(&self, term: Id) -> Option<(Id, Rc<[Case]>)> {
        match self.needs.get(&term)? {
            Need::Cases(cases) => Some((term, cases.clone())),
            Need::Argument(argument) => self.focus(*argument),
            Need::Tree => None,
        }
    }

    /// Counts one step against the budget.
    fn spend(&mut self) -> Result<(), Exhausted> {
        self.terms.steps.spend(1)?;
        if self.terms.steps.remaining() < self.floor { Err(Exhausted) } else { Ok(()) }
    }

    /// Counts a rewrite of `call` by `rule`.
    fn count(&mut self, rule: &Rule, call: Id) {
        self.rewrites += 1;
        self.behaviour.note(self.terms, rule, call);
    }

    /// Runs `inner` one level deeper.
    fn descend<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T, Exhausted>) -> Result<T, Exhausted> {
        if self.depth == MAX_DEPTH {
            return Err(Exhausted);
        }
        let heights = (self.ancestors.len(), self.speculations.len());
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        self.ancestors.truncate(heights.0);
        self.speculations.truncate(heights.1);
        result
    }

    /// Evaluates a term in which no pending subterm occurs twice.
    fn evaluate(&mut self, term: Id) -> Result<Id, Exhausted> {
        if let Some(result) = self.known(term) {
            return Ok(result);
        }
        let result = self.descend(|evaluator| evaluator.rewrite(term))?;
        let result = self.facts.get(&result).copied().unwrap_or(result);
        self.done.extend([(term, result), (result, result)]);
        Ok(result)
    }

    fn known(&mut self, term: Id) -> Option<Id> {
        if self.terms.is_value(term) { Some(term) } else { self.done.get(&term).copied() }
    }

    fn rewrite(&mut self, mut term: Id) -> Result<Id, Exhausted> {
        loop {
            let mut children = Vec::new();
            for (child, eager) in self.terms.arguments(term) {
                children.push(if eager { self.evaluate(child)? } else { child });
            }
            term = self.terms.store.with_children(term, &children);
            if self.terms.store.size(term) > MAX_SIZE {
                return Err(Exhausted);
            }
            if let Some(result) = self.known(term) {
                return Ok(result);
            }
            if self.terms.store.is_ground(term)
                && !self.within_ground_call
                && self.terms.role(term) != Role::Constructor
            {
                return Ok(self.ground_call(term));
            }
            match self.step(term)? {
                Step::To(next) => term = self.share(next)?,
                Step::Needs(need) => {
                    self.needs.insert(term, need);
                    return Ok(term);
                }
                Step::Stays => return Ok(term),
            }
        }
    }

    /// Evaluates a ground call on an allowance of its own, or else leaves it to run time.
    fn ground_call(&mut self, call: Id) -> Id {
        if self.terms.is_abandoned(call) {
            return call;
        }
        let (before, outer_floor, rewrites) = (self.terms.steps.remaining(), self.floor, self.rewrites);
        (self.within_ground_call, self.floor) = (true, floor(self.terms));
        let result = self.descend(|evaluator| evaluator.rewrite(call));
        self.within_ground_call = false;
        self.floor = outer_floor.saturating_sub(before - self.terms.steps.remaining());
        result.unwrap_or_else(|Exhausted| {
            self.terms.abandon(call, Reason::Budget(Budget::Steps));
            self.rewrites = rewrites;
            call
        })
    }

    fn step(&mut self, term: Id) -> Result<Step, Exhausted> {
        let (role, ground) = (self.terms.role(term), self.terms.store.is_ground(term));
        let Some(op) = self.terms.store.op(term).filter(|_| role != Role::Constructor) else {
            return Ok(Step::Stays);
        };
        self.spend()?;
        match role {
            Role::Constructor | Role::Foreign => Ok(Step::Stays),
            Role::Memo if !ground => Ok(Step::Stays),
            Role::Function | Role::Algebraic if !ground && self.may_not_end(term) => {
                Ok(if role == Role::Function { Step::Needs(Need::Tree) } else { Step::Stays })
            }
            Role::Function | Role::Test => self.narrow(op, term),
            Role::Memo => self.simplify(op, term),
            Role::Algebraic => Ok(match self.simplify(op, term)? {
                Step::Stays => self.wait_for_operand(term),
                step => step,
            }),
            Role::Builtin | Role::Connective => self.compute(op, term),
        }
    }

    /// The whistle within one evaluation.
    fn may_not_end(&mut self, call: Id) -> bool {
        if self.terms.builtin(call) == Some(Builtin::Branch) {
            return false;
        }
        let blows = self
            .ancestors
            .iter()
            .chain(&self.speculations)
            .any(|&earlier| likeness::embeds(self.terms, earlier, call));
        if self.pace == Pace::Cautious {
            self.ancestors.push(call);
        }
        blows || self.speculates_too_deeply()
    }

    /// Names each pending subterm that `term` evaluates and has twice. Maude evaluates it once, and so must we.
    fn share(&mut self, mut term: Id) -> Result<Id, Exhausted> {
        while let Some(repeated) = self.smallest_repeat(term) {
            self.spend()?;
            let result = self.evaluate(repeated)?;
            let named = self.terms.map_pending(result, &mut Terms::name);
            term = self.terms.replace(term, repeated, named);
        }
        Ok(term)
    }

    fn smallest_repeat(&mut self, term: Id) -> Option<Id> {
        let eager: FxHashSet<Id> =
            self.terms.pending_subterms(vec![term], Reach::Eager).into_iter().collect();
        let (all, mut seen) =
            (self.terms.pending_subterms(vec![term], Reach::Branches), FxHashSet::default());
        self.terms.steps.spend(all.len() / 16).ok();
        let repeats = all.into_iter().filter(|call| eager.contains(call) && !seen.insert(*call));
        repeats.min_by_key(|&call| self.terms.store.size(call))
    }

    /// A step of a built-in. Its equations are tried only where they cannot add work.
    fn compute(&mut self, op: OpId, term: Id) -> Result<Step, Exhausted> {
        let children = self.terms.store.children(term);
        if self.is_too_large(term, &children) {
            return Ok(Step::Stays);
        }
        let store = &mut self.terms.store;
        // An argument with variables is only passed through, so its position can stand in for it.
        let view = |(position, &child): (usize, &Id)| match store.is_ground(child) {
            true => store.expr(child),
            false => Expr::Variable(Variable { name: position.to_string().into(), sort: store.sort(child) }),
        };
        let arguments: Vec<Expr> = children.iter().enumerate().map(view).collect();
        if let Some(result) = builtin::evaluate(store.signature(), op, &arguments) {
            let position = |variable: &Variable| {
                arguments.iter().position(|a| matches!(a, Expr::Variable(v) if v == variable))
            };
            let result = store
                .add_with(&result, &mut |_, variable| position(variable).map_or(term, |at| children[at]));
            if result != term {
                self.rewrites += 1;
                return Ok(Step::To(result));
            }
        }
        if store.is_ground(term) {
            return self.simplify(op, term);
        }
        let is_boolean =
            self.terms.role(term) == Role::Connective || self.terms.builtin(term) == Some(Builtin::Xor);
        if is_boolean && let Some(simpler) = self.simpler_formula(op, term)? {
            return Ok(Step::To(simpler));
        }
        Ok(if self.terms.role(term) == Role::Connective { self.wait_for_operand(term) } else { Step::Stays })
    }

    fn wait_for_operand(&self, term: Id) -> Step {
        let operand = self.terms.eager_arguments(term).find(|operand| self.needs.contains_key(operand));
        operand.map_or(Step::Stays, |operand| Step::Needs(Need::Argument(operand)))
    }

    /// `false or P` is `P`, but the same equation would turn `P or Q` into something worse.
    fn simpler_formula(&mut self, op: OpId, term: Id) -> Result<Option<Id>, Exhausted> {
        let children = self.terms.store.children(term);
        let is_constant =
            |&child: &Id| matches!(self.terms.builtin(child), Some(Builtin::True | Builtin::False));
        let has_equal_operands = children.windows(2).any(|pair| pair[0] == pair[1]);
        if !children.iter().any(is_constant) && !has_equal_operands {
            return Ok(None);
        }
        // Operands are simplified as names, and those that are left take their places again.
        let mut holes = Vec::new();
        let (formula, rewrites) = (solving::skeleton_below(self.terms, term, &mut holes), self.rewrites);
        let Step::To(next) = self.simplify(op, formula)? else { return Ok(None) };
        let result = self.evaluate(next)?;
        let is_simpler = self.terms.store.size(result) < self.terms.store.size(formula);
        self.rewrites = rewrites + usize::from(is_simpler);
        let operands = holes.iter().map(|hole| (hole.name, hole.pending)).collect();
        Ok(is_simpler.then(|| self.terms.store.substitute(result, &operands)))
    }

    fn is_too_large(&self, term: Id, children: &[Id]) -> bool {
        let store = &self.terms.store;
        let is_huge = |&child: &Id| match store.node(child) {
            Node::Literal(Literal::Integer(number)) => number.as_sign_words().1.len() * 64 > MAX_BITS,
            Node::Literal(Literal::String(bytes)) => bytes.len() * 8 > MAX_BITS,
            _ => false,
        };
        let explodes = matches!(self.terms.builtin(term), Some(Builtin::Power | Builtin::ShiftLeft))
            && store.integer(children[1]).is_some_and(|exponent| *exponent > IBig::from(MAX_BITS / 16));
        explodes || children.iter().any(is_huge)
    }
}

fn floor(terms: &Terms) -> u64 {
    terms.steps.remaining().saturating_sub((terms.budgets.steps / SHARE_OF_STEPS) as u64)
}
