//! Stages that have not arrived yet.

use crate::ir::Module;
use crate::source::Diagnostic;

pub fn source(_: &Module) -> Result<String, Diagnostic> {
    Err(Diagnostic::error("the Rust back end is not there yet"))
}

pub fn specialize(
    _: &Module,
    _: &[usize],
    _: &[crate::ir::OpId],
    _: &crate::specialize::Budgets,
) -> crate::specialize::Residual {
    unimplemented!("the specializer is not there yet")
}
