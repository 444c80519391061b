//! Writes named work back into the equations wherever it would still be done once.
//!
//! Maude and the native code evaluate equal subterms of one term once, so even a name with several
//! uses can go, and the equation needs no condition. `V := X * X` has to stay for `V * V`, which
//! associativity would flatten into four factors.

use super::inline::MAX_COPIED_SIZE;
use crate::specialize::residual::draft::{Clause, Draft};
use crate::specialize::terms::rules::Guard;
use crate::specialize::terms::{Terms, Use};
use crate::symbolic::Id;

/// Inlines what it can in every clause.
pub fn inline_names(terms: &mut Terms, draft: &mut Draft) {
    draft.clauses_mut().for_each(|clause| inline_in(terms, clause));
    draft.remove_unreachable(terms);
}

/// Inlines what it can in `clause`, and removes the names that nothing uses.
pub fn inline_in(terms: &mut Terms, clause: &mut Clause) {
    for at in (0..clause.guards.len()).rev() {
        let Guard::Let(name, definition) = clause.guards[at] else { continue };
        let later = clause.guards[at + 1..].iter().flat_map(|guard| guard.sides()).chain([clause.right]);
        let users: Vec<Id> = later.filter(|&term| terms.store.occurs(name, term)).collect();
        let is_in_pattern =
            |guard: &Guard| matches!(guard, Guard::Match(pattern, _) if terms.store.occurs(name, *pattern));
        let can_go = match users[..] {
            [] => true,
            [user] => !clause.guards.iter().any(is_in_pattern) && stays_shared(terms, name, definition, user),
            _ => false,
        };
        if can_go {
            clause.guards.remove(at);
            let value = [(name, definition)].into_iter().collect();
            clause.map(|term| terms.store.substitute(term, &value));
        }
    }
}

fn stays_shared(terms: &Terms, name: Id, definition: Id, user: Id) -> bool {
    let store = &terms.store;
    let (mut pending, mut uses, mut flattens) = (vec![user], 0, false);
    while let Some(next) = pending.pop() {
        let children = store.children(next);
        let is_same_sum = store
            .op(next)
            .is_some_and(|op| store.op(definition) == Some(op) && store.signature()[op].axioms.assoc);
        flattens |= is_same_sum && children.contains(&name);
        uses += u64::from(next == name);
        pending.extend(children.iter().filter(|&&child| store.occurs(name, child)));
    }
    let is_small = uses.saturating_sub(1).saturating_mul(store.size(definition)) <= MAX_COPIED_SIZE;
    match terms.use_of(name, user) {
        Use::Never | Use::Once | Use::Delayed => is_small,
        Use::Copied => is_small && !flattens && !terms.is_lazy_in(name, user),
        Use::Frozen => false,
    }
}
