//! Order-sorted least general generalization modulo the axioms.
//!
//! The rules are those of Alpuente, Escobar, Espert and Meseguer, *A Modular Order-sorted Equational
//! Generalization Algorithm* (2014). Two terms with one root are generalized argument by argument, in
//! each way that the axioms allow; two that disagree become a variable of each least common sort.
//! The same disagreement always gets the same variable, so `f(a, a)` and `f(b, b)` give `f(X, X)`.
//! There may be several least generalizers: `g(1) * 1 * g(Y)` and `1 * g(X)` have `Z * 1` and
//! `Z * g(W)`.
//!
//! An identity is put in only where one of the two terms is rooted by its operator. With that, the
//! set is finite, which it need not be otherwise.

mod greedy;

use std::rc::Rc;

use egg::Id;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::order::try_maxima;
use super::{Budget, Exhausted, Store, Substitution};
use crate::ir::{OpId, Side, SortId};

/// How two different integers are generalized.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    /// As the chains that they are: `3` and `5` give `s s s N`.
    Unary,
    /// As constants: `3` and `5` give a variable.
    Atomic,
}

/// A term of which two others are instances.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generalizer {
    /// Where the two agree it has their own subterms, variables included.
    pub term: Id,
    /// Takes it to the first.
    pub left: Substitution,
    /// Takes it to the second.
    pub right: Substitution,
}

/// The answer to a generalization problem.
#[derive(Clone, Debug)]
pub struct Generalizers {
    /// At least one, and none is an instance of another.
    pub all: Vec<Generalizer>,
    /// False if the budget was met. There is then just one, which need not be a least one.
    pub complete: bool,
}

impl Store {
    /// The least general generalizers of two terms of one kind.
    pub fn generalize(&mut self, left: Id, right: Id, numbers: Numbers, budget: &Budget) -> Generalizers {
        let (variables, disagreements, known) = Default::default();
        let mut search = Generalization { store: self, budget, numbers, variables, disagreements, known };
        let least = search.least(left, right);
        let complete = least.is_ok();
        let terms = least.unwrap_or_else(|_| vec![search.greedy(left, right)]);
        Generalizers { all: terms.into_iter().map(|term| search.generalizer(term)).collect(), complete }
    }
}

struct Generalization<'a> {
    store: &'a mut Store,
    budget: &'a Budget,
    numbers: Numbers,
    /// The variable of each sort for each disagreement, and the way back.
    variables: FxHashMap<(Id, Id, SortId), Id>,
    disagreements: FxHashMap<Id, (Id, Id)>,
    known: FxHashMap<(Id, Id), Rc<[Id]>>,
}

/// Some arguments that are to stand against each other, and the rest of each side.
type Cut = [Block; 2];

/// Some arguments of one side, and its others.
type Block = (Vec<Id>, Vec<Id>);

