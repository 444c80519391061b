//! `reduce`

use std::io;
use std::sync::Arc;

use residuum_runtime::explore::watch;
use residuum_runtime::limits::{Cause, Limits};
use residuum_runtime::mixfix::Printer;
use residuum_runtime::session::Event;
use residuum_runtime::{Engine, terminal};

use super::runner::Runner;
use super::steward::Steward;
use super::{Outcome, RULE, Run};
use crate::elaborate;
use crate::interpret::graph_notation;
use crate::ir::{Command, Expr, Module};
use crate::source::{Colour, Sources};

/// A longer term is too long to read on a terminal, and is not worth reading back.
const MAX_FORMATTED_BYTES: usize = 1 << 18;

impl Run<'_> {
    pub(super) fn reduce<'a>(
        &mut self,
        steward: &Steward<'a>,
        runner: &mut Runner<'a>,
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
                let answer = runner.rewriter(self.options.limits, &flags).and_then(|rewriter| {
                    let _interrupts =
                        self.is_open_ended.then(|| terminal::Interrupts::pass_to(rewriter.id()));
                    rewriter.next_answer()
                });
                match answer {
                    Ok(answer) => break answer,
                    Err(_) if watch::is_interrupted() => return Ok(Err(Cause::Interrupt.to_string())),
                    Err(fault) => return Ok(Err(fault)),
                }
            }
            let (interpreter, patience) = (runner.interpreter(), self.patience(runner, command));
            let limits =
                Limits { max_steps: patience.or(self.options.limits.max_steps), ..self.options.limits };
            interpreter.trace(command.tracing.clone());
            interpreter.reset();
            let outcome = steward.attend(runner.race(command), || interpreter.reduce_within(limits, term));
            runner.count_work();
            let normal = match outcome {
                Ok(normal) => normal,
                Err(stop) if self.gives_way(runner, command, stop.cause) => {
                    self.hand_over(runner);
                    continue;
                }
                Err(stop) => return Ok(Err(stop.describe(&runner.module.signature))),
            };
            let sort = runner.module.signature.sorts.name(interpreter.sort(normal.by_ref()));
            if !is_plain || self.output.witness.is_some() || self.format(command).is_some() {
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
        match self.format(command) {
            Some(colour) => {
                write!(self.output.results, "{}", formatted(&command.module, event.clone(), colour))?
            }
            None => write!(self.output.results, "{event}")?,
        }
        self.output.results.flush()
    }

    /// How the answer to `command` follows `format`, if that makes a difference.
    fn format(&self, command: &Command) -> Option<Colour> {
        let operators = &command.module.signature.operators;
        self.options
            .format
            .filter(|_| !command.graph && operators.iter().any(|operator| operator.format.is_some()))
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

/// `event`, with its terms laid out as their operators' `format` says.
fn formatted(module: &Arc<Module>, mut event: Event, colour: Colour) -> Event {
    let terms: Vec<&mut String> = match &mut event {
        Event::Result { term, .. } => vec![term],
        Event::Solution { bindings, .. } => bindings.iter_mut().map(|(_, term)| term).collect(),
        Event::Path(visits) => visits.iter_mut().map(|visit| &mut visit.term).collect(),
        Event::Graph(nodes) => nodes.iter_mut().map(|node| &mut node.term).collect(),
        Event::End { .. } | Event::Labels(_) => Vec::new(),
    };
    let printer = Printer::new(&module.signature);
    for text in terms.into_iter().filter(|text| text.len() <= MAX_FORMATTED_BYTES) {
        if let Ok(term) = elaborate::term(module, text, &mut Sources::default()) {
            *text = printer.formatted(&term, &module.variables, colour == Colour::Ansi);
        }
    }
    event
}
