//! The module of `systems.maude`, in each way in which it can be run.

use std::fs;
use std::process::Command;
use std::sync::Once;

use super::{Outcome, residuum};
use crate::command::Folder;

pub const SYSTEMS: &str = include_str!("systems.maude");

const REWRITER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/systems");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// `run --interpret`
    Interpreter,
    /// `run --native`
    Native,
    /// `run`
    Adaptive,
    /// The program that `build` makes.
    Rewriter,
}

/// Those that keep to one engine.
pub const ENGINES: [Engine; 3] = [Engine::Interpreter, Engine::Native, Engine::Rewriter];

impl Engine {
    /// The process that runs `commands`, and the folder that it needs.
    pub fn process(self, commands: &str, flags: &[&str]) -> (Command, Folder) {
        let folder = Folder::with(&[("systems.maude", SYSTEMS), ("commands.maude", commands)]);
        let mut process = match self {
            Self::Interpreter => residuum(&folder, &["run", "--interpret", "systems.maude"]),
            Self::Native => residuum(&folder, &["run", "--native", "systems.maude"]),
            Self::Adaptive => residuum(&folder, &["run", "systems.maude"]),
            Self::Rewriter => {
                static BUILT: Once = Once::new();
                BUILT.call_once(|| {
                    _ = fs::remove_file(REWRITER);
                    let built = residuum(&folder, &["build", "systems.maude", "-o", REWRITER]).output();
                    Outcome::from(built.unwrap()).success();
                });
                Command::new(REWRITER)
            }
        };
        process.arg("commands.maude").args(flags).current_dir(folder.path());
        (process, folder)
    }

    pub fn run(self, commands: &str, flags: &[&str]) -> Outcome {
        let (mut process, _folder) = self.process(commands, flags);
        process.output().unwrap().into()
    }
}

/// The answers alone, as a built rewriter prints them: without the lines that repeat commands, and
/// without Maude's counts of rewrites.
pub fn bare(output: &str) -> String {
    let (mut lines, mut kept) = (output.lines(), String::new());
    while let Some(line) = lines.next() {
        if line.starts_with("=====") {
            lines.next();
        } else if !line.starts_with("rewrites: ") && line != "Bye." {
            kept.extend([line.split("  rewrites: ").next().unwrap(), "\n"]);
        }
    }
    kept
}
