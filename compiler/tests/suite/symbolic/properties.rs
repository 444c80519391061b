//! Soundness and completeness in random theories, against brute force on small terms.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use residuum::internals::symbolic::{Budget, Embedding, Extension, Id, Store, Substitution};

use super::Bench;
use super::theories::{self, Dice, LOPSIDED, PERMUTATIVE, UNIFIABLE, VARIABLES};
use crate::support;

/// The values that brute force gives to variables.
const POOL: &[&str] =
    &["a", "c", "u", "v", "h(a)", "i(c)", "f(a, c)", "f(a, a)", "f(a, u)", "f(u, a)", "g(a, c)"];

fn every_axiom() -> Vec<&'static str> {
    [UNIFIABLE, LOPSIDED].concat()
}

struct Trial {
    bench: Bench,
    dice: Dice,
    text: String,
}

impl Trial {
    fn new(seed: u64, axioms: &[&str]) -> Self {
        let mut dice = Dice(seed);
        let text = theories::theory(&mut dice, [axioms; 2]);
        Self { bench: Bench::new(&text), dice, text }
    }

    fn term(&mut self, size: usize, variables: &[&str]) -> Id {
        let text = theories::term(&mut self.dice, size, variables);
        self.bench.term(&text)
    }

    /// Each well-sorted way to give `variables` values from the pool.
    fn assignments(&mut self, variables: &[Id]) -> Vec<Substitution> {
        let pool: BTreeSet<Id> = POOL.iter().map(|text| self.bench.term(text)).collect();
        let store = &self.bench.store;
        variables.iter().fold(vec![Substitution::default()], |so_far, &variable| {
            let values = pool.iter().filter(|&&value| store.has_sort(value, store.sort(variable)));
            let extend =
                |&value| so_far.iter().map(move |old| old.iter().chain([(variable, value)]).collect());
            values.flat_map(extend).collect()
        })
    }

    fn describe(&self, terms: &[Id]) -> String {
        let terms: Vec<String> = terms.iter().map(|&term| self.bench.show(term)).collect();
        format!("{}{}", self.text, terms.join("  |  "))
    }
}

fn well_sorted(store: &Store, substitution: &Substitution) -> bool {
    substitution.iter().all(|(variable, value)| store.has_sort(value, store.sort(variable)))
}

/// The terms that deleting one symbol gives, in any grouping of associative arguments.
fn deletions(store: &mut Store, term: Id) -> Vec<Id> {
    let Some(op) = store.op(term) else { return Vec::new() };
    let children = store.children(term);
    let mut smaller = Vec::new();
    for index in 0..children.len() {
        if store.signature()[op].axioms.assoc {
            smaller.push(store.apply(op, &[&children[..index], &children[index + 1..]].concat()));
        } else {
            smaller.push(store.peel(op, 1, term).filter(|_| children.len() == 1).unwrap_or(children[index]));
        }
        for below in deletions(store, children[index]) {
            smaller.push(store.replace(term, &[index], below));
        }
    }
    smaller
}

