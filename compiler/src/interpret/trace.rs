//! Telling of each step: Maude's trace, the attribute `print`, and the counts of a profile.
//!
//! An interpreter that has an [`Observer`] is compiled without shortcuts: each statement takes its
//! redex whole, through the general matcher, and binds all its variables.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use residuum_runtime::explore;
use residuum_runtime::explore::{Flow, MORE};
use residuum_runtime::limits::{self, Cause};
use residuum_runtime::matcher::Context;
use residuum_runtime::mixfix::Printer;
use residuum_runtime::term::{Constant, Ref, Term};
use residuum_runtime::{Engine, EngineExt};

use super::Interpreter;
use super::machine::Machine;
use super::rule::{Test, satisfy};
use crate::ir::{Condition, Expr, Literal, Module, OpId, Statement, Tracing, Variable};
use crate::syntax::Switch;

/// What starts each entry of a trace.
const STARS: &str = "***********";

/// How a trace names the step of a built-in.
pub const BUILT_IN: &str = "built-in equation";

/// Takes the text of a trace, and says whether anyone still reads it.
pub type Sink = Rc<dyn Fn(&str) -> bool>;

self_cell::self_cell!(
    struct Printing {
        owner: Arc<Module>,
        #[covariant]
        dependent: Printer,
    }
);

pub struct Observer {
    printing: Printing,
    sink: Sink,
    tracing: RefCell<Arc<Tracing>>,
    trials: Cell<u64>,
    /// Whether a condition is being solved whose steps are not shown.
    is_hushed: Cell<bool>,
}

impl Observer {
    pub fn new(module: Arc<Module>, sink: Sink) -> Self {
        let printing = Printing::new(module, |module| Printer::new(&module.signature));
        Self {
            printing,
            sink,
            tracing: RefCell::default(),
            trials: Cell::new(0),
            is_hushed: Cell::new(false),
        }
    }

    /// Starts on a command.
    pub fn follow(&self, tracing: Arc<Tracing>) {
        self.tracing.replace(tracing);
        self.trials.set(0);
        self.is_hushed.set(false);
    }

    fn module(&self) -> &Module {
        self.printing.borrow_owner()
    }

    fn printer(&self) -> &Printer<'_> {
        self.printing.borrow_dependent()
    }

    fn has(&self, switch: Switch) -> bool {
        self.tracing.borrow().has(switch)
    }

    /// Whether a step of this kind is traced, at the root `op` and with this label.
    fn shows(&self, kind: Switch, op: OpId, label: Option<&String>) -> bool {
        let name = self.module().signature.operators.get(op.index()).map(|operator| &operator.name);
        let is_selected =
            || name.into_iter().chain(label).any(|name| self.tracing.borrow().selected.contains(name));
        !self.is_hushed.get()
            && self.has(Switch::Trace)
            && self.has(kind)
            && (!self.has(Switch::Select) || is_selected())
    }

    /// Does `work` with its steps hidden or not.
    fn hushing<T>(&self, is_hushed: bool, work: impl FnOnce() -> T) -> T {
        let before = self.is_hushed.replace(is_hushed);
        let outcome = work();
        self.is_hushed.set(before);
        outcome
    }

    fn say(&self, op: OpId, text: &str) {
        if !(self.sink)(text) {
            limits::stop(Cause::Interrupt, op);
        }
    }

    fn rewrite(&self, old: Ref<'_>, new: Ref<'_>) -> String {
        match self.has(Switch::Rewrites) {
            true => format!("{}\n--->\n{}\n", self.printer().term(old), self.printer().term(new)),
            false => String::new(),
        }
    }

    #[cold]
    fn step(&self, interpreter: &Interpreter, by: &str, (op, arguments): (OpId, &[Term]), new: Ref<'_>) {
        if self.has(Switch::Equations) && self.shows(Switch::Builtins, op, None) {
            let (name, old) =
                (&interpreter.algebra()[op].name, interpreter.suspend(op, arguments.to_vec().drain(..)));
            let heading =
                if self.has(Switch::Bodies) { format!("{STARS} equation\n") } else { String::new() };
            self.say(op, &format!("{heading}({by} for symbol {name})\n{}", self.rewrite(old.by_ref(), new)));
        }
    }
}

impl Interpreter {
    /// Tells of a step that no statement took, from `op` on `arguments` to `new`.
    #[inline(always)]
    pub(super) fn observe(&self, by: &str, op: OpId, arguments: &[Term], new: Ref<'_>) {
        if let Some(observer) = &self.observer {
            observer.step(self, by, (op, arguments), new);
        }
    }
}

