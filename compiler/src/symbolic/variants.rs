//! Folding variant narrowing, after Escobar, Sasse and Meseguer, *Folding Variant Narrowing and
//! Optimal Variant Termination* (2012).
//!
//! A variant of a term is a substitution in normal form together with the normal form of that
//! instance. The search narrows breadth first, takes only the most general steps from each term,
//! and drops a variant that is an instance of another. Under exclusive-or, `X * Y` has seven: itself,
//! and those in which `X` or `Y` is the unit, is a part of the other, equals it, or shares a part.
//!
//! As in Maude, narrowing uses the `variant` equations as they are written, without extension,
//! while normal forms are by all the equations.

use std::rc::Rc;

use egg::Id;
use rustc_hash::FxHashMap;

use super::rewriting::Rewriter;
use super::statements::Statements;
use super::{Budget, Coverage, Exhausted, Extension, Position, Store, Substitution};

/// One variant.
#[derive(Clone, Debug)]
pub(super) struct Variant {
    /// The value of each variable of the problem, and last the term.
    terms: Vec<Id>,
    /// The instances of the terms that must stay irreducible.
    blockers: Vec<Id>,
    parent: Option<usize>,
    /// The narrowing steps that lead to it.
    pub depth: usize,
    /// False once a more general one has been found.
    alive: bool,
}

impl Variant {
    pub fn term(&self) -> Id {
        self.terms[self.terms.len() - 1]
    }

    /// The value of each variable of the problem.
    pub fn values(&self) -> &[Id] {
        &self.terms[..self.terms.len() - 1]
    }
}

/// A way to narrow a term at its root.
struct Step {
    /// The variables that it brings in are renamed before they enter a variant, so it can be reused.
    unifier: Substitution,
    /// The right side of the equation.
    right: Id,
}

/// A search for the variants of one term.
pub(super) struct Variants<'a> {
    statements: &'a Statements,
    pub rewriter: Rewriter<'a>,
    budget: &'a Budget,
    /// For telling whether one step or variant is an instance of another.
    comparisons: &'a Budget,
    found: Vec<Variant>,
    /// The steps at the root of each subterm so far. Most of a term is the same in its variants.
    steps: FxHashMap<Id, Vec<Rc<Step>>>,
    /// Those before this have been narrowed.
    expanded: usize,
    /// The worst that unification has reported.
    pub coverage: Coverage,
}

impl<'a> Variants<'a> {
    pub fn new(statements: &'a Statements, budget: &'a Budget, comparisons: &'a Budget) -> Self {
        let rewriter = Rewriter::new(statements, budget);
        Self {
            statements,
            rewriter,
            budget,
            comparisons,
            found: Vec::new(),
            steps: FxHashMap::default(),
            expanded: 0,
            coverage: Coverage::Complete,
        }
    }

    /// Finds the first variant of `term`, whose variables are `variables`.
    pub fn start(
        &mut self,
        store: &mut Store,
        term: Id,
        variables: &[Id],
        blockers: &[Id],
    ) -> Result<(), Exhausted> {
        // The equations have variables as the user wrote them, so the variants must have none.
        let renaming = store.renaming(&[&[term], blockers].concat());
        let term = store.substitute(term, &renaming);
        let mut terms = renaming.images(variables);
        terms.push(self.rewriter.normalize(store, term)?);
        let blockers = blockers.iter().map(|&blocker| store.substitute(blocker, &renaming)).collect();
        self.found.push(Variant { terms, blockers, parent: None, depth: 0, alive: true });
        Ok(())
    }

    /// The variants so far that are no instance of another.
    pub fn survivors(&self) -> impl Iterator<Item = &Variant> {
        self.found.iter().filter(|variant| variant.alive)
    }

    /// The survivors that have not been narrowed yet. None means that the search is over.
    pub fn frontier(&self) -> impl Iterator<Item = &Variant> {
        self.found[self.expanded..].iter().filter(|variant| variant.alive)
    }

