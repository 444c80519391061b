//! Running cargo.

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::source::Diagnostic;

/// Hears, in a few words, what a build is busy with. No words mean that it is over.
pub type Progress<'a> = &'a dyn Fn(&str);

/// Starts a process.
pub(super) type Spawn<'a> = &'a dyn Fn(&mut Command) -> std::io::Result<Child>;

/// A working cargo on the `PATH`.
pub(super) struct Cargo<'a> {
    spawn: Spawn<'a>,
    /// Its version, and the settings in the environment that change the code that it makes.
    pub identity: Vec<String>,
    /// What it builds for. This is always said, or else cargo's settings could name another machine.
    pub target: String,
}

/// What one run of `cargo build` said.
#[derive(Default)]
struct Outcome {
    /// Whether it got past resolving and fetching the dependencies.
    compiled: bool,
    success: bool,
    executables: Vec<PathBuf>,
    messages: String,
}

impl<'a> Cargo<'a> {
    /// Asks cargo for its version in `folder`, since rustup picks a toolchain by folder. It will build
    /// for `target`, or else for this machine.
    pub(super) fn find(spawn: Spawn<'a>, folder: &Path, target: Option<&str>) -> Result<Self, Diagnostic> {
        let mut command = Command::new("cargo");
        command
            .arg("--version")
            .current_dir(folder)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let output = spawn(&mut command).and_then(Child::wait_with_output).map_err(cannot_run)?;
        if !output.status.success() {
            return Err(Diagnostic::error("`cargo --version` failed")
                .help(tail(&String::from_utf8_lossy(&output.stderr))));
        }
        let matters = |name: &str| {
            name.ends_with("RUSTFLAGS") || name.starts_with("CARGO_PROFILE_RELEASE_") || name == "RUSTC"
        };
        let mut identity: Vec<String> = std::env::vars_os()
            .filter(|(name, _)| name.to_str().is_some_and(matters))
            .map(|(name, value)| format!("{}={}", name.display(), value.display()))
            .collect();
        identity.sort();
        identity.push(String::from_utf8_lossy(&output.stdout).into_owned());
        Ok(Self { spawn, identity, target: target.unwrap_or("host-tuple").to_owned() })
    }

    /// Builds the binaries of the package in `folder`, using the network only if a dependency is missing.
    ///
    /// Cargo gets `lock` as its standard input, so that the lock stays held if cargo outlives us.
    pub(super) fn build(
        &self,
        folder: &Path,
        output: &Path,
        lock: &File,
        progress: Progress,
    ) -> Result<Vec<PathBuf>, Diagnostic> {
        let attempt = |flags: &[&str]| {
            let mut command = Command::new("cargo");
            command.args(["build", "--release", "--color=never", "--message-format=json-render-diagnostics"]);
            command.arg(format!("--target={}", self.target)).args(flags);
            command.arg("--target-dir").arg(output).env("CARGO_BUILD_BUILD_DIR", output);
            command
                .current_dir(folder)
                .stdin(lock.try_clone()?)
                .stdout(Stdio::piped())
                .stderr(Stdio::piped());
            follow((self.spawn)(&mut command)?, progress)
        };
        let mut outcome = attempt(&["--offline"]).map_err(cannot_run)?;
        if !outcome.compiled {
            progress("fetching the runtime's dependencies");
            outcome = attempt(&[]).map_err(cannot_run)?;
        }
        match outcome {
            Outcome { success: true, executables, .. } => Ok(executables),
            Outcome { messages, .. } => {
                Err(Diagnostic::error("cargo could not build the generated code").help(tail(&messages)))
            }
        }
    }
}

/// Runs a build to its end, and reports each crate that it starts on.
fn follow(mut child: Child, progress: Progress) -> std::io::Result<Outcome> {
    let (mut events, messages) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
    let events = std::thread::spawn(move || {
        let mut text = String::new();
        events.read_to_string(&mut text).map(|_| text)
    });
    let mut outcome = Outcome::default();
    for line in BufReader::new(messages).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        match line.split_whitespace().take(2).collect::<Vec<_>>()[..] {
            ["Compiling", "program"] => progress("compiling the generated code"),
            ["Compiling", name] => progress(&format!("compiling {name}, once for all later builds")),
            _ => outcome.messages += &(line + "\n"),
        }
    }
    outcome.success = child.wait()?.success();
    let events = events.join().expect("reading does not panic")?;
    for event in events.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()) {
        outcome.compiled |= event["reason"] == "build-finished";
        outcome.executables.extend(event["executable"].as_str().map(PathBuf::from));
    }
    Ok(outcome)
}

fn cannot_run(error: std::io::Error) -> Diagnostic {
    match error.kind() {
        ErrorKind::NotFound => Diagnostic::error("native code needs `cargo`, which is not on the PATH")
            .help("install Rust from https://rustup.rs; `residuum run --interpret` works without it"),
        _ => Diagnostic::error(format!("cannot run `cargo`: {error}")),
    }
}

/// Cargo's messages from the first error on, cut to a screenful or two.
fn tail(messages: &str) -> String {
    let first = messages.lines().position(|line| line.starts_with("error")).unwrap_or(0);
    messages.lines().skip(first).take(60).collect::<Vec<_>>().join("\n")
}