/// A statement, as an observer knows it.
pub struct Story {
    pub statement: Statement,
    /// The right side that goes with the left side as it is matched.
    right: Option<Expr>,
    /// What the first slots of its frame hold.
    variables: Vec<Variable>,
    text: OnceCell<String>,
    /// How often it has applied.
    pub count: Cell<u64>,
}

impl Story {
    pub fn new(statement: Statement, right: Option<&Expr>, variables: Vec<Variable>) -> Self {
        Self { statement, right: right.cloned(), variables, text: OnceCell::new(), count: Cell::new(0) }
    }
}

/// Gives a callback each term that a rewrite condition on a term may match.
pub type Reach<'r> = &'r dyn Fn(Ref<'_>, &mut dyn FnMut(Term) -> Flow) -> Flow;

/// What follows once all conditions hold.
type Then<'t, 'a> = &'t mut dyn FnMut(&mut Machine<'a>, &mut [Term]) -> Flow;

/// One match of a left side.
pub struct Trial<'t> {
    pub story: &'t Story,
    pub subject: Ref<'t>,
    pub context: &'t Context,
    pub reach: Option<Reach<'t>>,
}

/// A trial that is under way.
struct Telling<'t> {
    trial: Trial<'t>,
    interpreter: &'t Interpreter,
    observer: &'t Observer,
    is_shown: bool,
    /// Its number, if its conditions are shown.
    number: Option<u64>,
}

impl Trial<'_> {
    /// Whether `tests` hold. If so, the statement counts as applied.
    #[cold]
    pub fn succeeds<'a>(self, machine: &mut Machine<'a>, tests: &'a [Test], frame: &mut [Term]) -> bool {
        self.run(machine, tests, frame, &mut |_, _| Flow::Break(())).is_break()
    }

    /// Calls `then` for each way to satisfy `tests`, until it has had enough.
    #[cold]
    pub fn run<'a>(
        self,
        machine: &mut Machine<'a>,
        tests: &'a [Test],
        frame: &mut [Term],
        then: Then<'_, 'a>,
    ) -> Flow {
        let interpreter = machine.interpreter;
        let observer = interpreter.observer.as_ref().expect("only an observed statement has a story");
        let kind = match self.story.statement {
            Statement::Membership(_) => Switch::Memberships,
            Statement::Equation(_) => Switch::Equations,
            Statement::Rule(_) => Switch::Rules,
        };
        let is_shown = observer.shows(kind, self.subject.op(), self.story.statement.parts().2.label.as_ref());
        let number = (is_shown && !tests.is_empty()).then(|| observer.trials.get() + 1);
        number.iter().for_each(|&number| observer.trials.set(number));
        let telling = Telling { trial: self, interpreter, observer, is_shown, number };
        telling.note(|number| {
            format!("trial #{number}\n{}\n{}", telling.text(), telling.substitution(0, frame))
        });
        telling.solve(machine, tests, 0, frame, then)?;
        telling.note(|number| format!("failure #{number}\n"));
        MORE
    }
}

