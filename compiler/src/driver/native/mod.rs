//! From generated Rust to a crate on disk or to a running executable, through cargo.

mod cache;
mod cargo;
mod package;
mod rewriter;

pub use cache::{build, build_for};
pub use cargo::Progress;
pub use package::Package;
pub use rewriter::Rewriter;
