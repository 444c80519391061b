//! One command in, its answer out.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use super::Context;
use super::commands::{Command, Ending, Place, is_reduce, split_keywords};
use super::options::Format;
use super::period::{self, Judge};
use crate::explore::{Rules, Threads, watch};
use crate::host::session::{self, Event, Fault, Query, Session, Settings};
use crate::host::{json, terminal};
use crate::syntax::mixfix::{Parsed, Printer, tokens};
use crate::syntax::text::Reader;
use crate::term::limits::{self, Limits};

/// The readings of an ambiguous term are shown if it has at most this many bytes.
const SHOWN: usize = 500;

/// Where answers go: results through [`Write`], and messages beside them.
pub(super) trait Sink: Write {
    /// Says `line` on standard error, after the results so far.
    fn message(&mut self, line: String) -> io::Result<()>;
}

/// What a thread has to report at the end.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub faults: u64,
    pub reading: Duration,
    pub rewriting: Duration,
    pub printing: Duration,
}

impl Tally {
    pub fn add(&mut self, other: Self) {
        self.faults += other.faults;
        self.reading += other.reading;
        self.rewriting += other.rewriting;
        self.printing += other.printing;
    }
}

/// Measures only if asked to, since looking at the clock costs as much as a small term.
pub(super) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    pub fn start(context: &Context) -> Self {
        Self(context.options.stats.then(Instant::now))
    }

    /// The time since the start or the last lap.
    pub fn lap(&mut self) -> Duration {
        self.0.as_mut().map_or(Duration::ZERO, |last| {
            let now = Instant::now();
            now - std::mem::replace(last, now)
        })
    }
}

/// Answers commands on one thread.
pub(super) struct Worker<'a> {
    context: &'a Context<'a>,
    engine: &'a dyn Rules,
    reader: Reader<'a>,
    printer: &'a Printer<'a>,
    session: Session<'a>,
    pub tally: Tally,
}

impl<'a> Worker<'a> {
    pub fn new(context: &'a Context<'a>, engine: &'a dyn Rules, printer: &'a Printer<'a>) -> Self {
        let (reader, session) = (Reader::new(context.grammar), Session::new(engine, printer));
        Self { context, engine, reader, printer, session, tally: Tally::default() }
    }

    pub fn answer(&mut self, file: &str, command: Command, sink: &mut dyn Sink) -> io::Result<()> {
        let Context { signature, options, .. } = *self.context;
        if command.ending == Ending::Period && is_query(self.context, &mut self.reader, command.text) {
            return self.explore(file, command, sink);
        }
        self.session.forget();
        let mut watch = Stopwatch::start(self.context);
        let warnings = match self.read(command) {
            Ok(warnings) => warnings,
            Err((offset, fault)) => return self.reject(file, command, offset, &fault, sink),
        };
        for warning in warnings {
            sink.message(located(file, command.place, "warning", &warning))?;
        }
        self.tally.reading += watch.lap();

        let outcome = limits::run(options.limits, || {
            let term = self.reader.evaluate(self.engine);
            (self.engine.sort(term.by_ref()), term)
        });
        self.tally.rewriting += watch.lap();
        let (sort, term) = match outcome {
            Ok((sort, term)) => (signature.sorts.name(sort), term),
            Err(stop) => return self.fail(file, command.place, &stop.describe(signature), sink),
        };

        if options.progress {
            terminal::show("");
        }
        if options.format == Format::Json {
            write!(sink, "{{\"sort\":{},\"term\":\"", json::string(sort))?;
            self.printer.write(term.by_ref(), &mut json::Escaped(sink))?;
            sink.write_all(b"\"}\n")?;
        } else {
            ["result ", sort, ": "].iter().try_for_each(|piece| sink.write_all(piece.as_bytes()))?;
            self.printer.write(term.by_ref(), sink)?;
            sink.write_all(b"\n")?;
        }
        self.tally.printing += watch.lap();
        Ok(())
    }

    /// Answers a command on rules.
    fn explore(&mut self, file: &str, command: Command, sink: &mut dyn Sink) -> io::Result<()> {
        let Context { module, signature, options, .. } = *self.context;
        let mut watch = Stopwatch::start(self.context);
        let variables = &self.engine.system().variables;
        // The trees of a command recurse, so they are made and dropped on the large stack.
        let parse = || session::parse(&mut self.reader, signature, variables, command.text);
        let (query, named) = match limits::run(Limits::default(), parse) {
            Ok(Ok(parsed)) => parsed,
            Ok(Err(error)) => {
                // A slip in `show path` must not cost the search.
                if !tokens(command.text).next().is_some_and(session::follows_up) {
                    self.session.forget();
                }
                return self.reject(file, command, error.offset, &error.message, sink);
            }
            Err(stop) => return self.fail(file, command.place, &stop.describe(signature), sink),
        };
        if let Some(other) = named.filter(|&named| named != module) {
            let warning =
                format!("working in {module}, which this program was built from, and not in {other}");
            sink.message(located(file, command.place, "warning", &warning))?;
        }
        self.tally.reading += watch.lap();

        let threads = Threads { count: options.jobs, engine: self.context.engine.clone() };
        let settings = Settings { limits: options.limits, threads: Some(threads), paths: options.paths };
        let outcome = self.session.answer(&query, &settings, &mut |event| {
            terminal::show("");
            let text = if options.format == Format::Json { event.json() } else { event.to_string() };
            sink.write_all(text.as_bytes())?;
            if matches!(event, Event::Solution { .. }) { sink.flush() } else { Ok(()) }
        });
        _ = limits::run(Limits::default(), || drop::<Query>(query));
        self.tally.rewriting += watch.lap();
        match outcome {
            Ok(()) => {}
            Err(Fault::Output(error)) => return Err(error),
            Err(Fault::Failed { message, .. }) => self.fail(file, command.place, &message, sink)?,
        }
        if watch::is_interrupted() {
            _ = sink.flush();
            terminal::end_if_interrupted();
        }
        Ok(())
    }

