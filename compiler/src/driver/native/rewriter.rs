//! A built binary as a child process.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use residuum_runtime::explore::watch;
use residuum_runtime::limits::Limits;
use residuum_runtime::session::{Event, Node, Stated, Visit};
use residuum_runtime::terminal;
use serde_json::Value;

/// A process that is working through a list of commands. Dropping it ends it.
pub struct Rewriter {
    executable: PathBuf,
    child: Child,
    /// Another thread writes these to it, so that neither process can block the other.
    commands: Sender<String>,
    answers: BufReader<ChildStdout>,
    /// Gives the first things that it has said of itself, once it has ended.
    messages: Option<JoinHandle<Vec<String>>>,
}

/// Shows the progress that `messages` tell of, and keeps the first few lines that are not about a command.
fn listen(messages: ChildStderr) -> Vec<String> {
    let mut kept = Vec::new();
    for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        match line.strip_prefix(terminal::PROGRESS) {
            Some(words) => terminal::show(words),
            None if kept.len() < 4 && !line.starts_with("<stdin>") => kept.push(line.into_owned()),
            None => {}
        }
    }
    kept
}

impl Rewriter {
    /// Starts `executable` on all of `terms`, each of which it reduces under `limits`.
    pub fn start(executable: &Path, limits: Limits, terms: impl Iterator<Item = String>) -> io::Result<Self> {
        Self::launch(executable, limits, &[], terms.map(|term| format!("reduce ({term}) .")))
    }

    /// Starts `executable`, with some more `flags`, on all of `commands`.
    pub fn launch(
        executable: &Path,
        limits: Limits,
        flags: &[String],
        commands: impl Iterator<Item = String>,
    ) -> io::Result<Self> {
        let mut command = Command::new(executable);
        command
            .args(["--format", "json"])
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let memory = limits.max_memory.map(|bytes| bytes as u64);
        for (name, limit) in [("steps", limits.max_steps), ("memory", memory), ("states", limits.max_states)]
        {
            command.args(limit.map(|limit| format!("--max-{name}={limit}")));
        }
        #[cfg(target_os = "linux")]
        end_with_this_thread(&mut command);
        let mut child = command.spawn()?;
        let answers = BufReader::with_capacity(1 << 16, child.stdout.take().expect("it is piped"));
        let messages = child.stderr.take().expect("it is piped");
        let (mut input, (sender, unsent)) = (child.stdin.take().expect("it is piped"), channel::<String>());
        let mut rewriter =
            Self { executable: executable.to_owned(), child, commands: sender, answers, messages: None };
        commands.for_each(|command| rewriter.send(command));
        std::thread::Builder::new()
            .spawn(move || unsent.iter().try_for_each(|line| input.write_all(line.as_bytes())))?;
        rewriter.messages = Some(std::thread::Builder::new().spawn(|| listen(messages))?);
        Ok(rewriter)
    }

    /// Gives it one more command. If it has died, reading the answer tells.
    pub fn send(&self, command: String) {
        _ = self.commands.send(command + "\n");
    }

    /// The sort and the normal form of the next term, or why it has none.
    pub fn next_answer(&mut self) -> Result<(String, String), String> {
        match self.next_event()? {
            Event::Result { sort: Some(sort), term } => Ok((sort, term)),
            _ => Err("the native code answered another command".to_owned()),
        }
    }

    /// The next part of an answer, or why the command has no more.
    pub fn next_event(&mut self) -> Result<Event, String> {
        let mut line = Vec::new();
        let answer =
            self.answers.read_until(b'\n', &mut line).ok().and_then(|_| serde_json::from_slice(&line).ok());
        let Some(mut answer @ Value::Object(_)) = answer else { return Err(self.cause_of_death()) };
        event(&mut answer).ok_or_else(|| text(&mut answer, "error").unwrap_or_default())
    }

    /// Whether the process ended in the middle of a command, and so will answer no more.
    pub fn has_died(&self) -> bool {
        self.messages.is_none()
    }

    /// What it runs.
    pub fn executable(&self) -> &Path {
        &self.executable
    }

    /// The id of its process.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    fn cause_of_death(&mut self) -> String {
        let status = self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let said = self.messages.take().and_then(|messages| messages.join().ok()).unwrap_or_default();
        if watch::is_interrupted() {
            return "it was interrupted".to_owned();
        }
        format!("the native code ended without an answer ({status}) {}", said.join(" ")).trim_end().to_owned()
    }
}

fn text(object: &mut Value, name: &str) -> Option<String> {
    if let Value::String(text) = object.get_mut(name)?.take() { Some(text) } else { None }
}

fn number<T: TryFrom<u64>>(object: &Value, name: &str) -> Option<T> {
    object.get(name)?.as_u64()?.try_into().ok()
}

fn list<T>(object: &mut Value, name: &str, item: impl Fn(&mut Value) -> Option<T>) -> Option<Vec<T>> {
    object.get_mut(name)?.as_array_mut()?.iter_mut().map(item).collect()
}

fn rule(object: &mut Value) -> Option<Stated> {
    Some(Stated { label: text(object, "label"), text: text(object, "text")? })
}

fn visit(object: &mut Value) -> Option<Visit> {
    let (state, sort, term) = (number(object, "state")?, text(object, "sort")?, text(object, "term")?);
    Some(Visit { rule: object.get_mut("rule").and_then(rule), state, sort, term })
}

fn node(object: &mut Value) -> Option<Node> {
    let Visit { state, sort, term, .. } = visit(object)?;
    let arcs = list(object, "arcs", |arc| number(arc, "state").zip(list(arc, "rules", rule)))?;
    Some(Node { state, sort, term, arcs })
}

/// What [`Event::json`] has written.
fn event(object: &mut Value) -> Option<Event> {
    let (path, graph) = (list(object, "path", visit), list(object, "graph", node));
    if let Some(solution) = number(object, "solution") {
        let bindings =
            list(object, "bindings", |binding| text(binding, "variable").zip(text(binding, "term")))?;
        let (state, states) = (number(object, "state")?, number(object, "states")?);
        return Some(Event::Solution { number: solution, state, states, bindings, path });
    }
    if let Some(solutions) = number(object, "solutions") {
        let (states, is_complete) = (number(object, "states")?, object.get("complete")?.as_bool()?);
        return Some(Event::End { solutions, states, is_complete, graph });
    }
    let labels = list(object, "labels", |label| Some(label.as_str().map(str::to_owned)));
    let result = text(object, "term").map(|term| Event::Result { sort: text(object, "sort"), term });
    result.or(path.map(Event::Path)).or(graph.map(Event::Graph)).or(labels.map(Event::Labels))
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
