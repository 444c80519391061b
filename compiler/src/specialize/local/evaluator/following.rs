//! Follows a call in a condition into its cases, with the rest of the condition as its context.
//!
//! Left to run time, `< S', E' > := step(< S, E >)` makes all that it binds unknown. Here each case of
//! `step` gives a row in which the pattern meets that case's result, so what is static in the result
//! stays static. A case that cannot match gives no row. So `decide(Γ, guest, A, N) = permit` becomes
//! the rows of a table, and `S := match(pattern, T)` a pattern for `T`.
//!
//! Each row is an equation of its own, which run time tries afresh. So rows may share no call.

use rustc_hash::FxHashMap;

use super::conditions::{Demand, Solution};
use super::{Evaluator, Need};
use crate::ir::Builtin;
use crate::specialize::knowledge::program::Role;
use crate::specialize::terms::rules::Guard;
use crate::specialize::terms::{Use, likeness, solving};
use crate::symbolic::{Exhausted, Id};

/// The most rows that may each make the same built-in test.
const MAX_RETESTS: usize = 4;

/// A start, and the goals that remain from there.
pub type Row = (Solution, Vec<Guard>);

impl Evaluator<'_, '_> {
    /// The solutions of `goal` in each case of its pending `subject`, unless that is best left to run time.
    pub(super) fn follow(
        &mut self,
        so_far: &Solution,
        goal: Guard,
        subject: Id,
    ) -> Result<Option<Vec<Solution>>, Exhausted> {
        let mut outer = self.speculations.iter().filter(|&&earlier| earlier != so_far.call);
        if outer.any(|&earlier| likeness::embeds(self.terms, earlier, subject))
            || self.speculates_too_deeply()
        {
            return Ok(None);
        }
        let Some((rows, is_exact)) = self.rows(so_far, goal, subject) else { return Ok(None) };
        if !is_exact && so_far.demand != Demand::Guess {
            return Ok(None);
        }
        let (rewrites, guesses) = (self.rewrites, self.guesses);
        let found = self.descend(|evaluator| {
            evaluator.speculations.push(subject);
            evaluator.solve_rows(&[], rows, |evaluator, found| evaluator.are_cheap(so_far, goal, found))
        })?;
        (self.rewrites, self.guesses) = match found {
            Some(_) => (self.rewrites + 1, self.guesses + usize::from(!is_exact)),
            None => (rewrites, guesses),
        };
        Ok(found)
    }

    /// A row for each case of `subject`, and whether `goal` surely fails where none of them applies.
    fn rows(&mut self, so_far: &Solution, goal: Guard, subject: Id) -> Option<(Vec<Row>, bool)> {
        let (call, cases) = self.focus(subject)?;
        let with = |evaluator: &mut Self, old, new| {
            let next = evaluator.terms.replace(subject, old, new);
            goal.map(|side| if side == subject { next } else { side })
        };
        let mut rows = Vec::new();
        if let Some(choice) = self.first_choice(subject) {
            let parts = self.terms.store.children(choice);
            for (answer, branch) in [(true, parts[1]), (false, parts[2])] {
                let test = Guard::Equal(parts[0], self.terms.truth(answer)?);
                rows.push((so_far.clone(), vec![test, with(self, choice, branch)]));
            }
            let test = self.terms.definition(parts[0]).unwrap_or(parts[0]);
            let is_exact =
                self.terms.role(test) == Role::Test || choice == subject && self.fails_if_stuck(goal);
            return Some((rows, is_exact));
        }
        let can_narrow = self.can_narrow(so_far, &[subject]);
        for case in cases.iter() {
            let narrows = !case.narrowing.is_empty();
            if narrows && !can_narrow || solving::drops_sort_test(self.terms, &case.narrowing) {
                return None;
            }
            let mut row = self.narrowed(so_far, &case.narrowing);
            row.guards.extend(&case.guards);
            row.otherwise = case.otherwise;
            rows.push((row, vec![with(self, call, case.result)]));
        }
        let is_listed = !cases.is_empty() && cases.iter().all(|case| !case.is_guess);
        let is_total = cases.iter().any(|case| case.is_certain());
        Some((rows, is_total || is_listed && call == subject && self.fails_if_stuck(goal)))
    }

    /// The outermost `if` that `term` waits for.
    fn first_choice(&self, term: Id) -> Option<Id> {
        match self.needs.get(&term)? {
            _ if self.terms.builtin(term) == Some(Builtin::Branch) => Some(term),
            Need::Argument(argument) => self.first_choice(*argument),
            Need::Cases(_) | Need::Tree => None,
        }
    }

