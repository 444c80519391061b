//! Values that cross threads.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Type;
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::{Algebra, EngineExt, Ref, Term, View};

/// What every generated type is.
pub trait Value: Sized {
    /// See [`Owned::new`].
    #[doc(hidden)]
    fn pack(&self) -> Owned<Self>;

    /// See [`Owned::get`].
    #[doc(hidden)]
    fn unpack(owned: &Owned<Self>) -> Self;
}

/// A copy of a value that is `Send` and `Sync`.
///
/// To make one, and to get the value back, takes time in proportion to the value's distinct
/// parts. To clone one is cheap.
pub struct Owned<T> {
    flat: Flat,
    of: PhantomData<fn() -> T>,
}

impl<T: Value> Owned<T> {
    /// Copies `value`.
    pub fn new(value: &T) -> Self {
        value.pack()
    }

    /// The value, for the calling thread. Nothing is rewritten.
    pub fn get(&self) -> T {
        T::unpack(self)
    }
}

impl<T: Value> From<T> for Owned<T> {
    fn from(value: T) -> Self {
        value.pack()
    }
}

impl<T> Clone for Owned<T> {
    fn clone(&self) -> Self {
        Self { flat: self.flat.clone(), of: PhantomData }
    }
}

impl<T> PartialEq for Owned<T> {
    fn eq(&self, other: &Self) -> bool {
        self.flat == other.flat
    }
}

impl<T> Eq for Owned<T> {}

impl<T> Hash for Owned<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.flat.hash(state);
    }
}

impl<T: Value + fmt::Display> fmt::Display for Owned<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(out)
    }
}

impl<T: Value + fmt::Debug> fmt::Debug for Owned<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(out)
    }
}

impl<T> Type<T> {
    /// [`Owned::new`]
    pub fn pack(self, term: &Term) -> Owned<T> {
        Owned { flat: Flat::new(self.module.algebra(), term.by_ref()), of: PhantomData }
    }

    /// [`Owned::get`]
    pub fn unpack(self, owned: &Owned<T>) -> T {
        self.wrap(owned.flat.term(self.module.algebra()))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape {
    Literal(Literal),
    /// So many applications to an earlier node.
    Iterate(OpId, u64, usize),
    /// Earlier nodes, each with how often it is repeated.
    Apply(OpId, Box<[(usize, u32)]>),
}

/// The distinct subterms of a ground term, each after its arguments. Equal terms have equal ones.
#[derive(Clone)]
pub(super) struct Flat(Arc<[Node]>);

struct Node {
    shape: Shape,
    sort: SortId,
    is_pending: bool,
}

impl PartialEq for Flat {
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().map(|node| &node.shape).eq(other.0.iter().map(|node| &node.shape))
    }
}

impl Eq for Flat {}

impl Hash for Flat {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|node| node.shape.hash(state));
    }
}

/// The arguments of `term`, each with how often it is repeated.
fn parts<'a>(algebra: &Algebra, term: Ref<'a>) -> Vec<(Ref<'a>, u32)> {
    match term.view() {
        View::Apply(op, _) if algebra[op].axioms.assoc && algebra[op].axioms.comm => {
            algebra.bags(op).elements(term).map(|element| (element.term, element.count)).collect()
        }
        View::Apply(_, arguments) => arguments.map(|argument| (argument, 1)).collect(),
        View::Iterate(_, _, base) => vec![(base, 1)],
        _ => Vec::new(),
    }
}

impl Flat {
    pub fn new(algebra: &Algebra, term: Ref<'_>) -> Self {
        let (mut nodes, mut by_shape) = (Vec::new(), FxHashMap::<(Shape, bool), usize>::default());
        let (mut by_word, mut work) = (FxHashMap::<u64, usize>::default(), vec![(term, false)]);
        while let Some((term, is_ready)) = work.pop() {
            if by_word.contains_key(&term.word()) {
                continue;
            }
            let parts = parts(algebra, term);
            if !is_ready {
                work.push((term, true));
                work.extend(parts.into_iter().rev().map(|(part, _)| (part, false)));
                continue;
            }
            let shape = match term.view() {
                View::Iterate(op, count, base) => Shape::Iterate(op, count, by_word[&base.word()]),
                View::Apply(op, _) => Shape::Apply(
                    op,
                    parts.iter().map(|(part, count)| (by_word[&part.word()], *count)).collect(),
                ),
                _ => Shape::Literal(term.as_literal().expect("a value has no variable").into_owned()),
            };
            let index =
                *by_shape.entry((shape, term.is_pending())).or_insert_with_key(|(shape, is_pending)| {
                    nodes.push(Node {
                        shape: shape.clone(),
                        sort: algebra.known_sort(term),
                        is_pending: *is_pending,
                    });
                    nodes.len() - 1
                });
            by_word.insert(term.word(), index);
        }
        Self(nodes.into())
    }

    pub fn term(&self, algebra: &Algebra) -> Term {
        let mut terms: Vec<Term> = Vec::with_capacity(self.0.len());
        for Node { shape, sort, is_pending } in &*self.0 {
            let term = match *shape {
                Shape::Literal(ref literal) => Term::literal(algebra, literal.clone()),
                Shape::Iterate(op, count, base) => algebra.build_iterated(op, count, terms[base].clone()),
                Shape::Apply(op, ref parts) if algebra[op].axioms.assoc && algebra[op].axioms.comm => {
                    let bags = algebra.bags(op);
                    parts
                        .iter()
                        .fold(bags.empty(), |bag, &(part, count)| bags.add(bag, terms[part].clone(), count))
                }
                Shape::Apply(op, ref parts) => algebra.build(
                    op,
                    parts.iter().map(|&(part, _)| terms[part].clone()).collect::<Vec<_>>().drain(..),
                ),
            };
            if !term.by_ref().is_atom() {
                term.by_ref().set_sort(*sort);
                term.by_ref().set_pending(*is_pending);
            }
            terms.push(term);
        }
        terms.pop().expect("the term itself comes last")
    }
}
