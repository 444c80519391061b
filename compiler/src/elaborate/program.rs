//! What one file amounts to, together with the files that it loads.

use std::sync::Arc;

use super::hints;
use super::layer::Layer;
use crate::ir::{Command, Module};
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::Role;

/// The modules and commands of a file and of those that it loads, each in the order of reading.
#[derive(Default)]
pub struct Program {
    /// The file itself.
    pub file: FileId,
    /// All that there is to say about it.
    pub diagnostics: Vec<Diagnostic>,
    /// The commands that can run.
    pub commands: Vec<Command>,
    /// The functional and system modules and theories.
    pub modules: Vec<Definition>,
    /// Each `load`, `sload` and `in`.
    pub loads: Vec<Load>,
    /// Each `eof` or `quit` that was reached. Nothing after it in its file was read.
    pub stops: Vec<Span>,
    /// Whether one of them was `quit`.
    pub has_quit: bool,
    /// How many commands it has of kinds that residuum does not run.
    pub skipped: usize,
}

/// One definition of a module or a theory.
pub struct Definition {
    /// Its name, without its parameters.
    pub name: String,
    /// From its first keyword to its last.
    pub span: Span,
    /// Its last keyword.
    pub end: Span,
    /// Whether it is a theory.
    pub role: Role,
    pub(super) layer: Option<Arc<Layer>>,
}

impl Definition {
    /// The flat module as it stood when it was defined, unless an error left it without one. That
    /// of a parameterized module has the sorts and operators of its parameters.
    pub fn module(&self) -> Option<Arc<Module>> {
        Some(self.layer.as_ref()?.whole().ok()?.flat().clone())
    }
}

/// A directive that reads another file.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// From its keyword to the last token of its line.
    pub span: Span,
    /// What it read; nothing if it failed, or if `sload` had read the file before.
    pub file: Option<FileId>,
}

impl Program {
    /// Whether a diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The last definition of this name, or without a name the last of all.
    pub fn definition(&self, name: Option<&str>) -> Result<&Definition, Diagnostic> {
        let mut definitions = self.modules.iter().rev();
        match name {
            None => definitions.next().ok_or_else(|| Diagnostic::error("the file defines no module")),
            Some(name) => definitions.find(|definition| definition.name == name).ok_or_else(|| {
                let known = self.modules.iter().map(|definition| definition.name.as_str());
                Diagnostic::error(format!("the file defines no module `{name}`"))
                    .maybe_help(hints::did_you_mean(name, known))
            }),
        }
    }

    /// The flat module of [`Program::definition`].
    pub fn module(&self, name: Option<&str>) -> Result<Arc<Module>, Diagnostic> {
        let definition = self.definition(name)?;
        definition.module().ok_or_else(|| {
            let error = Diagnostic::error(format!("the module `{}` cannot be used", definition.name));
            error.at(definition.span, "it has errors, or needs a module that has")
        })
    }
}
