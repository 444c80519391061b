//! Names for the static data that comments and fallbacks would spell out again and again.
//!
//! Each function of an interpreted program stands for a call on much of that program. With a
//! constant for each large part, the program is written once, as the paper writes Γ for its grammar.

use indexmap::IndexMap;

use crate::ir::Builtin;
use crate::specialize::draft::{Definition, Draft};
use crate::specialize::terms::Terms;
use crate::symbolic::Id;

/// The fewest symbols in a term that is worth a name.
const MIN_NAMED_SIZE: u64 = 16;

/// The rewrites that an equation must stand for, on average.
const MIN_REWRITES: usize = 3;

/// Whether the equations save enough to pay for names, each of which costs a rewrite where a
/// fallback fires. Ask before fusing: an input that a fused equation misses has saved nothing.
pub fn can_afford_names(draft: &Draft) -> bool {
    draft.clauses().map(|clause| clause.rewrites).sum::<usize>() >= MIN_REWRITES * draft.clauses().count()
}

/// Fills in [`Draft::abbreviations`], and adds their constants.
pub fn name_static_data(terms: &mut Terms, draft: &mut Draft) {
    let mut mentions: IndexMap<Id, usize> = IndexMap::new();
    for (position, definition) in draft.definitions.iter().enumerate() {
        let times = usize::from(position > 0) + usize::from(!definition.is_total(terms));
        terms.map_static_data(definition.call, &mut |terms, data| {
            if terms.store.size(data) >= MIN_NAMED_SIZE {
                *mentions.entry(data).or_default() += times;
            }
            Some(data)
        });
    }
    mentions.retain(|_, times| *times > 1);
    let constants: Vec<Definition> =
        mentions.into_keys().map(|data| Definition::constant(terms, data)).collect();
    draft.abbreviations =
        constants.iter().map(|constant| (constant.call, terms.store.apply(constant.op, &[]))).collect();
    for mut constant in constants {
        constant.clauses[0].right = draft.abridge(terms, constant.call);
        draft.definitions.push(constant);
    }
}

impl Draft {
    /// `term` with the abbreviations in place of the data below its root.
    pub fn abridge(&self, terms: &mut Terms, term: Id) -> Id {
        terms.map_static_data(term, &mut |_, data| self.abbreviations.get(&data).copied())
    }
}

impl Terms<'_> {
    /// `term` with `replace` tried on the ground values below its root, outermost first. An argument
    /// that a strategy may never evaluate is left out, since a name would stay a name there.
    fn map_static_data(&mut self, term: Id, replace: &mut impl FnMut(&Self, Id) -> Option<Id>) -> Id {
        let is_branch = self.builtin(term) == Some(Builtin::Branch);
        let mut children = Vec::new();
        for (child, eager) in self.arguments(term) {
            let is_data = self.store.is_ground(child) && self.is_value(child);
            children.push(match eager || is_branch {
                true => is_data
                    .then(|| replace(self, child))
                    .flatten()
                    .unwrap_or_else(|| self.map_static_data(child, replace)),
                false => child,
            });
        }
        self.store.with_children(term, &children)
    }
}
