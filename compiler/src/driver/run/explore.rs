//! The commands on rules. Both engines give the same answer in the same order, so native code can
//! start a command again, and only what the interpreter has not printed is printed.

use std::io;
use std::sync::Arc;

use residuum_runtime::explore::Threads;
use residuum_runtime::limits::Limits;
use residuum_runtime::session::{Event, Fault, Settings};
use residuum_runtime::terminal::Interrupts;

use super::runner::Runner;
use super::steward::Steward;
use super::{Outcome, RULE, Run};
use crate::interpret::Interpreter;
use crate::ir::{Command, Query};

impl Run<'_> {
    pub(super) fn explore<'a>(
        &mut self,
        steward: &Steward<'a>,
        runner: &mut Runner<'a>,
        command: &Command,
        query: &Query,
    ) -> io::Result<Outcome> {
        let module = runner.module;
        if query.start().is_some() {
            let text = query
                .text(&module.signature, &module.name, &|term| runner.printer.expr(term, &module.variables));
            writeln!(self.output.results, "{RULE}\n{text}")?;
            self.output.results.flush()?;
        }
        let mut printed = 0;
        while !runner.runs_natively(command) {
            let patience = self.patience(runner, command);
            runner.interpreter().reset();
            let outcome = steward.attend(runner.race(command), || {
                self.interpret(runner, command, query, patience, &mut printed)
            });
            runner.count_work();
            match outcome {
                Ok(()) => return Ok(Ok(())),
                Err(Fault::Output(error)) => return Err(error),
                Err(Fault::Failed { cause: Some(cause), .. }) if self.gives_way(runner, command, cause) => {
                    self.hand_over(runner)
                }
                Err(Fault::Failed { message, .. }) => return Ok(Err(message)),
            }
        }
        let flags = self.flags(runner);
        let rewriter = match runner.rewriter(self.options.limits, &flags) {
            Ok(rewriter) => rewriter,
            Err(fault) => return Ok(Err(fault)),
        };
        let _interrupts = Interrupts::pass_to(rewriter.id());
        loop {
            match rewriter.next_event() {
                Ok(Event::Solution { number, .. }) if number <= printed => {}
                Ok(solution @ Event::Solution { .. }) => self.tell(command, &solution)?,
                Ok(last) => return self.tell(command, &last).map(Ok),
                Err(fault) => return Ok(Err(fault)),
            }
        }
    }

    /// `printed` is the number of the last solution that has been printed.
    fn interpret(
        &mut self,
        runner: &mut Runner,
        command: &Command,
        query: &Query,
        patience: Option<u64>,
        printed: &mut u64,
    ) -> Result<(), Fault> {
        let module = runner.module.clone();
        let threads = Threads {
            count: self.options.jobs,
            engine: Arc::new(move || Box::new(Interpreter::new(module.clone()))),
        };
        let limits = Limits { max_steps: patience.or(self.options.limits.max_steps), ..self.options.limits };
        let settings =
            Settings { limits, threads: (!runner.is_observed).then_some(threads), paths: self.paths() };
        let interpreter = runner.interpreter();
        interpreter.trace(Arc::default());
        let (session, unseen) = runner.session();
        for earlier in unseen {
            _ = session.answer(earlier, &settings, &mut |_| Ok(()));
        }
        interpreter.trace(command.tracing.clone());
        session.answer(query, &settings, &mut |event| match event {
            Event::Solution { number, .. } if number <= *printed => Ok(()),
            Event::Solution { number, .. } => {
                *printed = number;
                self.tell(command, &event)
            }
            _ => self.tell(command, &event),
        })
    }
}
