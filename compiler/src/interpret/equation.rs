//! An equation: how its match turns the frame of a call into the frame of its right side.

use residuum_runtime::limits;
use residuum_runtime::matcher::{Context, Extension};
use residuum_runtime::term::{Constant, Term};

use super::Interpreter;
use super::code::{Code, Slot, State, clear, take};
use super::machine::{Continuation, Machine, release};
use super::program::{Program, Subject};
use super::rule::{Bindings, Match, Rule, Sequel, satisfy};
use super::skeleton::{Check, Occurrence, Place, Skeleton, Successors};
use crate::ir::{self, Expr, OpId, Statement};

/// Gives a variable its value.
struct Bind {
    from: Place,
    below: Option<Successors>,
    to: Slot,
}

#[inline(always)]
fn bind(interpreter: &Interpreter, binds: &[Bind], frame: &mut [Term]) {
    for Bind { from, below, to } in binds {
        let term = from.find(frame);
        frame[*to as usize] = match below {
            None => term.to_term(),
            Some(successors) => successors.strip(interpreter, term).expect("it was checked"),
        };
    }
}

enum Left {
    /// The checks are the match. A variable that is a whole argument stays in its slot, and where no
    /// condition can fail, another takes the slot of the argument that it is a part of.
    Direct {
        for_conditions: Box<[Bind]>,
        for_body: Box<[Bind]>,
        /// The arguments that are then let go of.
        spent: Box<[Slot]>,
    },
    /// The general matcher fills the slots after so many subjects, and they then move down.
    Searched(Match, usize),
}

pub struct Equation {
    /// What any match has to pass.
    checks: Box<[Check]>,
    left: Left,
    pub rule: Rule,
    pub body: Code,
    pub owise: bool,
}

impl Equation {
    pub fn new(program: &Program, equation: &ir::Equation, subject: Subject, skeleton: &Skeleton) -> Self {
        let ir::Equation { left, right, conditions, attributes, .. } = equation;
        let stated = &|| Statement::Equation(equation.clone());
        let sequel = Sequel { program, conditions, results: &[right], stated: (stated, Some(right)) };
        let mut bindings = Bindings::of(&program.algebra, left, State::Redex);
        let (left, rule, body) = match &skeleton.occurrences {
            Some(occurrences) => Self::direct(sequel, left.children(), occurrences, &bindings),
            None => {
                let patterns = match subject {
                    Subject::Arguments => (left.children(), Extension::Without),
                    Subject::Whole => (std::slice::from_ref(left), Extension::With),
                };
                let pattern = sequel.left(&mut bindings, patterns, |_| true, true);
                let (left, rule, body) =
                    sequel.compile_after(pattern, bindings, |compiler| compiler.body(&[]));
                (Left::Searched(left, patterns.0.len()), rule, body)
            }
        };
        Self { checks: skeleton.checks(), left, rule, body, owise: attributes.owise }
    }

    fn direct(
        sequel: Sequel,
        patterns: &[Expr],
        occurrences: &[Occurrence],
        all: &Bindings,
    ) -> (Left, Rule, Code) {
        let is_used = |occurrence: &&Occurrence| sequel.used().any(|used| *used == occurrence.variable);
        let used: Vec<&Occurrence> = occurrences.iter().filter(is_used).collect();
        let (mut bindings, mut binds) = (Bindings::default(), Vec::new());
        bindings.pad(patterns.len());
        // A word needs no letting go of, so it can wait until the frame ends.
        let has_cell = |&slot: &Slot| sequel.program.algebra.as_constant(&patterns[slot as usize]).is_none();
        let mut spent: Vec<Slot> = (0..patterns.len() as Slot).filter(has_cell).collect();
        for (index, Occurrence { variable, path, below }) in used.iter().enumerate() {
            let is_argument = path.len() == 1 && below.is_none();
            let is_last = used.get(index + 1).is_none_or(|next| next.path[0] != path[0]);
            let replaces = is_argument || is_last && sequel.conditions.is_empty();
            let to = if replaces { path[0] } else { bindings.variables.len() as Slot };
            bindings.put(to, variable, all.state(variable));
            spent.retain(|&slot| slot != to);
            binds.extend((!is_argument).then(|| Bind { from: Place::new(path), below: *below, to }));
        }
        let (rule, _, body) = sequel.compile(bindings, |compiler| compiler.body(&spent));
        let (for_conditions, for_body) = match sequel.conditions {
            [] => (Box::default(), binds.into()),
            _ => (binds.into(), Box::default()),
        };
        (Left::Direct { for_conditions, for_body, spent: spent.into() }, rule, body)
    }

