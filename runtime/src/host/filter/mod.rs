//! The whole `main` of a built binary: commands come in, and their answers go out.
//!
//! The input is streamed, so memory is that of one term however many there are. A fault in one
//! command is reported with its line and column, and the others still run. Only the entry point
//! is generic, which keeps a generated crate quick to build.

mod answer;
mod commands;
mod options;
mod output;
mod parallel;
mod period;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use self::answer::{Sink, Stopwatch, Tally, Worker};
use self::commands::{Command, Commands, Event};
use self::options::{Options, Request};
use self::output::Output;
use super::terminal::{self, PROGRESS, Ticker};
use crate::explore::{MakeEngine, Rules};
use crate::model::signature::Signature;
use crate::rewrite::builtin;
use crate::syntax::mixfix::{Grammar, Printer};
use crate::term::limits;

const FAULT: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// Runs the command line of a rewriter for the module named `module`.
pub fn main<E: Rules + 'static>(module: &str, engine: fn() -> E) -> ExitCode {
    let mut surroundings = Surroundings::of_process();
    if io::stderr().is_terminal() {
        surroundings.arguments.insert(1.min(surroundings.arguments.len()), "--progress".into());
    }
    run(module, Arc::new(move || Box::new(engine())), surroundings).into()
}

/// What a run has in place of a process's own arguments and streams.
pub struct Surroundings {
    /// The program's name, and then its arguments.
    pub arguments: Vec<OsString>,
    /// Standard input.
    pub input: Box<dyn Read + Send>,
    /// Standard output.
    pub results: Box<dyn Write + Send>,
    /// Standard error.
    pub messages: Box<dyn Write + Send>,
}

impl Surroundings {
    fn of_process() -> Self {
        let (arguments, results) = (std::env::args_os().collect(), unbuffered_stdout());
        Self { arguments, input: Box::new(io::stdin()), results, messages: Box::new(io::stderr()) }
    }
}

/// The standard library's handle would search 150 MB of result for line ends.
fn unbuffered_stdout() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

/// [`main`] in other surroundings. Gives the exit status.
pub fn run(module: &str, engine: MakeEngine, surroundings: Surroundings) -> u8 {
    let Surroundings { arguments, mut input, results, messages } = surroundings;
    let mut output = Output::new(results, messages);
    let mut arguments = arguments.into_iter();
    let path = arguments.next().unwrap_or_default();
    let program = Path::new(&path).file_name().map_or(module.into(), |name| name.to_string_lossy());
    let mut tally = Tally::default();
    let outcome = match options::parse(arguments) {
        Ok(Request::Run(options)) => filter(module, engine, options, &mut input, &mut output, &mut tally),
        Ok(Request::Help) => output.write_all(options::help(&program, module).as_bytes()),
        Ok(Request::Version) => writeln!(output, "{module}, built by residuum {}", env!("CARGO_PKG_VERSION")),
        Err(fault) => {
            output.say(format!("error: {fault}\nTry `{program} --help`."));
            return WRONG_USAGE;
        }
    };
    match outcome.and_then(|()| output.flush()) {
        // A closed pipe only means that the reader has seen enough.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            output.say(format!("error: cannot write the results: {error}"));
            FAULT
        }
        _ if tally.faults > 0 => FAULT,
        _ => 0,
    }
}

/// What all threads share.
struct Context<'a> {
    module: &'a str,
    engine: MakeEngine,
    signature: &'a Signature,
    grammar: &'a Grammar,
    options: &'a Options,
    /// The name that messages give each input.
    names: Vec<String>,
}

impl Context<'_> {
    fn printer(&self) -> Printer<'_> {
        Printer::with_grammar(self.signature, self.grammar)
    }
}

/// A terminal gets one line that changes, and anything else gets line after line.
fn tell_progress(words: &str) {
    match io::stderr().is_terminal() {
        true => terminal::show(words),
        false => _ = writeln!(io::stderr(), "{PROGRESS}{words}"),
    }
}

fn filter(
    module: &str,
    make: MakeEngine,
    mut options: Options,
    input: &mut dyn Read,
    output: &mut Output,
    tally: &mut Tally,
) -> io::Result<()> {
    let memory = options.limits.max_memory.unwrap_or(limits::default_memory() / options.jobs);
    options.limits.max_memory = Some(memory.min(limits::most_memory() / options.jobs));
    options.random_seed.into_iter().for_each(builtin::set_random_seed);
    let _ticker = options.progress.then(|| Ticker::start(tell_progress));
    let engine = make();
    let signature: &Signature = engine.algebra();
    let name = |file: &Path| if file == "-" { "<stdin>".into() } else { file.display().to_string() };
    let names = options.files.iter().map(|file| name(file)).collect();
    let context = Context {
        module,
        engine: make,
        signature,
        grammar: &Grammar::new(signature),
        options: &options,
        names,
    };

    if options.jobs > 1 {
        parallel::run(&context, input, output, tally)?;
    } else {
        let printer = context.printer();
        let mut alone = Alone { worker: Worker::new(&context, &*engine, &printer), output };
        let outcome = read_inputs(&context, input, &mut alone, tally);
        tally.add(alone.worker.tally);
        outcome?;
    }
    if options.stats {
        for (stage, time) in
            [("reading", tally.reading), ("rewriting", tally.rewriting), ("printing", tally.printing)]
        {
            output.message(format!("{stage}: {:.3} ms", time.as_secs_f64() * 1e3))?;
        }
    }
    Ok(())
}

/// Takes the commands as they are read. Its errors are those of writing.
trait Consumer<'a> {
    fn command(&mut self, file: &'a str, command: Command) -> io::Result<()>;
    /// The reader is about to wait for input.
    fn pause(&mut self) -> io::Result<()>;
    /// Says a line on standard error.
    fn complain(&mut self, line: String) -> io::Result<()>;
}

/// Answers on the thread that reads.
struct Alone<'a> {
    worker: Worker<'a>,
    output: &'a mut Output,
}

impl<'a> Consumer<'a> for Alone<'_> {
    fn command(&mut self, file: &str, command: Command) -> io::Result<()> {
        self.worker.answer(file, command, self.output)?;
        self.output.answered()
    }

    fn pause(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn complain(&mut self, line: String) -> io::Result<()> {
        self.output.message(line)
    }
}

fn read_inputs<'a>(
    context: &'a Context,
    standard_input: &mut dyn Read,
    consumer: &mut dyn Consumer<'a>,
    tally: &mut Tally,
) -> io::Result<()> {
    for (path, name) in context.options.files.iter().zip(&context.names) {
        let mut input: io::Result<Box<dyn Read + '_>> = if path == "-" {
            Ok(Box::new(&mut *standard_input))
        } else {
            File::open(path).map(|file| Box::new(file) as _)
        };
        let mut commands = Commands::new(context.signature, context.grammar);
        while let Ok(source) = &mut input {
            let mut watch = Stopwatch::start(context);
            let event = commands.next();
            tally.reading += watch.lap();
            match event {
                Event::Command(command) => consumer.command(name, command)?,
                Event::Hungry => {
                    consumer.pause()?;
                    input = commands.feed(source).and(input);
                }
                Event::End => break,
                Event::Quit => return Ok(()),
            }
        }
        if let Err(error) = input {
            tally.faults += 1;
            consumer.complain(format!("error: cannot read {name}: {error}"))?;
        }
    }
    Ok(())
}
