//! The free part of a left side, as checks of the arguments. Where it is the whole left side, the
//! general matcher is not needed.

use residuum_runtime::EngineExt;
use residuum_runtime::matcher::Root;
use residuum_runtime::term::{Head, Ref, Term, integer};

use super::Interpreter;
use super::code::Slot;
use super::program::Program;
use crate::ir::{Builtin, Expr, OpId, SortId, Variable};

/// Each check finds its subterm from the root, so a deeper pattern is left to the general matcher.
const MAX_DEPTH: usize = 32;

/// An argument, then the fields that lead from it to a subterm.
pub type Path = Vec<u32>;

/// A [`Path`], in the form that is quickest to follow.
#[derive(Clone)]
pub enum Place {
    Argument(Slot),
    Field(Slot, u32),
    Deep(Box<[u32]>),
}

#[inline(always)]
pub fn field(term: Ref<'_>, index: u32) -> Ref<'_> {
    term.field(index as usize).expect("the root was checked first")
}

impl Place {
    pub fn new(path: &[u32]) -> Self {
        match *path {
            [argument] => Self::Argument(argument),
            [argument, field] => Self::Field(argument, field),
            _ => Self::Deep(path.into()),
        }
    }

    #[inline(always)]
    pub fn find<'t>(&self, frame: &'t [Term]) -> Ref<'t> {
        match self {
            Self::Argument(slot) => frame[*slot as usize].by_ref(),
            Self::Field(slot, index) => field(frame[*slot as usize].by_ref(), *index),
            Self::Deep(path) => path[1..].iter().copied().fold(frame[path[0] as usize].by_ref(), field),
        }
    }
}

/// So many applications of the successor of numbers.
#[derive(Clone, Copy)]
pub struct Successors(OpId, u64);

impl Successors {
    /// What `term` has below them.
    #[inline(always)]
    pub fn strip(self, interpreter: &Interpreter, term: Ref<'_>) -> Option<Term> {
        match term.as_small() {
            Some(_) => integer::predecessor(term, self.1),
            None => interpreter.strip(self.0, self.1, term),
        }
    }
}

#[derive(Clone)]
enum Demand {
    Head(Head),
    Sort(SortId),
    /// The sort is that of what is below.
    Successors(Successors, SortId),
    Same(Place),
    Literal(Term),
}

/// What a pattern asks of one subterm.
#[derive(Clone)]
pub struct Check(Place, Demand);

impl Check {
    /// Whether the arguments in `frame` pass all of `checks`.
    #[inline(always)]
    pub fn all(checks: &[Self], interpreter: &Interpreter, frame: &[Term]) -> bool {
        for check in checks {
            let term = check.0.find(frame);
            let holds = match check.1 {
                Demand::Sort(sort) => interpreter.has_sort(term, sort),
                _ => check.holds_of(interpreter, frame, term),
            };
            if !holds {
                return false;
            }
        }
        true
    }

    #[inline(never)]
    fn holds_of(&self, interpreter: &Interpreter, frame: &[Term], term: Ref<'_>) -> bool {
        match &self.1 {
            Demand::Head(head) => term.head() == *head,
            Demand::Sort(sort) => interpreter.has_sort(term, *sort),
            Demand::Successors(successors, sort) => successors
                .strip(interpreter, term)
                .is_some_and(|base| interpreter.has_sort(base.by_ref(), *sort)),
            Demand::Same(place) => place.find(frame) == term,
            Demand::Literal(literal) => literal.by_ref() == term,
        }
    }
}

/// A check, with what the index needs to know of it.
pub struct Bone {
    pub check: Check,
    pub path: Path,
    /// The one that checks the root of the cell which has this subterm as a field.
    pub parent: Option<usize>,
    /// Whether it can be left out where that cell has a sort, and not only a kind.
    pub is_implied: bool,
}

impl Bone {
    pub fn head(&self) -> Option<Head> {
        if let Demand::Head(head) = self.check.1 { Some(head) } else { None }
    }
}

/// Where the value of a variable is.
pub struct Occurrence {
    pub variable: Variable,
    pub path: Path,
    pub below: Option<Successors>,
}

