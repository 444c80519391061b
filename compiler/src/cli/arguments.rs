//! The commands and their flags. The doc comments are the text of `--help`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};
use residuum_runtime::limits::parse_size;

use crate::emit::maude::Stage;
use crate::specialize::Budgets;

/// Specializes Maude specifications and compiles them to native code.
#[derive(Debug, Parser)]
#[command(
    name = "residuum",
    version,
    propagate_version = true,
    after_help = "\
Mark the call to specialize with an ordinary equation:
  eq dflip(T) = flip(flip(T)) [metadata \"specialize\"] .

Examples:
  residuum flip.maude
  residuum repl flip.maude
  residuum specialize flip.maude -o flip-fast.maude
  residuum build flip.maude -o flip && echo 'dflip(7) .' | ./flip

Environment:
  MAUDE_LIB         Folders in which `load` looks for files
  RESIDUUM_CACHE    The folder for built code, in place of the user's cache folder
  RESIDUUM_HISTORY  The file for the prompt's history, in place of ~/.residuum_history
  NO_COLOR          Turns colour off

Exit status: 0 success, 1 a fault in the input or a failed check, 2 wrong usage."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How to print diagnostics, which go to standard error
    #[arg(long, global = true, value_enum, default_value_t, value_name = "FORMAT", display_order = 100)]
    pub message_format: MessageFormat,
}