impl Generalization<'_> {
    fn least(&mut self, left: Id, right: Id) -> Result<Vec<Id>, Exhausted> {
        let mut candidates = self.candidates(left, right)?.to_vec();
        // Of equivalent candidates the first stays, so that is to be the shortest.
        candidates.sort_by_key(|&term| self.store.size(term));
        try_maxima(candidates, |&general, &specific| {
            self.store.subsumes(&[general], &[specific], self.budget)
        })
    }

    fn generalizer(&self, term: Id) -> Generalizer {
        let variables = self.store.variables(term).iter();
        let pairs = variables.filter_map(|variable| Some((*variable, *self.disagreements.get(variable)?)));
        Generalizer {
            term,
            left: pairs.clone().map(|(variable, (left, _))| (variable, left)).collect(),
            right: pairs.map(|(variable, (_, right))| (variable, right)).collect(),
        }
    }

    /// A variable of each least sort that has both terms.
    fn variables(&mut self, left: Id, right: Id) -> Vec<Id> {
        let model = [left, right].into_iter().find(|&term| self.store.is_variable(term)).unwrap_or(left);
        let sorts = self.store.sorts().joins(self.store.sort(left), self.store.sort(right));
        let variable = |sort| {
            let slot = self.variables.entry((left, right, sort));
            let variable = *slot.or_insert_with(|| self.store.fresh_like(model, sort));
            self.disagreements.insert(variable, (left, right));
            variable
        };
        sorts.into_iter().map(variable).collect()
    }

    /// The unary operator that both terms start with, how often, and what is below.
    fn common_chain(&mut self, left: Id, right: Id) -> Option<(OpId, u64, Id, Id)> {
        let store = &mut *self.store;
        let root = |term| if self.numbers == Numbers::Unary { store.root(term) } else { store.op(term) };
        let op = root(left).filter(|&op| root(right) == Some(op) && store.signature()[op].iter)?;
        let count = store.height(op, left).min(store.height(op, right));
        Some((op, count, store.peel(op, count, left)?, store.peel(op, count, right)?))
    }

    /// The operator without axioms that both terms are rooted by, and the pairs of its arguments.
    fn common_root(&mut self, left: Id, right: Id) -> Option<(OpId, Vec<(Id, Id)>)> {
        let store = &mut *self.store;
        let root = |term| if self.numbers == Numbers::Unary { store.root(term) } else { store.op(term) };
        let op =
            root(left).filter(|&op| root(right) == Some(op) && store.signature()[op].axioms.is_free())?;
        if store.signature()[op].arity() == 1 {
            return Some((op, vec![(store.peel(op, 1, left)?, store.peel(op, 1, right)?)]));
        }
        Some((op, store.children(left).iter().copied().zip(store.children(right).to_vec()).collect()))
    }

    /// The operators with axioms that both terms can be seen as rooted by.
    fn theories(&self, left: Id, right: Id) -> Vec<OpId> {
        let mut roots: Vec<OpId> = [left, right].into_iter().filter_map(|term| self.store.op(term)).collect();
        roots.dedup();
        roots.retain(|&op| {
            let axioms = &self.store.signature()[op].axioms;
            axioms.identity.is_some() || !axioms.is_free() && self.store.op(left) == self.store.op(right)
        });
        roots
    }

    /// The ways to pair the arguments of a binary operator, in which not both terms collapse.
    fn pairings(&self, op: OpId, left: Id, right: Id) -> Vec<[(Id, Id); 2]> {
        let rights = self.store.halves(op, right);
        let mut pairings = Vec::new();
        for xs in self.store.halves(op, left) {
            let proper = rights.iter().filter(|ys| !xs.contains(&left) || !ys.contains(&right));
            pairings.extend(proper.map(|ys| [(xs[0], ys[0]), (xs[1], ys[1])]));
        }
        pairings
    }

    /// Generalizers among which are all the least ones, in any context.
    fn candidates(&mut self, left: Id, right: Id) -> Result<Rc<[Id]>, Exhausted> {
        if left == right {
            return Ok(Rc::new([left]));
        }
        if let Some(known) = self.known.get(&(left, right)) {
            return Ok(known.clone());
        }
        self.budget.spend(1)?;
        let variables = self.variables(left, right);
        // An identity that is written with its own operator leads back to this very problem.
        self.known.insert((left, right), variables.clone().into());
        let mut found: IndexSet<Id> = IndexSet::new();
        if let Some((op, count, left, right)) = self.common_chain(left, right) {
            let bases = self.candidates(left, right)?;
            found.extend(bases.iter().map(|&base| self.store.iterate(op, count, base)));
        } else if let Some((op, pairs)) = self.common_root(left, right) {
            found.extend(self.argumentwise(op, &pairs)?);
        }
        for op in self.theories(left, right) {
            if self.store.signature()[op].axioms.assoc {
                found.extend(self.regrouped(op, left, right)?);
            } else {
                for pairs in self.pairings(op, left, right) {
                    found.extend(self.argumentwise(op, &pairs)?);
                }
            }
        }
        // A variable is worth keeping only if no candidate is an instance of it. With an identity it
        // may be equivalent to one, and shorter.
        let collapses = found.iter().any(|&term| self.store.may_collapse(term));
        let store = &*self.store;
        let needed = |&variable: &Id| {
            collapses || !found.iter().any(|&term| store.has_sort(term, store.sort(variable)))
        };
        let all: Rc<[Id]> = variables.into_iter().filter(needed).chain(found.iter().copied()).collect();
        self.known.insert((left, right), all.clone());
        Ok(all)
    }

    fn argumentwise(&mut self, op: OpId, pairs: &[(Id, Id)]) -> Result<Vec<Id>, Exhausted> {
        let options = pairs.iter().map(|&(left, right)| self.candidates(left, right));
        let options = options.collect::<Result<Vec<_>, _>>()?;
        self.products(op, &options)
    }

    /// `op` on each choice of one option for each argument.
    fn products(&mut self, op: OpId, options: &[Rc<[Id]>]) -> Result<Vec<Id>, Exhausted> {
        let mut rows = vec![Vec::new()];
        for column in options {
            self.budget.spend(rows.len() * column.len())?;
            rows = rows
                .iter()
                .flat_map(|row| column.iter().map(move |&term| [row, &[term][..]].concat()))
                .collect();
        }
        Ok(rows.iter().map(|row| self.store.apply(op, row)).collect())
    }

    /// The candidates rooted by the associative `op`: a first pair of blocks, and then the rest.
    fn regrouped(&mut self, op: OpId, left: Id, right: Id) -> Result<Vec<Id>, Exhausted> {
        let mut found = Vec::new();
        for [(left_block, left_rest), (right_block, right_rest)] in self.cuts(op, left, right)? {
            let parts =
                [&left_block, &right_block, &left_rest, &right_rest].map(|part| self.store.apply(op, part));
            // With a one-sided identity, an empty block does not vanish at every place.
            let whole = [0, 1].map(|side| self.store.apply(op, &[parts[side], parts[side + 2]]));
            if whole == [left, right] {
                let single = left_block.len() <= 1 && right_block.len() <= 1;
                let first = if single {
                    self.candidates(parts[0], parts[1])?
                } else {
                    self.variables(parts[0], parts[1]).into()
                };
                let rest = self.candidates(parts[2], parts[3])?;
                found.extend(self.products(op, &[first, rest])?);
            }
        }
        Ok(found)
    }

    /// Each way to take a first block off both sides, of which at least one has one argument or none.
    fn cuts(&self, op: OpId, left: Id, right: Id) -> Result<Vec<Cut>, Exhausted> {
        let store = &*self.store;
        let (comm, empty) = (store.signature()[op].axioms.comm, store.identity(op).is_some());
        // A long block can be split against identities, unless that loses a sort such as `NeList`.
        let long = store.identity_on(op, Side::Both).is_none_or(|identity| {
            let mut sorts = store.sorts().below(store.kind(identity));
            sorts.any(|sort| store.may_build(op, sort) && !store.has_sort(identity, sort))
        });
        let blocks = |term| -> Result<Vec<Block>, Exhausted> {
            let elements = store.elements(op, term);
            let longest = if long { elements.len() } else { elements.len().min(1) };
            let mut blocks = vec![(Vec::new(), elements.to_vec())];
            let mut next = 0;
            while let Some((block, rest)) =
                blocks.get(next).filter(|(block, _)| block.len() < longest).cloned()
            {
                let fresh = |&i: &usize| {
                    !comm || block.last() <= Some(&rest[i]) && rest[..i].last() != Some(&rest[i])
                };
                for index in (0..if comm { rest.len() } else { 1 }).filter(fresh) {
                    self.budget.spend(elements.len())?;
                    blocks.push((
                        [&block, &rest[index..=index]].concat(),
                        [&rest[..index], &rest[index + 1..]].concat(),
                    ));
                }
                next += 1;
            }
            blocks.retain(|(block, rest)| empty || !block.is_empty() && !rest.is_empty());
            Ok(blocks)
        };
        let (mut lefts, mut rights) = (blocks(left)?, blocks(right)?);
        if comm {
            // The order of the blocks is immaterial, so the first argument is in the first block.
            let (side, term) =
                if store.elements(op, left).is_empty() { (&mut rights, right) } else { (&mut lefts, left) };
            side.retain(|(block, _)| block.first() == store.elements(op, term).first());
        }
        self.budget.spend(lefts.len() * rights.len())?;
        let cuts = lefts.iter().flat_map(|x| rights.iter().map(move |y| [x.clone(), y.clone()]));
        let proper = |[x, y]: &Cut| {
            x.0.len().min(y.0.len()) <= 1 && x.0.len() + y.0.len() > 0 && x.1.len() + y.1.len() > 0
        };
        Ok(cuts.filter(proper).collect())
    }
}
