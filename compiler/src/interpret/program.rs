//! A module's statements, compiled and sorted by the roots that they may match.

use std::collections::BTreeSet;
use std::ops;

use residuum_runtime::Algebra;
use residuum_runtime::matcher::Root;
use residuum_runtime::term::INTEGER;

use super::Preference;
use super::index::Index;
use super::rule::{Rule, Subject};
use crate::ir::{Equation, Expr, Module, OpId, Operator, SortId};

/// All that may happen to the terms with one root.
#[derive(Default)]
pub struct Definition {
    /// Positions in [`Program::equations`], with those that are `owise` last.
    pub equations: Vec<usize>,
    /// The same, by the arguments that they may match.
    pub index: Index,
    /// What the patterns of the equations are matched with.
    pub subject: Subject,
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
    pub equations: Vec<Rule>,
    pub memberships: Vec<(SortId, Rule)>,
    pub has_memberships: bool,
    pub membership_sorts: Vec<(OpId, SortId)>,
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
    pub fn new(module: &Module, preference: Preference) -> Self {
        let mut definitions: Vec<Definition> =
            module.signature.operators.iter().map(Definition::of).collect();
        definitions.resize_with(definitions.len() + 2, Definition::default);
        let membership_sorts = module.membership_sorts();
        let mut program = Self {
            algebra: Algebra::new(module.signature.clone()),
            preference,
            equations: Vec::new(),
            memberships: Vec::new(),
            has_memberships: !membership_sorts.is_empty(),
            membership_sorts,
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

    /// The definitions of all that `pattern` may match.
    fn places(&self, pattern: &Expr) -> BTreeSet<usize> {
        Root::operators(&self.algebra, pattern).into_iter().map(|root| self.place(root)).collect()
    }

    fn add_equations(&mut self, module: &Module) {
        let mut equations: Vec<&Equation> =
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
                if collapses {
                    definition.subject = Subject::Whole;
                    definition.needs_sort |= equation.left.op().is_none_or(|op| op.index() != place);
                }
            }
        }
        // Only now is it known which operators are inert, which the code of right sides relies on.
        let compile = |equation: &&Equation| {
            Rule::equation(self, equation, equation.left.op().map_or(Subject::Whole, |op| self[op].subject))
        };
        self.equations = equations.iter().map(compile).collect();
        for definition in &mut self.definitions {
            let patterns = |&position: &usize| match definition.subject {
                Subject::Arguments => (position, equations[position].left.children()),
                Subject::Whole => (position, &[][..]),
            };
            definition.index = Index::new(&self.algebra, definition.equations.iter().map(patterns).collect());
        }
    }

    fn add_memberships(&mut self, module: &Module) {
        let mut memberships: Vec<_> = module.memberships.iter().filter(|m| !m.attributes.nonexec).collect();
        memberships.sort_by_cached_key(|membership| self.algebra.sorts.below(membership.sort).count());
        for (position, membership) in memberships.into_iter().enumerate() {
            for place in self.places(&membership.term) {
                self.definitions[place].memberships.push(position);
            }
            self.memberships.push((membership.sort, Rule::membership(self, membership)));
        }
    }
}
