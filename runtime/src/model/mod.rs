//! What a module declares, as plain data: sorts, operators, literals, terms as trees, and the names
//! of the built-ins. Nothing here computes with a term.

pub mod builtin;
pub mod expr;
pub mod literal;
pub mod signature;
pub mod sorts;
