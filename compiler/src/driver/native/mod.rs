//! From generated Rust to a crate on disk or to a running executable, through cargo.

mod cache;
mod cargo;
mod leash;
mod package;
mod rewriter;

pub use cache::{build, build_for, build_leashed};
pub use cargo::Progress;
pub use leash::Leash;
pub use package::Package;
pub use rewriter::Rewriter;
