//! A compiler for Maude specifications.

pub mod ir;
pub mod source;
