//! Orders the values of a right side so that those that only read a term come before the one that
//! takes it. In `f(put(K, M), get(J, M))`, `get` runs first, and `put` then updates `M` in place.
//! Of several that take it, those that are used up here come first: in `f(a L, g(b L))`, `b L` is
//! gone before `a L` needs its slot.

use std::collections::{BTreeMap, BTreeSet};

use super::Pass;
use crate::lower::plan::{Block, Local, Statement};

/// Right sides with more values than this keep their order, as the search is quadratic.
const MAX_VALUES: usize = 400;

struct Waiting {
    local: Local,
    reads: BTreeSet<Local>,
    /// What it takes, among the terms that are worth updating in place.
    takes: Vec<Local>,
    statement: Statement,
}

impl Pass<'_> {
    /// Reorders the values at the start of `block`.
    pub(super) fn schedule(&self, block: &mut Block) {
        let count = block.iter().take_while(|statement| matches!(statement, Statement::Let(..))).count();
        if count > MAX_VALUES {
            return;
        }
        let mut waiting = Vec::new();
        // For each local, how many of the waiting values read it.
        let mut readers: BTreeMap<Local, usize> = BTreeMap::new();
        for statement in block.drain(..count) {
            let Statement::Let(local, _) = statement else { unreachable!("only values were counted") };
            let reads = statement.read_set();
            reads.iter().for_each(|&local| *readers.entry(local).or_default() += 1);
            let mut takes = self.modes.taken(self.role, &statement);
            takes.retain(|&local| !self.function[local].light);
            waiting.push(Waiting { local, reads, takes, statement });
        }
        let mut undefined: BTreeSet<Local> = waiting.iter().map(|value| value.local).collect();
        let mut ordered = Vec::new();
        while !waiting.is_empty() {
            let is_harmless = |value: &Waiting| {
                value.reads.is_disjoint(&undefined) && value.takes.iter().all(|local| readers[local] == 1)
            };
            let is_short_lived = |value: &Waiting| {
                value.reads.is_disjoint(&undefined)
                    && readers.get(&value.local).is_some_and(|&count| count > 0)
            };
            let best =
                waiting.iter().position(is_harmless).or_else(|| waiting.iter().position(is_short_lived));
            let next = waiting.remove(best.unwrap_or(0));
            next.reads.iter().for_each(|&local| *readers.entry(local).or_default() -= 1);
            undefined.remove(&next.local);
            ordered.push(next.statement);
        }
        block.splice(0..0, ordered);
    }
}
