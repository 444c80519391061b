//! Runs the stages in order. Only this stage touches files and processes.

#[cfg(feature = "cli")]
pub mod files;
#[cfg(feature = "cli")]
pub mod native;
