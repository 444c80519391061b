//! Names for the static data that comments and fallbacks would spell out again and again.
//!
//! Each function of an interpreted program stands for a call on much of that program. With a
//! constant for each large part, the program is written once, as the paper writes Γ for its grammar.

use indexmap::IndexMap;

use crate::ir::Builtin;
use crate::specialize::residual::draft;
use crate::specialize::residual::draft::{Definition, Draft};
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
        draft::map_static_data(terms, definition.call, &mut |terms, data| {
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
