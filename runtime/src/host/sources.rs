//! This crate's own text, so that the `residuum` command can build rewriters without a checkout.

/// The files of a crate.
#[derive(Clone, Copy, Debug)]
pub struct Sources {
    /// Its `Cargo.toml`, as written or as `cargo package` rewrote it.
    pub manifest: &'static str,
    /// A `Cargo.lock` that covers it.
    pub lock: &'static str,
    /// Each Rust file's path from the crate's root and its text, in order of path.
    pub files: &'static [(&'static str, &'static str)],
}

/// This crate as it was when it was compiled.
pub const SOURCES: Sources = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
