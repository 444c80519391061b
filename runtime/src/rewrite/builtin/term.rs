//! Built-in operators on run-time terms.

use std::borrow::Cow;

use super::value::Form;
use super::{Builtin, Value, combine, compute, order};
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::term::{Algebra, Constant, Engine, EngineExt, INTEGER, Ref, Term, View, limits};

/// [`evaluate`](super::evaluate) on run-time terms. No equation or membership has been tried at
/// the root of the result.
#[inline]
pub fn apply(engine: &dyn Engine, op: OpId, arguments: &[Ref<'_>]) -> Option<Term> {
    let algebra = engine.algebra();
    let builtin = algebra[op].builtin?;
    if let Some(result) = on_string(algebra, op, builtin, arguments) {
        return Some(result);
    }
    compute_on((engine, algebra, op, builtin), arguments)
}

/// The operators by which a loop goes over a string, without the cost of making values.
#[inline(always)]
fn on_string(algebra: &Algebra, op: OpId, builtin: Builtin, arguments: &[Ref<'_>]) -> Option<Term> {
    let Literal::String(text) = arguments.first()?.payload()? else { return None };
    let index = |term: Ref<'_>| usize::try_from(term.as_small()?).ok();
    let result = match (builtin, &arguments[1..]) {
        (Builtin::Length, []) => return Some(Constant::integer(text.len().try_into().ok()?)?.term()),
        (Builtin::Substring, &[start, length]) => text.part(index(start)?, index(length)?),
        (Builtin::Concatenate, &[suffix]) => {
            let Literal::String(suffix) = suffix.payload()? else { return None };
            limits::reserve(op, 2 * (text.len() + suffix.len()));
            text.join(suffix)
        }
        _ => return None,
    };
    Some(Term::literal(algebra, Literal::String(result)))
}

#[inline(never)]
fn compute_on(on: Operation<'_>, arguments: &[Ref<'_>]) -> Option<Term> {
    let (engine, algebra, op, builtin) = on;
    match (algebra[op].axioms.assoc, arguments) {
        _ if matches!(builtin, Builtin::ModelCheck | Builtin::SatSolve) => engine.explore(op, arguments),
        (_, &[a, b]) if builtin == Builtin::TermLess => {
            Some(algebra.boolean(order::is_less(engine, a, b)).term())
        }
        (false, &[a]) => on_values(on, &[&view(algebra, a)?]),
        (is_sum, &[a, b]) if !is_sum || a.op() == INTEGER && b.op() == INTEGER => {
            on_values(on, &[&view(algebra, a)?, &view(algebra, b)?])
        }
        (false, &[a, b, c]) => on_values(on, &[&view(algebra, a)?, &view(algebra, b)?, &view(algebra, c)?]),
        (false, _) => None,
        (true, _) => on_sum(on, arguments),
    }
}

type Operation<'e> = (&'e dyn Engine, &'e Algebra, OpId, Builtin);

/// There is a copy of this for each number of arguments, with only the cases that it can have.
#[inline(always)]
fn on_values((engine, algebra, op, builtin): Operation<'_>, values: &[&Value]) -> Option<Term> {
    limits::reserve(op, super::result_bytes(builtin, values));
    build(engine, algebra, compute(builtin, values)?)
}

#[inline(never)]
fn on_sum((engine, algebra, op, builtin): Operation<'_>, arguments: &[Ref<'_>]) -> Option<Term> {
    let bags = engine.bags(op);
    let flat = arguments.iter().flat_map(|&argument| bags.elements(argument));
    let (total, others) =
        combine((op, builtin), flat.map(|element| (element.term, element.count)), |term| {
            view(algebra, term)
        })?;
    let total = build(engine, algebra, total)?;
    Some(others.into_iter().fold(total, |sum, (other, count)| bags.add(sum, other.to_term(), count)))
}

#[inline(always)]
fn view<'a>(algebra: &Algebra, term: Ref<'a>) -> Option<Value<'a>> {
    if let Some(value) = term.as_small() {
        return Some(Value::Integer(Cow::Owned(value.into())));
    }
    if let Some(literal) = term.payload() {
        return Some(Value::of_literal(literal));
    }
    match term.view() {
        View::Float(value) => Some(Value::Float(value)),
        View::Literal(name) => Some(Value::of_literal(name)),
        View::Apply(op, _) => match algebra[op].builtin? {
            Builtin::True => Some(Value::Bool(true)),
            Builtin::False => Some(Value::Bool(false)),
            Builtin::Fraction => {
                let part = |index| term.field(index)?.as_integer().map(Value::Integer);
                Value::of_fraction(part(0)?, part(1)?)
            }
            _ => None,
        },
        _ => None,
    }
}

#[inline(always)]
fn build(engine: &dyn Engine, algebra: &Algebra, value: Value) -> Option<Term> {
    if let Value::Bool(truth) = value {
        return Some(algebra.boolean(truth).term());
    }
    let literal = |literal: Literal| Term::literal(algebra, literal);
    match value.into_form() {
        Form::Literal(value) => Some(literal(value)),
        Form::Constructor(builtin, arguments) => {
            let mut arguments: Vec<Term> = arguments.into_iter().map(literal).collect();
            Some(engine.build(algebra.find_builtin(builtin)?, arguments.drain(..)))
        }
    }
}
