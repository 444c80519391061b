//! The compiler's integration tests: one binary, to link once, and a module for each topic.

mod support;

mod builtins;
mod diagnostics;
mod interpreter;
mod matcher;
mod modules;
mod statements;
mod symbolic;
