//! Partial evaluation of the marked calls of a module.

mod budgets;
pub mod record;
mod residual;

pub use budgets::{Budget, Budgets};
pub use record::Record;
pub use residual::{Entry, Function, Reason, Residual, Summary};
