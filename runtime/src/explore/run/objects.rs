//! The turn of a configuration in a fair run, which is fair to its objects too.
//!
//! Each object in turn gets all the messages that were there for it at the start, and then one of
//! the rules that are no deliveries may apply. All of that counts as one rewrite. Only the messages
//! and the objects that they go to are looked at.

use smallvec::SmallVec;

use super::{Chooser, Rota};
use crate::explore::draft::Finish;
use crate::explore::step::Stepper;
use crate::model::signature::{OpId, Role};
use crate::term::theory::{Bags, Element, Position};
use crate::term::{Constant, EngineExt, Ref, Term};

/// The operators of objects and of the messages that some rule delivers.
pub(super) struct Cast {
    objects: Vec<OpId>,
    messages: Vec<OpId>,
}

impl Cast {
    pub fn of(stepper: &Stepper<'_>) -> Self {
        let algebra = stepper.algebra;
        let free = || algebra.ops().filter(|&op| algebra[op].axioms.is_free() && !algebra[op].iter);
        let mut messages: Vec<OpId> =
            free().filter(|&op| !stepper.system.at(op).deliveries.is_empty()).collect();
        messages.sort_by_key(|&op| algebra[op].arity());
        Self { objects: free().filter(|&op| algebra[op].role == Some(Role::Object)).collect(), messages }
    }

    /// The objects in `soup` that have this name.
    fn named<'t>(&self, bags: Bags<'_>, soup: Ref<'t>, name: Ref<'_>) -> SmallVec<[Element<'t>; 1]> {
        let mut found = SmallVec::new();
        self.objects
            .iter()
            .for_each(|&op| bags.with_prefix(soup, op, [name]).for_each(|each| found.push(each)));
        found
    }
}

/// Gives `soup` its turn, and says whether it changed. Gives nothing if it is no configuration, or
/// if a message goes to a name that two objects have: then the rules take their usual turns.
pub(super) fn round(chooser: &mut Chooser<'_>, soup: &mut Term) -> Option<bool> {
    let (engine, op) = (chooser.stepper.engine, soup.op());
    let operator = chooser.stepper.algebra.operators.get(op.index())?;
    if operator.role != Some(Role::Configuration) || !operator.axioms.assoc || !operator.axioms.comm {
        return None;
    }
    let mut parts = std::mem::take(&mut chooser.parts);
    let gone = deliver(chooser, engine.bags(op), soup.by_ref(), &mut parts)?;
    let has_delivered = !gone.is_empty();
    if has_delivered {
        let rest = engine.bags(op).remove(std::mem::replace(soup, Constant::NOTHING.term()), gone);
        parts.insert(0, rest);
        *soup = engine.apply(op, parts.drain(..));
    }
    chooser.parts = parts;
    let has_applied = soup.op() == op && chooser.choose_among((op, Rota::Leftovers), soup.by_ref(), false);
    if has_applied {
        chooser.replace(soup, false);
    }
    Some(has_delivered || has_applied)
}

/// Delivers what can be delivered. Gives the positions of what is used up, and adds to `added` what
/// takes its place.
fn deliver(
    chooser: &mut Chooser<'_>,
    bags: Bags<'_>,
    soup: Ref<'_>,
    added: &mut Vec<Term>,
) -> Option<SmallVec<[Position; 4]>> {
    let mut mail = SmallVec::<[(Ref<'_>, Element<'_>); 4]>::new();
    for &op in &chooser.cast.messages {
        for message in bags.with_root(soup, op) {
            message.term.field(0).into_iter().for_each(|name| mail.push((name, message)));
        }
    }
    mail.sort_by_key(|&(name, _)| name);
    let mut visits = SmallVec::<[_; 4]>::new();
    for messages in mail.chunk_by(|first, second| first.0 == second.0) {
        match chooser.cast.named(bags, soup, messages[0].0)[..] {
            [] => {}
            [object @ Element { count: 1, .. }] => visits.push((object, messages)),
            _ => return None,
        }
    }

    let (engine, mut gone) = (chooser.stepper.engine, SmallVec::new());
    for (object, messages) in visits {
        let (before, mut left) =
            (gone.len(), messages.iter().map(|(_, each)| each.count as usize).sum::<usize>());
        let mut own = Some(object.term.to_term());
        for &(name, message) in
            messages.iter().flat_map(|mail| std::iter::repeat_n(mail, mail.1.count as usize))
        {
            let Some(pair) = own.clone().map(|own| bags.union(own, message.term.to_term())) else { break };
            left -= 1;
            if !chooser.choose_among((message.term.op(), Rota::Deliveries), pair.by_ref(), false) {
                continue;
            }
            gone.push(message.position);
            own = None;
            drop(pair);
            if left == 0 {
                added.extend(chooser.builder.finish_parts(engine, bags.op()));
                break;
            }
            // More mail comes, so the object is taken out of what this delivery gave.
            let result = chooser.builder.finish(engine, Finish::Reduce);
            let found = chooser.cast.named(bags, result.by_ref(), name).first().copied();
            let position = found.map(|found| found.position);
            own = found.map(|found| found.term.to_term());
            added.push(position.into_iter().fold(result, |all, position| bags.remove(all, [position])));
        }
        if gone.len() > before {
            gone.push(object.position);
            added.extend(own);
        }
    }
    Some(gone)
}
