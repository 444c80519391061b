//! Follows the items of a file in order, as Maude's interpreter would.

use std::ops::ControlFlow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::library::{Library, Space, Unusable};
use super::program::{Definition, Load, Program};
use super::{command, prelude};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::{self, Item, Level, Name, Reader, Repeat, Role, Style};

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// The most `load`s in one session. Files that each load the next one twice soon need more.
const MAX_LOADS: usize = 10_000;

/// Finds and reads the files that others load.
pub trait Loader {
    /// The file that `path` means within the file named `from`, or why there is none.
    fn load(&mut self, path: &str, from: &str) -> Result<Loaded, String>;
}

/// A file that a [`Loader`] found.
pub struct Loaded {
    /// What messages call it.
    pub name: String,
    /// The same for all paths to one file.
    pub identity: String,
    /// Its decoded text.
    pub text: String,
}

/// A [`Loader`] that finds nothing.
pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _: &str, _: &str) -> Result<Loaded, String> {
        Err("there are no files to load".to_owned())
    }
}

/// The modules, views and settings that files have defined so far.
pub struct Session {
    /// Every text that was read.
    pub sources: Sources,
    pub(super) library: Library,
    pub(super) diagnostics: Vec<Diagnostic>,
    loader: Box<dyn Loader>,
    /// The module of a command that names none.
    current: Option<String>,
    /// What each new module imports without saying so. A theory does not.
    automatic: Vec<Name>,
    /// What each new object-oriented module or theory imports besides.
    automatic_for_objects: Vec<Name>,
    /// Whether the last command that `continue` could mean was skipped or faulty.
    has_lost_command: bool,
    /// The identity and the name of each loaded file that is still being read, outermost first.
    reading: Vec<(String, String)>,
    /// The identity of each file that was loaded, once for each time.
    loaded: Vec<String>,
    /// The unusable module whose commands were last refused.
    refused: Option<String>,
    pub(super) settings: command::Settings,
}

impl Session {
    /// A session that knows only the prelude.
    pub fn new(loader: Box<dyn Loader>) -> Self {
        Self {
            sources: Sources::default(),
            library: Library::default(),
            diagnostics: Vec::new(),
            loader,
            current: None,
            automatic: vec![Name { text: "BOOL".to_owned(), span: Span::default() }],
            has_lost_command: false,
            automatic_for_objects: vec![Name { text: "CONFIGURATION".to_owned(), span: Span::default() }],
            reading: Vec::new(),
            loaded: Vec::new(),
            refused: None,
            settings: command::Settings::default(),
        }
    }

    /// Reads a file. What it defines stays known to the files that are read after it.
    pub fn load(&mut self, name: &str, text: String) -> Program {
        let mut program = Program::default();
        self.reading.clear();
        self.refused = None;
        match self.add(name, text) {
            Ok(file) => {
                program.file = file;
                program.has_quit = self.read(file, &mut program).is_break();
            }
            Err(error) => self.diagnostics.push(error),
        }
        // A module that is elaborated again, or a file that is read again, repeats its messages.
        let mut seen = FxHashSet::default();
        program.diagnostics =
            self.diagnostics.drain(..).filter(|diagnostic| seen.insert(diagnostic.clone())).collect();
        program
    }

    fn add(&mut self, name: &str, text: String) -> Result<FileId, Diagnostic> {
        if text.len() > MAX_FILE_BYTES {
            return Err(Diagnostic::error(format!(
                "`{name}` is larger than {} MiB, which is the limit",
                MAX_FILE_BYTES >> 20
            )));
        }
        Ok(self.sources.add(name.to_owned(), text))
    }

