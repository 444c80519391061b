//! The matches of a rule on a part of a term that an engine's own extension does not give as Maude's does.

use super::{Flow, Give, MORE, Stepper, suspend_within, within};
use crate::explore::draft::Draft;
use crate::model::builtin::Builtin;
use crate::rewrite::matcher::Context;
use crate::term::theory::{Element, Position};
use crate::term::{EngineExt, INTEGER, Ref, Term, View, limits};

impl Stepper<'_> {
    /// Applies a rule to `part`, which in its `context` is `term`.
    fn attempt_on_part(
        &self,
        rule: usize,
        (term, part, context): (Ref<'_>, Term, Context),
        is_lazy: bool,
        give: Give<'_>,
    ) -> Flow {
        limits::step(term.op());
        part.by_ref().set_pending(term.is_pending());
        self.attempt_on_whole(rule, self.engine.classify(part).by_ref(), is_lazy, &mut |draft| match draft {
            Draft::Term(new) if is_lazy => {
                give(&Draft::Term(suspend_within(self.engine, &context, *new).by_ref()))
            }
            _ => within(&context, *draft, &mut *give),
        })
    }

    /// A left side that is a list without variables matches only where it first occurs, as in Maude.
    #[inline(never)]
    pub(super) fn attempt_on_first(&self, rule: usize, term: Ref<'_>, is_lazy: bool, give: Give<'_>) -> Flow {
        let (op, lists) = (term.op(), self.engine.lists(term.op()));
        let wanted = self.sublists[rule].get_or_init(|| self.engine.construct(&self.system.rules[rule].left));
        let (items, wanted) = (lists.items(term), lists.items(wanted.by_ref()));
        let occurs = |&from: &usize| (0..wanted.len()).all(|at| items.at(from + at) == wanted.at(at));
        match (0..(items.len() + 1).saturating_sub(wanted.len())).find(occurs) {
            None => MORE,
            Some(_) if items.len() == wanted.len() => self.attempt_on_whole(rule, term, is_lazy, give),
            Some(from) => {
                let (to, slice) = (from + wanted.len(), |range| lists.slice(term.to_term(), range));
                let context = Context::Between(op, slice(0..from), slice(to..items.len()));
                self.attempt_on_part(rule, (term, slice(from..to), context), is_lazy, give)
            }
        }
    }

    /// A left side that is a variable, or that collapses, also matches two or more of the arguments of an
    /// associative operator, and the inner end of an `iter` chain.
    #[inline(never)]
    pub(super) fn attempt_on_parts(&self, rule: usize, term: Ref<'_>, is_lazy: bool, give: Give<'_>) -> Flow {
        let (engine, op) = (self.engine, term.op());
        let mut attempt = |part, context| self.attempt_on_part(rule, (term, part, context), is_lazy, give);
        let chain = match term.view() {
            View::Small(count @ 1..) => self.algebra.find_builtin(Builtin::Successor).zip(Some(count as u64)),
            View::Iterate(_, count, _) if self.algebra[op].iter => Some((op, count)),
            View::Apply(..) if self.algebra[op].axioms.assoc => None,
            _ => return MORE,
        };
        if let Some((op, count)) = chain {
            return (1..count).try_for_each(|outside| {
                engine
                    .strip(op, outside, term)
                    .map_or(MORE, |part| attempt(part, Context::Under(op, outside)))
            });
        }
        if op == INTEGER {
            return MORE;
        }
        if !self.algebra[op].axioms.comm {
            let (lists, len) = (engine.lists(op), engine.lists(op).items(term).len());
            let slice = |range| lists.slice(term.to_term(), range);
            let ranges = (0..len).flat_map(|from| (from + 2..=len).map(move |to| from..to));
            return ranges.filter(|range| range.len() < len).try_for_each(|range| {
                attempt(
                    slice(range.clone()),
                    Context::Between(op, slice(0..range.start), slice(range.end..len)),
                )
            });
        }
        let bags = engine.bags(op);
        let elements: Vec<_> = bags.elements(term).collect();
        let mut taken = vec![0; elements.len()];
        // The counts that are taken go up like the digits of a number.
        while let Some(digit) = (0..taken.len()).find(|&digit| taken[digit] < elements[digit].count) {
            taken[..digit].fill(0);
            taken[digit] += 1;
            let chosen = || elements.iter().zip(&taken);
            let positions: Vec<Position> = chosen()
                .flat_map(|(each, &count)| std::iter::repeat_n(each.position, count as usize))
                .collect();
            if (2..bags.len(term)).contains(&positions.len()) {
                let add =
                    |part, (each, &count): (&Element<'_>, _)| bags.add(part, each.term.to_term(), count);
                let part = chosen().fold(bags.empty(), add);
                attempt(part, Context::Beside(op, bags.remove(term.to_term(), positions)))?;
            }
        }
        MORE
    }
}
