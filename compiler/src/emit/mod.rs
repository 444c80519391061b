//! From a module to text: Maude that replaces the source, or Rust that runs it, or an account of the
//! specializer's work. `draw` shows what a run has found.

#[cfg(feature = "cli")]
mod display;
#[cfg(feature = "cli")]
pub mod draw;
#[cfg(feature = "cli")]
pub mod explain;
pub mod maude;
pub mod rust;
