//! What a program is given: the typed API, the commands on rules, and the `main` of a built rewriter.

pub mod api;
pub mod filter;
mod json;
pub mod session;
#[cfg(feature = "sources")]
pub mod sources;
pub mod terminal;