    /// Breaks at `quit`.
    fn read(&mut self, file: FileId, program: &mut Program) -> ControlFlow<()> {
        let mut reader = Reader::new(file, 0, &self.sources.file(file).text);
        loop {
            let before = self.diagnostics.len();
            let Some(item) = reader.next_item(&mut self.diagnostics) else {
                return ControlFlow::Continue(());
            };
            match item {
                Item::Module(module) => self.define_module(module, before, program),
                Item::View(view) => {
                    let name = view.name.clone();
                    self.library.define_view(view);
                    let outcome = self.view(&name).map(drop);
                    self.conclude(&name, outcome, before);
                }
                Item::Command(command) if command.follows_up() && self.has_lost_command => {
                    let warning = Diagnostic::warning("this command is skipped");
                    self.diagnostics
                        .push(warning.at(command.span, "the one that it goes on from was not run"));
                    program.skipped += 1;
                }
                Item::Command(command) if command.only_looks() => self.command(&command, program),
                Item::Command(command) => {
                    let before = program.commands.len();
                    self.command(&command, program);
                    self.has_lost_command = program.commands.len() == before && !command.follows_up();
                }
                Item::Load { path, repeat } => self.follow(&path, repeat, program)?,
                Item::Select(name) => _ = self.select(&name),
                Item::Include(name) => {
                    self.automatic.retain(|known| known.text != name.text);
                    self.automatic.push(name);
                }
                Item::Exclude(name) => self.automatic.retain(|known| known.text != name.text),
                Item::ObjectInclude(name, on) => {
                    self.automatic_for_objects.retain(|known| known.text != name.text);
                    self.automatic_for_objects.extend(on.then_some(name));
                }
                Item::PrintGraph(on) => self.settings.graph = on,
                Item::Set(switch, on) => Arc::make_mut(&mut self.settings.tracing).set(switch, on),
                Item::TraceSelect(names, on) => {
                    let selected = &mut Arc::make_mut(&mut self.settings.tracing).selected;
                    selected.retain(|name| !names.contains(name));
                    selected.extend(names.into_iter().filter(|_| on));
                }
                Item::ShowModule(name, span) => self.show_module(name, span, program),
                Item::ShowModules(span) => self.show_modules(span, program),
                Item::Skipped { what, module } => {
                    let only_looks = ["set", "show", "print", "trace", "break"];
                    self.has_lost_command |= !only_looks.iter().any(|word| what.text.starts_with(word));
                    let warning = Diagnostic::warning(format!("`{}` is skipped", what.text));
                    self.diagnostics.push(warning.at(what.span, "residuum does not run this command"));
                    program.skipped += 1;
                    let module = module.map(|name| name.text).filter(|name| self.library.has_module(name));
                    self.current = module.or(self.current.take());
                }
                Item::EndOfFile(span) => {
                    program.stops.push(span);
                    return ControlFlow::Continue(());
                }
                Item::Quit(span) => {
                    program.stops.push(span);
                    return ControlFlow::Break(());
                }
            }
        }
    }

    /// `before` is the number of diagnostics that there were before the module was read.
    fn define_module(&mut self, module: syntax::Module, before: usize, program: &mut Program) {
        let syntax::Module { level, role, span, end, .. } = module;
        let name = module.name.clone();
        let mut automatic = if role == Role::Module { self.automatic.clone() } else { Vec::new() };
        if module.style == Style::Objects {
            automatic.extend(self.automatic_for_objects.iter().cloned());
        }
        self.library.define_module(module, automatic);
        (self.current, self.refused) = (Some(name.text.clone()), None);
        if level == Level::Strategy {
            let warning = Diagnostic::warning(format!("the strategy module `{}` is skipped", name.text));
            let remark = "its equations and rules count only for a command that is run in it";
            self.diagnostics.push(warning.at(name.span, remark));
            return;
        }
        let layer = self.layer(&name);
        self.conclude(&name, layer.clone().map(drop), before);
        program.modules.push(Definition { name: name.text, span, end, role, layer: layer.ok() });
    }

    /// Puts the messages about a definition in the order of its text, and accounts for one that
    /// fails through no fault of its own.
    fn conclude(&mut self, name: &Name, outcome: Result<(), Unusable>, before: usize) {
        let own = &mut self.diagnostics[before..];
        own.sort_by_key(|diagnostic| diagnostic.labels.first().map(|(span, _)| *span));
        if outcome.is_err() && !own.iter().any(Diagnostic::is_error) {
            let note = Diagnostic::note(format!("`{}` is not checked", name.text));
            self.diagnostics.push(note.at(name.span, "it needs a module or view that has errors"));
        }
    }

    /// Makes a module the current one. `false` if there is no such module.
    pub(super) fn select(&mut self, name: &Name) -> bool {
        let exists = self.library.has_module(&name.text);
        if exists {
            self.current = Some(name.text.clone());
        } else {
            self.diagnostics.push(self.library.unknown(Space::Modules, name));
        }
        exists
    }

