//! The operators that compute without equations.
//!
//! Arguments, whether [`Expr`](crate::model::expr::Expr)s or run-time terms, are viewed as `Value`s, and
//! one function per family computes on those. Where an operator is undefined, as in `1 quo 0`, its
//! term stays as it is and the module's equations may still apply to it.

mod conversion;
mod float;
mod integer;
mod order;
mod random;
mod rational;
mod string;
mod term;
mod tree;
mod value;

pub use float::{float_text, parse_float};
pub use random::set_random_seed;
pub use term::apply;
pub use tree::evaluate;

use std::cmp::Ordering;

use rational::Rational;
use value::Value;

pub use crate::model::builtin::Builtin;
use crate::model::signature::OpId;
use crate::term::limits;

/// The value of `builtin` on values, where it has one.
#[inline(always)]
fn compute(builtin: Builtin, arguments: &[&Value]) -> Option<Value<'static>> {
    match arguments {
        _ if conversion::converts(builtin) => conversion::compute(builtin, arguments),
        [Value::Integer(a), Value::Integer(b)] => integer::binary(builtin, a, b),
        [Value::Integer(a)] => integer::unary(builtin, a),
        [Value::Integer(base), Value::Integer(exponent), Value::Integer(modulus)]
            if builtin == Builtin::PowerModulo =>
        {
            integer::power_modulo(base, exponent, modulus)
        }
        [Value::Bool(a)] if builtin == Builtin::Not => Some(Value::Bool(!a)),
        [Value::Bool(a), Value::Bool(b)] => connective(builtin, *a, *b).map(Value::Bool),
        [Value::Float(a)] => float::unary(builtin, *a),
        [Value::Float(a), Value::Float(b)] => float::binary(builtin, *a, *b),
        [Value::String(text), more @ ..] => string::compute(builtin, text, more),
        [Value::Fraction(a)] => rational::unary(builtin, a),
        [a, b] => rational::binary(builtin, Rational::of(a)?, Rational::of(b)?),
        _ => None,
    }
}

/// Roughly the memory that computing the result takes, where that can be far more than the
/// arguments hold. Any other result is charged after it is made.
#[inline(always)]
fn result_bytes(builtin: Builtin, arguments: &[&Value]) -> usize {
    match (builtin, arguments) {
        (Builtin::Power, [Value::Integer(base), Value::Integer(exponent)]) => {
            integer::power_bytes(base, exponent)
        }
        (Builtin::Power, [Value::Fraction(base), Value::Integer(exponent)]) => {
            integer::power_bytes(&base.numerator, exponent)
                + integer::power_bytes(&base.denominator, exponent)
        }
        _ => 0,
    }
}

fn connective(builtin: Builtin, a: bool, b: bool) -> Option<bool> {
    match builtin {
        Builtin::And => Some(a && b),
        Builtin::Or => Some(a || b),
        Builtin::Xor => Some(a != b),
        Builtin::Implies => Some(!a || b),
        _ => None,
    }
}

/// The value of `builtin`, if it is one of the `comparisons`, on arguments that are in this order.
#[inline]
fn compare(
    builtin: Builtin,
    comparisons: [Builtin; 4],
    order: impl FnOnce() -> Ordering,
) -> Option<Value<'static>> {
    let position = comparisons.iter().position(|&comparison| comparison == builtin)?;
    let holds = [Ordering::is_lt, Ordering::is_le, Ordering::is_gt, Ordering::is_ge][position];
    Some(Value::Bool(holds(order())))
}

/// Combines those arguments of an associative and commutative operator that it can compute on,
/// and gives the others beside the result. Each comes with its count, which for a stuck term may be
/// in the billions. `None` unless there are two to combine.
///
/// Beside an argument that is no number, fractions are left to the equations of `RAT`, as in Maude.
fn combine<'a, T: Copy>(
    (op, builtin): (OpId, Builtin),
    arguments: impl Iterator<Item = (T, u32)> + Clone,
    view: impl Fn(T) -> Option<Value<'a>>,
) -> Option<(Value<'a>, Vec<(T, u32)>)> {
    use Builtin::{And, BitAnd, BitOr, BitXor, Or, Xor};
    let is_number = |(argument, _)| matches!(view(argument), Some(Value::Integer(_) | Value::Fraction(_)));
    let all_numbers = std::cell::LazyCell::new(|| arguments.clone().all(is_number));
    let accepted = |value: &Value| match value {
        Value::Bool(_) => matches!(builtin, And | Or | Xor),
        Value::Integer(_) => !matches!(builtin, And | Or | Xor),
        Value::Fraction(_) => !matches!(builtin, And | Or | Xor | BitAnd | BitOr | BitXor) && *all_numbers,
        _ => false,
    };
    let (mut total, mut combined, mut others) = (None::<Value>, false, Vec::new());
    for (argument, count) in arguments.clone() {
        let Some(value) = view(argument).filter(accepted) else {
            others.push((argument, count));
            continue;
        };
        for value in std::iter::repeat_n(value, count as usize) {
            combined |= total.is_some();
            total = Some(match total {
                Some(so_far) => {
                    // One large number may be there many times, and no step comes between them.
                    limits::reserve(op, 2 * (so_far.number_bytes() + value.number_bytes()));
                    compute(builtin, &[&so_far, &value])?
                }
                None => value,
            });
        }
    }
    total.filter(|_| combined).map(|total| (total, others))
}
