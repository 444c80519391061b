//! From generated Rust to a crate on disk or to an executable, through cargo.

mod cache;
mod cargo;
mod package;

pub use cache::build;
pub use cargo::Progress;
pub use package::Package;