    /// The module of a command at `span` that names none.
    pub(super) fn current(&self, span: Span) -> Name {
        // In Maude the current module starts as CONVERSION, so that numbers and strings just work.
        Name { text: self.current.clone().unwrap_or_else(|| "CONVERSION".to_owned()), span }
    }

    fn command(&mut self, command: &syntax::Command, program: &mut Program) {
        if command.module.as_ref().is_some_and(|name| !self.select(name)) {
            return;
        }
        let name = self.current(command.span);
        match self.unit(&name) {
            Ok(unit) if unit.heading.dropped.is_none() => program.commands.extend(command::elaborate(
                command,
                &unit,
                &self.settings,
                &mut self.diagnostics,
            )),
            _ if self.refused.as_ref() == Some(&name.text) => {}
            unit => {
                let note = Diagnostic::note(format!("the commands in `{}` are not run", name.text));
                self.diagnostics.push(match unit.ok().and_then(|unit| unit.heading.dropped) {
                    Some(span) => {
                        note.at(command.span, "the module lacks a declaration").at(span, "this one")
                    }
                    None => note.at(command.span, "the module has errors"),
                });
                self.refused = Some(name.text);
            }
        }
    }

    fn follow(&mut self, path: &Name, repeat: Repeat, program: &mut Program) -> ControlFlow<()> {
        let opened = self.open(path, repeat).unwrap_or_else(|diagnostic| {
            self.diagnostics.push(diagnostic);
            None
        });
        program.loads.push(Load { span: path.span, file: opened });
        let Some(file) = opened else { return ControlFlow::Continue(()) };
        let outcome = self.read(file, program);
        self.reading.pop();
        outcome
    }

    /// The file that a `load` names, unless it need not be read.
    fn open(&mut self, path: &Name, repeat: Repeat) -> Result<Option<FileId>, Diagnostic> {
        let from = &self.sources.file(path.span.file).name;
        if self.reading.is_empty() {
            // The file that was given is known by name only, and `load`s must recognize it.
            let own = std::path::Path::new(from).file_name().map(|name| name.to_string_lossy());
            let identity =
                own.and_then(|own| self.loader.load(&own, from).ok()).map(|loaded| loaded.identity);
            self.reading.push((identity.unwrap_or_default(), from.clone()));
        }
        let found = self.loader.load(&path.text, from);
        // Maude's own library hooks into Maude's code, so finding it along MAUDE_LIB does not help.
        const BUILT_IN: [&str; 4] = ["prelude", "model-checker", "machine-int", "term-order"];
        let is_library = found.as_ref().map_or(true, |loaded| loaded.text.contains("id-hook"));
        if is_library
            && std::path::Path::new(&path.text)
                .file_stem()
                .is_some_and(|stem| BUILT_IN.iter().any(|own| stem == *own))
        {
            return Ok(None);
        }
        if let Some(feature) = prelude::unsupported_file(&path.text).filter(|_| is_library) {
            let warning = Diagnostic::warning(format!("Maude's library file `{}` is skipped", path.text));
            return Err(warning.at(path.span, format!("residuum does not have {feature}")));
        }
        let Loaded { name, identity, text } = found.map_err(|cause| {
            Diagnostic::error(format!("cannot load `{}`", path.text)).at(path.span, cause)
        })?;
        let open = self.reading.iter().position(|(open, _)| *open == identity);
        if repeat == Repeat::Skip && (open.is_some() || self.loaded.contains(&identity)) {
            return Ok(None);
        }
        if let Some(first) = open {
            let chain: Vec<&str> = self.reading[first..]
                .iter()
                .chain([&self.reading[first]])
                .map(|(_, name)| name.as_str())
                .collect();
            return Err(Diagnostic::error(format!("the loads form a cycle: {}", chain.join(" → ")))
                .at(path.span, "this closes it"));
        }
        if self.loaded.len() == MAX_LOADS {
            return Err(Diagnostic::error(format!(
                "more than {MAX_LOADS} files are loaded, which is the limit"
            )));
        }
        let file = self.add(&name, text).map_err(|error| error.at(path.span, ""))?;
        self.loaded.push(identity.clone());
        self.reading.push((identity, name));
        Ok(Some(file))
    }
}
