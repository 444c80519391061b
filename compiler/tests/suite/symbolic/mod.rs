//! Matching, unification, variants, embedding and generalization.

mod commands;
mod oracle;
mod paper;
mod properties;
mod scale;
mod theories;

use std::sync::Arc;

use residuum::internals::ir::Module;
use residuum::internals::symbolic::{self, Budget, Embedding, Generalizers, Id, Numbers, Store};

use crate::support;

/// A module and a store over it, which take terms in Maude syntax.
struct Bench {
    module: Arc<Module>,
    store: Store,
}

impl Bench {
    fn new(text: &str) -> Self {
        let module = support::module(text);
        Self { store: Store::new(module.signature.clone()), module }
    }

    #[track_caller]
    fn term(&mut self, text: &str) -> Id {
        self.store.add(&support::term(&self.module, text))
    }

    fn show(&self, term: Id) -> String {
        support::show(&self.module, &self.store.expr(term))
    }

    #[track_caller]
    fn embeds(&mut self, earlier: &str, later: &str) -> bool {
        let (earlier, later) = (self.term(earlier), self.term(later));
        Embedding::default().embeds(&mut self.store, earlier, later)
    }

    /// The generalizers of two terms, each checked to give both back.
    #[track_caller]
    fn generalize(&mut self, left: Id, right: Id, steps: u64) -> Generalizers {
        let found = self.store.generalize(left, right, Numbers::Unary, &Budget::new(steps));
        assert!(!found.all.is_empty());
        for generalizer in &found.all {
            for (substitution, term) in [(&generalizer.left, left), (&generalizer.right, right)] {
                let instance = self.store.substitute(generalizer.term, substitution);
                assert_eq!(self.show(instance), self.show(term), "from {}", self.show(generalizer.term));
                assert!(substitution.iter().all(|(x, value)| self.store.has_sort(value, self.store.sort(x))));
            }
        }
        found
    }

    /// Checks that `found` are the `expected` terms, up to their order and their variables' names.
    #[track_caller]
    fn assert_same_terms(&mut self, found: &[Id], expected: &[&str]) {
        let shown: Vec<String> = found.iter().map(|&term| self.show(term)).collect();
        assert_eq!(found.len(), expected.len(), "{shown:?}");
        for text in expected {
            let wanted = self.term(text);
            let store = &mut self.store;
            let same = |&term: &Id| {
                store.size(term) == store.size(wanted)
                    && store.is_instance(term, wanted)
                    && store.is_instance(wanted, term)
            };
            assert!(found.iter().any(same), "{text} is not among {shown:?}");
        }
    }

    /// Checks that two terms have exactly the `expected` least general generalizers.
    #[track_caller]
    fn assert_generalizers(&mut self, left: &str, right: &str, expected: &[&str]) {
        let (left, right) = (self.term(left), self.term(right));
        let found = self.generalize(left, right, 100_000);
        assert!(found.complete);
        let terms: Vec<Id> = found.all.iter().map(|generalizer| generalizer.term).collect();
        self.assert_same_terms(&terms, expected);
    }
}

/// The answers to the symbolic commands of a text.
fn answers(text: &str) -> Vec<symbolic::Answer> {
    support::program(text).commands.iter().filter_map(symbolic::answer).collect()
}

/// How many matchers, unifiers or variants a printed answer has.
fn count(answer: &str) -> usize {
    answer
        .lines()
        .filter(|line| ["Matcher ", "Unifier ", "Variant "].iter().any(|word| line.starts_with(word)))
        .count()
}
