//! Runs commands in order, in the interpreter or in native code, and prints what Maude would.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use residuum_runtime::Engine;
use residuum_runtime::limits::{Cause, Limits};
use residuum_runtime::mixfix::Printer;

use super::Marks;
use super::job::rust_source;
use super::native::{self, Progress, Rewriter};
use crate::interpret::{Interpreter, graph_notation};
use crate::ir::{Command, Equation, Expr, Module, Request};
use crate::source::{Diagnostic, Severity, Sources};
use crate::specialize::Budgets;
use crate::{elaborate, symbolic};

/// The steps that the interpreter takes in about the time of a small build.
pub const PATIENCE: u64 = 10_000_000;

/// Each so many equations make a build take about that much longer.
const EQUATIONS_PER_BUILD: u64 = 200;

/// What Maude prints before each command.
const RULE: &str = "==========================================";

/// What runs `reduce`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The interpreter.
    Interpret,
    /// Native code, all built before the first command.
    Native,
    /// The interpreter, until a small module's commands have taken this many steps in all. The
    /// command that gets there starts again in native code, which also runs the module's later ones.
    Adaptive(u64),
}

/// Where a run's output goes.
pub struct Output<'a> {
    /// Takes the results, and is flushed after each.
    pub results: &'a mut dyn Write,
    /// Takes each diagnostic. After an error the other commands still run.
    pub report: &'a dyn Fn(Diagnostic),
    /// Hears of builds.
    pub progress: Progress<'a>,
}

/// Runs `commands`, each under `limits`. Fails only if the results cannot be written.
pub fn run(commands: &[Command], mode: Mode, limits: Limits, output: Output) -> io::Result<()> {
    // Modules are told apart by address, and numbered in the order of their first commands.
    let mut numbers = BTreeMap::new();
    let mut runners: Vec<Runner> = Vec::new();
    let mut order = Vec::new();
    for command in commands {
        let number = *numbers.entry(Arc::as_ptr(&command.module)).or_insert_with(|| {
            runners.push(Runner::new(&command.module, mode));
            runners.len() - 1
        });
        if let Request::Reduce(term) = &command.request
            && suits_native(&command.module, term)
        {
            runners[number].waiting.push_back(term);
        }
        order.push(number);
    }

    let mut run = Run { limits, output };
    if mode == Mode::Native {
        let mut needed: Vec<&mut Runner> =
            runners.iter_mut().filter(|runner| !runner.waiting.is_empty()).collect();
        run.compile(&mut needed, Severity::Error);
    }
    for (command, number) in commands.iter().zip(order) {
        match &command.request {
            Request::Reduce(term) => run.reduce(&mut runners[number], command, term)?,
            _ => run.symbolic(command)?,
        }
        run.output.results.flush()?;
    }
    Ok(())
}

/// Native code assumes that its terms have sorts where the signature says so, and a residual is
/// exact only for ground terms. The interpreter takes the few commands that could tell.
fn suits_native(module: &Module, term: &Expr) -> bool {
    term.is_ground()
        || !term.variables().any(|variable| module.signature.sorts.is_kind(variable.sort))
            && !module.equations.iter().any(Equation::is_marked)
}

/// How the reductions of one module are run.
enum Plan {
    Interpret,
    /// Interpret for this many more steps.
    Wait(u64),
    Built(PathBuf),
    Running(Rewriter),
    /// Native code was demanded, and the reason why there is none has been reported.
    Skip,
}

struct Runner<'a> {
    module: &'a Arc<Module>,
    printer: Printer<'a>,
    interpreter: Option<Interpreter>,
    plan: Plan,
    /// Whether the current command prints its result as a graph.
    graph: bool,
    /// The terms still to be reduced that native code can take.
    waiting: std::collections::VecDeque<&'a Expr>,
}

impl<'a> Runner<'a> {
    fn new(module: &'a Arc<Module>, mode: Mode) -> Self {
        let plan = match mode {
            Mode::Interpret => Plan::Interpret,
            Mode::Native => Plan::Skip,
            Mode::Adaptive(steps) => Plan::Wait(
                steps.saturating_mul(EQUATIONS_PER_BUILD + module.equations.len() as u64)
                    / EQUATIONS_PER_BUILD,
            ),
        };
        Self {
            module,
            printer: Printer::new(&module.signature),
            interpreter: None,
            plan,
            graph: false,
            waiting: [].into(),
        }
    }
}

struct Run<'a> {
    limits: Limits,
    output: Output<'a>,
}

