//! What a run prints besides its answers: `parse`, `show`, and the cost of a command.

use std::cmp::Reverse;
use std::io;
use std::time::Duration;

use residuum_runtime::mixfix::Printer;

use super::Run;
use super::runner::Runner;
use crate::ir::{Command, Request};
use crate::source::Diagnostic;

/// The most statements in a profile.
const PROFILED: usize = 15;

impl Run<'_> {
    /// Answers `command` if it only looks at a module, and says whether it does.
    pub(super) fn look(&mut self, command: &Command) -> io::Result<bool> {
        let (module, out) = (&*command.module, &mut *self.output.results);
        let printer = || Printer::new(&module.signature);
        match &command.request {
            Request::Text(text) => out.write_all(text.as_bytes())?,
            Request::Parse(term) => {
                let sort = module.signature.sorts.name(term.sort(&module.signature));
                writeln!(out, "{sort}: {}", printer().expr(term, &module.variables))?;
            }
            Request::Show(listing) => {
                module.listing(&printer(), *listing).iter().try_for_each(|line| writeln!(out, "{line}"))?
            }
            _ => return Ok(false),
        }
        out.flush().map(|()| true)
    }

    /// Reports what the command that has just ended has cost, as far as the options ask.
    pub(super) fn account(&self, runner: &Runner, was_native: bool, time: Duration) {
        let note = |text: String| (self.output.report)(Diagnostic::note(text));
        let milliseconds = time.as_millis();
        if self.options.has_stats && was_native {
            note(format!("{milliseconds}ms in native code, which does not count rewrites"));
        } else if self.options.has_stats {
            let rewrites = runner.interpreter().rewrites();
            let rate = (rewrites as f64 / time.as_secs_f64()) as u64;
            note(format!("rewrites: {rewrites} in {milliseconds}ms ({rate} rewrites/second)"));
        }
        if self.options.has_profile {
            let mut profile = runner.interpreter().take_profile();
            profile.sort_by_key(|&(_, count)| Reverse(count));
            let total: u64 = profile.iter().map(|(_, count)| count).sum();
            let width = profile.first().map_or(0, |(_, count)| count.to_string().len());
            let mut text = format!("profile: statements applied {total} times");
            for (statement, count) in profile.iter().take(PROFILED) {
                let share = 100.0 * *count as f64 / total as f64;
                text += &format!(
                    "\n  {count:width$} {share:5.1}%  {}",
                    statement.text(runner.module, runner.printer)
                );
            }
            note(text);
        }
    }
}
