//! Built-in operators on run-time terms.

use std::borrow::Cow;

use super::value::Form;
use super::{Builtin, Value, combine, compute};
use crate::literal::Literal;
use crate::signature::OpId;
use crate::term::{INTEGER, Ref, Term, View};
use crate::{Algebra, Engine, EngineExt, limits};

/// [`evaluate`](super::evaluate) on run-time terms. No equation or membership has been tried at
/// the root of the result.
pub fn apply(engine: &dyn Engine, op: OpId, arguments: &[Ref<'_>]) -> Option<Term> {
    let algebra = engine.algebra();
    let builtin = algebra[op].builtin?;
    let on_values = |values: &[&Value]| {
        limits::reserve(op, super::result_bytes(builtin, values));
        build(engine, compute(builtin, values)?)
    };
    let value = |term| view(algebra, term);
    match (algebra[op].axioms.assoc, arguments) {
        (false, &[a]) => return on_values(&[&value(a)?]),
        (false, &[a, b]) => return on_values(&[&value(a)?, &value(b)?]),
        (false, &[a, b, c]) => return on_values(&[&value(a)?, &value(b)?, &value(c)?]),
        (false, _) => return None,
        (true, &[a, b]) if a.op() == INTEGER && b.op() == INTEGER => {
            return on_values(&[&value(a)?, &value(b)?]);
        }
        (true, _) => {}
    }
    let bags = engine.bags(op);
    let flat = arguments.iter().flat_map(|&argument| bags.elements(argument));
    let flat = flat.flat_map(|element| std::iter::repeat_n(element.term, element.count as usize));
    let (total, others) = combine(builtin, flat, |term| view(algebra, term))?;
    Some(others.into_iter().fold(build(engine, total)?, |sum, other| bags.add(sum, other.to_term(), 1)))
}

#[inline]
fn view<'a>(algebra: &Algebra, term: Ref<'a>) -> Option<Value<'a>> {
    if let Some(value) = term.as_small() {
        return Some(Value::Integer(Cow::Owned(value.into())));
    }
    if let Some(literal) = term.payload() {
        return Some(Value::of_literal(literal));
    }
    match term.view() {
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

fn build(engine: &dyn Engine, value: Value) -> Option<Term> {
    let algebra = engine.algebra();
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
