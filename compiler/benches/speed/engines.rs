//! The ways to run a specification, and the timing of one job.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use assert_cmd::Command;
use tempfile::TempDir;

use crate::Result;

/// A job is run again while its runs so far took less than this, up to [`MAX_RUNS`] times.
const REPEAT_WITHIN: Duration = Duration::from_millis(700);
const MAX_RUNS: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Engine {
    Maude,
    MaudeResultants,
    MaudeRenamed,
    MaudeResidual,
    Spin,
    NativeUnspecialized,
    Native,
}

impl Engine {
    pub const PAPER: [Self; 5] =
        [Self::Maude, Self::MaudeResultants, Self::MaudeRenamed, Self::NativeUnspecialized, Self::Native];

    pub fn name(self) -> &'static str {
        match self {
            Self::Maude => "maude",
            Self::MaudeResultants => "maude-resultants",
            Self::MaudeRenamed => "maude-renamed",
            Self::MaudeResidual => "maude-residual",
            Self::Spin => "spin",
            Self::NativeUnspecialized => "native-unspecialized",
            Self::Native => "native",
        }
    }
}

/// Something that is ready to take jobs.
pub enum Program {
    /// The text of some modules.
    Maude(String),
    /// A verifier from SPIN, which has its job built in.
    Spin(PathBuf),
    /// A binary, and its flags.
    Native(PathBuf, &'static [&'static str]),
}

pub enum Timing {
    /// The least time, and the `result` lines without their spaces or else the number of states.
    Finished {
        seconds: f64,
        results: String,
    },
    GivenUp,
}

pub struct Bench {
    pub limit: Duration,
    /// Maude's version, if it is installed.
    pub maude: Option<String>,
    /// SPIN's.
    pub spin: Option<String>,
    scratch: TempDir,
}

impl Bench {
    pub fn new(limit: Duration) -> Result<Self> {
        let maude = output(Command::new("maude").arg("--version")).ok();
        if maude.is_none() {
            eprintln!("maude is not installed, so only native code is timed");
        }
        let spin = output(Command::new("spin").arg("-V"))
            .ok()
            .and_then(|banner| Some(banner.split(' ').nth(2)?.to_owned()));
        Ok(Self { limit, maude, spin, scratch: tempfile::tempdir()? })
    }

    /// The file at `path` followed by `workload`, for `engine`; nothing if that needs a missing program.
    pub fn prepare(&self, engine: Engine, path: &Path, workload: &str) -> Result<Option<Program>> {
        let maude = |text: String| Ok(self.maude.as_ref().map(|_| Program::Maude(modules(&text) + workload)));
        let specialized = |flags: &[&str]| output(residuum().arg("specialize").arg(path).args(flags));
        let native = |flags: &[&str]| {
            let mut spec = path.to_owned();
            if !workload.is_empty() {
                spec = self.scratch.path().join("spec.maude");
                fs::write(&spec, modules(&fs::read_to_string(path)?) + workload)?;
            }
            let binary = self.scratch.path().join("native");
            output(residuum().arg("build").arg(spec).arg("-o").arg(&binary).args(flags))?;
            Ok(Some(Program::Native(binary, &[])))
        };
        match engine {
            Engine::Maude => maude(fs::read_to_string(path)?),
            Engine::MaudeResultants => maude(specialized(&["--stage", "resultants"])?),
            Engine::MaudeRenamed => maude(specialized(&["--stage", "renamed"])?),
            Engine::MaudeResidual => maude(specialized(&[])?),
            Engine::Spin => self.spin.as_ref().map(|_| self.verifier(path)).transpose(),
            Engine::NativeUnspecialized => native(&["--no-specialize"]),
            Engine::Native => native(&[]),
        }
    }

    /// SPIN's exhaustive search of the model that is named after `path`: breadth first, as ours is.
    fn verifier(&self, path: &Path) -> Result<Program> {
        let workloads = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/speed/workloads");
        let model = workloads.join(path.file_name().unwrap_or_default()).with_extension("pml");
        output(Command::new("spin").arg("-a").arg(model).current_dir(self.scratch.path()))?;
        let flags = "-O2 -w -DBFS -DSAFETY -DNOREDUCE -DNOFAIR -DNOBOUNDCHECK -o pan pan.c";
        output(Command::new("cc").args(flags.split(' ')).current_dir(self.scratch.path()))?;
        Ok(Program::Spin(self.scratch.path().join("pan")))
    }

    pub fn time(&self, program: &Program, job: &str) -> Result<Timing> {
        let input = self.scratch.path().join("job.maude");
        let mut command = match program {
            Program::Maude(modules) => {
                fs::write(&input, format!("set show command off .\n{modules}\n{job}\nquit\n"))?;
                // Maude recurses on the C stack.
                let script =
                    r#"ulimit -s "$(ulimit -H -s)"; exec maude -no-banner -no-advise -no-wrap -batch "$0""#;
                let mut command = Command::new("sh");
                command.args(["-c", script]).arg(&input);
                command
            }
            Program::Native(binary, flags) => {
                fs::write(&input, format!("{job}\n"))?;
                let mut command = Command::new(binary);
                command.args(*flags).arg(&input);
                command
            }
            Program::Spin(verifier) => {
                let mut command = Command::new(verifier);
                command.arg("-w20").current_dir(self.scratch.path());
                command
            }
        };
        command.timeout(self.limit);

        let (began, mut least, mut printed) = (Instant::now(), Duration::MAX, String::new());
        for _ in (0..MAX_RUNS).take_while(|&run| run == 0 || began.elapsed() < REPEAT_WITHIN) {
            let start = Instant::now();
            let outcome = output(&mut command);
            if start.elapsed() >= self.limit {
                return Ok(Timing::GivenUp);
            }
            least = least.min(start.elapsed());
            printed = outcome?;
        }
        let results: String = printed
            .lines()
            .filter(|line| line.starts_with("result "))
            .flat_map(str::split_whitespace)
            .collect();
        let states =
            printed.lines().rev().find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["states:", count, ..] | [count, "states,", "stored", ..] => Some(count.to_owned()),
                _ => None,
            });
        let results = states.unwrap_or(results);
        if results.is_empty() {
            return Err(format!("no result for `{job}`").into());
        }
        Ok(Timing::Finished { seconds: least.as_secs_f64(), results })
    }
}

fn residuum() -> Command {
    Command::new(env!("CARGO_BIN_EXE_residuum"))
}

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        let program = command.get_program().display();
        return Err(
            format!("{program}: {}: {}", output.status, String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// A file without its commands, which are taken to be one line each and to start in the first column.
fn modules(source: &str) -> String {
    let is_command = |line: &str| {
        let keywords = "red reduce rewrite frewrite search continue show get unify irredundant quit";
        keywords.split(' ').any(|keyword| line.split(' ').next() == Some(keyword))
    };
    source.lines().filter(|line| !is_command(line)).flat_map(|line| [line, "\n"]).collect()
}
