//! When one call is like another: it embeds the other, or differs from it only in its numbers.

use rustc_hash::FxHashMap;

use super::Terms;
use crate::ir::{IBig, Literal, LiteralClass, Variable};
use crate::symbolic::{Embedding, Id, Node};

/// Numbers from this one up are not told apart.
const LARGE_NUMBER: u8 = 32;

/// What has been worked out so far.
#[derive(Default)]
pub struct Tables {
    embedding: Embedding,
    blurred: FxHashMap<Id, Id>,
    outlines: FxHashMap<Id, Id>,
}

/// Whether the two have one root, and `earlier` is embedded in `later`.
pub fn embeds(terms: &mut Terms, earlier: Id, later: Id) -> bool {
    terms.store.op(earlier) == terms.store.op(later) && {
        let (earlier, later) = (blur(terms, earlier), blur(terms, later));
        terms.store.size(earlier) <= terms.store.size(later)
            && terms.likeness.embedding.embeds(&mut terms.store, earlier, later)
    }
}

/// `term` with one literal for every large or unknown number.
fn blur(terms: &mut Terms, term: Id) -> Id {
    if let Some(&known) = terms.likeness.blurred.get(&term) {
        return known;
    }
    let large = IBig::from(LARGE_NUMBER);
    let blurred = match terms.store.node(term) {
        Node::Literal(Literal::Integer(number)) if -&large < *number && *number < large => term,
        _ if is_number(terms, term) => terms.store.literal(Literal::Integer(large)),
        _ => {
            let children: Vec<Id> =
                terms.store.children(term).iter().map(|&child| blur(terms, child)).collect();
            let rebuilt = terms.store.with_children(term, &children);
            if rebuilt != term && is_number(terms, rebuilt) { blur(terms, rebuilt) } else { rebuilt }
        }
    };
    terms.likeness.blurred.insert(term, blurred);
    blurred
}

/// Whether `term` is an integer, or a variable that stands for little else.
fn is_number(terms: &Terms, term: Id) -> bool {
    let (store, sort) = (&terms.store, terms.store.sort(term));
    let holds_numbers = |numbers| store.sorts().leq(numbers, sort) && !terms.program.is_structured(sort);
    store.integer(term).is_some()
        || store.is_variable(term)
            && store.signature().class_sort(LiteralClass::Positive).is_some_and(holds_numbers)
}

/// Whether the two are equal but for their numbers and the names of their variables.
pub fn differ_in_numbers_only(terms: &mut Terms, left: Id, right: Id) -> bool {
    terms.store.size(left) == terms.store.size(right) && outline(terms, left) == outline(terms, right)
}

fn outline(terms: &mut Terms, term: Id) -> Id {
    if let Some(&known) = terms.likeness.outlines.get(&term) {
        return known;
    }
    let outline = match terms.store.variable(term).cloned() {
        _ if is_number(terms, term) => terms.store.literal(Literal::Integer(IBig::ZERO)),
        Some(variable) => terms.store.named(Variable { name: "".into(), ..variable }),
        None => {
            let children: Vec<Id> =
                terms.store.children(term).iter().map(|&child| outline(terms, child)).collect();
            terms.store.with_children(term, &children)
        }
    };
    terms.likeness.outlines.insert(term, outline);
    outline
}
