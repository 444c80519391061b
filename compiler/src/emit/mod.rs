//! From a module to text: Maude that replaces the source, or Rust that runs it.

pub mod maude;
pub mod rust;
