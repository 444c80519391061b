//! One file, taken from its text to Maude or to Rust.

#[cfg(feature = "cli")]
mod explain;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use residuum_runtime::mixfix::Printer;

use super::{FileLoader, opaque};
use crate::elaborate::{self, Definition, Program, Session};
use crate::emit::maude::{self, Specialized, Stage};
use crate::emit::rust;
use crate::ir::{Equation, Expr, Module, OpId, Rule};
use crate::source::{Diagnostic, Sources, Span};
use crate::specialize::{Budgets, Residual, quote, specialize, specialize_with_history, statements};

/// What to make of a file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The module to work on, in place of the last.
    pub module: Option<String>,
    /// Calls to specialize in that module, besides those that the text marks.
    pub calls: Vec<String>,
    /// Whether every rule of that module counts as marked.
    pub rules: bool,
    /// The limits on each call.
    pub budgets: Budgets,
}

/// What generated Rust does with marked equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marks {
    /// It runs their residuals.
    Specialize,
    /// It runs them as they are written.
    Ignore,
}

/// A module in Rust.
pub struct Compiled {
    /// The module before specialization.
    pub module: Arc<Module>,
    /// One file with all that a built binary needs.
    pub program: String,
    /// The comments of sorts, by their names.
    comments: BTreeMap<String, String>,
}

impl Compiled {
    /// The same file with the typed API, which a binary would only pay for in build time.
    pub fn library(&self) -> String {
        self.program.clone() + &rust::api::generate(&self.module, &self.comments)
    }

    /// The documentation of that library, in Markdown.
    pub fn overview(&self) -> String {
        rust::api::overview(&self.module)
    }
}

/// A step gave no result. The reason is among the [`Job::diagnostics`].
#[derive(Clone, Copy, Debug)]
pub struct Failed;

/// A file that has been read, and all that there is to say about it so far.
pub struct Job {
    /// Every text that a diagnostic may point into.
    pub sources: Sources,
    /// The modules and commands.
    pub program: Program,
    /// Each step adds its own.
    pub diagnostics: Vec<Diagnostic>,
    settings: Settings,
    comments: BTreeMap<String, String>,
}

/// The chosen module, with the calls of the settings as marked equations.
pub(super) struct Chosen {
    pub(super) module: Arc<Module>,
    /// The operators that those calls added.
    undeclared: Vec<OpId>,
}

impl Job {
    /// Parses and checks `text`. Its loads start from the folder of the path `name`.
    pub fn new(name: &str, text: String, settings: Settings) -> Self {
        let mut session = Session::new(Box::new(FileLoader));
        let program = session.load(name, text);
        let comments = session.sort_comments();
        Self {
            comments,
            sources: session.sources,
            diagnostics: program.diagnostics.clone(),
            program,
            settings,
        }
    }

