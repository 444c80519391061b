//! What a program is given: the typed API, and the `main` of a built rewriter.

pub mod api;
pub mod filter;
#[cfg(feature = "sources")]
pub mod sources;
