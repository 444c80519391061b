//! The compiler's integration tests: one binary, to link once, and a module for each topic.

mod stopping;
mod support;

mod building;
mod builtins;
mod command;
mod diagnostics;
mod differential;
mod draw;
mod explain;
mod filter;
mod grammar;
mod installation;
mod interpreter;
mod layers;
mod library;
mod manual;
mod matcher;
mod maude_text;
mod mixfix;
mod modules;
mod native;
mod prelude;
mod prompt;
mod residual;
mod rules;
mod statements;
mod symbolic;
mod tracing;
mod verify;
