//! Orders the work of a match: of all that remains to be done, the cheapest move comes next.

use super::bag::BagProblem;
use super::list::ListProblem;
use super::search::{Base, Layout, Mark, Register, Step};
use super::shape::{Key, Shape};
use super::{Extension, Pattern, Rests, Scope, Spared};
use crate::model::builtin::Builtin;
use crate::model::expr::{Expr, Variable};
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::term::Symbol;

/// The kinds of move, cheapest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cost {
    /// There is at most one way, or one for each entry of a key.
    LookUp,
    /// There is one way, which builds a term.
    Build,
    /// There is a way for each argument.
    Scan,
    /// There is a way for each part of a multiset, or each cut between two variables of a list.
    Split,
}

/// A pattern under axioms, and the register that has its subject.
enum Problem<'a> {
    Bag(BagProblem<'a>),
    List(ListProblem<'a>),
    Pair(OpId, Register, &'a [Expr]),
}

pub(super) struct Planner<'a> {
    pub scope: Scope<'a>,
    pub layout: Layout,
    pub steps: Vec<Step>,
    pub spared: Spared<'a>,
    pub rests: Rests,
    /// See [`Pattern::avoids_identity`].
    pub avoids_identity: bool,
    /// The steps that come after all others, because nothing depends on them.
    last: Vec<Step>,
    bound: Vec<bool>,
    occurrences: Vec<usize>,
    tested: &'a [Variable],
    problems: Vec<Problem<'a>>,
}

pub(super) fn compile<'a>(
    scope: Scope<'a>,
    patterns: &'a [Expr],
    extension: Extension,
    tested: &'a [Variable],
    spared: Spared<'a>,
) -> Pattern {
    let first_place = scope.variables.len() + usize::from(spared.context);
    let mut planner = Planner {
        scope,
        layout: Layout::default(),
        steps: Vec::new(),
        spared,
        rests: Rests { places: first_place..first_place, ..Rests::default() },
        avoids_identity: false,
        tested,
        last: Vec::new(),
        bound: (0..scope.variables.len()).map(|index| index < scope.bound).collect(),
        occurrences: vec![0; scope.variables.len()],
        problems: Vec::new(),
    };
    for variable in patterns.iter().flat_map(Expr::variables) {
        let index = planner.index(variable);
        planner.occurrences[index] += 1;
    }
    let shapes = match (patterns, extension) {
        ([pattern], Extension::With) => vec![planner.extended(pattern)],
        _ => patterns.iter().map(|pattern| planner.shape(pattern)).collect(),
    };
    while let Some(cheapest) = (0..planner.problems.len()).min_by_key(|&index| planner.cost(index)) {
        let others = planner.problems.len() - 1;
        let unsolved: Vec<Problem> = match planner.problems.remove(cheapest) {
            Problem::Bag(bag) => bag.advance(&mut planner).map(Problem::Bag).into_iter().collect(),
            Problem::List(list) => list.advance(&mut planner).into_iter().map(Problem::List).collect(),
            Problem::Pair(op, source, arguments) => {
                let halves = [0, 1].map(|side| planner.shape(&arguments[side]));
                planner.steps.push(Step::Pair { op, source, halves });
                Vec::new()
            }
        };
        // At equal cost the inside of an element is matched before the next element is chosen.
        let inner = planner.problems.split_off(others);
        planner.problems.splice(cheapest..cheapest, inner.into_iter().chain(unsolved));
    }
    planner.steps.append(&mut planner.last);
    let Planner { steps, layout, rests, avoids_identity, .. } = planner;
    Pattern { shapes, steps, layout, rests, avoids_identity }
}

impl<'a> Planner<'a> {
    fn cost(&self, problem: usize) -> Cost {
        match &self.problems[problem] {
            Problem::Bag(bag) => bag.cost(self),
            Problem::List(list) => list.cost(self),
            Problem::Pair(..) => Cost::Build,
        }
    }

    fn index(&self, variable: &Variable) -> usize {
        let position = self.scope.variables.iter().position(|known| known == variable);
        position.expect("the scope has every variable of the pattern")
    }

    pub fn register(&mut self) -> Register {
        self.layout.registers += 1;
        Register(self.layout.registers - 1)
    }

    pub fn mark(&mut self) -> Mark {
        self.layout.marks += 1;
        Mark(self.layout.marks - 1)
    }

    /// Whether `pattern` has no variable left to bind.
    pub fn is_known(&self, pattern: &Expr) -> bool {
        pattern.variables().all(|variable| self.bound[self.index(variable)])
    }

    /// Whether `pattern` is an unbound variable that occurs nowhere else.
    pub fn is_lone(&self, pattern: &Expr) -> bool {
        matches!(pattern, Expr::Variable(variable) if self.occurrences[self.index(variable)] == 1)
            && !self.is_known(pattern)
    }

