//! A module's statements, compiled and sorted by the roots that they may match.

use std::collections::BTreeSet;
use std::ops;

use residuum_runtime::Algebra;
use residuum_runtime::matcher::Root;
use residuum_runtime::term::{INTEGER, LITERAL};

use super::Preference;
use super::code::{Callee, Code, Instruction};
use super::equation::Equation;
use super::index::Index;
use super::membership::Membership;
use super::skeleton::Skeleton;
use crate::ir::{self, Builtin, Expr, Module, OpId, Operator, SortId};

/// What the left side of an equation is matched with.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Subject {
    /// The whole term.
    #[default]
    Whole,
    /// The arguments of a free operator, so that a redex is never built.
    Arguments,
}

/// All that may happen to the terms with one root.
#[derive(Default)]
pub struct Definition {
    /// Positions in [`Program::equations`], with those that are `owise` last.
    pub equations: Vec<usize>,
    /// The same, by the arguments that they may match.
    pub index: Index,
    /// What the patterns of the equations are matched with.
    pub subject: Subject,
    /// How many terms that is.
    pub subjects: usize,
    /// The size of a frame in which any of the equations can run.
    pub room: usize,
    /// Tries the equations for the last time, in a frame that starts with their subjects.
    pub entry: Code,
    /// Whether an equation of another operator may collapse to this one, and so test its sort.
    pub needs_sort: bool,
    /// For each time that the equations are tried before the last, the arguments reduced after it.
    pub stages: Vec<Vec<usize>>,
    /// Whether there is a built-in, `memo`, a stage, or an axiom that may expose a lazy argument.
    pub special: bool,
    /// Positions in [`Program::memberships`], least sorts first.
    pub memberships: Vec<usize>,
}

impl Definition {
    /// Whether a term is normal as soon as its eager arguments are.
    pub fn is_inert(&self) -> bool {
        self.equations.is_empty() && !self.special
    }

    fn of(operator: &Operator) -> Self {
        let mut steps = operator.strategy.as_deref().unwrap_or_default().split(|&step| step == 0);
        steps.next();
        let lazy = |steps: &[usize]| -> Vec<usize> {
            steps.iter().map(|step| step - 1).filter(|&position| !operator.is_eager(position)).collect()
        };
        let stages: Vec<Vec<usize>> = steps.map(lazy).filter(|stage| !stage.is_empty()).collect();
        let computes = operator.builtin.is_some_and(|builtin| !builtin.is_constructor());
        let exposes = operator.strategy.is_some() && !operator.axioms.is_free();
        let subject =
            if operator.axioms.is_free() && !operator.iter { Subject::Arguments } else { Subject::Whole };
        let special = computes || exposes || operator.memo || !stages.is_empty();
        Self { subject, special, stages, ..Self::default() }
    }
}

/// What the interpreter runs.
pub struct Program {
    pub algebra: Algebra,
    pub preference: Preference,
    /// Whether its steps are [told of](super::trace).
    pub is_observed: bool,
    pub equations: Vec<Equation>,
    pub memberships: Vec<Membership>,
    pub has_memberships: bool,
    pub membership_sorts: Vec<(OpId, SortId)>,
    /// Whether no equation rewrites a literal or a truth value, so that a word is a normal form.
    pub has_inert_words: bool,
    /// The kinds are numbered after all sorts, from this one on.
    pub first_kind: SortId,
    /// One for each operator, then one for the integers and one for all other atoms.
    definitions: Vec<Definition>,
}

impl ops::Index<OpId> for Program {
    type Output = Definition;

    #[inline]
    fn index(&self, root: OpId) -> &Definition {
        &self.definitions[self.place(root)]
    }
}

impl Program {
    pub fn new(module: &Module, preference: Preference, is_observed: bool) -> Self {
        let mut definitions: Vec<Definition> =
            module.signature.operators.iter().map(Definition::of).collect();
        definitions.resize_with(definitions.len() + 2, Definition::default);
        let membership_sorts = module.membership_sorts();
        let mut program = Self {
            algebra: Algebra::new(module.signature.clone()),
            preference,
            is_observed,
            equations: Vec::new(),
            memberships: Vec::new(),
            has_memberships: !membership_sorts.is_empty(),
            membership_sorts,
            has_inert_words: false,
            first_kind: module.signature.sorts.kinds().next().unwrap_or(SortId(0)),
            definitions,
        };
        program.add_equations(module);
        program.add_memberships(module);
        program
    }

