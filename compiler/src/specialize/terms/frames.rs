//! What can be in the data that only the program itself builds.
//!
//! A continuation that grows is generalized to a variable, and to narrow that variable would bring
//! back every case of the interpreter. But no input holds a continuation, so each frame in it is one
//! that the residual has pushed: `addL(e, ρ, K)` for a few static `e`. Those are noted here as they
//! are met, and a case is kept only for them. Any other frame would reach a fallback.

use rustc_hash::{FxHashMap, FxHashSet};

use super::generalizing::generalizer;
use super::{Terms, solving};
use crate::ir::{OpId, SortId};
use crate::specialize::knowledge::program::Role;
use crate::symbolic::{Id, Substitution};

/// The constructor terms that the residual builds.
#[derive(Default)]
pub struct Frames {
    /// For each constructor, a pattern for each choice of the written data in it.
    built: FxHashMap<OpId, Vec<(Vec<Id>, Id)>>,
    /// The sorts of which terms may come from elsewhere.
    open: FxHashSet<SortId>,
    seen: FxHashSet<Id>,
    /// How often what is known of each constructor has changed.
    versions: FxHashMap<OpId, usize>,
}

/// The constructors that a tree relies on, as they were known when it was made.
pub type Reliance = Vec<(OpId, usize)>;

impl Frames {
    /// Whether only the residual builds terms of `sort`.
    pub fn is_closed(&self, sort: SortId) -> bool {
        !self.open.contains(&sort)
    }

    /// Whether nothing has changed since.
    pub fn is_current(&self, reliance: &Reliance) -> bool {
        reliance.iter().all(|&(op, version)| self.version(op) == version)
    }

    fn version(&self, op: OpId) -> usize {
        self.versions.get(&op).copied().unwrap_or_default()
    }
}

/// Notes that any term of `sort` may turn up, as an input or as the result of an original equation.
pub fn note_unknown(terms: &mut Terms, sort: SortId) {
    let (signature, frames) = (&terms.program.module.signature, &mut terms.frames);
    let mut pending = vec![sort];
    while let Some(sort) = pending.pop() {
        if !frames.open.insert(sort) {
            continue;
        }
        pending.extend(signature.sorts.below(sort));
        for op in signature
            .ops()
            .filter(|&op| matches!(terms.program.role(op), Role::Constructor | Role::Algebraic))
        {
            for declaration in signature[op].declarations.iter().filter(|it| it.range == sort) {
                pending.extend(&declaration.domain);
                *frames.versions.entry(op).or_default() += 1;
            }
        }
    }
}

/// Notes what run time builds for `term`, outside its calls.
pub fn note_built(terms: &mut Terms, term: Id) {
    if terms.is_call(term) || !terms.frames.seen.insert(term) {
        return;
    }
    let Some(op) = terms.store.op(term) else { return };
    if is_frame(terms, term) {
        let frame = frame(terms, term);
        let mut key = terms.ground_parts(frame);
        key.retain(|&part| terms.is_written(part) && terms.store.integer(part).is_none());
        key.dedup();
        add(terms, op, key, frame);
    } else if matches!(terms.role(term), Role::Function | Role::Memo | Role::Foreign) && !terms.is_value(term)
    {
        note_unknown(terms, terms.store.sort(term));
    }
    terms.store.children(term).iter().for_each(|&child| note_built(terms, child));
}

fn add(terms: &mut Terms, op: OpId, key: Vec<Id>, mut frame: Id) {
    let mut all = terms.frames.built.get(&op).cloned().unwrap_or_default();
    if all.iter().any(|&(_, known)| terms.store.is_instance(frame, known)) {
        return;
    }
    if let Some(&(_, fellow)) = all.iter().find(|(other, _)| *other == key) {
        frame = generalizer(terms, fellow, frame).term;
    }
    all.retain(|&(_, known)| !terms.store.is_instance(known, frame));
    all.push((key, frame));
    terms.frames.built.insert(op, all);
    *terms.frames.versions.entry(op).or_default() += 1;
}

/// Whether `term` is rooted by a free constructor that only the residual applies.
fn is_frame(terms: &Terms, term: Id) -> bool {
    let Some(op) = terms.store.op(term) else { return false };
    let operator = &terms.store.signature()[op];
    terms.program.role(op) == Role::Constructor
        && operator.arity() > 0
        && operator.axioms.is_free()
        && !operator.iter
        && operator.builtin.is_none()
        && operator.strategy.is_none()
        && !operator.declarations.iter().any(|declaration| terms.frames.open.contains(&declaration.range))
}

/// `term` with a variable for the stack below it, and for all that is not data.
fn frame(terms: &mut Terms, term: Id) -> Id {
    let sort = terms.store.sort(term);
    let has_many = terms
        .store
        .children(term)
        .iter()
        .filter(|&&child| terms.store.kind(child) == terms.store.kind(term))
        .count()
        > 1;
    terms.map_eager(term, |terms, child| {
        let is_code = terms.is_written(child) && (has_many || terms.store.size(child) > 1);
        match terms.store.sorts().leq(terms.store.sort(child), sort) && !is_code {
            true => terms.store.fresh_like(child, sort),
            false => terms.datum(child),
        }
    })
}

/// The instances of `narrowing` in which each frame that it brings in is one that is built.
pub fn refine(
    terms: &mut Terms,
    narrowing: &Substitution,
    reliance: &mut Reliance,
) -> Option<Vec<Substitution>> {
    let mut pending: Vec<Id> = narrowing.iter().map(|(_, value)| value).collect();
    let mut refinements = vec![Substitution::default()];
    while let Some(next) = pending.pop() {
        let Some(op) = terms.store.op(next).filter(|_| is_frame(terms, next)) else {
            pending.extend(terms.store.children(next).iter());
            continue;
        };
        reliance.push((op, terms.frames.version(op)));
        let mut refined = Vec::new();
        for (_, frame) in terms.frames.built.get(&op).cloned().unwrap_or_default() {
            for so_far in &refinements {
                let pair = (terms.apart(frame), terms.store.substitute(next, so_far));
                let own = terms.store.variables(pair.0).to_vec();
                for unifier in solving::unifiers(terms, &[pair], &own).ok()? {
                    refined.push(terms.store.compose(so_far, &unifier.narrowing));
                }
            }
        }
        refinements = Some(refined).filter(|all| all.len() <= terms.budgets.unifiers)?;
    }
    Some(refinements)
}
