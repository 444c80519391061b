//! What the topics share: modules from text, the specs, snapshots, seeds, and Maude as an oracle.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{env, fs};

use proptest::prelude::Rng;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng};
use residuum::internals::elaborate::{self, NoFiles, Program, Session};
use residuum::internals::ir::{Expr, Module};
use residuum::internals::source::{Colour, Diagnostic, Sources, render};
use residuum_runtime::mixfix::Printer;

/// The top of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the workspace")
}

/// The files of `specs/`, in the order of their names.
pub fn specs() -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join("specs")).unwrap().map(|entry| entry.unwrap().path());
    let mut specs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|end| end == "maude")).collect();
    specs.sort();
    specs
}

/// The text of `specs/NAME.maude`.
pub fn spec(name: &str) -> String {
    fs::read_to_string(root().join(format!("specs/{name}.maude"))).unwrap()
}

/// The blocks of a page that are fenced as `language`.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(root().join(page)).unwrap();
    let opening = format!("```{language}\n");
    text.split(&opening).skip(1).map(|rest| rest.split_once("```").unwrap().0.to_owned()).collect()
}

/// Reads a text as the file `test.maude`, whatever its faults.
pub fn load(text: &str) -> (Program, Sources) {
    let mut session = Session::new(Box::new(NoFiles));
    (session.load("test.maude", text.to_owned()), session.sources)
}

/// Diagnostics as a terminal without colours shows them.
pub fn rendered(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    diagnostics.iter().map(|diagnostic| render(diagnostic, sources, Colour::Plain)).collect()
}

/// Reads a text that has no errors.
#[track_caller]
pub fn program(text: &str) -> Program {
    let (program, sources) = load(text);
    assert!(!program.has_errors(), "{}", rendered(&program.diagnostics, &sources));
    program
}

/// The last module of a text that has no errors.
#[track_caller]
pub fn module(text: &str) -> Arc<Module> {
    program(text).module(None).unwrap()
}

/// A term in Maude syntax.
#[track_caller]
pub fn term(module: &Module, text: &str) -> Expr {
    let mut sources = Sources::default();
    match elaborate::term(module, text, &mut sources) {
        Ok(term) => term,
        Err(error) => panic!("{}", rendered(&[error], &sources)),
    }
}

/// A term as Maude prints it.
pub fn show(module: &Module, term: &Expr) -> String {
    Printer::new(&module.signature).expr(term, &module.variables)
}

/// Compares `text` with `snapshots/FOLDER/NAME.snap`.
#[track_caller]
pub fn snapshot(folder: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(root().join("snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// The same cases on every run, and no file of regressions.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x5eed), failure_persistence: None, ..Config::default() }
}

/// Seeded choices, for generators that write text.
pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed.to_le_bytes(); 4].concat()))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// How long Maude may run. It has no step limit.
const PATIENCE: Duration = Duration::from_secs(60);

/// What Maude wrote.
pub struct Transcript {
    /// Its standard output, without timings.
    pub output: String,
    /// Its standard error.
    pub warnings: String,
    /// Whether it was ended before it had finished.
    pub timed_out: bool,
}

impl Transcript {
    /// Each `result Sort: term` line, without `result `.
    pub fn results(&self) -> Vec<&str> {
        self.output.lines().filter_map(|line| line.strip_prefix("result ")).collect()
    }
}

/// Runs the real Maude on a text. `None` where it is not installed, which is a failure in CI.
pub fn maude(text: &str) -> Option<Transcript> {
    static INSTALLED: LazyLock<bool> = LazyLock::new(|| {
        let installed = Command::new("maude").arg("--version").output().is_ok();
        if !installed {
            // Written past the test harness, which shows nothing that a passing test prints.
            let _ = writeln!(std::io::stderr(), "`maude` is not installed: skipping the comparisons with it");
        }
        installed
    });
    assert!(*INSTALLED || env::var_os("CI").is_none(), "CI needs `maude`");
    if !*INSTALLED {
        return None;
    }
    let mut file = tempfile::Builder::new().suffix(".maude").tempfile().unwrap();
    write!(file, "set show timing off .\n{text}\nquit\n").unwrap();
    let options = ["-no-banner", "-no-advise", "-no-wrap", "-no-ansi-color", "-batch"];
    let start = Instant::now();
    let done =
        assert_cmd::Command::new("maude").args(options).arg(file.path()).timeout(PATIENCE).output().unwrap();
    let [output, warnings] =
        [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Some(Transcript { output, warnings, timed_out: start.elapsed() >= PATIENCE })
}
