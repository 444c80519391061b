//! Names for the static data that comments and fallbacks would spell out again and again.
//!
//! Each function of an interpreted program stands for a call on much of that program. With a
//! constant for each large part, the program is written once, as the paper writes Γ for its grammar.
//! Lists that end alike share their end, so the rest of a program after each statement is one more name.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::ir::{Builtin, OpId};
use crate::specialize::knowledge::program::Role;
use crate::specialize::residual::draft::{Clause, Definition, Draft, Purpose};
use crate::specialize::terms::Terms;
use crate::symbolic::Id;

/// The fewest symbols in a term that is worth a name.
pub const MIN_NAMED_SIZE: u64 = 16;

/// Adds a constant for each large datum that is written twice, and puts it in the calls as they are shown.
pub fn name_static_data(terms: &mut Terms, draft: &mut Draft) {
    let mut data = Data::default();
    let calls: Vec<Id> = draft.functions_mut().map(|definition| definition.call).collect();
    let mut outermost = IndexSet::new();
    calls.iter().for_each(|&call| data.find_outermost(terms, call, &mut outermost));
    for &list in &outermost {
        data.lists.extend(sequence(terms, list).map(|op| ((op, terms.store.children(list).to_vec()), list)));
    }
    calls.iter().for_each(|&call| data.count_parts(terms, call));

    let repeated = data.mentions.iter().filter(|(_, mentions)| **mentions > 1);
    let constants: Vec<Definition> = repeated.map(|(&datum, _)| Definition::constant(terms, datum)).collect();
    data.names = constants.iter().map(|it| (it.call, terms.store.apply(it.op, &[]))).collect();
    for definition in draft.functions_mut() {
        definition.shown = data.abridge(terms, definition.call);
        // A final state.
        if let [Clause { right, .. }] = &mut definition.clauses[..]
            && *right == definition.call
        {
            *right = definition.shown;
        }
    }
    draft.marked = data.abridge(terms, draft.marked);
    for mut constant in constants {
        constant.clauses[0].right = data.abridge(terms, constant.call);
        constant.purpose = Purpose::Datum;
        draft.definitions.push(constant);
    }
}

#[derive(Default)]
struct Data {
    /// The static lists that some call has whole, by operator and elements.
    lists: FxHashMap<(OpId, Vec<Id>), Id>,
    /// How often each large datum is written, if each is spelled out only once.
    mentions: IndexMap<Id, usize>,
    names: FxHashMap<Id, Id>,
}

impl Data {
    fn find_outermost(&self, terms: &mut Terms, term: Id, found: &mut IndexSet<Id>) {
        for (part, _) in self.parts(terms, term).into_iter().filter(|&(_, is_evaluated)| is_evaluated) {
            match is_large_datum(terms, part) {
                true => found.extend([part]),
                false => self.find_outermost(terms, part, found),
            }
        }
    }

    fn count_parts(&mut self, terms: &mut Terms, term: Id) {
        for (part, _) in self.parts(terms, term).into_iter().filter(|&(_, is_evaluated)| is_evaluated) {
            if is_large_datum(terms, part) {
                *self.mentions.entry(part).or_default() += 1;
            }
            if self.mentions.get(&part).is_none_or(|&mentions| mentions == 1) {
                self.count_parts(terms, part);
            }
        }
    }

    /// `term` with the names in place of the data below its root.
    fn abridge(&self, terms: &mut Terms, term: Id) -> Id {
        let mut parts = Vec::new();
        for (part, is_evaluated) in self.parts(terms, term) {
            parts.push(match self.names.get(&part) {
                _ if !is_evaluated => part,
                Some(&name) => name,
                None => self.abridge(terms, part),
            });
        }
        terms.store.with_children(term, &parts)
    }

    /// The arguments of `term`, with the static end of a list as one. A name would stay a name in an
    /// argument that a strategy may never evaluate, so each comes with whether it is.
    fn parts(&self, terms: &mut Terms, term: Id) -> Vec<(Id, bool)> {
        let is_branch = terms.builtin(term) == Some(Builtin::Branch);
        let mut parts: Vec<_> =
            terms.arguments(term).into_iter().map(|(it, eager)| (it, eager || is_branch)).collect();
        let Some(op) = sequence(terms, term) else { return parts };
        let elements = terms.store.children(term);
        let end = match elements.iter().rposition(|&element| !terms.store.is_ground(element)) {
            Some(last) if last + 2 < elements.len() => {
                Some((last + 1, terms.store.apply(op, &elements[last + 1..])))
            }
            Some(_) => None,
            None => (1..elements.len())
                .find_map(|at| Some((at, *self.lists.get(&(op, elements[at..].to_vec()))?))),
        };
        if let Some((at, end)) = end {
            parts.splice(at.., [(end, true)]);
        }
        parts
    }
}

/// The root of `term`, if that is a constructor of lists.
fn sequence(terms: &Terms, term: Id) -> Option<OpId> {
    terms.store.op(term).filter(|&op| {
        let operator = &terms.store.signature()[op];
        operator.axioms.assoc
            && !operator.axioms.comm
            && operator.strategy.is_none()
            && terms.role(term) == Role::Constructor
    })
}

fn is_large_datum(terms: &mut Terms, term: Id) -> bool {
    terms.store.size(term) >= MIN_NAMED_SIZE && terms.store.is_ground(term) && terms.is_value(term)
}
