//! Where memberships keep the sort of a term while they lower it.

use std::cell::RefCell;

use crate::model::sorts::SortId;
use crate::term::{Engine, Ref, Term};

thread_local! {
    /// The atoms whose memberships are being tried, each with its least sort so far. A condition
    /// that asks for the sort of one of them gets that, where it would otherwise start over.
    static ATOMS: RefCell<Vec<(Term, SortId)>> = const { RefCell::new(Vec::new()) };
}

/// The least sort of a constant, literal or variable, after `memberships` has been tried on it.
pub fn atom_sort(engine: &dyn Engine, atom: Ref<'_>, memberships: fn(Ref<'_>)) -> SortId {
    /// Takes the atom off again, also when a limit is met.
    struct Pop(usize);
    impl Drop for Pop {
        fn drop(&mut self) {
            ATOMS.with_borrow_mut(|atoms| atoms.truncate(self.0));
        }
    }
    let so_far = || {
        ATOMS.with_borrow(|atoms| {
            atoms.iter().rfind(|(other, _)| other.by_ref() == atom).map(|&(_, sort)| sort)
        })
    };
    if let Some(sort) = so_far() {
        return sort;
    }
    let _pop = Pop(ATOMS.with_borrow(Vec::len));
    ATOMS.with_borrow_mut(|atoms| atoms.push((atom.to_term(), engine.algebra().known_sort(atom))));
    memberships(atom);
    so_far().expect("the atom is still on the stack")
}

/// Whether `sort` is strictly below the sort that `term` has so far.
pub fn is_above(engine: &dyn Engine, term: Ref<'_>, sort: SortId) -> bool {
    let so_far = engine.sort(term);
    so_far != sort && engine.algebra().sorts.leq(sort, so_far)
}

/// Gives `term`, whose memberships are being tried, a lower sort.
pub fn lower(term: Ref<'_>, sort: SortId) {
    if !term.is_atom() {
        return term.set_sort(sort);
    }
    ATOMS.with_borrow_mut(|atoms| {
        atoms.last_mut().expect("`atom_sort` tries the memberships of atoms").1 = sort
    });
}
