//! Runs commands in order, in the interpreter or in native code, and prints what Maude would.

mod build;
mod explore;
mod look;
mod reduce;
mod runner;
mod steward;

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use residuum_runtime::explore::watch;
use residuum_runtime::limits::{Brake, Cause, Limits};
use residuum_runtime::mixfix::Printer;
use residuum_runtime::session::Event;
use residuum_runtime::{builtin, terminal};

use super::native::Progress;
use crate::emit::draw::MAX_PATHS;
use crate::interpret::Sink;
use crate::ir::{Command, Module, Request};
use crate::source::{Colour, Diagnostic, Severity};
use crate::symbolic;
use runner::{Interpreted, Plan, Runner};
use steward::Steward;

/// The steps after which a module is likely to be worth a build.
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
    /// The same, but the interpreter goes on during the build, and the first answer counts.
    Racing(u64),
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
    /// Whether each command's rewrites and time are reported.
    pub has_stats: bool,
    /// Whether the statements that each command applies most are reported.
    pub has_profile: bool,
    /// If results follow the attribute `format`, whether they may have colours.
    pub format: Option<Colour>,
}

/// Hears each part of the answer to a command that runs rules or gives a term.
pub type Witness<'a> = &'a mut dyn FnMut(&Command, &Event);

/// Where a run's output goes.
pub struct Output<'a> {
    /// Takes the results, and is flushed after each.
    pub results: &'a mut dyn Write,
    /// Takes a trace, and what `print` prints, in turn with the results.
    pub trace: Sink,
    /// Takes each diagnostic. After an error the other commands still run.
    pub report: &'a dyn Fn(Diagnostic),
    /// Hears of builds.
    pub progress: Progress<'a>,
    /// With a witness, the first solutions come with their paths, and small searches with their graphs.
    pub witness: Option<Witness<'a>>,
}

/// Runs `commands`, up to the end or to an interrupt. Fails only if the results cannot be written.
pub fn run(commands: &[Command], options: Options, output: Output) -> io::Result<()> {
    let mut run = Run::new(options, output);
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
        modules.iter().map(|module| (Printer::new(&module.signature), Interpreted::default())).collect();
    Brake::with(|brake| {
        let steward = Steward::new(brake);
        let runners =
            modules.into_iter().zip(&shared).map(|(module, (printer, own))| run.runner(module, printer, own));
        let mut runners: Vec<Runner> = runners.collect();
        commands
            .iter()
            .zip(&order)
            .for_each(|(command, &number)| runners[number].expect(Cow::Borrowed(command)));
        if options.mode == Mode::Native {
            let mut needed: Vec<&mut Runner> =
                runners.iter_mut().filter(|runner| runner.has_native_work()).collect();
            run.compile(&mut needed, Severity::Error);
        }
        steward.serve(|| {
            for (command, number) in commands.iter().zip(order).take_while(|_| !watch::is_interrupted()) {
                if !run.look(command)? {
                    run.command(&steward, &mut runners[number], command)?;
                }
            }
            Ok(())
        })
    })
}

/// Runs commands as they come. Ctrl-C stops only the present one, and `continue` can go on from a
/// command for as long as no other module has run one.
pub fn converse(
    mut commands: impl Iterator<Item = Command>,
    options: Options,
    output: Output,
) -> io::Result<()> {
    let (mut run, _interrupts) =
        (Run { is_open_ended: true, ..Run::new(options, output) }, terminal::Interrupts::survive());
    let mut next = |run: &mut Run| loop {
        let command = commands.next();
        watch::set_interrupted(false);
        match command {
            Some(command) if run.look(&command)? => {}
            _ => return io::Result::Ok(command),
        }
    };
    let mut waiting = next(&mut run)?;
    while let Some(module) = waiting.as_ref().map(|command| command.module.clone()) {
        let (printer, interpreted) = (Printer::new(&module.signature), Interpreted::default());
        Brake::with(|brake| {
            let steward = Steward::new(brake);
            let mut runner = run.runner(&module, &printer, &interpreted);
            while let Some(command) = waiting.take_if(|command| Arc::ptr_eq(&command.module, &module)) {
                runner.expect(Cow::Owned(command.clone()));
                if matches!(runner.plan, Plan::Skip) && runner.has_native_work() {
                    run.compile(&mut [&mut runner], Severity::Error);
                }
                steward.serve(|| run.command(&steward, &mut runner, &command))?;
                waiting = next(&mut run)?;
            }
            io::Result::Ok(())
        })?;
    }
    Ok(())
}

