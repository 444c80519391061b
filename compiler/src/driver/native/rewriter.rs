//! A built binary as a child process.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use residuum_runtime::limits::Limits;
use serde_json::Value;

/// A process that is working through a list of terms. Dropping it ends it.
pub struct Rewriter {
    executable: PathBuf,
    child: Child,
    answers: BufReader<ChildStdout>,
    messages: File,
    died: bool,
}

impl Rewriter {
    /// Starts `executable` on all of `terms`, each of which it reduces under `limits`.
    pub fn start(executable: &Path, limits: Limits, terms: impl Iterator<Item = String>) -> io::Result<Self> {
        // With files for input and messages, neither process can block the other.
        let (mut input, messages) = (BufWriter::new(tempfile::tempfile()?), tempfile::tempfile()?);
        for term in terms {
            writeln!(input, "reduce ({term}) .")?;
        }
        let mut input = input.into_inner()?;
        input.rewind()?;

        let mut command = Command::new(executable);
        command.args(["--format", "json"]).stdin(input).stdout(Stdio::piped()).stderr(messages.try_clone()?);
        command.args(limits.max_steps.iter().flat_map(|steps| ["--max-steps".to_owned(), steps.to_string()]));
        command
            .args(limits.max_memory.iter().flat_map(|bytes| ["--max-memory".to_owned(), bytes.to_string()]));
        #[cfg(target_os = "linux")]
        end_with_this_thread(&mut command);
        let mut child = command.spawn()?;
        let answers = BufReader::with_capacity(1 << 16, child.stdout.take().expect("it is piped"));
        Ok(Self { executable: executable.to_owned(), child, answers, messages, died: false })
    }

    /// The sort and the normal form of the next term, or why it has none.
    pub fn next_answer(&mut self) -> Result<(String, String), String> {
        let mut line = Vec::new();
        let answer =
            self.answers.read_until(b'\n', &mut line).ok().and_then(|_| serde_json::from_slice(&line).ok());
        let Some(Value::Object(mut answer)) = answer else { return Err(self.cause_of_death()) };
        let mut field = |name| match answer.remove(name) {
            Some(Value::String(text)) => Some(text),
            _ => None,
        };
        field("sort").zip(field("term")).ok_or_else(|| field("error").unwrap_or_default())
    }

    /// Whether the process ended in the middle of a term, and so will answer no more.
    pub fn has_died(&self) -> bool {
        self.died
    }

    /// What it runs.
    pub fn executable(&self) -> &Path {
        &self.executable
    }

    fn cause_of_death(&mut self) -> String {
        self.died = true;
        let status = self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let said =
            self.messages.rewind().and_then(|()| io::read_to_string(&self.messages)).unwrap_or_default();
        let last: Vec<&str> = said.lines().filter(|line| !line.starts_with("<stdin>")).take(4).collect();
        format!("the native code ended without an answer ({status}) {}", last.join(" ")).trim_end().to_owned()
    }
}

impl Drop for Rewriter {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Otherwise a reduction that loops would outlive a `residuum run` that is killed.
#[cfg(target_os = "linux")]
fn end_with_this_thread(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    // SAFETY: between fork and exec the closure makes one system call, and touches no memory.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
}
