//! `reduce`

use std::io;

use residuum_runtime::limits::{Cause, Limits};
use residuum_runtime::session::Event;
use residuum_runtime::{Engine, terminal};

use super::runner::Runner;
use super::{Outcome, RULE, Run};
use crate::elaborate;
use crate::interpret::graph_notation;
use crate::ir::{Command, Expr};
use crate::source::Sources;

impl Run<'_> {
    pub(super) fn reduce(
        &mut self,
        runner: &mut Runner,
        command: &Command,
        term: &Expr,
    ) -> io::Result<Outcome> {
        let shown = runner.printer.expr(term, &runner.module.variables);
        writeln!(self.output.results, "{RULE}\nreduce in {} : {shown} .", runner.module.name)?;
        self.output.results.flush()?;

        let is_plain = term.is_ground() && !command.graph;
        let (sort, normal) = loop {
            if runner.runs_natively(command) {
                let flags = self.flags(runner);
                match runner.rewriter(self.options.limits, &flags).and_then(|rewriter| rewriter.next_answer())
                {
                    Ok(answer) => break answer,
                    Err(fault) => return Ok(Err(fault)),
                }
            }
            let (interpreter, patience) = (runner.interpreter(), self.patience(runner, command));
            let limits =
                Limits { max_steps: patience.or(self.options.limits.max_steps), ..self.options.limits };
            let outcome = interpreter.reduce_within(limits, term);
            runner.count_work();
            let normal = match outcome {
                Ok(normal) => normal,
                Err(stop) if patience.is_some() && matches!(stop.cause, Cause::Steps(_)) => {
                    self.hand_over(runner);
                    continue;
                }
                Err(stop) => return Ok(Err(stop.describe(&runner.module.signature))),
            };
            let sort = runner.module.signature.sorts.name(interpreter.sort(normal.by_ref()));
            if !is_plain || self.output.witness.is_some() {
                break (sort.to_owned(), runner.printer.term(normal.by_ref()));
            }
            terminal::show("");
            write!(self.output.results, "result {sort}: ")?;
            runner.printer.write(normal.by_ref(), self.output.results)?;
            return writeln!(self.output.results).map(Ok);
        };
        let term = if is_plain { normal } else { restyled(runner, command.graph, normal) };
        self.tell(command, &Event::Result { sort: Some(sort), term }).map(Ok)
    }

    /// Prints a part of an answer.
    pub(super) fn tell(&mut self, command: &Command, event: &Event) -> io::Result<()> {
        terminal::show("");
        self.output.witness.iter_mut().for_each(|witness| witness(command, event));
        write!(self.output.results, "{event}")?;
        self.output.results.flush()
    }
}

/// A printed term again, now as a graph or without the sorts of the variables that its module declares.
fn restyled(runner: &Runner, as_graph: bool, printed: String) -> String {
    let term = elaborate::term(runner.module, &printed, &mut Sources::default());
    term.map_or(printed, |term| match as_graph {
        true => graph_notation(&runner.module.signature, &term),
        false => runner.printer.expr(&term, &runner.module.variables),
    })
}
