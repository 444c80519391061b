//! Stages that have not arrived yet.

use crate::ir::Module;

pub fn specialize(
    _: &Module,
    _: &[usize],
    _: &[crate::ir::OpId],
    _: &crate::specialize::Budgets,
) -> crate::specialize::Residual {
    unimplemented!("the specializer is not there yet")
}
