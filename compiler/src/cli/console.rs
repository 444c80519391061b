//! Standard output for results, and standard error for diagnostics and progress.

use std::cell::{Cell, RefCell};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::process::ExitCode;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::MessageFormat;
use crate::source::{Colour, Diagnostic, Sources, render, render_json};

/// Whether `stream` may have colours, if it is a terminal.
pub fn colour_of(stream: &impl IsTerminal) -> Option<Colour> {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    stream.is_terminal().then_some(if refused { Colour::Plain } else { Colour::Ansi })
}

/// Talks to the user, and remembers whether it reported an error.
pub struct Console {
    format: MessageFormat,
    colour: Colour,
    failed: Cell<bool>,
    spinner: RefCell<Option<ProgressBar>>,
}

impl Console {
    pub fn new(format: MessageFormat) -> Self {
        let colour = colour_of(&io::stderr()).unwrap_or(Colour::Plain);
        Self { format, colour, failed: Cell::new(false), spinner: RefCell::new(None) }
    }

    /// Prints a diagnostic whose places are in `sources`.
    pub fn report(&self, diagnostic: &Diagnostic, sources: &Sources) {
        self.progress("");
        self.failed.set(self.failed.get() || diagnostic.is_error());
        let text = match self.format {
            MessageFormat::Human => render(diagnostic, sources, self.colour),
            MessageFormat::Json => render_json(diagnostic, sources) + "\n",
        };
        // There is nowhere left to complain of a closed standard error.
        _ = io::stderr().write_all(text.as_bytes());
    }

    /// Prints a diagnostic that has no place.
    pub fn say(&self, diagnostic: &Diagnostic) {
        self.report(diagnostic, &Sources::default());
    }

    /// Whether an error has been reported.
    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }

    /// Forgets the errors so far, which a person has seen and has had the chance to mend.
    pub fn forgive(&self) {
        self.failed.set(false);
    }

    /// Whether a person reads standard error as it comes.
    pub fn is_watched(&self) -> bool {
        self.format == MessageFormat::Human && io::stderr().is_terminal()
    }

    /// Shows on a terminal what is going on, or with no words stops showing it.
    pub fn progress(&self, words: &str) {
        let mut spinner = self.spinner.borrow_mut();
        if words.is_empty() {
            spinner.take().inspect(ProgressBar::finish_and_clear);
        } else if self.is_watched() {
            let start = || {
                let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})")
                    .expect("the template is valid");
                let spinner = ProgressBar::new_spinner().with_style(style);
                spinner.enable_steady_tick(Duration::from_millis(100));
                spinner
            };
            spinner.get_or_insert_with(start).set_message(words.to_owned());
        }
    }

    /// Lets `write` print results. A closed pipe only means that the reader has seen enough.
    pub fn results(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                self.say(&Diagnostic::error(format!("cannot write the results: {error}")));
            }
            _ => {}
        }
    }

    /// Prints a result.
    pub fn print(&self, text: &str) {
        self.results(|out| out.write_all(text.as_bytes()));
    }

    /// Ends all output, and gives 1 if there was an error.
    pub fn finish(self) -> ExitCode {
        self.progress("");
        ExitCode::from(u8::from(self.failed.get()))
    }
}
