//! Homeomorphic embedding modulo associativity and commutativity: the whistle of the specializer.
//!
//! One term is embedded in another if deleting symbols from the second gives the first, with all
//! variables of a kind taken as one. So `s(X) * s(X + Y)` is embedded in `s(s(Y + X) * (s(X) + 0))`.
//! By Kruskal's tree theorem every infinite sequence has an earlier term embedded in a later one.
//!
//! The theorem needs the infinitely many literals to be well ordered too. Integers are compared as
//! the chains of `s_` and `-_` that they are, floats by their magnitude rounded up, and strings and
//! identifiers as sequences of bytes (Higman's lemma). As in the paper, identities play no part:
//! terms are compared in canonical form, and no identity is put back in to help.

use egg::Id;
use rustc_hash::FxHashMap;

use super::effort::Work;
use super::{Budget, Node, Store};
use crate::ir::{IBig, Literal, OpId};

/// The steps spent on regrouping the arguments of one pair of sums. Giving up only makes the
/// relation smaller, and it is a well-quasi-order without any regrouping.
const REGROUPING_STEPS: u64 = 2_000;

/// The table of the dynamic program. Its entries hold for as long as the store lives.
#[derive(Clone, Debug, Default)]
pub struct Embedding {
    known: FxHashMap<(Id, Id), bool>,
}

impl Embedding {
    /// Whether `earlier` is embedded in `later`.
    pub fn embeds(&mut self, store: &mut Store, earlier: Id, later: Id) -> bool {
        if earlier == later {
            return true;
        }
        if !store.is_ground(earlier) && store.is_ground(later) {
            return false;
        }
        store.effort.charge(Work::Lookup, 1);
        if let Some(&known) = self.known.get(&(earlier, later)) {
            return known;
        }
        let answer = self.couples(store, earlier, later)
            || store.children(later).iter().any(|&child| self.embeds(store, earlier, child));
        self.known.insert((earlier, later), answer);
        answer
    }

    /// Whether `earlier` is embedded in `later` with the root kept.
    fn couples(&mut self, store: &mut Store, earlier: Id, later: Id) -> bool {
        match (store.node(earlier).clone(), store.node(later).clone()) {
            (Node::Variable(..), Node::Variable(..)) => store.kind(earlier) == store.kind(later),
            (Node::Literal(a), Node::Literal(b)) => literal_embeds(&a, &b),
            (Node::Apply(f, xs), Node::Apply(g, ys)) if f == g && xs.len() > 1 => {
                let axioms = &store.signature()[f].axioms;
                match (axioms.assoc, axioms.comm) {
                    (true, false) => self.in_sequence(store, f, &xs, &ys),
                    (true, true) => self.in_sum(store, f, &xs, &ys),
                    (false, true) => self.injects(store, &xs, &ys),
                    (false, false) => xs.iter().zip(&*ys).all(|(&x, &y)| self.embeds(store, x, y)),
                }
            }
            _ => {
                let unary = |&op: &OpId| store.signature()[op].arity() == 1 && store.root(later) == Some(op);
                let Some(op) = store.root(earlier).filter(unary) else { return false };
                let common = store.height(op, earlier).min(store.height(op, later));
                let below = store.peel(op, common, earlier).zip(store.peel(op, common, later));
                below.is_some_and(|(earlier, later)| self.embeds(store, earlier, later))
            }
        }
    }

    /// Each host in turn takes the longest run of guests that it can.
    fn in_sequence(&mut self, store: &mut Store, op: OpId, mut guests: &[Id], hosts: &[Id]) -> bool {
        for &host in hosts {
            let mut taken = 0;
            while taken < guests.len() && self.embeds_group(store, op, &guests[..=taken], host) {
                taken += 1;
            }
            guests = &guests[taken..];
        }
        guests.is_empty()
    }

    fn embeds_group(&mut self, store: &mut Store, op: OpId, guests: &[Id], host: Id) -> bool {
        let group = store.apply(op, guests);
        self.embeds(store, group, host)
    }

