//! What goes into the specializer and what comes out, as plain data.

mod budgets;
pub mod record;
mod residual;

pub use budgets::{Budget, Budgets};
pub use record::Record;
pub use residual::{Entry, Function, Reason, Residual, Summary, evaluated_operators};
