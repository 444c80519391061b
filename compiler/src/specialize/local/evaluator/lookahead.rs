//! Named work that a branch is better off seeing.
//!
//! A name keeps work from being done twice, but hides how it depends on the variables. In two cases
//! that would lose static data, and the work is shown again.
//!
//! The test of `if N < 10 then f(N) else 0 fi` is named `B`, and the function for `if B then …` knows
//! nothing of how `B` relates to `N`. So the branches are evaluated ahead. If `f(N)` comes to the same
//! test, it has the same name, and that form of the branch is kept: `if B then if B then …`.
//! Narrowing `B` then decides both. No knowledge is used yet, so a stuck test changes nothing.
//!
//! A name for `if X == a then eps else never fi` would keep narrowing from ever asking what `X` is.
//! Where all the names depend on one variable that a few cases decide, those cases come first. So do the
//! cases of a lone name that each give a constructor, as `R` in `if R == fail then … else R fi`.

use super::narrowing::{Case, is_finite};
use super::{Evaluator, Focus, Need};
use crate::ir::Builtin;
use crate::specialize::knowledge::program::Role;
use crate::specialize::terms::Use;
use crate::symbolic::{Exhausted, Id, Substitution};

/// How many `if`s deep the test is looked for.
const DEPTH: usize = 2;

/// The most symbols in a term whose names are written out.
const MAX_UNNAMED_SIZE: u64 = 2_000;

impl Evaluator<'_, '_> {
    /// The evaluated `term`, with the branches that repeat the test that it waits for made to show it.
    pub fn expose_repeated_test(&mut self, term: Id) -> Result<Id, Exhausted> {
        let Some(choice) = self.awaited_choice(term) else { return Ok(term) };
        let (test, counts) = (self.terms.store.children(choice)[0], (self.rewrites, self.behaviour.clone()));
        let exposed = self.look_into(choice, test, DEPTH);
        (self.rewrites, self.behaviour) = counts;
        if exposed? == choice {
            return Ok(term);
        }
        let term = self.terms.replace(term, choice, exposed?);
        self.evaluate(term)
    }

    /// The evaluated `term` without its names, and the call that decides them, if there is one.
    pub fn focus_behind_names(&mut self, term: Id) -> Option<Focus> {
        if let Some(focus) = self.focus_behind_lone_name(term) {
            return Some(focus);
        }
        let (mut node, mut decisive, mut unknowns) = (term, None, Vec::new());
        while self.terms.has_names(node) {
            let names = self.terms.store.variables(node).iter();
            let work: Substitution =
                names.filter_map(|&name| Some((name, self.terms.definition(name)?))).collect();
            for (name, definition) in work.iter() {
                let variables = self.terms.store.variables(definition).iter();
                unknowns.extend(variables.filter(|&&variable| self.terms.definition(variable).is_none()));
                decisive = decisive.or(self.focus(definition).filter(|(call, cases)| {
                    !self.terms.has_names(*call)
                        && is_finite(&self.terms.store, cases)
                        && cases.iter().all(|case| case.guards.is_empty())
                }));
                if self.terms.use_of(name, node) == Use::Frozen {
                    return None;
                }
            }
            node = self.terms.store.substitute(node, &work);
            if self.terms.store.size(node) > MAX_UNNAMED_SIZE {
                return None;
            }
        }
        let (call, cases) = decisive?;
        unknowns.windows(2).all(|pair: &[Id]| pair[0] == pair[1]).then_some(Focus { node, call, cases })
    }

    fn focus_behind_lone_name(&mut self, term: Id) -> Option<Focus> {
        let variables = self.terms.store.variables(term).iter();
        let named: Vec<(Id, Id)> =
            variables.filter_map(|&name| Some((name, self.terms.definition(name)?))).collect();
        let [(name, call)] = named[..] else { return None };
        let Some(Need::Cases(cases)) = self.needs.get(&call).cloned() else { return None };
        let is_static = |case: &Case| {
            self.terms.store.op(case.result).is_some() && self.terms.role(case.result) == Role::Constructor
        };
        if self.terms.has_names(call)
            || !cases.iter().all(is_static)
            || !self.terms.program.is_structured(self.terms.store.sort(call))
            || !self.terms.demands(name, term)
            || self.terms.use_of(name, term) == Use::Frozen
        {
            return None;
        }
        Some(Focus { node: self.terms.store.substitute(term, &named.into_iter().collect()), call, cases })
    }

    /// The `if` on a name that `term` needs.
    fn awaited_choice(&self, term: Id) -> Option<Id> {
        let (call, _) =
            self.focus(term).filter(|&(call, _)| self.terms.builtin(call) == Some(Builtin::Branch))?;
        self.terms.definition(self.terms.store.children(call)[0]).map(|_| call)
    }

    fn look_into(&mut self, choice: Id, test: Id, depth: usize) -> Result<Id, Exhausted> {
        let operands =
            self.terms.definition(test).map(|definition| self.terms.store.variables(definition).to_vec());
        let mut parts = self.terms.store.children(choice).to_vec();
        for branch in &mut parts[1..] {
            let store = &self.terms.store;
            if depth == 0 || !operands.iter().flatten().all(|&operand| store.occurs(operand, *branch)) {
                continue;
            }
            let mut ahead = self.normalize(*branch)?;
            if let Some(inner) = self.awaited_choice(ahead).filter(|_| !self.terms.store.occurs(test, ahead))
            {
                let exposed = self.look_into(inner, test, depth - 1)?;
                ahead = self.terms.replace(ahead, inner, exposed);
            }
            if self.terms.store.occurs(test, ahead) && !self.terms.store.occurs(test, *branch) {
                *branch = self.without_new_names(ahead, *branch, test).unwrap_or(*branch);
            }
        }
        Ok(self.terms.store.with_children(choice, &parts))
    }

    /// `ahead` with the work that `branch` has not named put back in place, since a name would
    /// have it done whichever branch is taken. `None` if that would copy it.
    fn without_new_names(&mut self, mut ahead: Id, branch: Id, test: Id) -> Option<Id> {
        loop {
            let store = &self.terms.store;
            let new =
                store.variables(ahead).iter().filter(|&&name| name != test && !store.occurs(name, branch));
            let work: Substitution =
                new.filter_map(|&name| Some((name, self.terms.definition(name)?))).collect();
            if work.is_empty() {
                return Some(ahead);
            }
            if work.iter().any(|(name, _)| self.terms.use_of(name, ahead) > Use::Delayed) {
                return None;
            }
            ahead = self.terms.store.substitute(ahead, &work);
        }
    }
}