    /// A host with a sum inside it can take several guests: `a + b + c` is in `f(a + b) + c`.
    fn in_sum(&mut self, store: &mut Store, op: OpId, guests: &[Id], hosts: &[Id]) -> bool {
        if self.injects(store, guests, hosts) {
            return true;
        }
        if !guests.iter().all(|&guest| hosts.iter().any(|&host| self.embeds(store, guest, host))) {
            return false;
        }
        let (roomy, plain): (Vec<Id>, Vec<Id>) = hosts.iter().partition(|&&host| mentions(store, host, op));
        let groups = roomy.into_iter().map(|host| (host, Vec::new())).collect();
        let budget = Budget::new(REGROUPING_STEPS);
        let mut regrouping = Regrouping { op, groups, plain, loose: Vec::new(), budget };
        !regrouping.groups.is_empty() && self.regroup(store, guests, &mut regrouping)
    }

    fn regroup(&mut self, store: &mut Store, guests: &[Id], state: &mut Regrouping) -> bool {
        let Some((&guest, rest)) = guests.split_first() else { return true };
        if state.budget.spend(1 + state.loose.len()).is_err() {
            return false;
        }
        state.loose.push(guest);
        if self.injects(store, &state.loose, &state.plain) && self.regroup(store, rest, state) {
            return true;
        }
        state.loose.pop();
        (0..state.groups.len()).any(|index| {
            let (host, group) = &mut state.groups[index];
            group.push(guest);
            let fits = self.embeds_group(store, state.op, group, *host) && self.regroup(store, rest, state);
            state.groups[index].1.pop();
            fits
        })
    }

    /// Whether each guest can have a host of its own: a bipartite matching, by augmenting paths.
    fn injects(&mut self, store: &mut Store, guests: &[Id], hosts: &[Id]) -> bool {
        if guests.len() > hosts.len() {
            return false;
        }
        // Equal terms are paired first, so that large bags that differ little cost little.
        let mut lodgers: Vec<Option<Id>> = vec![None; hosts.len()];
        let mut homeless = Vec::new();
        for &guest in guests {
            store.effort.charge(Work::Look, hosts.len());
            match (0..hosts.len()).find(|&index| hosts[index] == guest && lodgers[index].is_none()) {
                Some(index) => lodgers[index] = Some(guest),
                None => homeless.push(guest),
            }
        }
        homeless
            .into_iter()
            .all(|guest| self.lodge(store, guest, hosts, &mut lodgers, &mut vec![false; hosts.len()]))
    }

    fn lodge(
        &mut self,
        store: &mut Store,
        guest: Id,
        hosts: &[Id],
        lodgers: &mut [Option<Id>],
        tried: &mut [bool],
    ) -> bool {
        store.effort.charge(Work::Look, hosts.len());
        let (vacant, taken): (Vec<usize>, Vec<usize>) =
            (0..hosts.len()).partition(|&index| lodgers[index].is_none());
        for index in vacant.into_iter().chain(taken) {
            if !tried[index] && self.embeds(store, guest, hosts[index]) {
                tried[index] = true;
                if lodgers[index].is_none_or(|other| self.lodge(store, other, hosts, lodgers, tried)) {
                    lodgers[index] = Some(guest);
                    return true;
                }
            }
        }
        false
    }
}

/// A search for a way to put several guests into one host.
struct Regrouping {
    op: OpId,
    /// Each host that has the operator inside it, with its guests so far.
    groups: Vec<(Id, Vec<Id>)>,
    /// The other hosts, and the guests that are left to them.
    plain: Vec<Id>,
    loose: Vec<Id>,
    budget: Budget,
}

fn mentions(store: &Store, term: Id, op: OpId) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending = vec![term];
    while let Some(next) = pending.pop() {
        if store.op(next) == Some(op) {
            return true;
        }
        pending.extend(store.children(next).iter().filter(|&&child| seen.insert(child)));
    }
    false
}

fn literal_embeds(earlier: &Literal, later: &Literal) -> bool {
    let subsequence = |short: &[u8], long: &[u8]| {
        let mut rest = long.iter();
        short.iter().all(|byte| rest.any(|other| other == byte))
    };
    match (earlier, later) {
        (Literal::Integer(a), Literal::Integer(b)) if *a < IBig::ZERO => b <= a,
        (Literal::Integer(a), Literal::Integer(b)) => a <= b || *a <= -b,
        (Literal::Float(a), Literal::Float(b)) => a.get().abs().ceil() <= b.get().abs().ceil(),
        (Literal::String(a), Literal::String(b)) => subsequence(a, b),
        (Literal::Qid(a), Literal::Qid(b)) => subsequence(a.as_bytes(), b.as_bytes()),
        _ => false,
    }
}
