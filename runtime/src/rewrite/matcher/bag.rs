//! Matching under an associative and commutative operator.
//!
//! Arguments that take exactly one element are picked first, by key where one is known. The
//! elements that stay go to the only other argument, or are split among several, of which those with
//! the smaller sorts choose first.

mod split;

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::capacity::{Admitted, Size};
use super::plan::{Cost, Planner};
use super::search::{Order, Pick, Register, Search, Step};
use super::shape::{Key, Shape};
use super::{Context, Extension, Root, Scope};
use crate::model::expr::Expr;
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::theory::{Element, Position};
use crate::term::{Constant, Ref, Term};
use split::Split;

/// Where the candidates for one element are found.
pub(super) enum Candidates {
    Equal(Key),
    /// Those with this root and these first arguments.
    Rooted(OpId, Vec<Key>),
    Repeated,
    All,
}

/// Chooses an element that occurs `times` times besides those already `taken`.
pub(super) struct Choice {
    candidates: Candidates,
    times: u32,
    taken: Vec<Pick>,
    shape: Shape,
    pick: Pick,
}

pub(super) enum BagStep {
    Count(Size),
    Choose(Choice),
    /// Puts the elements that are not picked into a register.
    Remove(Vec<Pick>, Register),
    /// Tests the elements that are not picked.
    Rest(Vec<Pick>, Shape),
    /// Tests their sort without building them, and notes them if they will be read.
    Weigh(Vec<Pick>, SortId, Option<Note>),
    /// Takes out all elements of a known term so many times, and puts the rest into a register.
    Subtract(Key, u32, Register),
    Split(Split),
    /// Makes the elements the context of the subject that is in this register.
    Leave(Register),
    /// The same for the elements that are not picked, which are only noted.
    LeaveNoted(Register, Vec<Pick>, Note),
}

/// The bindings of a [`Rest`](super::Rest): that of the multiset, and that of the first position.
#[derive(Clone, Copy)]
pub(super) struct Note(usize, usize);

/// A distinct argument of the pattern.
struct Part<'a> {
    pattern: &'a Expr,
    times: u32,
    size: Size,
    admitted: Admitted,
}

impl Part<'_> {
    fn total(&self) -> Size {
        Size::sum((0..self.times).map(|_| self.size))
    }
}

/// The arguments that are still to be planned.
pub(super) struct BagProblem<'a> {
    op: OpId,
    subject: Register,
    /// The subject, less what was removed from it so far.
    source: Register,
    /// The picks in `source`, one for each occurrence that they take.
    taken: Vec<Pick>,
    parts: Vec<Part<'a>>,
    extension: Extension,
    /// Whether nothing tests what the parts bind; known once the first of them is planned.
    untested: Option<bool>,
}

#[derive(Clone, Copy)]
enum Move {
    Choose,
    Rest,
    Subtract,
    Split,
}

impl<'a> BagProblem<'a> {
    pub fn new(
        scope: Scope,
        op: OpId,
        subject: Register,
        patterns: &'a [Expr],
        extension: Extension,
    ) -> Self {
        let mut parts: Vec<Part> = Vec::new();
        for pattern in patterns {
            match parts.iter_mut().find(|part| part.pattern == pattern) {
                Some(part) => part.times += 1,
                None => {
                    let (size, admitted) = (scope.size(pattern, op), scope.admitted(pattern, op));
                    parts.push(Part { pattern, times: 1, size, admitted });
                }
            }
        }
        Self { op, subject, source: subject, taken: Vec::new(), parts, extension, untested: None }
    }

    /// The root that every match of `pattern` has, with as many of its first arguments as are known.
    fn prefix(planner: &Planner, pattern: &'a Expr) -> Option<(OpId, &'a [Expr])> {
        let algebra = planner.scope.algebra;
        let op = pattern.op().filter(|&op| Root::of(algebra, pattern) == [Root::Op(op)])?;
        let has_fields = algebra[op].axioms.is_free() && !algebra[op].iter && algebra.chain(op).is_none();
        let known =
            pattern.children().iter().take_while(|child| has_fields && planner.is_known(child)).count();
        Some((op, &pattern.children()[..known]))
    }

