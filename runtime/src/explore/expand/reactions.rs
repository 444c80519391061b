//! The rules that take a few elements of a multiset and look at nothing else, such as
//!
//! ```text
//! rl hole(X, Y) tile(s X, Y, N) => tile(X, Y, N) hole(s X, Y) .
//! ```
//!
//! Each element is matched once against each part of such a left side. That gives its *roles*: the
//! parts that it can play, with a digest of the variables that the part shares with another. In a
//! state, the elements whose digests agree are tried together. The engine sees each such choice only
//! once, and what it makes of them is remembered as changes to the multiset.
//!
//! The same goes for `rl {In Rest} => {Out Rest}` at the root of a state, as long as all the elements
//! of the state have the sort of `Rest`.

use rustc_hash::FxHashMap;

use super::{Expander, range};
use crate::explore::draft::Draft;
use crate::explore::step::{MORE, Step, Stepper};
use crate::explore::store::key::{self, Id};
use crate::explore::store::{Encoder, Level, hash};
use crate::explore::system::{MAX_ELEMENTS, slot, slots};
use crate::model::expr::Expr;
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::rewrite::matcher::{Extension, Pattern, Root, Scope};
use crate::term::{Constant, EngineExt};

/// An element that matches a part in more ways than this may go with any other.
const MAX_MATCHES: usize = 64;

/// For the link of each part with an earlier one, a digest of the values that they share. It is 0,
/// which agrees with all, where a part has no share in the link.
type Digests = [u32; MAX_ELEMENTS];

/// An element that can play a part, and how often the state has it.
type Player = (Id, u32, Digests);

/// The elements that are tried together.
type Choice = [Id; MAX_ELEMENTS];

/// One element of a left side.
struct Part {
    pattern: Pattern,
    /// How many variables the left side has.
    variables: usize,
    /// The earlier part that it shares the most variables with.
    partner: usize,
    /// For each link, those of its variables that are in it.
    shared: [Vec<usize>; MAX_ELEMENTS],
}

/// A rule, whose parts are these.
struct Join {
    rule: usize,
    /// The root of its left side: the operator of the multiset, or a wrapper.
    root: OpId,
    op: OpId,
    parts: std::ops::Range<usize>,
}

#[derive(Default)]
pub(super) struct Reactions {
    joins: Vec<Join>,
    parts: Vec<Part>,
    /// The sorts of the variables that carry the rest of a wrapped multiset.
    rests: Vec<SortId>,
    /// By root, the parts that its terms may match.
    by_root: Vec<Vec<usize>>,
    roles: Vec<(usize, Digests)>,
    /// For each part, the elements of the present multiset that can play it, with their counts.
    players: Vec<Vec<Player>>,
    choices: Vec<(usize, Choice)>,
    /// For each join and choice that has been tried, a range of `outcomes`, each a range of `changes`.
    tried: FxHashMap<(usize, Choice), [u32; 2]>,
    outcomes: Vec<[u32; 2]>,
    changes: Vec<(Id, i64)>,
}

