//! Runs the steps of a pattern. Each step calls the later ones once for each of its choices, and
//! gives `true` to end the search.

use super::Context;
use super::bag::BagStep;
use super::list::ListStep;
use super::shape::{Shape, Slots};
use crate::model::literal::IBig;
use crate::model::signature::OpId;
use crate::term::limits::{self, Cause};
use crate::term::theory::Position;
use crate::term::{Constant, EngineExt, Ref, Term, View};

/// So many tries of one search count as a step, so that `--max-steps` also ends a hopeless match.
const TRIES_PER_STEP: u32 = 64;

/// Holds a term from one step to a later one.
#[derive(Clone, Copy)]
pub(super) struct Register(pub usize);

/// Holds a place between two elements of a list.
#[derive(Clone, Copy)]
pub(super) struct Mark(pub usize);

/// Holds the position of an element in a multiset.
#[derive(Clone, Copy)]
pub(super) struct Pick(pub usize);

/// How many of each a pattern uses.
#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    pub registers: usize,
    pub marks: usize,
    pub picks: usize,
}

/// The order in which the sizes of a part are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Growing,
    Shrinking,
    /// Growing, but the identity comes last.
    EmptyLast,
}

impl Order {
    pub fn any(self, least: usize, most: usize, mut attempt: impl FnMut(usize) -> bool) -> bool {
        match self {
            Self::Growing => (least..=most).any(attempt),
            Self::Shrinking => (least..=most).rev().any(attempt),
            Self::EmptyLast => (least.max(1)..=most).any(&mut attempt) || least == 0 && attempt(0),
        }
    }
}

/// What stands below the `iter` operators at the root of a pattern.
pub(super) enum Base {
    /// `0`: the pattern is a numeral.
    Zero,
    /// A pattern that may match more applications of the operator.
    Chain(Shape),
    Other(Shape),
}

pub(super) enum Step {
    /// Works on the multiset of this operator in this register.
    Bag(OpId, Register, BagStep),
    /// Works on the list of this operator in this register.
    List(OpId, Register, ListStep),
    /// Tries each way to see a term as `op`, which has axioms but is not associative, on two others.
    Pair { op: OpId, source: Register, halves: [Shape; 2] },
    /// Matches `count` applications of `op` on `base`, leaving outer ones to the context.
    Peel { op: OpId, count: u64, source: Register, base: Base },
}

pub(super) struct Search<'a> {
    pub slots: Slots<'a>,
    pub marks: &'a mut [usize],
    pub picks: &'a mut [Position],
    pub context: Context,
    found: &'a mut dyn FnMut(&mut [Term], &Context) -> bool,
    tries: u32,
}

impl<'a> Search<'a> {
    pub fn new(
        slots: Slots<'a>,
        marks: &'a mut [usize],
        picks: &'a mut [Position],
        found: &'a mut dyn FnMut(&mut [Term], &Context) -> bool,
    ) -> Self {
        Self { slots, marks, picks, context: Context::Whole, found, tries: 0 }
    }

    #[inline]
    pub fn run(&mut self, mut steps: &[Step]) -> bool {
        // Most searches of a multiset start with a count, and it is too little work for a call.
        while let [Step::Bag(op, source, BagStep::Count(size)), later @ ..] = steps {
            self.count_try(*op);
            if !size.contains(self.slots.bags(*op).len(self.slots.registers[source.0].by_ref())) {
                return false;
            }
            steps = later;
        }
        let Some((step, later)) = steps.split_first() else {
            return (self.found)(self.slots.bindings, &self.context);
        };
        let (Step::Bag(op, source, _)
        | Step::List(op, source, _)
        | Step::Pair { op, source, .. }
        | Step::Peel { op, source, .. }) = step;
        self.count_try(*op);
        let subject = self.slots.registers[source.0].clone();
        match step {
            Step::Bag(op, _, step) => self.bag(*op, subject, step, later),
            Step::List(op, _, step) => self.list(*op, subject, step, later),
            Step::Pair { op, halves, .. } => self.pair(*op, subject.by_ref(), halves, later),
            Step::Peel { op, count, base, .. } => self.peel(*op, *count, subject.by_ref(), base, later),
        }
    }

    #[inline]
    fn count_try(&mut self, op: OpId) {
        self.tries = self.tries.wrapping_add(1);
        if self.tries.is_multiple_of(TRIES_PER_STEP) {
            limits::step(op);
        }
    }

    /// Tests a part of a list or multiset of `op`. If it is a new cell, memberships see it first.
    pub fn test_part(&mut self, op: OpId, shape: &Shape, mut part: Term) -> bool {
        self.count_try(op);
        if part.op() == op && part.by_ref().is_unique() {
            part = self.slots.engine.classify(part);
        }
        !part.is(Constant::NOTHING) && self.slots.test(shape, part.by_ref())
    }

    #[inline(never)]
    fn pair(&mut self, op: OpId, subject: Ref<'_>, [left, right]: &[Shape; 2], later: &[Step]) -> bool {
        let (engine, axioms) = (self.slots.engine, &self.slots.algebra[op].axioms);
        let mut attempt =
            |a: Ref<'_>, b: Ref<'_>| self.slots.test(left, a) && self.slots.test(right, b) && self.run(later);
        if let (true, Some(a), Some(b)) = (subject.op() == op, subject.field(0), subject.field(1))
            && (attempt(a, b) || axioms.comm && a != b && attempt(b, a))
        {
            return true;
        }
        if let Some((_, identity)) = &axioms.identity {
            let identity = engine.construct(identity);
            if identity.by_ref() == subject {
                return attempt(subject, subject);
            }
            if axioms.left_identity().is_some() && attempt(identity.by_ref(), subject)
                || axioms.right_identity().is_some() && attempt(subject, identity.by_ref())
            {
                return true;
            }
        }
        axioms.idem && attempt(subject, subject)
    }

    #[inline(never)]
    fn peel(&mut self, op: OpId, count: u64, subject: Ref<'_>, base: &Base, later: &[Step]) -> bool {
        let depth = match (subject.view(), subject.as_integer()) {
            (View::Iterate(root, depth, _), _) if root == op => depth,
            (_, Some(n)) if *n > IBig::ZERO => match (u64::try_from(&*n), base) {
                (Ok(depth), _) => depth,
                (Err(_), Base::Zero) => limits::stop(Cause::Count, op),
                (Err(_), _) => u64::MAX,
            },
            _ => return false,
        };
        let Some(spare) = depth.checked_sub(count) else { return false };
        let fewest = if matches!(base, Base::Chain(_)) { 0 } else { spare };
        (fewest..=spare).any(|outside| {
            let Some(below) = self.slots.engine.strip(op, count + outside, subject) else { return false };
            self.context = if outside == 0 { Context::Whole } else { Context::Under(op, outside) };
            let fits = match base {
                Base::Zero => below.by_ref().as_small() == Some(0),
                Base::Chain(shape) | Base::Other(shape) => self.slots.test(shape, below.by_ref()),
            };
            fits && self.run(later)
        })
    }
}