    /// Parses the command's term. Gives the warnings, or the fault with its offset.
    fn read(&mut self, command: Command) -> Result<Vec<String>, (usize, String)> {
        let Context { module, signature, grammar, .. } = *self.context;
        let text = command.text;
        match command.ending {
            Ending::Period => {}
            Ending::Missing => {
                return Err((
                    period::end_of_tokens(text),
                    "the input ends before this command's period".into(),
                ));
            }
            Ending::OpenComment => return Err((0, "the parenthesis of this comment is never closed".into())),
        }
        let (named, term) = split_keywords(text).unwrap_or((None, text));
        if let Err(error) = self.reader.parse(signature, term) {
            // `red` may be the module's own word, and then the first of a bare term.
            let own_word = term.len() < text.len() && (grammar.knows("red") || grammar.knows("reduce"));
            if !own_word || self.reader.parse(signature, text).is_err() {
                return Err((text.len() - term.len() + error.offset, error.message));
            }
        }

        let mut warnings = Vec::new();
        if let Some(other) = named.filter(|&named| named != module) {
            warnings
                .push(format!("reducing in {module}, which this program was built from, and not in {other}"));
        }
        if self.reader.is_ambiguous(signature) {
            if text.len() > SHOWN {
                warnings.push("ambiguous term; taking the first reading".into());
            } else if let Parsed { expr, other_reading: Some(other) } = self.reader.readings(signature) {
                let [taken, other] = [&expr, &other].map(|expr| self.printer.expr(expr, &[]));
                warnings.push(format!("ambiguous term; taking `{taken}`, and not `{other}`"));
            }
        }
        Ok(warnings)
    }

    /// Reports why `command` cannot be read. If the cause is that some of its lines lack their periods,
    /// it reports those instead, and answers the command after them.
    fn reject(
        &mut self,
        file: &str,
        command: Command,
        offset: usize,
        fault: &str,
        sink: &mut dyn Sink,
    ) -> io::Result<()> {
        let mut rest = command;
        while rest.ending != Ending::OpenComment
            && let Some((end, next)) = period::lost(self, rest.text)
        {
            self.fail(file, rest.place.after(&rest.text[..end]), "this command lacks its period", sink)?;
            rest = Command { text: &rest.text[next..], place: rest.place.after(&rest.text[..next]), ..rest };
        }
        match rest.place == command.place {
            true => self.fail(file, command.place.after(&command.text[..offset]), fault, sink),
            false => self.answer(file, rest, sink),
        }
    }

    fn fail(&mut self, file: &str, place: Place, fault: &str, sink: &mut dyn Sink) -> io::Result<()> {
        self.tally.faults += 1;
        terminal::show("");
        if self.context.options.format == Format::Json {
            let (error, file, Place { line, column }) = (json::string(fault), json::string(file), place);
            writeln!(sink, "{{\"error\":{error},\"file\":{file},\"line\":{line},\"column\":{column}}}")?;
        }
        sink.message(located(file, place, "error", fault))
    }
}

impl Judge for Worker<'_> {
    fn fault(&mut self, text: &str) -> Option<usize> {
        if !is_query(self.context, &mut self.reader, text) {
            let command = Command { text, place: Place { line: 1, column: 1 }, ending: Ending::Period };
            return self.read(command).err().map(|(offset, _)| offset);
        }
        let (signature, variables) = (self.context.signature, &self.engine.system().variables);
        let fault = || session::parse(&mut self.reader, signature, variables, text).err();
        limits::run(Limits::default(), fault).ok()?.map(|error| error.offset)
    }

    fn is_keyword(&self, word: &str) -> bool {
        (is_reduce(word) || session::is_keyword(word)) && !self.context.grammar.knows(word)
    }
}

/// Whether `text` is a command on rules. Its first word may be the module's own, and start a term.
fn is_query(context: &Context, reader: &mut Reader, text: &str) -> bool {
    let keyword = tokens(text).next().filter(|word| session::is_keyword(word));
    keyword.is_some_and(|word| !context.grammar.knows(word) || reader.parse(context.signature, text).is_err())
}

fn located(file: &str, place: Place, severity: &str, text: &str) -> String {
    format!("{file}:{}:{}: {severity}: {text}", place.line, place.column)
}
