//! The compiler's integration tests: one binary, to link once, and a module for each topic.

mod support;

mod builtins;
mod diagnostics;
mod filter;
mod interpreter;
mod matcher;
mod mixfix;
mod modules;
mod residual;
mod statements;
mod symbolic;