    fn best_move(&self, planner: &Planner) -> (Cost, Move, usize) {
        let moves = self.parts.iter().enumerate().map(|(index, part)| {
            let known = planner.is_known(part.pattern);
            let keyed = || Self::prefix(planner, part.pattern).is_some_and(|(_, keys)| !keys.is_empty());
            if part.size == Size::exactly(1) {
                (if known || keyed() { Cost::LookUp } else { Cost::Scan }, Move::Choose, index)
            } else if self.parts.len() == 1 && part.times == 1 && self.extension == Extension::Without {
                (Cost::Build, Move::Rest, index)
            } else if known {
                (Cost::Build, Move::Subtract, index)
            } else {
                (Cost::Split, Move::Split, index)
            }
        });
        moves.min_by_key(|(cost, ..)| *cost).expect("a solved problem is dropped")
    }

    pub fn cost(&self, planner: &Planner) -> Cost {
        self.best_move(planner).0
    }

    fn emit(&self, planner: &mut Planner, step: BagStep) {
        planner.steps.push(Step::Bag(self.op, self.source, step));
    }

    /// Makes `source` hold just the elements that are left.
    fn remove_taken(&mut self, planner: &mut Planner) {
        if !self.taken.is_empty() {
            let (taken, target) = (std::mem::take(&mut self.taken), planner.register());
            self.emit(planner, BagStep::Remove(taken, target));
            self.source = target;
        }
    }

    fn open(&mut self, planner: &mut Planner<'a>) {
        let size = Size::sum(self.parts.iter().map(Part::total));
        let size = if self.extension == Extension::With { Size::at_least(size.least) } else { size };
        self.emit(planner, BagStep::Count(size));

        let untested = self.parts.iter().all(|part| planner.is_untested(part.pattern, part.times as usize));
        self.untested = Some(untested);
        // Of just two variables that both need an element, Maude gives the rest to the first. Without an
        // identity we give it to the second, so that `f(P + Q) = f(P) + f(Q)` runs as a loop.
        let has_identity = planner.scope.algebra[self.op].axioms.identity.is_some();
        let needs_element = |part: &Part| part.times == 1 && part.size == Size::at_least(1);
        let is_pair = self.parts.len() == 2 && self.parts.iter().all(needs_element);
        if is_pair && has_identity && untested && self.extension == Extension::Without {
            return self.parts.reverse();
        }
        // The most selective go first: other patterns before variables, and repeated ones before single.
        self.parts.sort_by_key(|part| {
            let subsorts = match part.pattern {
                Expr::Variable(variable) if part.size.most > 1 => {
                    planner.scope.algebra.sorts.below(variable.sort).count()
                }
                _ => 0,
            };
            (part.size.most, matches!(part.pattern, Expr::Variable(_)), Reverse(part.times), subsorts)
        });
    }

    /// Plans one more argument, and gives the problem back if others remain.
    pub fn advance(mut self, planner: &mut Planner<'a>) -> Option<Self> {
        if self.untested.is_none() {
            self.open(planner);
        }
        let (_, chosen, index) = self.best_move(planner);
        let part = self.parts.remove(index);
        match chosen {
            Move::Choose => self.choose(planner, &part),
            Move::Rest => {
                let (start, lone) = (planner.steps.len(), planner.is_lone(part.pattern));
                let step = self.rest(planner, part.pattern);
                self.emit(planner, step);
                if lone {
                    planner.postpone(start);
                }
                return None;
            }
            Move::Subtract => {
                self.remove_taken(planner);
                let (key, rest) = (planner.key(part.pattern), planner.register());
                self.emit(planner, BagStep::Subtract(key, part.times, rest));
                self.source = rest;
            }
            Move::Split => self.split(planner, part),
        }
        if !self.parts.is_empty() {
            return Some(self);
        }
        if self.extension == Extension::With {
            let start = planner.steps.len();
            if planner.spared.context {
                let (rest, place) =
                    planner.rests.add(self.op, planner.scope.variables.len(), self.taken.len());
                let note = Note(planner.rests.context.insert(rest).binding, place);
                self.emit(planner, BagStep::LeaveNoted(self.subject, self.taken.clone(), note));
            } else {
                self.remove_taken(planner);
                self.emit(planner, BagStep::Leave(self.subject));
            }
            planner.postpone(start);
        } else {
            self.emit(planner, BagStep::Count(Size::exactly(self.taken.len())));
        }
        None
    }