    /// The size of the frame that it needs, with its subjects.
    pub fn room(&self) -> usize {
        self.rule.room + if let Left::Searched(_, subjects) = self.left { subjects } else { 0 }
    }

    /// Makes all its checks, where the index vouches for none.
    #[cold]
    #[inline(never)]
    pub fn passes_checks(&self, interpreter: &Interpreter, frame: &[Term]) -> bool {
        Check::all(&self.checks, interpreter, frame)
    }

    /// Whether it applies to the `subjects` first terms of `frame`, which have passed its checks. They
    /// stay as they are, and if it does not apply, so does the rest.
    #[inline(always)]
    pub fn applies<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        op: OpId,
        subjects: usize,
        frame: &mut [Term],
    ) -> bool {
        match &self.left {
            Left::Direct { .. } if self.rule.tests.is_empty() => true,
            Left::Direct { for_conditions, .. } => self.satisfy(machine, op, for_conditions, subjects, frame),
            Left::Searched(left, _) => self.search(machine, op, left, subjects, frame),
        }
    }

    #[inline(never)]
    fn satisfy<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        op: OpId,
        binds: &[Bind],
        subjects: usize,
        frame: &mut [Term],
    ) -> bool {
        limits::descend(op);
        bind(machine.interpreter, binds, frame);
        let holds = satisfy(machine, &self.rule.tests, frame);
        if !holds {
            clear(&mut frame[subjects..self.rule.slots]);
            machine.interpreter.count_failure(op);
        }
        holds
    }

    #[inline(never)]
    fn search<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        op: OpId,
        left: &Match,
        subjects: usize,
        frame: &mut [Term],
    ) -> bool {
        limits::descend(op);
        let (subjects, frame) = frame.split_at_mut(subjects);
        match left.apply(machine, subjects, &self.rule, frame) {
            Some(Context::Whole) => {}
            Some(context) => machine.defer(|| op, Continuation::Fill(context)),
            None => {
                clear(&mut frame[..self.rule.slots]);
                machine.interpreter.count_failure(op);
                return false;
            }
        }
        true
    }

    /// Once it applies, puts the slots of its right side in place of the subjects.
    #[inline(always)]
    pub fn commit(&self, machine: &mut Machine<'_>, frame: &mut [Term]) {
        match &self.left {
            Left::Direct { for_body, spent, .. } => {
                bind(machine.interpreter, for_body, frame);
                release(spent, frame);
            }
            Left::Searched(left, subjects) => self.move_down(machine, left, *subjects, frame),
        }
    }

    #[inline(never)]
    fn move_down(&self, machine: &mut Machine<'_>, left: &Match, subjects: usize, frame: &mut [Term]) {
        let frame = &mut frame[..subjects + self.rule.slots];
        clear(&mut frame[..subjects]);
        (subjects..frame.len()).for_each(|slot| frame.swap(slot - subjects, slot));
        // Only now may a multiset have one owner, and lose its elements in place.
        let rests = left.pattern.rests();
        if !rests.variables.is_empty() || rests.context.is_some() {
            rests.build(machine.interpreter, frame);
        }
        if let Some(context) =
            rests.context.as_ref().filter(|rest| !frame[rest.binding].is(Constant::NOTHING))
        {
            let beside = Context::Beside(context.op, take(&mut frame[context.binding]));
            machine.defer(|| context.op, Continuation::Fill(beside));
        }
    }
}
