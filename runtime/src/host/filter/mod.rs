//! The whole `main` of a built binary: commands come in, and one line goes out for each.
//!
//! The input is streamed, so memory is that of one term however many there are. A fault in one
//! command is reported with its line and column, and the others still run. Only the entry point
//! is generic, which keeps a generated crate quick to build.

mod answer;
mod commands;
mod json;
mod options;
mod output;
mod parallel;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use self::answer::{Sink, Stopwatch, Tally, Worker};
use self::commands::{Command, Commands, Event};
use self::options::{Options, Request};
use self::output::Output;
use crate::model::signature::Signature;
use crate::syntax::mixfix::Grammar;
use crate::term::{Engine, limits};

const FAULT: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// Makes an engine for the calling thread, since terms cannot leave the thread that made them.
type MakeEngine<'a> = &'a (dyn Fn() -> Box<dyn Engine> + Sync);

/// Runs the command line of a rewriter for the module named `module`.
pub fn main<E: Engine + 'static>(module: &str, engine: fn() -> E) -> ExitCode {
    run(module, &|| Box::new(engine()), Surroundings::of_process()).into()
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
    engine: MakeEngine<'a>,
    signature: &'a Signature,
    grammar: &'a Grammar,
    options: &'a Options,
    /// The name that messages give each input.
    names: Vec<String>,
}

fn filter(
    module: &str,
    make: MakeEngine,
    mut options: Options,
    input: &mut dyn Read,
    output: &mut Output,
    tally: &mut Tally,
) -> io::Result<()> {
    options.limits.max_memory.get_or_insert_with(|| limits::default_memory() / options.jobs);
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
        let mut alone = Alone { worker: Worker::new(&context, &*engine), output };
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