    /// The step that gives `pattern` all the elements that are left.
    fn rest(&self, planner: &mut Planner<'a>, pattern: &'a Expr) -> BagStep {
        let is_classified = planner.scope.memberships.iter().any(|&(root, _)| root == self.op);
        let may_wait = planner.is_lone(pattern) && !is_classified && !self.taken.is_empty();
        let is_among = |variables: &[_]| matches!(pattern, Expr::Variable(own) if variables.contains(own));
        let taken = self.taken.clone();
        match planner.shape(pattern) {
            Shape::Bind(_, sort) if may_wait && is_among(planner.spared.unread) => {
                BagStep::Weigh(taken, sort, None)
            }
            Shape::Bind(binding, sort) if may_wait && is_among(planner.spared.postponed) => {
                let (rest, place) = planner.rests.add(self.op, binding, taken.len());
                planner.rests.variables.push(rest);
                BagStep::Weigh(taken, sort, Some(Note(binding, place)))
            }
            shape => BagStep::Rest(taken, shape),
        }
    }

    fn choose(&mut self, planner: &mut Planner<'a>, part: &Part<'a>) {
        let known = planner.is_known(part.pattern);
        let candidates = match Self::prefix(planner, part.pattern) {
            prefix if known && prefix.is_none_or(|(_, keys)| keys.is_empty()) => {
                Candidates::Equal(planner.key(part.pattern))
            }
            Some((op, keys)) if part.times == 1 || !keys.is_empty() => {
                Candidates::Rooted(op, keys.iter().map(|key| planner.key(key)).collect())
            }
            _ if part.times > 1 => Candidates::Repeated,
            _ => Candidates::All,
        };
        let shape = if known { Shape::Any } else { planner.shape(part.pattern) };
        let pick = Pick(planner.layout.picks);
        planner.layout.picks += 1;
        let choice = Choice { candidates, times: part.times, taken: self.taken.clone(), shape, pick };
        self.emit(planner, BagStep::Choose(choice));
        self.taken.extend((0..part.times).map(|_| pick));
    }

    fn split(&mut self, planner: &mut Planner<'a>, Part { pattern, times, size, admitted }: Part<'a>) {
        self.remove_taken(planner);
        let order = if self.parts.is_empty() {
            let takes_all =
                self.extension == Extension::Without || planner.is_untested(pattern, times as usize);
            if takes_all { Order::Shrinking } else { Order::Growing }
        } else if self.untested == Some(true) {
            planner.avoids_identity |= size.least == 0 || self.parts.iter().any(|part| part.size.least == 0);
            Order::EmptyLast
        } else {
            Order::Growing
        };
        let split = Split {
            times,
            size,
            admitted,
            reserved: Size::sum(self.parts.iter().map(Part::total)).least,
            others: match self.extension {
                Extension::With => Admitted::everything(planner.scope.algebra, self.op),
                Extension::Without => Admitted::union(self.parts.iter().map(|part| &part.admitted)),
            },
            order,
            shape: planner.shape(pattern),
            rest: planner.register(),
        };
        let rest = split.rest;
        self.emit(planner, BagStep::Split(split));
        self.source = rest;
    }
}