    /// Whether `goal` fails if no equation applies at the root of its subject.
    fn fails_if_stuck(&self, goal: Guard) -> bool {
        let (Guard::Equal(subject, wanted) | Guard::Match(wanted, subject) | Guard::Let(wanted, subject)) =
            goal;
        let (store, program) = (&self.terms.store, self.terms.program);
        if !store.is_variable(wanted) {
            return self.terms.role(wanted) == Role::Constructor && !store.may_collapse(wanted);
        }
        let (sort, declared) = (store.sort(wanted), &program.module.signature);
        let mut declarations = store.op(subject).into_iter().flat_map(|op| &declared[op].declarations);
        !store.sorts().is_kind(sort)
            && self.terms.builtin(subject) != Some(Builtin::Branch)
            && !program.membership_sorts.contains(sort)
            && !declarations.any(|declaration| declared.sorts.leq(declaration.range, sort))
    }

    /// Whether trying `rows` in turn takes little more than `goal` would after `so_far`.
    fn are_cheap(&self, so_far: &Solution, goal: Guard, rows: &[Solution]) -> bool {
        // A test binds nothing, so it gains nothing from a row that still makes a call.
        let skipped = match (rows.len(), goal) {
            (0 | 1, Guard::Equal(..)) => so_far.guards.len(),
            (0 | 1, _) => return true,
            _ => 0,
        };
        let mut tests: FxHashMap<Id, usize> = FxHashMap::default();
        for guard in rows.iter().flat_map(|row| &row.guards[skipped..]) {
            guard.evaluated().take(1).for_each(|test| *tests.entry(test).or_default() += 1);
            if guard.evaluated().any(|test| self.terms.makes_calls(test)) {
                return false;
            }
        }
        rows.len() <= self.terms.budgets.unifiers && tests.values().all(|&count| count <= MAX_RETESTS)
    }

    /// The solutions of all `rows`, as long as they are `acceptable`. There are none either if an
    /// `otherwise` row would get instances on which an earlier row has started and then failed.
    pub(super) fn solve_rows(
        &mut self,
        uses: &[(Id, Use)],
        rows: Vec<Row>,
        acceptable: impl Fn(&Self, &[Solution]) -> bool,
    ) -> Result<Option<Vec<Solution>>, Exhausted> {
        let (mut all, mut leaky): (Vec<Solution>, Vec<Solution>) = (Vec::new(), Vec::new());
        for (row, goals) in rows {
            if row.demand != Demand::All && all.last().is_some_and(Solution::is_certain) {
                break;
            }
            let found = self.solve(uses, row.clone(), &goals)?;
            if row.otherwise
                && !found.is_empty()
                && (row.demand == Demand::All || leaky.iter().any(|earlier| self.overlap(earlier, &row)))
            {
                return Ok(None);
            }
            if !found.iter().any(|it| it.narrowing == row.narrowing && it.guards == row.guards) {
                leaky.push(row);
            }
            for solution in found {
                if !all.iter().any(|earlier| self.is_repeat(earlier, &solution)) {
                    all.push(solution);
                }
            }
            if !acceptable(self, &all) {
                return Ok(None);
            }
        }
        Ok(Some(all))
    }

    /// Whether `later` is a renaming of `earlier`, as when a multiset is taken apart in two orders.
    fn is_repeat(&mut self, earlier: &Solution, later: &Solution) -> bool {
        if earlier.narrowing.is_empty()
            || !earlier.guards.is_empty()
            || !later.guards.is_empty()
            || earlier.otherwise
        {
            return false;
        }
        let (unknowns, bound) = (
            self.terms.store.variables(earlier.call).to_vec(),
            earlier.binding.iter().map(|(variable, _)| variable).collect::<Vec<_>>(),
        );
        let [earlier, later] =
            [earlier, later].map(|it| [it.narrowing.images(&unknowns), it.binding.images(&bound)].concat());
        let store = &self.terms.store;
        earlier.iter().zip(&later).all(|(&one, &other)| {
            store.size(one) == store.size(other) && (one == other || !store.is_ground(one))
        }) && !earlier.iter().chain(&later).any(|&term| self.terms.has_names(term))
            && solving::subsumes(self.terms, &earlier, &later)
    }

    fn overlap(&mut self, left: &Solution, right: &Solution) -> bool {
        let unknowns = self.terms.store.variables(left.call).to_vec();
        solving::overlap(self.terms, &left.narrowing.images(&unknowns), &right.narrowing.images(&unknowns))
    }
}
