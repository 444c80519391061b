//! Rewrite rules. A rule is matched as an equation is, but each match gives a successor.
//!
//! As far down as its right side only has constructors, the successor is a [`Draft`], and so is what
//! the match leaves of a multiset. A search can then tell that it has seen the successor, and nothing is built.

use std::cell::RefCell;

use residuum_runtime::explore::{self, Description, Draft, Flow, MORE, Next, Rules, System};
use residuum_runtime::matcher::{Context, Extension, Rest};
use residuum_runtime::mixfix::Printer;
use residuum_runtime::term::theory::Position;
use residuum_runtime::term::{Constant, Ref, Term};

use super::Interpreter;
use super::code::{Code, Operand, Slot, State, clear};
use super::machine::{Machine, release};
use super::program::Program;
use super::rule::{Bindings, Match, Rule, Sequel, Test, satisfy};
use super::skeleton::{Check, Skeleton};
use super::trace::Trial;
use crate::ir::{Equation, Executable, Expr, OpId, Statement, Variable};

/// Below this depth a right side is built.
const MAX_DEPTH: usize = 32;

/// A draft with so few parts takes no heap.
const FEW: usize = 16;

/// The rules of a module, compiled.
pub struct Steps {
    system: System,
    rules: Vec<Step>,
}

impl Steps {
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter().map(|step| &step.rule)
    }
}

/// A [`Draft`] in terms of a frame.
#[derive(Clone)]
enum Sketch {
    /// The result with this index.
    Result(usize),
    Without(Rest),
    Apply(OpId, Vec<Sketch>),
}

impl Sketch {
    /// Adds the subterms of `term` that have to be built to `results`.
    fn new<'a>(program: &Program, term: &'a Expr, depth: usize, results: &mut Vec<&'a Expr>) -> Self {
        match term {
            Expr::Apply(op, parts) if depth > 0 && is_sketched(program, *op) && !term.is_ground() => {
                Self::Apply(
                    *op,
                    parts.iter().map(|part| Self::new(program, part, depth - 1, results)).collect(),
                )
            }
            _ => {
                results.push(term);
                Self::Result(results.len() - 1)
            }
        }
    }

    /// Marks the results that are one of `rests`.
    fn spare(&mut self, results: &[Operand], rests: &[Rest]) {
        match self {
            Self::Apply(_, parts) => parts.iter_mut().for_each(|part| part.spare(results, rests)),
            Self::Result(index)
                if let Operand::Copy(slot) = results[*index]
                    && let Some(rest) = rests.iter().find(|rest| rest.binding == slot as usize) =>
            {
                *self = Self::Without(rest.clone());
            }
            _ => {}
        }
    }

    /// How many drafts there are below its root.
    fn size(&self) -> usize {
        if let Self::Apply(_, parts) = self { parts.iter().map(|part| 1 + part.size()).sum() } else { 0 }
    }
}

/// Whether the store can find the key of a term of `op` from those of its arguments, and the term is
/// likely to be normal.
fn is_sketched(program: &Program, op: OpId) -> bool {
    let operator = &program.algebra[op];
    let is_data = program[op].is_inert() || operator.declarations.iter().any(|each| each.ctor);
    explore::is_drafted(&program.algebra, op) && (is_data || operator.axioms.assoc)
}

/// What the sketches of one match are drawn from.
struct Drawing<'a> {
    frame: &'a [Term],
    results: &'a [Operand],
    positions: &'a [Position],
}

impl<'a> Drawing<'a> {
    /// The parts of the draft take their places from `room`.
    #[inline(always)]
    fn draft(&self, sketch: &Sketch, room: &mut &'a mut [Draft<'a>]) -> Draft<'a> {
        match sketch {
            Sketch::Result(index) => Draft::Term(match &self.results[*index] {
                Operand::Copy(slot) | Operand::Take(slot) => self.frame[*slot as usize].by_ref(),
                Operand::Term(term) => term.by_ref(),
            }),
            Sketch::Without(Rest { op, binding, taken }) => {
                Draft::Without(*op, self.frame[*binding].by_ref(), &self.positions[taken.clone()])
            }
            Sketch::Apply(op, parts) => Draft::Apply(*op, self.drafts(parts, room)),
        }
    }

    fn drafts(&self, sketches: &[Sketch], room: &mut &'a mut [Draft<'a>]) -> &'a [Draft<'a>] {
        let drafts = room.split_off_mut(..sketches.len()).expect("the sketch was measured");
        drafts.iter_mut().zip(sketches).for_each(|(draft, sketch)| *draft = self.draft(sketch, room));
        drafts
    }
}