/// Nothing, or why a command has no answer.
type Outcome = Result<(), String>;

struct Run<'a> {
    options: Options,
    output: Output<'a>,
    /// Whether the reader of a trace has gone.
    is_unread: Rc<Cell<bool>>,
    /// Whether commands come one by one.
    is_open_ended: bool,
    _ticker: Option<terminal::Ticker>,
}

impl<'o> Run<'o> {
    fn new(options: Options, output: Output<'o>) -> Self {
        builtin::set_random_seed(options.random_seed);
        let _ticker = options.shows_progress.then(|| terminal::Ticker::start(terminal::show));
        Self { options, output, is_unread: Rc::default(), is_open_ended: false, _ticker }
    }

    fn runner<'a>(
        &self,
        module: &'a Arc<Module>,
        printer: &'a Printer<'a>,
        interpreted: &'a Interpreted,
    ) -> Runner<'a> {
        let (trace, is_unread) = (self.output.trace.clone(), self.is_unread.clone());
        let sink = Rc::new(move |text: &str| {
            is_unread.set(!trace(text));
            !is_unread.get()
        });
        Runner::new(module, printer, interpreted, &self.options, sink)
    }

    fn command<'a>(
        &mut self,
        steward: &Steward<'a>,
        runner: &mut Runner<'a>,
        command: &Command,
    ) -> io::Result<()> {
        let start = Instant::now();
        runner.begin(command);
        self.adopt(runner);
        let outcome = match &command.request {
            _ if runner.is_native(command) && matches!(runner.plan, Plan::Skip) => None,
            Request::Reduce(term) => Some(self.reduce(steward, runner, command, term)?),
            Request::Explore(query) => Some(self.explore(steward, runner, command, query)?),
            _ => self.symbolic(command).map(|()| None)?,
        };
        let was_native = runner.runs_natively(command);
        runner.finish(command);
        self.output.results.flush()?;
        if self.is_unread.get() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        if let Some(Err(fault)) = &outcome {
            let remark = if fault.starts_with("the search") {
                "this has no full answer"
            } else {
                "this has no result"
            };
            terminal::show("");
            (self.output.report)(Diagnostic::error(fault).at(command.span, remark));
        }
        outcome.iter().for_each(|_| self.account(runner, was_native, start.elapsed()));
        if !was_native {
            self.adopt(runner);
        }
        Ok(())
    }

    fn symbolic(&mut self, command: &Command) -> io::Result<()> {
        let answer = symbolic::answer(command).unwrap_or_default();
        if !answer.text.is_empty() {
            write!(self.output.results, "{RULE}\n{}", answer.text)?;
            self.output.results.flush()?;
        }
        answer.diagnostics.into_iter().for_each(self.output.report);
        Ok(())
    }

    /// The steps that the interpreter gets for `command` before native code takes over, if it may.
    fn patience(&self, runner: &Runner, command: &Command) -> Option<u64> {
        let Plan::Wait(steps) = runner.plan else { return None };
        (runner.is_native(command) && self.options.limits.max_steps.is_none_or(|most| most > steps))
            .then_some(steps)
    }

    /// Whether the interpreter has stopped with `cause` so that native code can take `command`.
    fn gives_way(&self, runner: &Runner, command: &Command, cause: Cause) -> bool {
        match cause {
            Cause::Steps(_) => self.patience(runner, command).is_some(),
            Cause::Interrupt => {
                !watch::is_interrupted() && runner.race(command).is_some_and(|race| race.build.is_ready())
            }
            _ => false,
        }
    }

    /// How many solutions of a command need paths. To find them all could take far longer than the search.
    fn paths(&self) -> u64 {
        if self.output.witness.is_some() { MAX_PATHS as u64 } else { 0 }
    }

    /// The flags of a built rewriter that does what these options say.
    fn flags(&self, runner: &Runner) -> Vec<String> {
        let Options { jobs, random_seed, shows_progress, limits, .. } = self.options;
        let mut flags = vec![format!("--random-seed={random_seed}")];
        if jobs > 1 && (self.is_open_ended || runner.has_native_search()) {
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
