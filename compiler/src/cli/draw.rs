//! `residuum run --draw`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use residuum_runtime::session::Event;

use super::console::Console;
use crate::driver::{Failed, files};
use crate::emit::draw::{self, Format, Record};
use crate::ir::Command;
use crate::source::{Diagnostic, Sources};

/// Hears a run, and writes its drawing at the end.
pub struct Drawing<'a> {
    path: &'a Path,
    sources: &'a Sources,
    record: RefCell<Record>,
}

impl<'a> Drawing<'a> {
    /// Refuses a `path` that is a folder or an input, before a long run has been spent on it.
    pub fn new(path: &'a Path, given: &[PathBuf], sources: &'a Sources) -> Result<Self, Diagnostic> {
        if path.is_dir() {
            return Err(Diagnostic::error(format!("cannot write `{}`: it is a folder", path.display())));
        }
        let read = sources.files().map(|file| PathBuf::from(&file.name));
        files::spare_inputs(path, &Vec::from_iter(read.chain(given.iter().cloned())))?;
        Ok(Self { path, sources, record: RefCell::default() })
    }

    pub fn hear(&self, command: &Command, event: &Event) {
        self.record.borrow_mut().hear(command, event, self.sources);
    }

    /// Hears `diagnostic`, which matters if it ends one of `commands`.
    pub fn hear_fault(&self, commands: &[Command], diagnostic: &Diagnostic) {
        let place = diagnostic.labels.first().filter(|_| diagnostic.is_error()).map(|&(span, _)| span);
        if let Some(command) = commands.iter().find(|command| Some(command.span) == place) {
            self.record.borrow_mut().hear_fault(command, &diagnostic.message, self.sources);
        }
    }

    /// Writes the drawing of the files that were `given`. Faulty input leaves an older one as it is.
    pub fn finish(self, console: &Console, given: &[PathBuf]) -> Result<(), Failed> {
        let record = self.record.into_inner();
        if record.is_empty() && console.has_failed() {
            return Err(Failed);
        } else if record.is_empty() {
            console.say(&Diagnostic::warning(
                "no command ran rules or checked a model, so there is nothing to draw",
            ));
        }
        let is_dot = self.path.extension().is_some_and(|extension| extension == "dot" || extension == "gv");
        let names: Vec<_> =
            given.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
        let text = draw::draw(&record, &names.join(", "), if is_dot { Format::Dot } else { Format::Html });
        console.or_say(files::write(self.path, text.as_bytes()))
    }
}
