//! The `residuum` command: arguments in; results, diagnostics and an exit status out.
//!
//! Results go to standard output and all else to standard error. The status is 1 exactly when an
//! error was reported, and 2 for wrong usage.

mod arguments;
mod commands;
mod console;
mod draw;
mod explain;
mod prompt;
mod repl;
mod run;
mod verify;

use std::process::ExitCode;

use clap::CommandFactory;

use self::arguments::{Arguments, Command};
use self::console::Console;
use crate::driver::with_large_stack;

/// Runs the command that this process was started with.
pub fn main() -> ExitCode {
    let arguments = Arguments::read();
    with_large_stack(|| {
        let console = Console::new(arguments.message_format);
        // A failure has been reported by the time that it gets here.
        _ = match &arguments.command {
            Command::Check(files) => commands::check(&console, files),
            Command::Run(run) => run::run(&console, run),
            Command::Repl(repl) => repl::repl(&console, repl),
            Command::Specialize(specialize) => commands::specialize(&console, specialize),
            Command::Compile(compile) => commands::compile(&console, compile),
            Command::Build(build) => commands::build(&console, build),
            Command::Verify(arguments) => verify::verify(&console, arguments),
            Command::Explain(arguments) => explain::explain(&console, arguments),
            Command::Generalize(terms) => commands::generalize(&console, terms),
            Command::Embeds(terms) => commands::embeds(&console, terms),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Arguments::command(), "residuum", &mut script);
                console.results(|out| out.write_all(&script));
                Ok(())
            }
        };
        console.finish()
    })
}
