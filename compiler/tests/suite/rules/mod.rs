//! Rules: runs, searches and model checks, in both engines.
//!
//! | file | job |
//! | --- | --- |
//! | `tree`, `answer` | read what was printed, without the compiler |
//! | `system`, `formula` | make random systems and formulas; evaluate a formula naively |
//! | `question` | what is asked about a system, and what makes an answer right |
//! | `random`, `logic` | the random tests |
//! | `engines` | one module, in each way in which it can be run |
//! | `commands`, `limits` | its answers, and how its searches end early |

mod answer;
mod commands;
mod engines;
mod formula;
mod limits;
mod logic;
mod question;
mod random;
mod system;
mod tree;

use std::env;
use std::process::{Command, Output};

use crate::command::Folder;

/// What a process has left.
struct Outcome {
    output: String,
    messages: String,
    status: Option<i32>,
}

impl From<Output> for Outcome {
    fn from(done: Output) -> Self {
        let [output, messages] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { output, messages, status: done.status.code() }
    }
}

impl Outcome {
    /// The output of a process that had no fault.
    #[track_caller]
    fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.messages);
        self.output
    }
}

/// `residuum` with these arguments. What it builds is not optimized, which is several times quicker.
fn residuum(folder: &Folder, arguments: &[&str]) -> Command {
    let mut command = folder.process(arguments);
    command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0");
    command
}

/// `residuum run` on a text.
fn run(text: &str, flags: &[&str]) -> Outcome {
    let folder = Folder::with(&[("test.maude", text)]);
    residuum(&folder, &["run", "test.maude"]).args(flags).output().unwrap().into()
}

/// Compares two long texts, and shows the first line in which they differ.
#[track_caller]
fn assert_same(found: &str, expected: &str) {
    for (number, (found, expected)) in found.lines().zip(expected.lines()).enumerate() {
        assert_eq!(found, expected, "in line {}", number + 1);
    }
    assert_eq!(found.len(), expected.len(), "one ends early");
}

/// The number in an environment variable.
fn setting(name: &str, default: usize) -> usize {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}