    /// Whether any match of `pattern`, which occurs `times` times, is as good as another: no other
    /// pattern and no condition has a variable that it binds.
    pub fn is_untested(&self, pattern: &Expr, times: usize) -> bool {
        pattern.variables().all(|variable| {
            let (index, own) = (self.index(variable), pattern.variables().filter(|&other| other == variable));
            self.bound[index]
                || self.occurrences[index] == times * own.count() && !self.tested.contains(variable)
        })
    }

    /// Moves the steps from `start` on to the end of the plan.
    pub fn postpone(&mut self, start: usize) {
        self.last.extend(self.steps.drain(start..));
    }

    pub fn key(&self, known: &Expr) -> Key {
        let algebra = self.scope.algebra;
        let is_cell = |op: OpId| {
            let operator = &algebra[op];
            operator.axioms.is_free()
                && !operator.iter
                && operator.builtin.is_none()
                && algebra.chain(op).is_none()
        };
        match (known, algebra.as_constant(known)) {
            (Expr::Variable(variable), _) => Key::Variable(self.index(variable)),
            (_, Some(constant)) => Key::Constant(constant),
            (Expr::Apply(op, fields), _) if fields.len() == 1 && is_cell(*op) => {
                Key::Cell(Symbol::new(*op, algebra.range_kind(*op)), Box::new(self.key(&fields[0])))
            }
            (Expr::Apply(op, fields), _) if algebra[*op].iter => {
                Key::Iterate(*op, 1, Box::new(self.key(&fields[0])))
            }
            (Expr::Iterate(op, count, base), _) => Key::Iterate(*op, *count, Box::new(self.key(base))),
            _ => {
                let indices = known.variables().map(|variable| (variable.clone(), self.index(variable)));
                Key::Compound(known.clone(), indices.collect())
            }
        }
    }

    /// The test of `pattern`, after which its variables count as bound or wait in a problem.
    pub fn shape(&mut self, pattern: &'a Expr) -> Shape {
        let algebra = self.scope.algebra;
        if let Some(constant) = algebra.as_constant(pattern) {
            return Shape::Constant(constant);
        }
        match pattern {
            Expr::Variable(variable) => {
                let index = self.index(variable);
                let seen = std::mem::replace(&mut self.bound[index], true);
                if seen { Shape::Same(index) } else { Shape::Bind(index, variable.sort) }
            }
            Expr::Iterate(op, count, base) => Shape::Strip(*op, *count, Box::new(self.shape(base))),
            Expr::Apply(op, arguments) if algebra[*op].axioms.is_free() => {
                if algebra[*op].iter || algebra[*op].builtin == Some(Builtin::Negation) {
                    Shape::Strip(*op, 1, Box::new(self.shape(&arguments[0])))
                } else if let Some(chain) = algebra.chain(*op) {
                    Shape::Chain(chain, Box::new(self.shape(&arguments[0])))
                } else {
                    Shape::Free(*op, arguments.iter().map(|argument| self.shape(argument)).collect())
                }
            }
            Expr::Apply(op, arguments) if !self.is_known(pattern) => {
                self.hold(*op, arguments, Extension::Without)
            }
            _ => Shape::Equal(Box::new(self.key(pattern))),
        }
    }

    fn hold(&mut self, op: OpId, arguments: &'a [Expr], extension: Extension) -> Shape {
        let (source, axioms) = (self.register(), &self.scope.algebra[op].axioms);
        let problem = match (axioms.assoc, axioms.comm) {
            (true, true) => Problem::Bag(BagProblem::new(self.scope, op, source, arguments, extension)),
            (true, false) => Problem::List(ListProblem::new(self.scope, op, source, arguments, extension)),
            (false, _) => Problem::Pair(op, source, arguments),
        };
        self.problems.push(problem);
        Shape::Hold(source)
    }

    /// [`Self::shape`] for a pattern that may match a part of the subject.
    fn extended(&mut self, pattern: &'a Expr) -> Shape {
        let algebra = self.scope.algebra;
        let (op, count, below) = match pattern {
            Expr::Apply(op, arguments) if algebra[*op].axioms.assoc => {
                return self.hold(*op, arguments, Extension::With);
            }
            Expr::Apply(op, arguments) if algebra[*op].iter => (*op, 1, Some(&arguments[0])),
            Expr::Iterate(op, count, base) => (*op, *count, Some(&**base)),
            Expr::Literal(Literal::Integer(n)) if *n > IBig::ZERO => {
                match (algebra.find_builtin(Builtin::Successor), u64::try_from(n)) {
                    (Some(successor), Ok(count)) => (successor, count, None),
                    _ => return self.shape(pattern),
                }
            }
            _ => return self.shape(pattern),
        };
        let base = match below {
            None => Base::Zero,
            Some(below) if self.scope.may_have_root(below, op) => Base::Chain(self.shape(below)),
            Some(below) => Base::Other(self.shape(below)),
        };
        let source = self.register();
        self.steps.push(Step::Peel { op, count, source, base });
        Shape::Hold(source)
    }
}
