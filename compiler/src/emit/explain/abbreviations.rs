//! Short names for the large static terms that a run carries along, as the paper writes Γ for a grammar.

use std::cmp::Reverse;

use indexmap::IndexMap;

use crate::ir::{Expr, Signature, Variable};

const LETTERS: [&str; 9] = ["Γ", "Δ", "Λ", "Π", "Σ", "Φ", "Ψ", "Ω", "Ξ"];

/// A term of fewer characters is easier to read than to look up.
const MIN_LENGTH: usize = 28;

/// Each name with its term as that first occurs, in that order, under the term's [`key`].
#[derive(Default)]
pub struct Abbreviations(IndexMap<Expr, (Variable, Expr)>);

/// `term` with commutative arguments in order, since the source and the specializer order them differently.
fn key(signature: &Signature, term: &Expr) -> Expr {
    let mut key = term.map_children(signature, |child| key(signature, child));
    if let Expr::Apply(op, arguments) = &mut key
        && signature[*op].axioms.comm
    {
        arguments.sort();
    }
    key
}

impl Abbreviations {
    /// Names the ground arguments whose names save the most of `terms`, as `print` writes them.
    pub fn choose(signature: &Signature, terms: &[&Expr], print: impl Fn(&Expr) -> String) -> Self {
        let mut counts: IndexMap<Expr, (&Expr, usize)> = IndexMap::new();
        let mut pending: Vec<&Expr> = terms.iter().flat_map(|term| term.children()).rev().collect();
        while let Some(term) = pending.pop() {
            match term.is_ground() {
                true => counts.entry(key(signature, term)).or_insert((term, 0)).1 += 1,
                false => pending.extend(term.children().iter().rev()),
            }
        }
        let is_taken = |letter: &str| {
            let mut variables = terms.iter().flat_map(|term| term.variables());
            signature.operators.iter().any(|operator| operator.name.contains(letter))
                || variables.any(|variable| variable.name.contains(letter))
        };
        let letters: Vec<&str> = LETTERS.into_iter().filter(|letter| !is_taken(letter)).collect();

        let saving = |(position, &(term, count)): (usize, &(&Expr, usize))| {
            let length = (count > 1).then(|| print(term).chars().count())?;
            (length >= MIN_LENGTH).then_some((Reverse(length * (count - 1)), position))
        };
        let mut best: Vec<_> = counts.values().enumerate().filter_map(saving).collect();
        best.sort();
        best.truncate(letters.len());
        best.sort_by_key(|&(_, position)| position);
        let named = best.into_iter().zip(letters).map(|((_, position), letter)| {
            let term = counts[position].0;
            (
                key(signature, term),
                (Variable { name: letter.into(), sort: term.sort(signature) }, term.clone()),
            )
        });
        Self(named.collect())
    }

    /// Each name, and its term.
    pub fn definitions(&self) -> Vec<(Variable, Expr)> {
        self.0.values().cloned().collect()
    }

    /// `term` with names in place of the named terms below its root.
    pub fn apply(&self, signature: &Signature, term: &Expr) -> Expr {
        term.map_children(signature, |child| {
            let may_be_named = self.0.keys().any(|named| named.op() == child.op()) && child.is_ground();
            match may_be_named.then(|| self.0.get(&key(signature, child))).flatten() {
                Some((name, _)) => Expr::Variable(name.clone()),
                None => self.apply(signature, child),
            }
        })
    }
}