impl Telling<'_> {
    fn say(&self, text: &str) {
        self.observer.say(self.trial.subject.op(), text);
    }

    /// Tells how the conditions are going.
    fn note(&self, entry: impl FnOnce(u64) -> String) {
        if let Some(number) = self.number {
            self.say(&format!("{STARS} {}", entry(number)));
        }
    }

    fn text(&self) -> &str {
        let story = self.trial.story;
        story.text.get_or_init(|| story.statement.text(self.observer.module(), self.observer.printer()))
    }

    fn value(&self, variable: &Variable, frame: &[Term]) -> Option<Term> {
        let slot = self.trial.story.variables.iter().position(|own| own == variable)?;
        Some(frame[slot].clone()).filter(|value| !value.is(Constant::NOTHING))
    }

    /// The values of the variables, once so many conditions hold.
    fn substitution(&self, solved: usize, frame: &[Term]) -> String {
        if !self.observer.has(Switch::Substitutions) {
            return String::new();
        }
        let (printer, declared) = (self.observer.printer(), &self.observer.module().variables);
        let (left, conditions, ..) = self.trial.story.statement.parts();
        let terms =
            |count: usize| [left].into_iter().chain(conditions[..count].iter().flat_map(Condition::terms));
        let (mut lines, mut seen) = (String::new(), Vec::new());
        for variable in terms(conditions.len()).flat_map(Expr::variables) {
            if !seen.contains(&variable) && self.trial.story.variables.contains(variable) {
                seen.push(variable);
                let is_bound = terms(solved).flat_map(Expr::variables).any(|bound| bound == variable);
                let value = self
                    .value(variable, frame)
                    .filter(|_| is_bound)
                    .map(|value| printer.term(value.by_ref()));
                let name = printer.expr(&Expr::Variable(variable.clone()), declared);
                lines += &format!("{name} --> {}\n", value.as_deref().unwrap_or("(unbound)"));
            }
        }
        if lines.is_empty() { "empty substitution\n".to_owned() } else { lines }
    }

    fn solve<'a>(
        &self,
        machine: &mut Machine<'a>,
        tests: &'a [Test],
        index: usize,
        frame: &mut [Term],
        then: Then<'_, 'a>,
    ) -> Flow {
        let Some(test) = tests.get(index) else {
            self.note(|number| format!("success #{number}\n"));
            self.apply(frame);
            return then(machine, frame);
        };
        let note = |heading: &str, more: &dyn Fn() -> String| {
            self.note(|_| {
                let condition = &self.trial.story.statement.parts().1[index];
                let text = self.observer.module().condition_text(self.observer.printer(), condition);
                format!("{heading} condition fragment\n{text}\n{}", more())
            });
        };
        let (observer, was_hushed) = (self.observer, self.observer.is_hushed.get());
        let mut go_on = |machine: &mut Machine<'a>, frame: &mut [Term]| {
            note("success for", &|| self.substitution(index + 1, frame));
            observer.hushing(was_hushed, || self.solve(machine, tests, index + 1, frame, then))?;
            note("re-solving", &String::new);
            MORE
        };
        note("solving", &String::new);
        observer.hushing(was_hushed || !observer.has(Switch::Conditions), || {
            if let Test::Match(pattern, value) | Test::Reach(pattern, value) = test {
                let value = machine.value(value, frame);
                let mut matches = |subject: Term| {
                    let found = pattern.search(machine, &[subject], frame, |machine, frame, _| {
                        go_on(machine, frame).break_value()
                    });
                    found.map_or(MORE, Flow::Break)
                };
                match self.trial.reach {
                    Some(reach) if matches!(test, Test::Reach(..)) => reach(value.by_ref(), &mut matches)?,
                    _ => matches(value)?,
                }
            } else if satisfy(machine, &tests[index..=index], frame) {
                go_on(machine, frame)?;
            }
            MORE
        })?;
        note("failure for", &String::new);
        MORE
    }

    /// Tells that the statement applies.
    fn apply(&self, frame: &[Term]) {
        let (observer, Trial { story, subject, .. }) = (self.observer, &self.trial);
        let (_, conditions, attributes, _) = story.statement.parts();
        story.count.set(story.count.get() + 1);
        if let Some(items) = attributes.print.as_ref().filter(|_| observer.has(Switch::Prints)) {
            let line: String = items.iter().map(|item| self.printed(item, frame)).collect();
            self.say(&if observer.has(Switch::Newlines) { line + "\n" } else { line });
        }
        if !self.is_shown {
            return;
        }
        let sorts = &observer.module().signature.sorts;
        let (kind, change) = match &story.statement {
            Statement::Membership(own) => {
                let (old, term) =
                    (self.interpreter.algebra().known_sort(*subject), observer.printer().term(*subject));
                let change = format!("{}: {term} becomes {}\n", sorts.name(old), sorts.name(own.sort));
                ("membership axiom", if observer.has(Switch::Rewrites) { change } else { String::new() })
            }
            Statement::Equation(_) => ("equation", observer.rewrite(*subject, self.result(frame).by_ref())),
            Statement::Rule(_) => ("rule", observer.rewrite(*subject, self.result(frame).by_ref())),
        };
        let body = match (observer.has(Switch::Bodies), &attributes.label) {
            (true, _) => {
                format!("{STARS} {kind}\n{}\n{}", self.text(), self.substitution(conditions.len(), frame))
            }
            (false, Some(label)) => format!("{label}\n"),
            (false, None) => format!("(unlabeled {kind})\n"),
        };
        self.say(&(body + &change));
    }

    /// An item of `print`: the text of a string, or the value of a variable.
    fn printed(&self, item: &str, frame: &[Term]) -> String {
        if let Some(Literal::String(text)) = Literal::from_token(item) {
            return String::from_utf8_lossy(&text).into_owned();
        }
        let value =
            self.trial.story.statement.variable(item).and_then(|variable| self.value(variable, frame));
        value.map_or_else(|| item.to_owned(), |value| self.observer.printer().term(value.by_ref()))
    }

    /// What takes the place of the subject, before it is reduced.
    fn result(&self, frame: &[Term]) -> Term {
        let (interpreter, right) = (self.interpreter, self.trial.story.right.as_ref());
        let part = interpreter
            .instantiate(right.expect("it is no membership"), &|variable| self.value(variable, frame));
        explore::suspend_within(interpreter, self.trial.context, part.by_ref())
    }
}
