//! The work of the specializer on the chosen module, for people to read.

use super::{Chosen, Failed, Job, positions};
use crate::emit::explain::{Format, explain};
use crate::emit::maude::Specialized;
use crate::ir::Equation;
use crate::source::Diagnostic;
use crate::specialize::specialize_with_history;

impl Job {
    /// Explains the residual that [`Job::rust`] compiles.
    pub fn explain(&mut self, format: Format) -> Result<String, Failed> {
        let Chosen { module, undeclared } = self.chosen()?;
        let marks = positions(&module, Equation::is_marked);
        if marks.is_empty() {
            let message = format!("no equation of {} is marked, so there is nothing to explain", module.name);
            let help = "add `[metadata \"specialize\"]` to an equation, or use --call or --module";
            return self.or_report(Err(Diagnostic::error(message).help(help)));
        }
        let residual = specialize_with_history(&module, &marks, &[], &self.settings.budgets);
        self.diagnostics.extend(residual.diagnostics.iter().cloned());
        self.no_errors()?;
        let definition = self.program.modules.iter().find(|definition| definition.span == module.span);
        let definition = definition.expect("a module with marks has a text");
        Ok(explain(&self.sources, &module, &Specialized { definition, undeclared, residual }, format))
    }
}
