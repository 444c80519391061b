//! A step of `rewrite`: the first position at which a rule applies, breadth first.

use super::Chooser;
use crate::explore::draft::{Draft, Finish};
use crate::explore::places::{Hole, refill};
use crate::explore::step::{ENOUGH, MORE};
use crate::term::{Ref, Term};

/// A position, with the way up from it.
#[derive(Clone, Copy)]
struct Way {
    is_lazy: bool,
    /// The index of its parent among those at which no rule applies.
    above: Option<(usize, Hole)>,
}

/// Applies one rule to `term`, if any applies.
pub(super) fn step(chooser: &mut Chooser<'_>, term: &mut Term) -> bool {
    let applies = chooser.choose(term.by_ref(), false) || step_below(chooser, term.by_ref());
    if applies {
        chooser.replace(term, false);
    }
    applies
}

/// Applies one rule below the root, and records the whole new term.
fn step_below(chooser: &mut Chooser<'_>, root: Ref<'_>) -> bool {
    let (places, algebra, engine) =
        (chooser.stepper.places(), chooser.stepper.algebra, chooser.stepper.engine);
    let mut passed = vec![(root.to_term(), Way { is_lazy: false, above: None })];
    let (mut index, mut redex) = (0, None);
    while redex.is_none() {
        let Some((parent, way)) = passed.get(index).cloned() else { return false };
        _ = places.below(algebra, parent.by_ref(), |hole, term| {
            let is_lazy = chooser.stepper.is_lazy(hole, way.is_lazy);
            let here = Way { is_lazy, above: Some((index, hole)) };
            if chooser.choose(term, is_lazy) {
                redex = Some(here);
                return ENOUGH;
            }
            passed.extend(places.is_open(algebra, term).then(|| (term.to_term(), here)));
            MORE
        });
        index += 1;
    }
    while let Some(Way { is_lazy, above: Some((parent, hole)) }) = redex {
        let new = chooser.builder.finish(engine, Finish::at(is_lazy));
        refill(passed[parent].0.by_ref(), &[(hole, Draft::Term(new.by_ref()))], |whole| {
            chooser.builder.record(whole)
        });
        redex = Some(passed[parent].1);
    }
    true
}
