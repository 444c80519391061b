//! What each command does with its arguments.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use similar::TextDiff;

use super::arguments::{Build, Compile, Files, Native, Source, Specialize, Target, TwoTerms};
use super::console::Console;
use crate::driver::native::{self, Package};
use crate::driver::{self, Compiled, Failed, FileLoader, Job, Marks, Settings, files};
use crate::elaborate::{Program, Session};
use crate::ir::{Expr, Module};
use crate::source::Diagnostic;
use crate::specialize::Budgets;
use crate::symbolic;

type Outcome<T = ()> = Result<T, Failed>;

impl Console {
    pub(super) fn or_say<T>(&self, outcome: Result<T, Diagnostic>) -> Outcome<T> {
        outcome.map_err(|error| {
            self.say(&error);
            Failed
        })
    }

    /// Reads a file, takes `step` on it, and reports all that there was to say.
    pub(super) fn job<T>(
        &self,
        source: &Source,
        settings: Settings,
        step: impl FnOnce(&mut Job) -> Outcome<T>,
    ) -> Outcome<T> {
        let (name, text) = self.or_say(driver::read_argument(&source.file))?;
        let settings = Settings { module: source.module.clone(), ..settings };
        let mut job = Job::new(&name, text, settings);
        let outcome = step(&mut job);
        job.diagnostics.iter().for_each(|diagnostic| self.report(diagnostic, &job.sources));
        outcome
    }

    /// Reads `text` into `session`, and reports its faults.
    pub(super) fn load(&self, session: &mut Session, name: &str, text: String) -> Program {
        let program = session.load(name, text);
        program.diagnostics.iter().for_each(|diagnostic| self.report(diagnostic, &session.sources));
        program
    }

    /// Reads files into a new session.
    pub(super) fn session(&self, files: &[PathBuf]) -> (Vec<Program>, Session) {
        let mut session = Session::new(Box::new(FileLoader));
        let texts = files.iter().filter_map(|path| self.or_say(driver::read_argument(path)).ok());
        let programs = texts.map(|(name, text)| self.load(&mut session, &name, text)).collect();
        (programs, session)
    }

    /// Prints a diff and reports an error unless the file at `path` has `wanted` in it.
    fn compare(&self, path: &Path, wanted: &str) -> Outcome {
        // Decoding forgives the line ends that a checkout may have changed.
        let (name, found) = self.or_say(driver::read_argument(path))?;
        if found == wanted {
            return Ok(());
        }
        self.print(
            &TextDiff::from_lines(found.as_str(), wanted)
                .unified_diff()
                .header(&name, "(generated)")
                .to_string(),
        );
        self.or_say(Err(Diagnostic::error(format!("`{name}` is not what would be written"))
            .help("to bring it up to date, run the same command with -o in place of --check")))
    }
}

impl Target {
    pub(super) fn settings(&self) -> Settings {
        let budgets = Budgets {
            steps: self.max_unfold_steps,
            unifiers: self.max_unifiers,
            equations: self.max_equations,
        };
        Settings { module: None, calls: self.calls.clone(), rules: self.rules, budgets }
    }
}

pub fn check(console: &Console, files: &Files) -> Outcome {
    console.session(&files.files);
    Ok(())
}

pub fn specialize(console: &Console, Specialize { target, output, stage, check }: &Specialize) -> Outcome {
    let (text, inputs) =
        console.job(&target.source, target.settings(), |job| Ok((job.maude(*stage)?, job.inputs())))?;
    match (output, check) {
        (Some(path), _) => console
            .or_say(files::spare_inputs(path, &inputs).and_then(|()| files::write(path, text.as_bytes()))),
        (_, Some(path)) => console.compare(path, &text),
        _ => {
            console.print(&text);
            Ok(())
        }
    }
}

/// A module in Rust, and the files that it came from.
fn generate(
    console: &Console,
    Native { target, no_specialize }: &Native,
) -> Outcome<(Compiled, Vec<PathBuf>)> {
    console.progress("generating Rust");
    let marks = if *no_specialize { Marks::Ignore } else { Marks::Specialize };
    console.job(&target.source, target.settings(), |job| Ok((job.rust(marks)?, job.inputs())))
}

pub fn compile(console: &Console, Compile { native, output, check }: &Compile) -> Outcome {
    let (compiled, inputs) = generate(console, native)?;
    console.progress("");
    let folder = check.as_ref().or(output.as_ref()).expect("clap demands one of them");
    let package = Package::standalone(&compiled, folder);
    if check.is_some() {
        if !folder.is_dir() {
            return console
                .or_say(Err(Diagnostic::error(format!("there is no folder `{}`", folder.display()))));
        }
        package.generated().for_each(|(path, text)| _ = console.compare(&folder.join(path), text));
        return Ok(());
    }
    console.or_say(
        package.generated().try_for_each(|(path, _)| files::spare_inputs(&folder.join(path), &inputs)),
    )?;
    console.or_say(package.write(folder))
}

pub fn build(console: &Console, Build { native, output, target }: &Build) -> Outcome {
    let (compiled, inputs) = generate(console, native)?;
    console.or_say(files::spare_inputs(output, &inputs))?;
    let built = native::build_for(target.as_deref(), &[compiled.program], &|words| console.progress(words));
    let executables = console.or_say(built)?;
    console.or_say(files::install(&executables[0], output))
}

fn two_terms(console: &Console, terms: &TwoTerms) -> Outcome<(Arc<Module>, Expr, Expr)> {
    console.job(&terms.source, Settings::default(), |job| {
        let module = job.module()?;
        let (first, second) = (job.term(&module, &terms.first), job.term(&module, &terms.second));
        Ok((module, first?, second?))
    })
}

pub fn generalize(console: &Console, terms: &TwoTerms) -> Outcome {
    let (module, first, second) = two_terms(console, terms)?;
    let answer = symbolic::generalize(&module, &first, &second);
    console.print(&answer.text);
    answer.diagnostics.iter().for_each(|diagnostic| console.say(diagnostic));
    Ok(())
}

pub fn embeds(console: &Console, terms: &TwoTerms) -> Outcome {
    let (module, first, second) = two_terms(console, terms)?;
    console.print(&format!("{}\n", symbolic::embeds(&module, &first, &second)));
    Ok(())
}
