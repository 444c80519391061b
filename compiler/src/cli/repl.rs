//! `residuum repl`

use std::cell::RefCell;
use std::collections::VecDeque;

use residuum_runtime::explore::watch;

use super::arguments::Repl;
use super::console::Console;
use super::prompt::Prompt;
use crate::driver::run::Output;
use crate::driver::{self, Failed};

/// What messages call the text that was typed.
const NAME: &str = "<prompt>";

pub fn repl(console: &Console, repl: &Repl) -> Result<(), Failed> {
    let (programs, session) = console.session(&repl.files);
    let mut has_quit = programs.iter().any(|program| program.has_quit);
    let mut waiting: VecDeque<_> = programs.into_iter().flat_map(|program| program.commands).collect();
    let (session, mut prompt) = (RefCell::new(session), Prompt::new());
    let commands = std::iter::from_fn(|| {
        // Ctrl-C also drops the rest of a file, or of what was pasted.
        if watch::is_interrupted() {
            waiting.clear();
        }
        while waiting.is_empty() && !has_quit {
            let session = &mut *session.borrow_mut();
            let text = console.or_say(prompt.entry(|| session.words())).ok()??;
            let program = console.load(session, NAME, text);
            (has_quit, waiting) = (program.has_quit, program.commands.into());
        }
        waiting.pop_front()
    });
    let report = &|diagnostic| console.report(&diagnostic, &session.borrow().sources);
    let progress = &|words: &str| console.progress(words);
    console.results(|results| {
        let output = Output { results, trace: super::run::trace(), report, progress, witness: None };
        driver::run::converse(commands, repl.engine.options(console), output)
    });
    if prompt.is_interactive() {
        console.forgive();
    }
    Ok(())
}