impl Arguments {
    /// Those of this process. Files without a command are run.
    pub fn read() -> Self {
        Self::try_parse().unwrap_or_else(|error| {
            let mut words: Vec<OsString> = std::env::args_os().collect();
            let names_command =
                |word: &OsString| Self::command().find_subcommand(word).is_some() || word == "help";
            let is_file = |word: &OsString| {
                word == "-"
                    || Path::new(word).is_file()
                    || Path::new(word).extension() == Some("maude".as_ref())
            };
            let is_flag = |word: &OsString| word.as_encoded_bytes().starts_with(b"-");
            match words.iter().skip(1).find(|word| names_command(word) || is_file(word)) {
                Some(word) if !names_command(word) && (is_file(&words[1]) || is_flag(&words[1])) => {
                    words.insert(1, "run".into())
                }
                _ => error.exit(),
            }
            Self::parse_from(words)
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// With source excerpts
    #[default]
    Human,
    /// One JSON object a line
    Json,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Parse and sort-check files
    #[command(after_help = "Examples:
  residuum check flip.maude
  residuum check --message-format json library.maude main.maude")]
    Check(Files),
    /// Run the commands in files, and print their results as Maude does
    ///
    /// The interpreter starts at once. If a command proves long, native code is built beside it, and
    /// the first answer counts. `residuum FILE` is short for `residuum run FILE`.
    #[command(after_help = "Examples:
  residuum run flip.maude
  residuum run --interpret --max-steps 1000000 --max-memory 1G flip.maude
  residuum run --jobs 4 --draw mutex.html mutex.maude")]
    Run(Run),
    /// Take modules and commands at a prompt, as Maude does
    ///
    /// Tab completes a name, Ctrl-C stops a command, and Ctrl-D or `quit` ends the prompt.
    #[command(after_help = "Examples:
  residuum repl flip.maude
  echo 'red 2 ^ 100 .' | residuum repl")]
    Repl(Repl),
    /// Print a file with each marked equation replaced by its residual
    #[command(after_help = "Examples:
  residuum specialize flip.maude -o flip-fast.maude
  residuum specialize flip.maude --check flip-fast.maude
  residuum specialize flip.maude --call 'dflip(T) = flip(flip(T))' --stage renamed")]
    Specialize(Specialize),
    /// Write a module as a Cargo crate, library and binary, that needs nothing of residuum
    #[command(after_help = "Examples:
  residuum compile flip.maude -o flip
  residuum compile flip.maude --check flip")]
    Compile(Compile),
    /// Build a module into an optimized rewriter, which reads terms and prints their normal forms
    #[command(after_help = "Examples:
  residuum build flip.maude -o flip
  echo 'reduce dflip((1 {2} 3) {4} 5) .' | ./flip")]
    Build(Build),
    /// Test the residual and native code against the original, on generated instances of the marked calls
    #[command(after_help = "Examples:
  residuum verify flip.maude --native
  residuum verify flip.maude --residual flip-fast.maude --instances 10000 --seed 7")]
    Verify(super::verify::Verify),
    /// Show the narrowing trees of each marked call, and each decision of the specializer
    #[command(after_help = "Examples:
  residuum explain flip.maude
  residuum explain flip.maude -o flip.html
  residuum explain flip.maude --format dot | dot -Tpdf -o flip.pdf")]
    Explain(super::explain::Explain),
    /// Print the least general generalizers of two terms, modulo the axioms
    #[command(after_help = "Example:
  residuum generalize flip.maude 'flip(1 {2} 3)' 'flip(4 {2} T)'")]
    Generalize(TwoTerms),
    /// Print whether the first term is homeomorphically embedded in the second, modulo the axioms
    #[command(after_help = "Example:
  residuum embeds flip.maude 'flip(T)' 'flip(flip(T) {2} 3)'")]
    Embeds(TwoTerms),
    /// Print a shell's completion script
    #[command(after_help = "Example:
  residuum completions bash > ~/.local/share/bash-completion/completions/residuum")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct Files {
    /// Maude files, read in order as Maude reads them; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Run {
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub engine: Engine,
    /// Run only the commands in this module
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
    /// End with status 1 if a command was skipped
    #[arg(long)]
    pub strict: bool,
    /// Also draw each path, counterexample and small graph: as DOT to OUT.dot or OUT.gv, or else as a web page
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub draw: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Repl {
    /// Maude files to read first
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub engine: Engine,
}

/// How commands are run.
#[derive(Debug, Args)]
pub struct Engine {
    /// Only interpret, which needs no Rust toolchain
    #[arg(long, conflicts_with = "native")]
    pub interpret: bool,
    /// Compile to native code first
    #[arg(long)]
    pub native: bool,
    /// Stop and build native code once a module's commands have taken about this many steps
    #[arg(long, value_name = "N", conflicts_with_all = ["interpret", "native"])]
    pub compile_after: Option<u64>,
    /// Tell each command's rewrites and time. Only the interpreter counts rewrites, so it is the default
    #[arg(long)]
    pub stats: bool,
    /// Tell which equations and rules each command applies most. This interprets, and slowly
    #[arg(long, conflicts_with_all = ["native", "compile_after"])]
    pub profile: bool,
    /// Stop a command after this many steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop a command that needs more memory than this, as in 512M or 2G [default: to suit the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,
    /// Stop a search or a model check that has more states than this
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
    /// Share each search among this many threads. The output is the same for every number
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: u16,
    /// The seed of `random`
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub random_seed: u32,
}

/// A module of a file.
#[derive(Debug, Args)]
pub struct Source {
    /// A Maude file, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The module to work on [default: the file's last]
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
}

/// A module, and what to specialize it to.
#[derive(Debug, Args)]
pub struct Target {
    #[command(flatten)]
    pub source: Source,
    /// Also specialize this call, given as 'f(X) = TERM' or as 'TERM'. May be repeated
    #[arg(long = "call", value_name = "CALL", allow_hyphen_values = true)]
    pub calls: Vec<String>,
    /// Also specialize every rule of the module
    #[arg(long)]
    pub rules: bool,
    /// The most attempts to apply an equation, for each marked call
    #[arg(long, value_name = "N", default_value_t = Budgets::default().steps, help_heading = "Budgets")]
    pub max_unfold_steps: usize,
    /// The most branches of one narrowing step
    #[arg(long, value_name = "N", default_value_t = Budgets::default().unifiers, help_heading = "Budgets")]
    pub max_unifiers: usize,
    /// The most residual equations for each marked call
    #[arg(long, value_name = "N", default_value_t = Budgets::default().equations, help_heading = "Budgets")]
    pub max_equations: usize,
}

#[derive(Debug, Args)]
pub struct Specialize {
    #[command(flatten)]
    pub target: Target,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Print only the partial evaluator's own result, with no fallbacks, as a small module
    #[arg(long, value_enum)]
    pub stage: Option<Stage>,
    /// Write nothing, and fail with a diff if this file is not what would be written
    #[arg(long, value_name = "OUT", conflicts_with = "output", value_hint = ValueHint::FilePath)]
    pub check: Option<PathBuf>,
}

/// A module to turn into Rust.
#[derive(Debug, Args)]
pub struct Native {
    #[command(flatten)]
    pub target: Target,
    /// Compile marked equations as they are written
    #[arg(long)]
    pub no_specialize: bool,
}

#[derive(Debug, Args)]
pub struct Compile {
    #[command(flatten)]
    pub native: Native,
    /// The folder for the crate
    #[arg(short, long, value_name = "DIR", required_unless_present = "check", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,
    /// Write nothing, and fail with a diff if the crate in this folder is not what would be written
    #[arg(long, value_name = "DIR", conflicts_with = "output", value_hint = ValueHint::DirPath)]
    pub check: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Build {
    #[command(flatten)]
    pub native: Native,
    /// The executable to write
    #[arg(short, long, value_name = "BIN", value_hint = ValueHint::FilePath)]
    pub output: PathBuf,
    /// Build for another machine, such as aarch64-unknown-linux-gnu [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
}

#[derive(Debug, Args)]
pub struct TwoTerms {
    #[command(flatten)]
    pub source: Source,
    /// A term of the module
    #[arg(allow_hyphen_values = true)]
    pub first: String,
    /// Another
    #[arg(allow_hyphen_values = true)]
    pub second: String,
}