    #[inline]
    fn place(&self, root: OpId) -> usize {
        let operators = self.definitions.len() - 2;
        if root.index() < operators { root.index() } else { operators + usize::from(root != INTEGER) }
    }

    /// Whether a membership may give a sort to a term with this root.
    pub fn has_memberships_at(&self, root: OpId) -> bool {
        self.membership_sorts.iter().any(|&(op, _)| op == root)
    }

    /// What reduces `op` on so many arguments.
    #[inline]
    pub fn callee(&self, op: OpId, arity: usize) -> Callee {
        match self[op] {
            Definition { special: false, subject: Subject::Arguments, .. } => {
                Callee::Function(op, arity as u32)
            }
            _ => Callee::Operator(op, arity as u32),
        }
    }

    /// The definitions of all that `pattern` may match.
    fn places(&self, pattern: &Expr) -> BTreeSet<usize> {
        Root::operators(&self.algebra, pattern).into_iter().map(|root| self.place(root)).collect()
    }

    fn add_equations(&mut self, module: &Module) {
        let mut equations: Vec<&ir::Equation> =
            module.equations.iter().filter(|e| !e.attributes.nonexec).collect();
        if self.preference == Preference::Other {
            equations.reverse();
        }
        equations.sort_by_key(|equation| equation.attributes.owise);
        for (position, equation) in equations.iter().enumerate() {
            let places = self.places(&equation.left);
            let collapses = places.len() > 1;
            for place in places {
                let definition = &mut self.definitions[place];
                definition.equations.push(position);
                if collapses || self.is_observed {
                    definition.subject = Subject::Whole;
                }
                if collapses {
                    definition.needs_sort |= equation.left.op().is_none_or(|op| op.index() != place);
                }
            }
        }
        // Only now is it known which operators are inert, which the code of right sides relies on.
        let truths = [Builtin::True, Builtin::False].map(|builtin| self.algebra.find_builtin(builtin));
        self.has_inert_words = !self.is_observed
            && truths.into_iter().flatten().chain([INTEGER, LITERAL]).all(|op| self[op].is_inert());
        let compile = |equation: &&ir::Equation| {
            let subject = equation.left.op().map_or(Subject::Whole, |op| self[op].subject);
            let skeleton = match subject {
                Subject::Arguments => Skeleton::new(self, equation.left.children()),
                Subject::Whole => Skeleton::default(),
            };
            (Equation::new(self, equation, subject, &skeleton), skeleton)
        };
        let skeletons: Vec<Skeleton>;
        (self.equations, skeletons) = equations.iter().map(compile).collect();
        for (op, definition) in self.algebra.ops().chain([INTEGER, LITERAL]).zip(&mut self.definitions) {
            definition.subjects = match definition.subject {
                Subject::Arguments => self.algebra[op].arity(),
                Subject::Whole => 1,
            };
            let callee = Callee::Function(op, definition.subjects as u32);
            definition.entry =
                [Instruction::Jump { callee, moves: Box::default(), left: Box::default() }].into();
            let positions = || definition.equations.iter().copied();
            let rooms = positions().map(|position| self.equations[position].room());
            definition.room = rooms.fold(definition.subjects.max(1), usize::max);
            definition.index = Index::new(positions().map(|position| (position, &skeletons[position])));
        }
    }

    fn add_memberships(&mut self, module: &Module) {
        let mut memberships: Vec<_> = module.memberships.iter().filter(|m| !m.attributes.nonexec).collect();
        memberships.sort_by_cached_key(|membership| self.algebra.sorts.below(membership.sort).count());
        for (position, membership) in memberships.into_iter().enumerate() {
            for place in self.places(&membership.term) {
                self.definitions[place].memberships.push(position);
            }
            self.memberships.push(Membership::new(self, membership));
        }
    }
}