impl Search<'_> {
    #[inline(always)]
    pub(super) fn bag(&mut self, op: OpId, source: Term, step: &BagStep, later: &[Step]) -> bool {
        match step {
            BagStep::Choose(choice) => self.choose(op, source.by_ref(), choice, later),
            BagStep::Split(split) => self.split(op, source.by_ref(), split, later),
            _ => self.passes(op, source, step) && self.run(later),
        }
    }

    /// Takes a step that has no choice.
    #[inline(never)]
    fn passes(&mut self, op: OpId, source: Term, step: &BagStep) -> bool {
        let bags = self.slots.bags(op);
        let positions = |taken: &[Pick]| -> SmallVec<[Position; 4]> {
            taken.iter().map(|pick| self.picks[pick.0]).collect()
        };
        match step {
            BagStep::Choose(_) | BagStep::Split(_) | BagStep::Count(_) => {
                unreachable!("the callers take these")
            }
            BagStep::Weigh(taken, sort, note) => {
                let mut gone = SmallVec::<[Ref; 4]>::new();
                taken.iter().for_each(|pick| gone.push(bags.at(source.by_ref(), self.picks[pick.0])));
                let exists = bags.len(source.by_ref()) > taken.len() || !bags.empty().is(Constant::NOTHING);
                note.iter().for_each(|&note| self.note(note, source.clone(), taken));
                exists && self.slots.algebra.sorts.leq(bags.sort_without(source.by_ref(), &gone), *sort)
            }
            BagStep::LeaveNoted(subject, taken, note) => {
                let left = bags.len(source.by_ref()) - taken.len();
                self.note(*note, if left == 0 { Constant::NOTHING.term() } else { source }, taken);
                left == 0 || bags.len(self.slots.registers[subject.0].by_ref()) >= left + 2
            }
            BagStep::Remove(taken, target) => {
                self.slots.registers[target.0] = bags.remove(source, positions(taken));
                true
            }
            BagStep::Rest(taken, shape) => self.test_part(op, shape, bags.remove(source, positions(taken))),
            BagStep::Subtract(key, times, target) => {
                let Some(rest) = self.subtract(op, source, self.slots.value(key).by_ref(), *times) else {
                    return false;
                };
                self.slots.registers[target.0] = rest;
                true
            }
            BagStep::Leave(subject) => {
                let left = bags.len(source.by_ref());
                self.context = if left == 0 { Context::Whole } else { Context::Beside(op, source) };
                left == 0 || bags.len(self.slots.registers[subject.0].by_ref()) >= left + 2
            }
        }
    }

    #[inline(always)]
    fn note(&mut self, Note(binding, first): Note, whole: Term, taken: &[Pick]) {
        self.slots.bindings[binding] = whole;
        for (place, pick) in self.slots.bindings[first..].iter_mut().zip(taken) {
            *place = self.picks[pick.0].term();
        }
    }

    fn subtract(&self, op: OpId, source: Term, value: Ref<'_>, times: u32) -> Option<Term> {
        let bags = self.slots.bags(op);
        let mut positions = Vec::new();
        for element in bags.elements(value) {
            let wanted = element.count.checked_mul(times)?;
            let found = bags.find(source.by_ref(), element.term).filter(|found| found.count >= wanted)?;
            positions.extend((0..wanted).map(|_| found.position));
        }
        Some(bags.remove(source, positions))
    }

    #[inline(never)]
    fn choose(&mut self, op: OpId, source: Ref<'_>, choice: &Choice, later: &[Step]) -> bool {
        let bags = self.slots.bags(op);
        match &choice.candidates {
            Candidates::Equal(key) => {
                self.any(bags.find(source, self.slots.value(key).by_ref()).into_iter(), choice, later)
            }
            Candidates::Rooted(root, keys) => match &keys[..] {
                [] => self.any(bags.with_root(source, *root), choice, later),
                [key] => {
                    let key = self.slots.value(key);
                    self.any(bags.with_prefix(source, *root, [key.by_ref()]), choice, later)
                }
                [first, second] => {
                    let keys = [first, second].map(|key| self.slots.value(key));
                    self.any(
                        bags.with_prefix(source, *root, keys.each_ref().map(Term::by_ref)),
                        choice,
                        later,
                    )
                }
                keys => {
                    let keys: SmallVec<[Term; 4]> = keys.iter().map(|key| self.slots.value(key)).collect();
                    let keys: SmallVec<[Ref; 4]> = keys.iter().map(Term::by_ref).collect();
                    self.any(bags.with_prefix(source, *root, &keys[..]), choice, later)
                }
            },
            Candidates::Repeated => self.any(bags.repeated(source), choice, later),
            Candidates::All => self.any(bags.elements(source), choice, later),
        }
    }

    /// Goes on with each of `elements` that fits.
    #[inline(always)]
    fn any<'e>(
        &mut self,
        elements: impl Iterator<Item = Element<'e>>,
        choice: &Choice,
        later: &[Step],
    ) -> bool {
        for element in elements {
            let mut needed = choice.times;
            choice.taken.iter().for_each(|pick| needed += u32::from(self.picks[pick.0] == element.position));
            self.picks[choice.pick.0] = element.position;
            if element.count >= needed && self.slots.test(&choice.shape, element.term) && self.run(later) {
                return true;
            }
        }
        false
    }
}
