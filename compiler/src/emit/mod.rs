//! From a module to text: Maude that replaces the source, or Rust that runs it, or an account of the
//! specializer's work.

#[cfg(feature = "cli")]
pub mod explain;
pub mod maude;
pub mod rust;
