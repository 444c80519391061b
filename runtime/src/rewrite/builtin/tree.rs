//! Built-in operators on [`Expr`]s.

use super::value::Form;
use super::{Builtin, Value, combine, compute};
use crate::model::expr::Expr;
use crate::model::signature::{OpId, Signature};

/// One step of the built-in `op` on normal arguments, or `None` if it changes nothing.
///
/// An associative operator combines the arguments that it can: `N + 1 + 2` gives `N + 3`, to which
/// equations may still apply. `if`, `==`, `=/=`, `::` and the order on terms are left to the caller.
pub fn evaluate(signature: &Signature, op: OpId, arguments: &[Expr]) -> Option<Expr> {
    let builtin = signature[op].builtin?;
    if signature[op].axioms.assoc {
        let flat = arguments.iter().flat_map(|argument| match argument {
            Expr::Apply(inner, nested) if *inner == op => nested,
            other => std::slice::from_ref(other),
        });
        let (total, others) =
            combine((op, builtin), flat.map(|argument| (argument, 1)), |argument| view(signature, argument))?;
        let total = build(signature, total)?;
        return Some(match others.is_empty() {
            true => total,
            false => {
                Expr::Apply(op, others.into_iter().map(|(other, _)| other.clone()).chain([total]).collect())
            }
        });
    }
    let values: Vec<Value> =
        arguments.iter().map(|argument| view(signature, argument)).collect::<Option<_>>()?;
    build(signature, compute(builtin, &values.iter().collect::<Vec<_>>())?)
}

fn view<'a>(signature: &Signature, term: &'a Expr) -> Option<Value<'a>> {
    match term {
        Expr::Literal(literal) => Some(Value::of_literal(literal)),
        Expr::Apply(op, arguments) => match (signature[*op].builtin?, &arguments[..]) {
            (Builtin::True, _) => Some(Value::Bool(true)),
            (Builtin::False, _) => Some(Value::Bool(false)),
            (Builtin::Fraction, [Expr::Literal(top), Expr::Literal(bottom)]) => {
                Value::of_fraction(Value::of_literal(top), Value::of_literal(bottom))
            }
            _ => None,
        },
        Expr::Variable(_) | Expr::Iterate(..) => None,
    }
}

fn build(signature: &Signature, value: Value) -> Option<Expr> {
    match value.into_form() {
        Form::Literal(literal) => Some(Expr::Literal(literal)),
        Form::Constructor(builtin, arguments) => Some(Expr::Apply(
            signature.find_builtin(builtin)?,
            arguments.into_iter().map(Expr::Literal).collect(),
        )),
    }
}