    /// Narrows each variant of the frontier once.
    pub fn expand(&mut self, store: &mut Store) -> Result<(), Exhausted> {
        let frontier = self.expanded..self.found.len();
        self.expanded = frontier.end;
        for parent in frontier {
            if self.found[parent].alive {
                for (position, step) in self.steps(store, self.found[parent].term())? {
                    if let Some(variant) = self.take(store, parent, &position, &step)? {
                        self.fold(store, variant)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The most general steps from `term` whose substitutions are irreducible.
    fn steps(&mut self, store: &mut Store, term: Id) -> Result<Vec<(Position, Rc<Step>)>, Exhausted> {
        let mut steps = Vec::new();
        for (position, subterm) in store.positions(term) {
            if !self.steps.contains_key(&subterm) {
                let at_root = self.root_steps(store, subterm)?;
                self.steps.insert(subterm, at_root);
            }
            steps.extend(self.steps[&subterm].iter().map(|step| (position.clone(), step.clone())));
        }
        let variables = store.variables_of([term]);
        store.most_general(steps, |(_, step)| step.unifier.images(&variables), self.comparisons)
    }

    fn root_steps(&mut self, store: &mut Store, term: Id) -> Result<Vec<Rc<Step>>, Exhausted> {
        let variables = store.variables_of([term]);
        let mut steps = Vec::new();
        for rule in self.statements.rules.iter().filter(|rule| rule.variant && !variables.is_empty()) {
            if store.kind(rule.left.term) == store.kind(term) {
                let (overlaps, coverage) =
                    store.overlaps((rule.left.term, term), Extension::Without, self.budget);
                self.coverage = self.coverage.max(coverage);
                if coverage == Coverage::Exhausted {
                    return Err(Exhausted);
                }
                for overlap in overlaps {
                    if self.all_irreducible(store, &overlap.substitution.images(&variables))? {
                        steps.push(Rc::new(Step { unifier: overlap.substitution, right: rule.right }));
                    }
                }
            }
        }
        store.most_general(steps, |step| step.unifier.images(&variables), self.comparisons)
    }

    /// Whether no `variant` equation applies to any of `terms`.
    pub fn all_irreducible(&mut self, store: &mut Store, terms: &[Id]) -> Result<bool, Exhausted> {
        for &term in terms {
            if self.rewriter.is_reducible(store, term)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The variant that a step leads to, unless it makes reducible what must not be.
    fn take(
        &mut self,
        store: &mut Store,
        parent: usize,
        position: &[usize],
        step: &Step,
    ) -> Result<Option<Variant>, Exhausted> {
        let from = self.found[parent].clone();
        let mut incoming =
            store.variables_of(step.unifier.iter().map(|(_, value)| value).chain([step.right]));
        incoming.retain(|&variable| !store.occurs(variable, from.term()));
        let renaming = store.renaming(&incoming);
        let unifier = store.compose(&step.unifier, &renaming);

        let mut instances =
            |terms: &[Id]| terms.iter().map(|&term| store.substitute(term, &unifier)).collect();
        let (mut terms, blockers): (Vec<Id>, Vec<Id>) = (instances(from.values()), instances(&from.blockers));
        if !self.all_irreducible(store, &terms)? || !self.all_irreducible(store, &blockers)? {
            return Ok(None);
        }
        let narrowed = store.replace(from.term(), position, step.right);
        let narrowed = store.substitute(narrowed, &unifier);
        self.rewriter.rewrites += 1;
        terms.push(self.rewriter.normalize(store, narrowed)?);
        Ok(Some(Variant { terms, blockers, parent: Some(parent), depth: from.depth + 1, alive: true }))
    }

    /// Keeps `new` unless it is an instance of a survivor. It ousts its own instances and what came
    /// of them, which it will lead to again.
    fn fold(&mut self, store: &mut Store, new: Variant) -> Result<(), Exhausted> {
        for old in self.survivors() {
            if store.subsumes(&old.terms, &new.terms, self.comparisons)? {
                return Ok(());
            }
        }
        let ancestors: Vec<usize> =
            std::iter::successors(new.parent, |&index| self.found[index].parent).collect();
        let mut ousted = vec![false; self.found.len()];
        for (index, old) in self.found.iter_mut().enumerate().filter(|(_, old)| old.alive) {
            let orphan = !ancestors.contains(&index) && old.parent.is_some_and(|parent| ousted[parent]);
            if orphan || store.subsumes(&new.terms, &old.terms, self.comparisons)? {
                (old.alive, ousted[index]) = (false, true);
            }
        }
        self.found.push(new);
        Ok(())
    }
}
