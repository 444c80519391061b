//! Runs commands in order, in the interpreter or in native code, and prints what Maude would.

mod explore;
mod reduce;
mod runner;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use residuum_runtime::limits::Limits;
use residuum_runtime::mixfix::Printer;
use residuum_runtime::session::Event;
use residuum_runtime::{builtin, terminal};

use super::Marks;
use super::job::rust_source;
use super::native::{self, Progress};
use crate::emit::draw::MAX_PATHS;
use crate::ir::{Command, Module, Request};
use crate::source::{Diagnostic, Severity};
use crate::specialize::Budgets;
use crate::symbolic;
use runner::{Interpreted, Plan, Runner};

/// The steps that the interpreter takes in about the time of a small build.
pub const PATIENCE: u64 = 10_000_000;

/// What Maude prints before each command.
const RULE: &str = "==========================================";

/// What runs equations and rules.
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

/// How commands are run.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// By which engine.
    pub mode: Mode,
    /// The limits on each.
    pub limits: Limits,
    /// The threads of a search.
    pub jobs: usize,
    /// The seed of `random`.
    pub random_seed: u32,
    /// Whether a long search tells the terminal how it is going.
    pub shows_progress: bool,
}

/// Hears each part of the answer to a command that runs rules or gives a term.
pub type Witness<'a> = &'a mut dyn FnMut(&Command, &Event);

/// Where a run's output goes.
pub struct Output<'a> {
    /// Takes the results, and is flushed after each.
    pub results: &'a mut dyn Write,
    /// Takes each diagnostic. After an error the other commands still run.
    pub report: &'a dyn Fn(Diagnostic),
    /// Hears of builds.
    pub progress: Progress<'a>,
    /// With a witness, the first solutions come with their paths, and small searches with their graphs.
    pub witness: Option<Witness<'a>>,
}

/// Runs `commands`, up to the end or to an interrupt. Fails only if the results cannot be written.
pub fn run(commands: &[Command], options: Options, output: Output) -> io::Result<()> {
    builtin::set_random_seed(options.random_seed);
    let _ticker = options.shows_progress.then(|| terminal::Ticker::start(terminal::show));
    // Modules are told apart by address, and numbered in the order of their first commands.
    let (mut numbers, mut modules) = (BTreeMap::new(), Vec::<&Arc<Module>>::new());
    let mut number = |module| {
        *numbers.entry(Arc::as_ptr(module)).or_insert_with(|| {
            modules.push(module);
            modules.len() - 1
        })
    };
    let order: Vec<usize> = commands.iter().map(|command| number(&command.module)).collect();
    let shared: Vec<(Printer, Interpreted)> =
        modules.iter().map(|module| (Printer::new(&module.signature), Interpreted::new())).collect();
    let runner = |(module, (printer, interpreter))| Runner::new(module, printer, interpreter, options.mode);
    let mut runners: Vec<Runner> =
        modules.into_iter().zip(shared.iter().map(|(a, b)| (a, b))).map(runner).collect();
    commands.iter().zip(&order).for_each(|(command, &number)| runners[number].expect(command));

    let mut run = Run { options, output };
    if options.mode == Mode::Native {
        let mut needed: Vec<&mut Runner> =
            runners.iter_mut().filter(|runner| runner.has_native_work()).collect();
        run.compile(&mut needed, Severity::Error);
    }
    for (command, number) in commands.iter().zip(order) {
        let runner = &mut runners[number];
        runner.begin(command);
        let outcome = match &command.request {
            _ if runner.is_native(command) && matches!(runner.plan, Plan::Skip) => Ok(()),
            Request::Reduce(term) => run.reduce(runner, command, term)?,
            Request::Explore(query) => run.explore(runner, command, query)?,
            _ => run.symbolic(command).map(Ok)?,
        };
        runner.finish(command);
        run.output.results.flush()?;
        if let Err(fault) = outcome {
            let remark = if fault.starts_with("the search") {
                "this has no full answer"
            } else {
                "this has no result"
            };
            terminal::show("");
            (run.output.report)(Diagnostic::error(fault).at(command.span, remark));
        }
        if residuum_runtime::explore::watch::is_interrupted() {
            break;
        }
    }
    Ok(())
}

/// Nothing, or why a command has no answer.
type Outcome = Result<(), String>;

struct Run<'a> {
    options: Options,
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

    /// The steps that the interpreter gets for `command` before native code takes over, if it may.
    fn patience(&self, runner: &Runner, command: &Command) -> Option<u64> {
        let Plan::Wait(steps) = runner.plan else { return None };
        (runner.is_native(command) && self.options.limits.max_steps.is_none_or(|most| most > steps))
            .then_some(steps)
    }

    /// Builds native code for a module whose interpreter has run out of patience.
    fn hand_over(&mut self, runner: &mut Runner) {
        terminal::show("");
        runner.forget();
        runner.plan = Plan::Interpret;
        self.compile(&mut [runner], Severity::Note);
    }

    /// How many solutions of a command need paths. To find them all could take far longer than the search.
    fn paths(&self) -> u64 {
        if self.output.witness.is_some() { MAX_PATHS as u64 } else { 0 }
    }

    /// The flags of a built rewriter that does what these options say.
    fn flags(&self, runner: &Runner) -> Vec<String> {
        let Options { jobs, random_seed, shows_progress, limits, .. } = self.options;
        let mut flags = vec![format!("--random-seed={random_seed}")];
        if jobs > 1 && runner.has_native_search() {
            flags.push(format!("--jobs={jobs}"));
            flags.extend(
                limits
                    .max_memory
                    .is_none()
                    .then(|| format!("--max-memory={}", residuum_runtime::limits::default_memory())),
            );
        }
        flags.extend(shows_progress.then(|| "--progress".to_owned()));
        flags.push(format!("--paths={}", self.paths()));
        flags
    }
}