impl Reactions {
    pub fn new(stepper: &Stepper<'_>) -> Self {
        let (algebra, system) = (stepper.algebra, stepper.system);
        let mut this = Self { by_root: vec![Vec::new(); slots(algebra)], ..Self::default() };
        for (index, rule) in system.rules.iter().enumerate() {
            let Some(root) = rule.left.op() else { continue };
            let multiset = match system.at(root) {
                rooted if !rooted.whole.contains(&index) => &rule.left,
                rooted if !rooted.outside.contains(&index) => &rule.left.children()[0],
                _ => continue,
            };
            let (op, all) = (multiset.op().expect("a multiset has a root"), multiset.children());
            let rests = (0..all.len()).filter(|at| root != op && !rule.elements.contains(at));
            this.rests.extend(rests.map(|at| all[at].sort(algebra)));
            let patterns: Vec<&Expr> = rule.elements.iter().map(|&at| &all[at]).collect();
            let variables = rule.left.distinct_variables();
            let common = |a: usize, b: usize| -> Vec<usize> {
                let has =
                    |part: usize, at: usize| patterns[part].variables().any(|own| *own == variables[at]);
                (0..variables.len()).filter(|&at| has(a, at) && has(b, at)).collect()
            };
            let partner = |part: usize| (0..part).max_by_key(|&earlier| common(earlier, part).len());
            let (scope, first) = (
                Scope { algebra, variables: &variables, bound: 0, memberships: &system.memberships },
                this.parts.len(),
            );
            for (part, &pattern) in patterns.iter().enumerate() {
                Root::operators(algebra, pattern)
                    .into_iter()
                    .for_each(|root| this.by_root[slot(root)].push(first + part));
                let shared = std::array::from_fn(|link| {
                    match (link < patterns.len()).then(|| partner(link)).flatten() {
                        Some(earlier) if [earlier, link].contains(&part) => common(earlier, link),
                        _ => Vec::new(),
                    }
                });
                let pattern = Pattern::new(&scope, std::slice::from_ref(pattern), Extension::Without);
                this.parts.push(Part {
                    pattern,
                    variables: variables.len(),
                    partner: partner(part).unwrap_or(0),
                    shared,
                });
            }
            this.joins.push(Join { rule: index, root, op, parts: first..this.parts.len() });
        }
        this.players = vec![Vec::new(); this.parts.len()];
        this
    }

    pub fn size(&self) -> usize {
        self.roles.len() + self.tried.len() + self.changes.len()
    }

    pub fn forget(&mut self) {
        self.roles.clear();
        self.tried.clear();
        self.outcomes.clear();
        self.changes.clear();
    }
}

/// Calls `found` on each way to fill the parts of a join from `depth` on with their `players`.
fn choose(
    (parts, players): (&[Part], &[Vec<Player>]),
    depth: usize,
    (choice, digests): (&mut Choice, &mut [Digests; MAX_ELEMENTS]),
    found: &mut impl FnMut(Choice),
) {
    let wanted = digests[parts[depth].partner][depth];
    for &(id, count, own) in &players[depth] {
        let agrees = wanted == own[depth] || wanted == 0 || own[depth] == 0;
        if agrees && choice[..depth].iter().filter(|&&taken| taken == id).count() < count as usize {
            (choice[depth], digests[depth]) = (id, own);
            match depth + 1 == parts.len() {
                true => found(*choice),
                false => choose((parts, players), depth + 1, (choice, digests), found),
            }
        }
    }
}

