//! The order of `TERM-ORDER`: terms compare as their prefix forms do, symbol by symbol.
//!
//! A symbol is the text that Maude's reflection gives it: `a.Sort` for a constant, `X:Sort` for a
//! variable, and `f^3` for three of an `iter` operator. So `10`, which is `s_^10(0)`, is before `9`.

use std::cmp::Ordering;

use super::Builtin;
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::term::{Engine, Ref, Term, View, limits};

/// Whether `a` is before `b`. The first arguments that differ decide, so there is no recursion.
pub(super) fn is_less(engine: &dyn Engine, a: Ref<'_>, b: Ref<'_>) -> bool {
    let (mut a, mut b) = (a.to_term(), b.to_term());
    loop {
        let [(first, left), (second, right)] = [&a, &b].map(|term| parts(engine, term.by_ref()));
        let by_length = left.len().cmp(&right.len());
        match (first.cmp(&second), left.into_iter().zip(right).find(|(x, y)| x != y)) {
            (Ordering::Equal, Some(differing)) => (a, b) = differing,
            (by_symbol, _) => return by_symbol.then(by_length).is_lt(),
        }
    }
}

/// The symbol at the root of `term`, and its arguments.
fn parts(engine: &dyn Engine, term: Ref<'_>) -> (String, Vec<Term>) {
    let algebra = engine.algebra();
    let sort = || algebra.sorts.name(engine.sort(term));
    let integer = |value: IBig| vec![Term::literal(algebra, Literal::Integer(value))];
    let name = |op: OpId| escaped(&algebra[op].name);
    let built_in = |builtin| algebra.find_builtin(builtin).map(name).unwrap_or_default();
    let iterated =
        |name: &str, count: &IBig| if count.is_one() { name.to_owned() } else { format!("{name}^{count}") };
    match (term.view(), term.as_integer()) {
        (_, Some(n)) if *n > IBig::ZERO => (iterated(&built_in(Builtin::Successor), &n), integer(IBig::ZERO)),
        (_, Some(n)) if *n < IBig::ZERO => (built_in(Builtin::Negation), integer(-&*n)),
        (View::Small(zero), _) => (format!("{zero}.{}", sort()), Vec::new()),
        (View::Float(value), _) => (format!("{}.{}", Literal::Float(value), sort()), Vec::new()),
        (View::Literal(literal), _) => (format!("{literal}.{}", sort()), Vec::new()),
        (View::Variable(variable), _) => (format!("{}:{}", variable.name, sort()), Vec::new()),
        (View::Iterate(op, count, base), _) if algebra[op].iter => {
            (iterated(&name(op), &count.into()), vec![base.to_term()])
        }
        (View::Iterate(op, ..), _) => (
            name(op),
            algebra.chain(op).and_then(|chain| chain.argument(term)).map(Ref::to_term).into_iter().collect(),
        ),
        (View::Apply(op, arguments), _) if arguments.len() == 0 => {
            (format!("{}.{}", name(op), sort()), Vec::new())
        }
        (View::Apply(op, arguments), _) => {
            limits::step(op);
            (name(op), arguments.reserved(op).map(Ref::to_term).collect())
        }
    }
}

/// `name` as one token, with a backquote for each blank and before each bracket and comma.
fn escaped(name: &str) -> String {
    let mut token = String::new();
    for letter in name.chars() {
        if " ()[]{},".contains(letter) && !token.ends_with('`') {
            token.push('`');
        }
        token.extend((letter != ' ').then_some(letter));
    }
    token
}
