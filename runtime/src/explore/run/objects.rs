//! The turn of a configuration in a fair run, which is fair to its objects too.
//!
//! Each object in turn gets all the messages that were there for it at the start, and then one of
//! the rules that are no deliveries may apply. All of that counts as one rewrite. Only the messages
//! and the objects that they go to are looked at.

use smallvec::SmallVec;

use super::{Chooser, Rota};
use crate::explore::draft::{Draft, Finish};
use crate::explore::step::Stepper;
use crate::model::signature::{OpId, Role};
use crate::term::theory::{Bags, Element, Position};
use crate::term::{EngineExt, Ref, Term};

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
        self.objects.iter().flat_map(|&op| bags.with_prefix(soup, op, [name])).collect()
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
    let has_delivered = deliver(chooser, engine.bags(op), soup.by_ref())?;
    if has_delivered {
        chooser.replace(soup, false);
    }
    let has_applied = soup.op() == op && chooser.choose_among((op, Rota::Leftovers), soup.by_ref(), false);
    if has_applied {
        chooser.replace(soup, false);
    }
    Some(has_delivered || has_applied)
}

/// Delivers what can be delivered. If anything can, the new configuration is recorded.
fn deliver(chooser: &mut Chooser<'_>, bags: Bags<'_>, soup: Ref<'_>) -> Option<bool> {
    let mut mail: SmallVec<[(Ref<'_>, Element<'_>); 4]> = (chooser.cast.messages.iter())
        .flat_map(|&op| bags.with_root(soup, op))
        .filter_map(|message| Some((message.term.field(0)?, message)))
        .collect();
    mail.sort_by_key(|&(name, _)| name);
    let mut visits = SmallVec::<[_; 4]>::new();
    for messages in mail.chunk_by(|first, second| first.0 == second.0) {
        match chooser.cast.named(bags, soup, messages[0].0)[..] {
            [] => {}
            [object @ Element { count: 1, .. }] => visits.push((object, messages)),
            _ => return None,
        }
    }

    let (mut gone, mut added) = (SmallVec::<[Position; 4]>::new(), SmallVec::<[Term; 4]>::new());
    for (object, messages) in visits {
        let before = gone.len();
        // What the last delivery gave. The object is taken out of it only if more mail comes.
        let mut result = object.term.to_term();
        let mut all =
            messages.iter().flat_map(|&(name, each)| std::iter::repeat_n((name, each), each.count as usize));
        _ = all.try_for_each(|(name, message)| {
            let own = *chooser.cast.named(bags, result.by_ref(), name).first()?;
            let pair = bags.union(own.term.to_term(), message.term.to_term());
            if chooser.choose_among((message.term.op(), Rota::Deliveries), pair.by_ref(), false) {
                let position = own.position;
                drop(pair);
                let new = chooser.builder.finish(chooser.stepper.engine, Finish::Reduce);
                let old = std::mem::replace(&mut result, new);
                added.extend((bags.len(old.by_ref()) > 1).then(|| bags.remove(old, [position])));
                gone.push(message.position);
            }
            Some(())
        });
        if gone.len() > before {
            gone.push(object.position);
            added.push(result);
        }
    }
    if !gone.is_empty() {
        let rest = Draft::Without(bags.op(), soup, &gone);
        let parts: SmallVec<[Draft<'_>; 4]> =
            [rest].into_iter().chain(added.iter().map(|term| Draft::Term(term.by_ref()))).collect();
        chooser.builder.record(&Draft::Apply(bags.op(), &parts));
    }
    Some(!gone.is_empty())
}