#[derive(Default)]
pub struct Skeleton {
    /// From the root down and from left to right.
    pub bones: Vec<Bone>,
    /// The first occurrence of each variable, or `None` if the checks are not all that a match takes.
    pub occurrences: Option<Vec<Occurrence>>,
}

impl Skeleton {
    pub fn new(program: &Program, patterns: &[Expr]) -> Self {
        let mut skeleton = Self { bones: Vec::new(), occurrences: Some(Vec::new()) };
        for (pattern, argument) in patterns.iter().zip(0..) {
            skeleton.add(program, pattern, vec![argument], None);
        }
        if skeleton.occurrences.is_none() {
            // The general matcher will do the rest.
            skeleton.bones.iter_mut().for_each(|bone| bone.is_implied = bone.head().is_none());
        }
        skeleton
    }

    /// All the checks.
    pub fn checks(&self) -> Box<[Check]> {
        self.bones.iter().map(|bone| bone.check.clone()).collect()
    }

    /// `parent` is the check of the cell above, and its operator.
    fn add(&mut self, program: &Program, pattern: &Expr, path: Path, parent: Option<(usize, OpId)>) {
        let (algebra, index) = (&program.algebra, self.bones.len());
        let bone = |demand, is_implied| Bone {
            check: Check(Place::new(&path), demand),
            path: path.clone(),
            parent: parent.map(|(index, _)| index),
            is_implied,
        };
        if let Some(constant) = algebra.as_constant(pattern) {
            return self.bones.push(bone(Demand::Head(constant.by_ref().head()), false));
        }
        let op = match pattern {
            Expr::Apply(op, _) | Expr::Iterate(op, ..) => *op,
            Expr::Literal(literal) => {
                let term = Term::literal(algebra, literal.clone());
                let (head, has_cell) = (term.by_ref().head(), term.by_ref().cell_sort().is_some());
                self.bones.push(bone(Demand::Head(head), false));
                return self.bones.extend(has_cell.then(|| bone(Demand::Literal(term), false)));
            }
            Expr::Variable(variable) => {
                let Some(occurrences) = &mut self.occurrences else { return };
                if let Some(first) = occurrences.iter().find(|first| first.variable == *variable) {
                    return match first.below {
                        None => self.bones.push(bone(Demand::Same(Place::new(&first.path)), false)),
                        Some(_) => self.occurrences = None,
                    };
                }
                occurrences.push(Occurrence { variable: variable.clone(), path: path.clone(), below: None });
                let is_implied = parent.is_some_and(|(_, op)| {
                    let mut domains = algebra[op].declarations.iter().map(|each| &each.domain);
                    let is_within = |domain: &Vec<_>| {
                        algebra.sorts.leq(domain[path[path.len() - 1] as usize], variable.sort)
                    };
                    !program.has_memberships_at(op) && domains.all(is_within)
                });
                let is_needed = !algebra.sorts.is_kind(variable.sort);
                return self.bones.extend(is_needed.then(|| bone(Demand::Sort(variable.sort), is_implied)));
            }
        };
        let operator = &algebra[op];
        if let (Some(Builtin::Successor), [Expr::Variable(variable)]) = (operator.builtin, pattern.children())
            && !program.has_memberships
            && let Some(occurrences) = &mut self.occurrences
            && occurrences.iter().all(|first| first.variable != *variable)
        {
            let below = Successors(op, if let Expr::Iterate(_, count, _) = pattern { *count } else { 1 });
            occurrences.push(Occurrence {
                variable: variable.clone(),
                path: path.clone(),
                below: Some(below),
            });
            return self.bones.push(bone(Demand::Successors(below, variable.sort), false));
        }
        let is_rooted = Root::of(algebra, pattern) == [Root::Op(op)];
        self.bones.extend(is_rooted.then(|| bone(Demand::Head(Head::of_cells(op)), false)));
        if !is_rooted || !operator.axioms.is_free() || operator.iter || path.len() == MAX_DEPTH {
            self.occurrences = None;
            return;
        }
        for (child, field) in pattern.children().iter().zip(0..) {
            self.add(program, child, [&path[..], &[field]].concat(), Some((index, op)));
        }
    }
}
