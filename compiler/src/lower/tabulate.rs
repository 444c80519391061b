//! Gives a table of results to each function from a few constants to constants, such as the sum of
//! three bits. The function fills it as it runs, so it holds only what the equations give.

use super::plan::{Function, Functions, Immediate, Memory, Operation, Role, Statement, Value};
use super::{Facts, Shape};
use crate::ir::{Equation, OpId};

/// The most results in one table.
const MAX_LEN: usize = 1024;
/// A unary function of up to this many equations is as quick without a table.
const FEW_EQUATIONS: usize = 4;

pub(super) fn tabulate(facts: &Facts<'_>, functions: &mut Functions) {
    for (role, function) in functions {
        if let Role::Operator(op) = *role
            && function.recursion.is_none()
            && function.memory.is_none()
            && !facts.is_from_prelude(op)
            && facts.shape(op) == Shape::Cell
            && facts.signature[op].strategy.is_none()
            && facts.is_light(facts.symbol_sort(op))
            && has_tests(function, &facts.equations[role])
        {
            function.memory = table(facts, op, &facts.equations[role]);
        }
    }
}

/// Whether a table would save enough tests.
fn has_tests(function: &Function, equations: &[Equation]) -> bool {
    let mut calls = false;
    function.walk(|statement| {
        calls |= matches!(statement, Statement::Let(_, Value::Apply(Operation::Call(_), _)))
    });
    equations.len() > FEW_EQUATIONS || function.parameters.len() > 1 && (calls || equations.len() > 1)
}

fn table(facts: &Facts<'_>, op: OpId, equations: &[Equation]) -> Option<Memory> {
    let (mut len, mut runs) = (1_usize, Vec::new());
    for position in 0..facts.signature[op].arity() {
        let (run, count) =
            enumeration(facts, op, position).or_else(|| counters(facts, equations, position))?;
        len = len.checked_mul(count).filter(|&len| len <= MAX_LEN)?;
        runs.push(run);
    }
    Some(Memory::Table(len, runs))
}

/// The first and the last constructor of an argument that has only constants, and the ids they span.
fn enumeration(facts: &Facts<'_>, op: OpId, position: usize) -> Option<([Immediate; 2], usize)> {
    let (signature, kind) = (facts.signature, facts.signature.domain_kind(op, position));
    let has_literals =
        signature.literal_sorts.iter().flatten().any(|&sort| signature.sorts.kind(sort) == kind);
    let is_built = |&other: &OpId| signature.range_kind(other) == kind && facts.is_constructor(other);
    let constructors: Vec<OpId> = signature.ops().filter(is_built).collect();
    let (&first, &last) = (constructors.first()?, constructors.last()?);
    (!has_literals && constructors.iter().all(|&other| facts.shape(other) == Shape::Constant)).then(|| {
        ([first, last].map(|constant| Immediate::Constant(constant, 0)), last.index() - first.index() + 1)
    })
}

/// The counts up to the greatest that a left side has, if each has a count of one chain there.
fn counters(facts: &Facts<'_>, equations: &[Equation], position: usize) -> Option<([Immediate; 2], usize)> {
    let (mut base, mut most) = (None, 0);
    for equation in equations {
        match facts.immediate(&equation.left.children()[position])? {
            Immediate::Constant(constant, count) if *base.get_or_insert(constant) == constant => {
                most = most.max(count)
            }
            _ => return None,
        }
    }
    base.map(|base| ([0, most].map(|count| Immediate::Constant(base, count)), most as usize + 1))
}
