//! Reading and printing terms in the mixfix syntax of their module.

pub mod mixfix;
pub mod text;
