//! What a generated type keeps its term in.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Module;
use super::owned::Flat;
use crate::term::{Constant, Term};

/// A term, or what stands for one.
pub trait Held {
    /// Takes a term of `module`.
    fn hold(module: &'static Module, term: Term) -> Self;

    /// The term.
    fn lend(&self) -> Cow<'_, Term>;

    /// The term, for good.
    fn give(self) -> Term;
}

impl Held for Term {
    #[inline(always)]
    fn hold(_: &'static Module, term: Term) -> Self {
        term
    }

    #[inline(always)]
    fn lend(&self) -> Cow<'_, Term> {
        Cow::Borrowed(self)
    }

    #[inline(always)]
    fn give(self) -> Term {
        self
    }
}

/// A value of a sort whose constructors are all constants. It is `Copy`, `Send` and `Sync`.
#[derive(Clone, Copy)]
pub struct Word(Inner);

#[derive(Clone, Copy)]
enum Inner {
    Constant(Constant),
    /// A view can give a part that is stuck. Each such term is kept until the program ends.
    Stuck(&'static (&'static Module, Flat)),
}

type Kept = FxHashMap<(usize, Flat), &'static (&'static Module, Flat)>;

static STUCK: Mutex<Kept> = Mutex::new(Kept::with_hasher(FxBuildHasher));

impl Word {
    /// Its term.
    #[inline]
    pub fn term(self) -> Term {
        match self.0 {
            Inner::Constant(constant) => constant.term(),
            Inner::Stuck((module, flat)) => flat.term(module.algebra()),
        }
    }

    #[cold]
    fn stuck(module: &'static Module, term: &Term) -> Self {
        let (flat, mut kept) = (
            Flat::new(module.algebra(), term.by_ref()),
            STUCK.lock().unwrap_or_else(PoisonError::into_inner),
        );
        let entry = kept.entry((std::ptr::from_ref(module).addr(), flat.clone()));
        Self(Inner::Stuck(entry.or_insert_with(|| Box::leak(Box::new((module, flat))))))
    }
}

impl Held for Word {
    #[inline]
    fn hold(module: &'static Module, term: Term) -> Self {
        term.by_ref()
            .as_constant()
            .map_or_else(|| Self::stuck(module, &term), |constant| Self(Inner::Constant(constant)))
    }

    #[inline]
    fn lend(&self) -> Cow<'_, Term> {
        Cow::Owned(self.term())
    }

    #[inline]
    fn give(self) -> Term {
        self.term()
    }
}

impl PartialEq for Word {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.term() == other.term()
    }
}

impl Eq for Word {}

impl Hash for Word {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.term().hash(state);
    }
}

impl PartialOrd for Word {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Word {
    fn cmp(&self, other: &Self) -> Ordering {
        self.term().cmp(&other.term())
    }
}