struct Step {
    /// What any match has to pass. It saves most rules of a root the search.
    checks: Box<[Check]>,
    left: Match,
    rule: Rule,
    /// Computes the results, of which those in `spent` are needed only once.
    code: Code,
    results: Vec<Operand>,
    spent: Vec<Slot>,
    /// The right side; and the same among the rest of a multiset, if the match may leave one.
    alone: Sketch,
    beside: Option<(usize, Sketch)>,
    size: usize,
}

impl Step {
    fn new(program: &Program, rule: &Executable<'_>) -> Self {
        let Equation { left, right, conditions, .. } = &rule.matched;
        let algebra = &program.algebra;
        let extension = if rule.extension { Extension::With } else { Extension::Without };
        let has_parts = left.op().is_none_or(|op| algebra[op].axioms.assoc || algebra[op].iter);
        // Only the rest of a multiset has a place in a sketch. That of a list goes round a built term.
        let is_multiset = |op: OpId| is_sketched(program, op) && algebra[op].axioms.comm;
        let is_drafted =
            !program.is_observed && (!rule.extension || !has_parts || left.op().is_some_and(is_multiset));
        let mut results = Vec::new();
        let mut alone = Sketch::new(program, right, if is_drafted { MAX_DEPTH } else { 0 }, &mut results);

        let mut bindings = Bindings::of(algebra, left, State::Normal);
        let is_bare = |variable: &&Variable| {
            let mut others = results.iter().filter(|result| !matches!(result, Expr::Variable(_)));
            is_drafted
                && bindings.state(variable) == State::Normal
                && !others.any(|other| other.variables().any(|own| own == *variable))
        };
        let bare: Vec<Variable> = bindings.variables.iter().filter(is_bare).cloned().collect();
        let stated = &|| Statement::Rule(rule.stated.clone());
        let (sequel, patterns) = (
            Sequel { program, conditions, results: &results, stated: (stated, Some(right)) },
            std::slice::from_ref(left),
        );
        let pattern = sequel.left(&mut bindings, (patterns, extension), |own| bare.contains(own), is_drafted);
        let skeleton = if has_parts { Skeleton::default() } else { Skeleton::new(program, patterns) };
        let (left, rule, (code, results)) =
            sequel.compile_after(pattern, bindings, |compiler| compiler.next_values(results.len()));

        let rests = left.pattern.rests();
        alone.spare(&results, &rests.variables);
        let beside = rests.context.as_ref().map(|rest| {
            let mut parts = vec![Sketch::Without(rest.clone())];
            match &alone {
                Sketch::Apply(op, own) if *op == rest.op && program[*op].is_inert() => {
                    parts.extend(own.clone())
                }
                _ => parts.push(alone.clone()),
            }
            (rest.binding, Sketch::Apply(rest.op, parts))
        });
        let size = beside.as_ref().map_or(&alone, |(_, sketch)| sketch).size();
        let spent = results
            .iter()
            .filter_map(|result| if let Operand::Take(slot) = result { Some(*slot) } else { None });
        let checks =
            skeleton.bones.into_iter().filter(|bone| bone.head().is_some()).map(|bone| bone.check).collect();
        Self { checks, spent: spent.collect(), left, rule, code, results, alone, beside, size }
    }