impl Run<'_> {
    fn symbolic(&mut self, command: &Command) -> io::Result<()> {
        let answer = symbolic::answer(command).unwrap_or_default();
        if !answer.text.is_empty() {
            write!(self.output.results, "{RULE}\n{}", answer.text)?;
            self.output.results.flush()?;
        }
        answer.diagnostics.into_iter().for_each(self.output.report);
        Ok(())
    }

    /// Builds the modules of `runners` in one run of cargo. A failure is reported with `severity`.
    fn compile(&mut self, runners: &mut [&mut Runner], severity: Severity) {
        let report = |diagnostic: Diagnostic| {
            (self.output.report)(Diagnostic { severity: diagnostic.severity.min(severity), ..diagnostic });
        };
        let mut sources = Vec::new();
        for runner in runners.iter() {
            (self.output.progress)(&format!("generating Rust for {}", runner.module.name));
            let mut diagnostics = Vec::new();
            let source = rust_source(runner.module, Marks::Specialize, &Budgets::default(), &mut diagnostics);
            diagnostics
                .into_iter()
                .filter(|diagnostic| diagnostic.severity > Severity::Note)
                .for_each(report);
            sources.push(source);
        }
        if !sources.is_empty() {
            match native::build(&sources, self.output.progress) {
                Ok(paths) => {
                    runners.iter_mut().zip(paths).for_each(|(runner, path)| runner.plan = Plan::Built(path))
                }
                Err(error) if severity == Severity::Error => report(error),
                Err(error) => {
                    report(Diagnostic::note(format!("carrying on in the interpreter: {}", error.message)))
                }
            }
        }
        (self.output.progress)("");
    }

    fn reduce(&mut self, runner: &mut Runner, command: &Command, term: &Expr) -> io::Result<()> {
        let suits_native = runner.waiting.front().is_some_and(|&next| std::ptr::eq(next, term));
        if suits_native && matches!(runner.plan, Plan::Skip) {
            runner.waiting.pop_front();
            return Ok(());
        }
        runner.graph = command.graph;
        let shown = runner.printer.expr(term, &runner.module.variables);
        writeln!(self.output.results, "{RULE}\nreduce in {} : {shown} .", runner.module.name)?;
        self.output.results.flush()?;

        let outcome = loop {
            match runner.plan {
                Plan::Built(_) | Plan::Running(_) if suits_native => break self.natively(runner, term)?,
                Plan::Wait(steps)
                    if suits_native && self.limits.max_steps.is_none_or(|most| most > steps) =>
                {
                    if let Some(outcome) = self.interpret(runner, term, Some(steps))? {
                        break outcome;
                    }
                    runner.plan = Plan::Interpret;
                    self.compile(&mut [runner], Severity::Note);
                }
                _ => break self.interpret(runner, term, None)?.expect("only patience runs out"),
            }
        };
        if suits_native {
            runner.waiting.pop_front();
        }
        if let Err(fault) = outcome {
            (self.output.report)(Diagnostic::error(fault).at(command.span, "this has no result"));
        }
        Ok(())
    }

    /// Prints the result, or gives the reason why there is none. Gives nothing if `patience` ran out.
    fn interpret(
        &mut self,
        runner: &mut Runner,
        term: &Expr,
        patience: Option<u64>,
    ) -> io::Result<Option<Result<(), String>>> {
        let module = runner.module;
        let interpreter = runner.interpreter.get_or_insert_with(|| Interpreter::new(module.clone()));
        let outcome = interpreter
            .reduce_within(Limits { max_steps: patience.or(self.limits.max_steps), ..self.limits }, term);
        if let Plan::Wait(steps) = &mut runner.plan {
            *steps = steps.saturating_sub(interpreter.rewrites());
        }
        let normal = match outcome {
            Ok(normal) => normal,
            Err(stop) if patience.is_some() && matches!(stop.cause, Cause::Steps(_)) => return Ok(None),
            Err(stop) => return Ok(Some(Err(stop.describe(&module.signature)))),
        };
        let results = &mut *self.output.results;
        write!(results, "result {}: ", module.signature.sorts.name(interpreter.sort(normal.by_ref())))?;
        if term.is_ground() && !runner.graph {
            runner.printer.write(normal.by_ref(), results)?;
        } else {
            results.write_all(restyled(runner, runner.printer.term(normal.by_ref())).as_bytes())?;
        }
        writeln!(results).map(|()| Some(Ok(())))
    }

    fn natively(&mut self, runner: &mut Runner, term: &Expr) -> io::Result<Result<(), String>> {
        if let Plan::Built(path) = &runner.plan {
            let terms = runner.waiting.iter().map(|term| runner.printer.expr(term, &[]));
            match Rewriter::start(path, self.limits, terms) {
                Ok(rewriter) => runner.plan = Plan::Running(rewriter),
                Err(error) => return Ok(Err(format!("cannot start `{}`: {error}", path.display()))),
            }
        }
        let Plan::Running(rewriter) = &mut runner.plan else { unreachable!("it was built, and has started") };
        let answer = rewriter.next_answer();
        if rewriter.has_died() {
            // A new process takes the remaining terms.
            runner.plan = Plan::Built(rewriter.executable().to_owned());
        }
        let (sort, normal) = match answer {
            Ok(answer) => answer,
            Err(fault) => return Ok(Err(fault)),
        };
        let normal = if term.is_ground() && !runner.graph { normal } else { restyled(runner, normal) };
        writeln!(self.output.results, "result {sort}: {normal}").map(Ok)
    }
}

/// A printed term again, now as a graph or without the sorts of the variables that its module declares.
fn restyled(runner: &Runner, printed: String) -> String {
    let term = elaborate::term(runner.module, &printed, &mut Sources::default());
    term.map_or(printed, |term| match runner.graph {
        true => graph_notation(&runner.module.signature, &term),
        false => runner.printer.expr(&term, &runner.module.variables),
    })
}
