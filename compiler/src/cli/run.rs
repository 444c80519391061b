//! `residuum run`

use std::io::{self, Write};
use std::rc::Rc;

use residuum_runtime::limits::Limits;
use residuum_runtime::terminal;

use super::arguments::{Engine, Run};
use super::console::{Console, colour_of};
use super::draw::Drawing;
use crate::driver::run::{Mode, Options, Output, PATIENCE, Witness};
use crate::driver::{self, Failed};
use crate::interpret::Sink;
use crate::source::{Diagnostic, Severity};

impl Engine {
    pub(super) fn options(&self, console: &Console) -> Options {
        let Self { max_steps, max_memory, max_states, random_seed, .. } = *self;
        let mode = match self.compile_after {
            _ if self.native => Mode::Native,
            Some(steps) => Mode::Adaptive(steps),
            None if self.interpret || self.stats || self.profile => Mode::Interpret,
            None if cfg!(unix) => Mode::Racing(PATIENCE),
            None => Mode::Adaptive(PATIENCE),
        };
        Options {
            mode,
            limits: Limits { max_steps, max_memory, max_states },
            jobs: self.jobs.into(),
            random_seed,
            shows_progress: console.is_watched(),
            has_stats: self.stats,
            has_profile: self.profile,
            format: colour_of(&io::stdout()),
        }
    }
}

/// Prints a trace among the results.
pub(super) fn trace() -> Sink {
    Rc::new(|text| io::stdout().write_all(text.as_bytes()).is_ok())
}

pub fn run(console: &Console, run: &Run) -> Result<(), Failed> {
    let (programs, session) = console.session(&run.files.files);
    let (sources, skipped) = (session.sources, programs.iter().map(|program| program.skipped).sum::<usize>());
    let mut commands: Vec<_> = programs.into_iter().flat_map(|program| program.commands).collect();
    if let Some(name) = &run.module {
        commands.retain(|command| command.module.name == *name);
        if commands.is_empty() {
            return console.or_say(Err(Diagnostic::error(format!("no command runs in a module `{name}`"))));
        }
    }
    let drawing = run.draw.as_ref().map(|path| Drawing::new(path, &run.files.files, &sources));
    let drawing = console.or_say(drawing.transpose())?;
    let report = &|diagnostic| {
        drawing.iter().for_each(|drawing| drawing.hear_fault(&commands, &diagnostic));
        console.report(&diagnostic, &sources);
    };
    let progress = &|words: &str| console.progress(words);
    console.results(|results| {
        let mut hear = drawing.as_ref().map(|drawing| |command: &_, event: &_| drawing.hear(command, event));
        let witness = hear.as_mut().map(|hear| hear as Witness);
        let output = Output { results, trace: trace(), report, progress, witness };
        driver::run::run(&commands, run.engine.options(console), output)
    });
    let drawn = drawing.map_or(Ok(()), |drawing| drawing.finish(console, &run.files.files));
    terminal::end_if_interrupted();
    let severity = if run.strict { Severity::Error } else { Severity::Warning };
    if skipped > 0 {
        let commands = if skipped == 1 { "command was" } else { "commands were" };
        console.say(&Diagnostic { severity, ..Diagnostic::note(format!("{skipped} {commands} skipped")) });
    }
    drawn
}