    /// The paths of the file and of all that it loads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let files =
            std::iter::once(self.program.file).chain(self.program.loads.iter().filter_map(|load| load.file));
        files.map(|file| PathBuf::from(&self.sources.file(file).name)).collect()
    }

    pub(super) fn or_report<T>(&mut self, outcome: Result<T, Diagnostic>) -> Result<T, Failed> {
        outcome.map_err(|error| {
            self.diagnostics.push(error);
            Failed
        })
    }

    fn no_errors(&self) -> Result<(), Failed> {
        if self.diagnostics.iter().any(Diagnostic::is_error) { Err(Failed) } else { Ok(()) }
    }

    /// The module that the settings name, as the text defines it.
    pub fn module(&mut self) -> Result<Arc<Module>, Failed> {
        self.no_errors()?;
        self.or_report(self.program.module(self.settings.module.as_deref()))
    }

    /// Parses a term of `module`.
    pub fn term(&mut self, module: &Module, text: &str) -> Result<Expr, Failed> {
        let term = elaborate::term(module, text, &mut self.sources);
        self.or_report(term)
    }

    pub(super) fn chosen(&mut self) -> Result<Chosen, Failed> {
        let mut chosen = Chosen { module: self.module()?, undeclared: Vec::new() };
        for text in self.settings.calls.clone() {
            let call = elaborate::add_call(&chosen.module, &text, &mut self.sources);
            let call = self.or_report(call)?;
            self.diagnostics.extend(call.warnings);
            chosen.module = Arc::new(call.module);
            chosen.undeclared.extend(call.declared);
        }
        if self.settings.rules {
            // The prelude's rules are in no text that a residual could replace.
            let prelude: Vec<_> =
                chosen.module.origins.values().filter(|it| it.prelude).map(|it| it.span.file).collect();
            let rules = Arc::make_mut(&mut chosen.module).rules.iter_mut();
            for Rule(rule) in
                rules.filter(|Rule(rule)| !rule.attributes.nonexec && !prelude.contains(&rule.span.file))
            {
                rule.attributes.metadata = Some("specialize".to_owned());
            }
        }
        Ok(chosen)
    }

    /// The chosen module in Rust.
    pub fn rust(&mut self, marks: Marks) -> Result<Compiled, Failed> {
        let module = self.chosen()?.module;
        let program = rust_source(&module, marks, &self.settings.budgets, &mut self.diagnostics);
        self.no_errors()?;
        Ok(Compiled { module, program, comments: self.comments.clone() })
    }

    /// The file with its marked equations replaced, or else one stage of their residuals. Each is
    /// specialized in the module that states it. A named module limits this to its own and its imports'.
    pub fn maude(&mut self, stage: Option<Stage>) -> Result<String, Failed> {
        self.no_errors()?;
        let Settings { module: name, calls, rules, budgets } = self.settings.clone();
        // A file may be copied through even if it has no module, or its last one is skipped.
        let chosen = if name.is_some() || !calls.is_empty() || rules { Some(self.chosen()?) } else { None };
        let marked = |module: &Module| -> Vec<Span> {
            statements(module).filter(|equation| equation.is_marked()).map(|equation| equation.span).collect()
        };
        let in_chosen = chosen.as_ref().map(|chosen| marked(&chosen.module)).unwrap_or_default();
        let is_wanted = |equation: &Equation| {
            in_chosen.contains(&equation.span) || name.is_none() && equation.is_marked()
        };

        let specialize = if stage == Some(Stage::Resultants) { specialize_with_history } else { specialize };
        let mut modules = Vec::new();
        for definition in &self.program.modules {
            let own = chosen.as_ref().filter(|chosen| chosen.module.span == definition.span);
            let Some(module) = own.map(|chosen| chosen.module.clone()).or_else(|| definition.module()) else {
                continue;
            };
            let is_own = |equation: &Equation| {
                self.stating(equation).map_or(own.is_some(), |stating| stating.span == definition.span)
            };
            let marks = positions(&module, |equation| is_wanted(equation) && is_own(equation));
            if !marks.is_empty() {
                let opaque = opaque::operators(&self.program, definition, &module);
                let undeclared = own.map(|chosen| chosen.undeclared.clone()).unwrap_or_default();
                modules.push(Specialized {
                    definition,
                    undeclared,
                    residual: specialize(&module, &marks, &opaque, &budgets),
                });
            }
        }
        maude::keep_apart(&self.sources, &self.program, &mut modules);

        self.diagnostics.extend(modules.iter().flat_map(|module| &module.residual.diagnostics).cloned());
        if modules.is_empty() {
            let message = "no equation is marked, so there is nothing to specialize";
            let complaint =
                if stage.is_some() { Diagnostic::error(message) } else { Diagnostic::warning(message) };
            self.diagnostics
                .push(complaint.help("add `[metadata \"specialize\"]` to an equation, or use --call"));
        }
        self.no_errors()?;
        self.diagnostics.extend(modules.iter().map(|module| summary(&module.residual)));
        Ok(match stage {
            Some(stage) => maude::stage(&self.sources, &self.program, &modules, stage),
            None => maude::file(&self.sources, &self.program, &modules),
        })
    }

    /// The module whose text has `equation`.
    fn stating(&self, equation: &Equation) -> Option<&Definition> {
        self.program.modules.iter().find(|definition| definition.span.contains(equation.span))
    }
}

fn positions(module: &Module, wanted: impl Fn(&Equation) -> bool) -> Vec<usize> {
    statements(module)
        .enumerate()
        .filter(|(_, statement)| wanted(statement))
        .map(|(position, _)| position)
        .collect()
}

/// `module` as one Rust file, with the specializer's messages in `diagnostics`. Nothing will import the
/// flat module, so all of its marks are specialized together and none of its operators is opaque.
pub(super) fn rust_source(
    module: &Module,
    marks: Marks,
    budgets: &Budgets,
    diagnostics: &mut Vec<Diagnostic>,
) -> String {
    let marks = positions(module, |equation| marks == Marks::Specialize && equation.is_marked());
    let residual = (!marks.is_empty()).then(|| specialize(module, &marks, &[], budgets));
    diagnostics.extend(residual.iter().flat_map(|residual| &residual.diagnostics).cloned());
    let module = residual.as_ref().map_or(module, |residual| &residual.module);
    rust::generate(module).file
}

fn summary(residual: &Residual) -> Diagnostic {
    let (module, summary) = (&residual.module, &residual.summary);
    let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let mut text = format!(
        "specialized {} of {} in {}: {} before, {} after",
        summary.specialized,
        count(
            residual.entries.len(),
            if residual.entries.iter().any(|entry| entry.is_rule) { "mark" } else { "call" }
        ),
        module.name,
        count(summary.equations_before, "equation"),
        summary.equations_after,
    );
    if !summary.axioms_gone.is_empty() {
        let names: Vec<String> =
            summary.axioms_gone.iter().map(|&op| format!("`{}`", module.signature[op].name)).collect();
        text += &format!("\n  axioms no longer matched: those of {}", names.join(", "));
    }
    let printer = Printer::new(&module.signature);
    for (call, reason) in &summary.left_alone {
        text += &format!("\n  left alone: `{}`, because {reason}", quote(&printer, call));
    }
    Diagnostic::note(text)
}