impl Expander<'_> {
    /// Finds the roles of the subterm `id`, and gives their range.
    pub(super) fn roles(&mut self, id: Id, root: OpId) -> [u32; 2] {
        let reactions = &mut self.memory.reactions;
        let start = reactions.roles.len() as u32;
        if reactions.by_root[slot(root)].is_empty() {
            return [start; 2];
        }
        let element = [self.decoder().subterm(id)];
        let reactions = &mut self.memory.reactions;
        let encoder = Encoder { stepper: self.stepper, store: self.store, cache: self.cache, origin: None };
        for &index in &reactions.by_root[slot(root)] {
            let (part, first, mut matches) = (&reactions.parts[index], reactions.roles.len(), 0);
            let mut values = vec![Constant::NOTHING.term(); part.variables];
            let too_many = part.pattern.search(self.stepper.engine, &element, &mut values, |values, _| {
                let digests = part.shared.each_ref().map(|shared| {
                    let ids: Vec<u32> =
                        shared.iter().map(|&at| encoder.digest(values[at].by_ref())).collect();
                    if ids.is_empty() { 0 } else { hash(&ids).max(1) }
                });
                if !reactions.roles[first..].contains(&(index, digests)) {
                    reactions.roles.push((index, digests));
                }
                matches += 1;
                (matches > MAX_MATCHES).then_some(())
            });
            if too_many.is_some() {
                reactions.roles.splice(first.., [(index, Digests::default())]);
            }
        }
        [start, reactions.roles.len() as u32]
    }

    /// Whether the subterm `id` has the kind of the rest of some wrapped multiset, but not its sort.
    pub(super) fn is_misfit(&mut self, id: Id) -> bool {
        if self.memory.reactions.rests.is_empty() {
            return false;
        }
        let (element, sorts) = (self.decoder().subterm(id), &self.stepper.algebra.sorts);
        let sort = self.stepper.engine.sort(element.by_ref());
        let rests = &self.memory.reactions.rests;
        rests.iter().any(|&rest| sorts.kind(rest) == sorts.kind(sort) && !sorts.leq(sort, rest))
    }

    /// Adds the transitions of the multiset `key` by the rules of `root`. Its elements are on the stack
    /// from `first` on.
    pub(super) fn react(&mut self, root: OpId, key: &[u32], first: usize, level: Level) {
        let Reactions { joins, parts, roles, players, choices, .. } = &mut self.memory.reactions;
        if joins.iter().all(|join| join.root != root) {
            return;
        }
        let op = key::root(key[0]).0;
        players.iter_mut().for_each(Vec::clear);
        for &(id, count, known) in &self.memory.elements[first..] {
            roles[range(known.roles)]
                .iter()
                .for_each(|&(part, digests)| players[part].push((id, count, digests)));
        }
        choices.clear();
        for (index, join) in joins.iter().enumerate().filter(|(_, join)| (join.root, join.op) == (root, op)) {
            let cast = (&parts[join.parts.clone()], &players[join.parts.clone()]);
            if cast.1.iter().all(|players| !players.is_empty()) {
                let chosen = (&mut [Id::NONE; MAX_ELEMENTS], &mut Default::default());
                choose(cast, 0, chosen, &mut |choice| choices.push((index, choice)));
            }
        }
        for at in 0..self.memory.reactions.choices.len() {
            let reactions = &self.memory.reactions;
            let (join, choice) = reactions.choices[at];
            let rule = reactions.joins[join].rule;
            let outcomes = reactions
                .tried
                .get(&(join, choice))
                .copied()
                .unwrap_or_else(|| self.try_choice(op, join, choice));
            for outcome in range(outcomes) {
                let reactions = &self.memory.reactions;
                let first = self.cache.changes.len();
                self.cache.changes.extend_from_slice(&reactions.changes[range(reactions.outcomes[outcome])]);
                self.emit(op, Step::of(rule), |encoder| encoder.changed(key, first, level));
            }
        }
    }

    /// Has the engine apply the rule of a join to just the elements of `choice`.
    #[inline(never)]
    fn try_choice(&mut self, op: OpId, join: usize, choice: Choice) -> [u32; 2] {
        let (stepper, bags) = (self.stepper, self.stepper.engine.bags(op));
        let taken = choice.iter().filter(|&&id| id != Id::NONE);
        let mut subject =
            taken.clone().fold(bags.empty(), |all, &id| bags.add(all, self.decoder().subterm(id), 1));
        let Reactions { joins, tried, outcomes, changes, .. } = &mut self.memory.reactions;
        let is_wrapped = joins[join].root != op;
        if is_wrapped {
            subject = stepper.engine.apply(joins[join].root, vec![subject].drain(..));
        }
        let mut encoder = Encoder { stepper, store: self.store, cache: self.cache, origin: None };
        let start = outcomes.len() as u32;
        _ = stepper.attempt(joins[join].rule, subject.by_ref(), false, &mut |draft| {
            let draft = &match *draft {
                Draft::Apply(_, [inner]) if is_wrapped => *inner,
                Draft::Term(term) if is_wrapped => Draft::Term(term.field(0).expect("the wrapper stays")),
                other => other,
            };
            let (first, mut own) = (changes.len() as u32, encoder.elements(op, draft));
            own.extend(taken.clone().map(|&id| (id, -1)));
            own.sort_unstable();
            let net = own
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|change| change.1).sum()));
            changes.extend(net.filter(|&(_, count)| count != 0));
            outcomes.push([first, changes.len() as u32]);
            MORE
        });
        *tried.entry((join, choice)).or_insert([start, outcomes.len() as u32])
    }
}
