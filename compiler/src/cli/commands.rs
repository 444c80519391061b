//! What each command does with its arguments.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use residuum_runtime::limits::Limits;
use residuum_runtime::terminal;
use similar::TextDiff;

use super::arguments::{Build, Compile, Files, Native, Run, Source, Specialize, Target, TwoTerms};
use super::console::Console;
use super::draw::Drawing;
use crate::driver::native::{self, Package};
use crate::driver::run::{Mode, Options, Output, Witness};
use crate::driver::{self, Compiled, Failed, FileLoader, Job, Marks, Settings, files};
use crate::elaborate::{Program, Session};
use crate::ir::{Expr, Module};
use crate::source::{Diagnostic, Sources};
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
        let text = self.or_say(driver::read(&source.file))?;
        let settings = Settings { module: source.module.clone(), ..settings };
        let mut job = Job::new(&source.file.display().to_string(), text, settings);
        let outcome = step(&mut job);
        job.diagnostics.iter().for_each(|diagnostic| self.report(diagnostic, &job.sources));
        outcome
    }

    /// Reads files into one session, and reports their faults.
    fn session(&self, files: &Files) -> (Vec<Program>, Sources) {
        let mut session = Session::new(Box::new(FileLoader));
        let mut programs = Vec::new();
        for path in &files.files {
            if let Ok(text) = self.or_say(driver::read(path)) {
                let program = session.load(&path.display().to_string(), text);
                program.diagnostics.iter().for_each(|diagnostic| self.report(diagnostic, &session.sources));
                programs.push(program);
            }
        }
        (programs, session.sources)
    }

    /// Prints a diff and reports an error unless the file at `path` has `wanted` in it.
    fn compare(&self, path: &Path, wanted: &str) -> Outcome {
        // Decoding forgives the line ends that a checkout may have changed.
        let found = self.or_say(driver::read(path))?;
        if found == wanted {
            return Ok(());
        }
        let name = path.display().to_string();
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
    console.session(files);
    Ok(())
}

pub fn run(console: &Console, run: &Run) -> Outcome {
    let (programs, sources) = console.session(&run.files);
    let mut commands: Vec<_> = programs.into_iter().flat_map(|program| program.commands).collect();
    if let Some(name) = &run.module {
        commands.retain(|command| command.module.name == *name);
        if commands.is_empty() {
            return console.or_say(Err(Diagnostic::error(format!("no command runs in a module `{name}`"))));
        }
    }
    let mode = match (run.interpret, run.native) {
        (true, _) => Mode::Interpret,
        (_, true) => Mode::Native,
        _ => Mode::Adaptive(run.compile_after),
    };
    let limits = Limits { max_steps: run.max_steps, max_memory: run.max_memory, max_states: run.max_states };
    let (jobs, shows_progress) = (run.jobs.into(), console.is_watched());
    let options = Options { mode, limits, jobs, random_seed: run.random_seed, shows_progress };
    let drawing = run.draw.as_ref().map(|path| Drawing::new(path, &run.files.files, &sources));
    let drawing = console.or_say(drawing.transpose())?;
    let report = &|diagnostic| {
        drawing.iter().for_each(|drawing| drawing.hear_fault(&commands, &diagnostic));
        console.report(&diagnostic, &sources);
    };
    let progress = &|words: &str| console.progress(words);
    console.results(|results| {
        let mut hear = drawing.as_ref().map(|drawing| |command: &_, event: &_| drawing.hear(command, event));
        let witness = hear.as_mut().map(|hear| hear as Witness);
        driver::run::run(&commands, options, Output { results, report, progress, witness })
    });
    let drawn = drawing.map_or(Ok(()), |drawing| drawing.finish(console, &run.files.files));
    terminal::end_if_interrupted();
    drawn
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
    let package = Package::standalone(&compiled);
    let folder = check.as_ref().or(output.as_ref()).expect("clap demands one of them");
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

pub fn build(console: &Console, Build { native, output }: &Build) -> Outcome {
    let (compiled, inputs) = generate(console, native)?;
    console.or_say(files::spare_inputs(output, &inputs))?;
    let executables = console.or_say(native::build(&[compiled.program], &|words| console.progress(words)))?;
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
