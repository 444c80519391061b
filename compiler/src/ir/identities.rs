//! Terms and patterns as Maude reads them, with no identity left beside other arguments.

use super::{Condition, Expr, Side, Signature};

/// `term` without the identities that vanish in it. Maude drops them before it reduces or matches
/// anything, so one that would loop does no harm.
pub fn without_identities(signature: &Signature, term: Expr) -> Expr {
    let simplify = |term| without_identities(signature, term);
    let (op, mut arguments): (_, Vec<Expr>) = match term {
        Expr::Apply(op, arguments) => (op, arguments.into_iter().map(simplify).collect()),
        Expr::Iterate(op, count, base) => return Expr::iterate(signature, op, count, simplify(*base)),
        Expr::Variable(_) | Expr::Literal(_) => return term,
    };
    if let Some((side, identity)) = &signature[op].axioms.identity {
        // A left identity needs something on its right, and a right one something on its left.
        let needed = match side {
            Side::Left => Some(arguments.len() - 1),
            Side::Right => Some(0),
            Side::Both => None,
        };
        let mut positions = 0..;
        arguments.retain(|argument| positions.next() == needed || argument != identity);
        if arguments.len() < 2 {
            return arguments.pop().unwrap_or_else(|| identity.clone());
        }
    }
    Expr::apply(signature, op, arguments)
}

/// `conditions` with their patterns [`without_identities`].
pub fn without_identities_in(signature: &Signature, conditions: &[Condition]) -> Vec<Condition> {
    let clean = |pattern| without_identities(signature, pattern);
    let cleaned = conditions.iter().cloned().map(|condition| match condition {
        Condition::Match(pattern, subject) => Condition::Match(clean(pattern), subject),
        Condition::Rewrite(subject, pattern) => Condition::Rewrite(subject, clean(pattern)),
        other => other,
    });
    cleaned.collect()
}
