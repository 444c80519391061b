//! The compiler's integration tests: one binary, to link once, and a module for each topic.

mod support;

mod builtins;
mod interpreter;
mod matcher;
mod statements;
