//! The symbolic commands, answered in the form in which Maude prints them.
//!
//! The answers are Maude's up to their order and the numbering of their variables, where it asks
//! for irredundant ones. Otherwise either set may have answers that are instances of others.

mod compare;
mod matches;
mod report;
mod unifiers;
mod variants;

pub use compare::{embeds, generalize};

use self::report::Report;
use crate::ir::{Command, Request};
use crate::source::Diagnostic;

/// The steps that one command may take to search, and those that it may take to compare answers.
const SEARCH_STEPS: u64 = 5_000_000;
const COMPARISON_STEPS: u64 = 100_000_000;

/// What a command has to say.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// For standard output: whole lines, of which the first repeats the command.
    pub text: String,
    /// Why it was refused, or why some answers may be missing.
    pub diagnostics: Vec<Diagnostic>,
}

/// Runs `match`, `xmatch`, `unify` or `get variants`. `None` for a command that is none of them.
pub fn answer(command: &Command) -> Option<Answer> {
    let report = Report::new(&command.module, Some(command.span), command.bound);
    Some(match &command.request {
        Request::Reduce(_)
        | Request::Explore(_)
        | Request::Parse(_)
        | Request::Show(_)
        | Request::Text(_) => return None,
        Request::Match { pattern, subject, conditions, extension } => {
            let extension = if *extension { super::Extension::With } else { super::Extension::Without };
            report.run(|report| report.matches(pattern, subject, conditions, extension))
        }
        Request::Unify { problems, irredundant } => {
            report.run(|report| report.unifiers(problems, Redundancy::new(*irredundant)))
        }
        Request::Variants { term, irreducible, irredundant } => {
            report.run(|report| report.variants(term, irreducible, Redundancy::new(*irredundant)))
        }
    })
}

/// Whether one answer may be an instance of another.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Redundancy {
    Allowed,
    Removed,
}

impl Redundancy {
    fn new(irredundant: bool) -> Self {
        if irredundant { Self::Removed } else { Self::Allowed }
    }

    /// The word of the command, with a space after it.
    fn word(self) -> &'static str {
        if self == Self::Removed { "irredundant " } else { "" }
    }
}
