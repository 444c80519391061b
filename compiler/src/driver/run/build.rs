//! Native code for a run: built while the run waits, or beside the interpreter.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use residuum_runtime::terminal;

use super::Run;
use super::runner::{Plan, Runner};
use crate::driver::job::rust_source;
use crate::driver::native::{self, Leash};
use crate::driver::{Marks, with_large_stack};
use crate::ir::Module;
use crate::source::{Diagnostic, Severity};
use crate::specialize::Budgets;

/// The Rust of a module, and the warnings about it.
fn generate(module: &Arc<Module>) -> (String, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let source = rust_source(module, Marks::Specialize, &Budgets::default(), &mut diagnostics);
    diagnostics.retain(|diagnostic| diagnostic.severity > Severity::Note);
    (source, diagnostics)
}

fn carrying_on(error: &Diagnostic) -> Diagnostic {
    Diagnostic::note(format!("carrying on in the interpreter: {}", error.message))
}

/// A build that another thread does.
pub(super) struct Background {
    module: Arc<Module>,
    leash: OnceLock<Option<Leash>>,
    outcome: OnceLock<Result<PathBuf, Diagnostic>>,
}

impl Background {
    pub fn new(module: Arc<Module>) -> Arc<Self> {
        Arc::new(Self { module, leash: OnceLock::new(), outcome: OnceLock::new() })
    }

    /// Starts it, unless it has started.
    pub fn start(self: &Arc<Self>) {
        self.leash.get_or_init(|| {
            let this = self.clone();
            let started = Leash::new()
                .and_then(|leash| std::thread::Builder::new().spawn(move || this.work()).map(|_| leash));
            let cannot = |error| Diagnostic::error(format!("cannot start a build: {error}"));
            started.map_err(|error| self.outcome.set(Err(cannot(error)))).ok()
        });
    }

    fn work(&self) {
        if let Some(leash) = self.leash.wait() {
            // The warnings would come or not come by the clock, and `specialize` gives them.
            let (source, _) = with_large_stack(|| generate(&self.module));
            _ = self.outcome.set(native::build_leashed(leash, &[source]).map(|mut paths| paths.remove(0)));
        }
    }

    pub fn is_ready(&self) -> bool {
        self.outcome.get().is_some_and(Result::is_ok)
    }

    /// Ends its processes.
    pub fn cancel(&self) {
        self.leash.get().into_iter().flatten().for_each(Leash::cut);
    }
}

impl Run<'_> {
    /// Builds the modules of `runners` in one run of cargo. A failure is reported with `severity`.
    pub(super) fn compile(&mut self, runners: &mut [&mut Runner], severity: Severity) {
        let mut sources = Vec::new();
        for runner in runners.iter() {
            (self.output.progress)(&format!("generating Rust for {}", runner.module.name));
            let (source, diagnostics) = generate(runner.module);
            for diagnostic in diagnostics {
                (self.output.report)(Diagnostic {
                    severity: diagnostic.severity.min(severity),
                    ..diagnostic
                });
            }
            sources.push(source);
        }
        if !sources.is_empty() {
            match native::build(&sources, self.output.progress) {
                Ok(paths) => {
                    runners.iter_mut().zip(paths).for_each(|(runner, path)| runner.plan = Plan::Built(path))
                }
                Err(error) if severity == Severity::Error => (self.output.report)(error),
                Err(error) => (self.output.report)(carrying_on(&error)),
            }
        }
        (self.output.progress)("");
    }

    /// Takes the outcome of a build in the background, if there is one by now.
    pub(super) fn adopt(&mut self, runner: &mut Runner) {
        let Plan::Race(_, build) = &runner.plan else { return };
        let Some(outcome) = build.outcome.get().cloned() else { return };
        build.cancel();
        runner.plan = outcome.map_or_else(
            |error| {
                (self.output.report)(carrying_on(&error));
                Plan::Interpret
            },
            Plan::Built,
        );
    }

    /// Moves to native code, for a command that the interpreter has given up.
    pub(super) fn hand_over(&mut self, runner: &mut Runner) {
        terminal::show("");
        runner.forget();
        if let Plan::Wait(_) = runner.plan {
            runner.plan = Plan::Interpret;
            self.compile(&mut [runner], Severity::Note);
        }
        self.adopt(runner);
    }
}