proptest! {
    #![proptest_config(support::seeded(std::env::var("RESIDUUM_THEORIES").map_or(24, |n| n.parse().unwrap())))]

    #[test]
    fn matching_finds_just_solutions_and_all_that_brute_force_finds(seed: u64) {
        let mut trial = Trial::new(seed, &[&every_axiom()[..], &["comm idem", "idem id: @"]].concat());
        let pattern = trial.term(4, &["X", "Y", "E"]);
        let variables = trial.bench.store.variables_of([pattern]);
        let mut by_subject: BTreeMap<Id, Vec<Vec<Id>>> = BTreeMap::new();
        for assignment in trial.assignments(&variables) {
            let subject = trial.bench.store.substitute(pattern, &assignment);
            by_subject.entry(subject).or_default().push(assignment.images(&variables));
        }
        for (subject, expected) in by_subject.into_iter().step_by(5) {
            let store = &mut trial.bench.store;
            let matchers = store.matchers(&[(pattern, subject)], &Budget::new(1_000_000)).unwrap();
            let sound = matchers.iter().all(|m| well_sorted(store, m) && store.substitute(pattern, m) == subject);
            let found: BTreeSet<Vec<Id>> = matchers.iter().map(|matcher| matcher.images(&variables)).collect();
            prop_assert!(sound && found.len() == matchers.len(), "{}", trial.describe(&[pattern, subject]));
            let missed = expected.iter().find(|values| !found.contains(*values));
            prop_assert!(missed.is_none(), "{}", trial.describe(&[&[pattern, subject], &missed.unwrap()[..]].concat()));
        }
    }

    #[test]
    fn a_match_or_an_overlap_with_extension_rebuilds_its_subject(seed: u64) {
        let mut trial = Trial::new(seed, &every_axiom());
        let (pattern, subject) = (trial.term(2, &["X", "Y", "E"]), trial.term(5, &["U", "N"]));
        let (store, budget) = (&mut trial.bench.store, Budget::new(100_000));
        let mut sound = true;
        let unbound = Substitution::default();
        store.for_each_match((pattern, subject), Extension::With, &unbound, &budget, &mut |store, found| {
            let part = store.substitute(pattern, &found.substitution);
            sound &= found.context.fill(store, part) == subject;
            Ok(())
        }).unwrap();
        for found in store.overlaps((pattern, subject), Extension::With, &budget).0 {
            let part = store.substitute(pattern, &found.substitution);
            sound &= found.context.fill(store, part) == store.substitute(subject, &found.substitution);
        }
        prop_assert!(sound, "{}", trial.describe(&[pattern, subject]));
    }

    #[test]
    fn unification_finds_just_solutions_and_covers_all_that_brute_force_finds(seed: u64) {
        let mut trial = Trial::new(seed, &every_axiom());
        for (left_size, right_size) in [(1, 3), (2, 2), (3, 3)] {
            let (left, right) = (trial.term(left_size, &["X", "E"]), trial.term(right_size, &["X", "Y", "Y", "E"]));
            let variables = trial.bench.store.variables_of([left, right]);
            let assignments = trial.assignments(&variables);
            let (store, budget) = (&mut trial.bench.store, Budget::new(1_000_000));
            let unifiers = store.minimal_unifiers(&[(left, right)], &budget);
            let solves = |store: &mut Store, by: &Substitution| store.substitute(left, by) == store.substitute(right, by);
            let sound = unifiers.substitutions.iter().all(|by| well_sorted(store, by) && solves(store, by));
            let missed = assignments.iter().filter(|_| unifiers.complete).find(|assignment| {
                let values = assignment.images(&variables);
                solves(store, assignment)
                    && !unifiers.substitutions.iter().any(|by| store.subsumes(&by.images(&variables), &values, &budget).unwrap())
            });
            prop_assert!(sound, "{}", trial.describe(&[left, right]));
            prop_assert!(missed.is_none(), "{}", trial.describe(&[&[left, right], &missed.unwrap().images(&variables)[..]].concat()));
        }
    }

    #[test]
    fn both_terms_are_instances_of_each_generalizer_whatever_the_budget(seed: u64) {
        let mut trial = Trial::new(seed, &[&every_axiom()[..], &["comm idem"]].concat());
        let (left, right) = (trial.term(3, VARIABLES), trial.term(4, VARIABLES));
        for steps in [0, 5_000] {
            for generalizer in trial.bench.generalize(left, right, steps).all {
                let store = &mut trial.bench.store;
                let general = store.is_instance(left, generalizer.term) && store.is_instance(right, generalizer.term);
                prop_assert!(general, "{}", trial.describe(&[left, right, generalizer.term]));
            }
        }
    }

    #[test]
    fn every_generalizer_has_a_least_one_as_an_instance(seed: u64) {
        let mut trial = Trial::new(seed, PERMUTATIVE);
        let general = trial.term(3, &["X", "Y", "E"]);
        let assignments = trial.assignments(&trial.bench.store.variables_of([general]));
        let [left, right] = [(); 2].map(|()| {
            trial.bench.store.substitute(general, &assignments[trial.dice.below(assignments.len())])
        });
        let found = trial.bench.generalize(left, right, 20_000);
        let covered = found.all.iter().any(|least| trial.bench.store.is_instance(least.term, general));
        prop_assert!(covered || !found.complete, "{}", trial.describe(&[general, left, right]));
    }

    #[test]
    fn a_term_is_embedded_just_if_deleting_symbols_gives_it(seed: u64) {
        let mut trial = Trial::new(seed, PERMUTATIVE);
        let terms = [trial.term(5, &["X"]), trial.term(5, &["X"])];
        let [within, others] = terms.map(|term| {
            let (mut all, mut pending) = (BTreeSet::from([term]), vec![term]);
            while let Some(next) = pending.pop() {
                pending.extend(deletions(&mut trial.bench.store, next).into_iter().filter(|&new| all.insert(new)));
            }
            all
        });
        let mut embedding = Embedding::default();
        for &earlier in within.union(&others) {
            let embeds = embedding.embeds(&mut trial.bench.store, earlier, terms[0]);
            prop_assert_eq!(embeds, within.contains(&earlier), "{}", trial.describe(&[earlier, terms[0]]));
        }
    }
}