    /// Gives `next` the successors of one match of `subject`.
    #[inline(always)]
    fn follow<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        subject: Ref<'_>,
        frame: &mut [Term],
        context: &Context,
        next: &mut Next<'_>,
    ) -> Flow {
        let Some(story) = &self.rule.story else {
            let steps = machine.interpreter.successors.get();
            self.derive(machine, &self.rule.tests, frame, context, next)?;
            if machine.interpreter.successors.get() == steps {
                machine.interpreter.count_failure(subject.op());
            }
            return MORE;
        };
        let next = RefCell::new(next);
        let reach = |term: Ref<'_>, each: &mut dyn FnMut(Term) -> Flow| {
            let mut all = next.borrow().reachable(term);
            all.try_for_each(each)
        };
        Trial { story, subject, context, reach: Some(&reach) }.run(
            machine,
            &self.rule.tests,
            frame,
            &mut |machine, frame| self.derive(machine, &[], frame, context, &mut next.borrow_mut()),
        )
    }

    /// Gives `next` the successor for each way to satisfy `tests`.
    fn derive<'a>(
        &'a self,
        machine: &mut Machine<'a>,
        tests: &'a [Test],
        frame: &mut [Term],
        context: &Context,
        next: &mut Next<'_>,
    ) -> Flow {
        let plain = tests.iter().take_while(|test| matches!(test, Test::Equal(..) | Test::Sort(..))).count();
        if plain > 0 && !satisfy(machine, &tests[..plain], frame) {
            return MORE;
        }
        let [test @ (Test::Match(pattern, value) | Test::Reach(pattern, value)), later @ ..] =
            &tests[plain..]
        else {
            machine.interpreter.count_rewrite();
            machine.interpreter.successors.update(|count| count + 1);
            machine.prepare(&self.code, frame);
            let flow = self.give(frame, context, next);
            release(&self.spent, frame);
            return flow;
        };
        let value = machine.value(value, frame);
        let reachable = matches!(test, Test::Reach(..)).then(|| next.reachable(value.by_ref()));
        let mut matches = |subject: Term| {
            let stopped = pattern.search(machine, &[subject], frame, |machine, frame, _| {
                self.derive(machine, later, frame, context, next).break_value()
            });
            stopped.map_or(MORE, Flow::Break)
        };
        match reachable {
            Some(mut all) => all.try_for_each(matches),
            None => matches(value),
        }
    }

    #[inline(never)]
    fn give(&self, frame: &[Term], context: &Context, next: &mut Next<'_>) -> Flow {
        let positions = self.left.pattern.rests().positions(frame);
        let drawing = Drawing { frame, results: &self.results, positions: &positions };
        let blank = Draft::Term(Constant::NOTHING.by_ref());
        let (mut few, mut many) = ([blank; FEW], Vec::new());
        let mut room = &mut few[..];
        if self.size > FEW {
            many.resize(self.size, blank);
            room = &mut many;
        }
        let beside = self.beside.as_ref().filter(|(binding, _)| !frame[*binding].is(Constant::NOTHING));
        match drawing.draft(beside.map_or(&self.alone, |(_, sketch)| sketch), &mut room) {
            Draft::Term(term) => next.give_within(context, term),
            draft => next.give(draft),
        }
    }
}

impl Interpreter {
    fn steps(&self) -> &Steps {
        self.rules.get_or_init(|| {
            let (program, signature) = (&self.program, &self.module.signature);
            let defined: Vec<OpId> = signature.ops().filter(|&op| !program[op].is_inert()).collect();
            let is_cell = |&op: &OpId| !signature[op].axioms.assoc && !signature[op].iter;
            let functions = defined.iter().copied().filter(is_cell).collect();
            let mut description =
                Description { defined, functions, ..self.module.describe_rules(&Printer::new(signature)) };
            // An observer sees each rule on the whole of its multiset.
            description
                .rules
                .iter_mut()
                .filter(|_| program.is_observed)
                .for_each(|rule| rule.elements.clear());
            let rules = self.module.executable_rules().iter().map(|rule| Step::new(program, rule)).collect();
            Steps { system: System::new(signature, description), rules }
        })
    }
}

impl Rules for Interpreter {
    fn system(&self) -> &System {
        &self.steps().system
    }

    fn apply_rule(&self, rule: usize, term: Ref<'_>, next: &mut Next<'_>) -> Flow {
        let (step, subject) = (&self.steps().rules[rule], [term.to_term()]);
        if !Check::all(&step.checks, self, &subject) {
            return MORE;
        }
        Machine::new(self).in_segment(term.op(), step.rule.room, |machine, frame| {
            let stopped = step.left.search(machine, &subject, frame, |machine, frame, context| {
                step.follow(machine, term, frame, context, next).break_value()
            });
            clear(&mut frame[..step.rule.slots]);
            stopped.map_or(MORE, Flow::Break)
        })
    }
}
