//! The flat module and the commands on it: what `elaborate` produces and all later stages read.
//!
//! Imports, renamings and instantiations are gone. Every name is resolved, every term has a kind,
//! and each variable of an executable statement is bound before it is used.

mod command;
mod identities;
mod listing;
mod module;
mod rules;

pub use command::{Command, Request, Tracing};
pub use identities::{without_identities, without_identities_in};
pub use listing::Statement;
pub use module::{Attributes, Equation, Membership, Module, Origin, Rule};
pub use residuum_runtime::builtin::Builtin;
pub use residuum_runtime::expr::{Condition, Expr, Variable};
pub use residuum_runtime::literal::{Float, IBig, Literal, LiteralClass, UBig};
pub use residuum_runtime::session::Query;
pub use residuum_runtime::signature::{Axioms, Declaration, Gather, OpId, Operator, Role, Side, Signature};
pub use residuum_runtime::sorts::{SortId, Sorts};
pub use rules::Executable;
