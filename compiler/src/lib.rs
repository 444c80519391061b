//! A compiler for Maude specifications.

pub mod driver;
pub mod elaborate;
pub mod interpret;
pub mod ir;
pub mod source;
pub mod specialize;
pub mod symbolic;
pub mod syntax;
