//! Enumerates the parts of a multiset that one argument of a pattern may take.
//!
//! The first few parts cost no pass over the elements. After those, sorts decide which elements the
//! argument cannot take and which it must, and only the others are chosen among.

use crate::model::signature::OpId;
use crate::rewrite::matcher::capacity::{Admitted, Size};
use crate::rewrite::matcher::search::{Order, Register, Search, Step};
use crate::rewrite::matcher::shape::Shape;
use crate::term::theory::Element;
use crate::term::{EngineExt, Ref, Term, limits};

pub(in crate::rewrite::matcher) struct Split {
    /// How often the argument occurs in the pattern.
    pub times: u32,
    pub size: Size,
    pub admitted: Admitted,
    /// How many elements the later arguments need.
    pub reserved: usize,
    /// What the later arguments, or the context, can take.
    pub others: Admitted,
    pub order: Order,
    pub shape: Shape,
    pub rest: Register,
}

/// An element, and how many times the part has it or may have it.
type Share<'a> = (Element<'a>, u32);

impl Search<'_> {
    #[inline(never)]
    pub(super) fn split(&mut self, op: OpId, source: Ref<'_>, split: &Split, later: &[Step]) -> bool {
        let (engine, sorts) = (self.slots.engine, &self.slots.algebra.sorts);
        let bags = engine.bags(op);
        let len = bags.len(source);
        let Some(room) = len.checked_sub(split.reserved) else { return false };
        let Size { mut least, mut most } = split.size;
        most = most.min(room / split.times as usize);
        if least > most {
            return false;
        }
        let mut attempt = |part: Term, rest: &dyn Fn() -> Term| {
            self.test_part(op, &split.shape, part) && {
                self.slots.registers[split.rest.0] = rest();
                self.run(later)
            }
        };
        if split.order == Order::Shrinking && most == len {
            if attempt(source.to_term(), &|| bags.empty()) {
                return true;
            }
            let Some(fewer) = most.checked_sub(1) else { return false };
            most = fewer;
        }
        let mut take = |shares: &[Share]| {
            let add = |part, (element, count): &Share| bags.add(part, element.term.to_term(), *count);
            let part = shares.iter().fold(bags.empty(), add);
            if part.op() == op && source.is_pending() {
                part.by_ref().set_pending(true);
            }
            attempt(part, &|| {
                let positions = |(element, count): &Share| {
                    std::iter::repeat_n(element.position, (count * split.times) as usize)
                };
                bags.remove(source.to_term(), shares.iter().flat_map(positions).collect::<Vec<_>>())
            })
        };
        let admits = |element: &Element| split.admitted.contains(sorts, engine.sort(element.term));
        let may_be_empty = |order| split.size.least == 0 && split.order == order;
        if split.order != Order::Shrinking {
            let mut singles = bags.elements(source).filter(|element| element.count >= split.times);
            if may_be_empty(Order::Growing) && take(&[])
                || most > 0 && singles.any(|one| admits(&one) && take(&[(one, 1)]))
            {
                return true;
            }
            least = 2;
        }

        let candidates: Vec<Element> = match split.times > 1 && split.others.is_everything(sorts) {
            true => bags.repeated(source).collect(),
            false => bags.elements(source).collect(),
        };
        let (mut chosen, mut optional) = (Vec::new(), Vec::new());
        for element in candidates {
            let share = if admits(&element) { element.count / split.times } else { 0 };
            if split.others.contains(sorts, engine.sort(element.term)) {
                optional.extend((share > 0).then_some((element, share)));
            } else if share * split.times == element.count {
                chosen.push((element, share));
            } else {
                return false;
            }
        }
        let total = |shares: &[Share]| shares.iter().map(|(_, count)| *count as usize).sum::<usize>();
        let (forced, supply) = (total(&chosen), total(&optional));
        split.order.any(least.max(forced), most.min(forced + supply), |size| {
            choose(op, &optional, supply, size - forced, &mut chosen, &mut take)
        }) || may_be_empty(Order::EmptyLast) && take(&[])
    }
}

/// Calls `take` on `chosen` with each choice of `wanted` more from `shares`, which hold `supply`.
/// A share is used only after every choice among those before it: `a b`, `a c`, `b c`, `a d`.
fn choose<'a>(
    op: OpId,
    shares: &[Share<'a>],
    supply: usize,
    wanted: usize,
    chosen: &mut Vec<Share<'a>>,
    take: &mut dyn FnMut(&[Share<'a>]) -> bool,
) -> bool {
    limits::descend(op);
    let before = chosen.len();
    if wanted == 0 || wanted == supply {
        chosen.extend(shares.iter().take(wanted));
        let done = take(chosen);
        chosen.truncate(before);
        return done;
    }
    let mut earlier = 0;
    for (index, &(element, available)) in shares.iter().enumerate() {
        for count in wanted.saturating_sub(earlier).max(1)..=wanted.min(available as usize) {
            chosen.push((element, count as u32));
            if choose(op, &shares[..index], earlier, wanted - count, chosen, take) {
                return true;
            }
            chosen.pop();
        }
        earlier += available as usize;
    }
    false
}
