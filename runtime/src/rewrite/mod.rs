//! What an engine needs to apply equations: the built-in operators, the general matcher modulo
//! axioms, and the helpers that generated code calls.

pub mod builtin;
pub mod matcher;
pub mod native;
