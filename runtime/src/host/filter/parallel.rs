//! `--jobs`: one thread reads, and several reduce and write their answers in the order of input.
//!
//! The threads meet at a window of the commands that are read but not yet answered. It is bounded,
//! and so is the text that waits there, so memory does not grow with the input. A worker takes one
//! command at a time, which spreads long terms evenly wherever they stand. A command that goes on from
//! the one before, as `continue` does, waits for the worker that took that one.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;
use std::{mem, thread};

use super::answer::{Sink, Tally, Worker};
use super::commands::{Command, Ending, Place};
use super::output::Output;
use super::{Consumer, Context, read_inputs};
use crate::host::session;
use crate::syntax::mixfix::tokens;

/// The most commands in the window.
const WINDOW: usize = 4096;
/// The reader waits while commands of this many bytes have no worker.
const BACKLOG: usize = 1 << 20;
/// A result of more bytes waits for its turn, and is then written as it is made.
const HELD: usize = 16 << 10;

struct Job<'a> {
    file: &'a str,
    text: String,
    place: Place,
    ending: Ending,
    follows_up: bool,
}

/// What a command has printed before its turn.
#[derive(Default)]
struct Answer {
    messages: Vec<String>,
    result: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Input {
    Flowing,
    /// The reader may be blocked, perhaps until someone has seen our answers.
    Paused,
    Ended,
}

/// What a thread can wait for.
#[derive(Clone, Copy)]
enum Signal {
    Job,
    Room,
    Turn,
}

struct Window<'a> {
    jobs: VecDeque<Job<'a>>,
    backlog: usize,
    /// The worker that took the last command.
    last_taker: Option<ThreadId>,
    /// For each command that a worker has taken, from the first that is not written: its answer,
    /// once that is complete.
    answers: VecDeque<Option<Answer>>,
    written: usize,
    /// The threads that wait for each [`Signal`], since waking none would still be a system call.
    sleepers: [usize; 3],
    input: Input,
    /// Why nothing more can be written.
    failure: Option<ErrorKind>,
    output: &'a mut Output,
}

impl Window<'_> {
    fn load(&self) -> usize {
        self.jobs.len() + self.answers.len()
    }

    fn check(&self) -> io::Result<()> {
        self.failure.map_or(Ok(()), |kind| Err(kind.into()))
    }

    fn write(&mut self, answer: Answer) -> io::Result<()> {
        // A fault's JSON object comes before its message, and a warning may as well follow.
        self.output.write_all(&answer.result)?;
        answer.messages.into_iter().try_for_each(|line| self.output.message(line))
    }

    /// Writes the complete answers at the front.
    fn advance(&mut self) -> io::Result<()> {
        while let Some(answer) = self.answers.front_mut().and_then(Option::take) {
            self.answers.pop_front();
            self.written += 1;
            self.write(answer)?;
            self.output.answered()?;
        }
        if self.load() == 0 && self.input != Input::Flowing { self.output.flush() } else { Ok(()) }
    }
}

struct Shared<'a> {
    window: Mutex<Window<'a>>,
    signals: [Condvar; 3],
}

type Guard<'s, 'a> = MutexGuard<'s, Window<'a>>;

impl<'a> Shared<'a> {
    fn lock(&self) -> Guard<'_, 'a> {
        self.window.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, signal: Signal, ready: impl Fn(&Window) -> bool) -> io::Result<Guard<'_, 'a>> {
        let mut window = self.lock();
        while window.failure.is_none() && !ready(&window) {
            window.sleepers[signal as usize] += 1;
            window = self.signals[signal as usize].wait(window).unwrap_or_else(PoisonError::into_inner);
        }
        window.check().map(|()| window)
    }

    fn wake(&self, window: &mut Window, signal: Signal) {
        if mem::take(&mut window.sleepers[signal as usize]) > 0 {
            self.signals[signal as usize].notify_all();
        }
    }

    fn fail(&self, kind: ErrorKind) {
        self.lock().failure.get_or_insert(kind);
        self.signals.iter().for_each(Condvar::notify_all);
    }

    /// The reader is woken when half of the room is free, and not for each command.
    fn offer_room(&self, window: &mut Window) {
        if window.load() <= WINDOW / 2 && window.backlog <= BACKLOG / 2 {
            self.wake(window, Signal::Room);
        }
    }

    fn work(&self, worker: &mut Worker) -> io::Result<()> {
        let me = thread::current().id();
        loop {
            let mut window = self.wait(Signal::Job, |window| match window.jobs.front() {
                Some(job) => !job.follows_up || window.last_taker.is_none_or(|taker| taker == me),
                None => window.input == Input::Ended,
            })?;
            let Some(Job { file, text, place, ending, follows_up }) = window.jobs.pop_front() else {
                return Ok(());
            };
            window.last_taker = Some(me);
            if follows_up {
                self.wake(&mut window, Signal::Job);
            }
            let mut turn = Turn {
                shared: self,
                number: window.written + window.answers.len(),
                answer: Answer::default(),
            };
            window.answers.push_back(None);
            window.backlog -= text.len();
            self.offer_room(&mut window);
            drop(window);

            worker.answer(file, Command { text: &text, place, ending }, &mut turn)?;
            let mut window = self.lock();
            let index = turn.number - window.written;
            window.answers[index] = Some(turn.answer);
            window.advance()?;
            self.wake(&mut window, Signal::Turn);
            self.offer_room(&mut window);
        }
    }
}

impl<'a> Consumer<'a> for &Shared<'a> {
    fn command(&mut self, file: &'a str, command: Command) -> io::Result<()> {
        let follows_up = tokens(command.text).next().is_some_and(session::follows_up);
        let job = Job {
            file,
            text: command.text.to_owned(),
            place: command.place,
            ending: command.ending,
            follows_up,
        };
        let mut window =
            self.wait(Signal::Room, |window| window.load() < WINDOW && window.backlog < BACKLOG)?;
        window.backlog += job.text.len();
        window.jobs.push_back(job);
        window.input = Input::Flowing;
        self.wake(&mut window, Signal::Job);
        Ok(())
    }

    fn pause(&mut self) -> io::Result<()> {
        let mut window = self.lock();
        window.input = Input::Paused;
        window.check().and_then(|()| window.advance())
    }

    fn complain(&mut self, line: String) -> io::Result<()> {
        self.lock().output.message(line)
    }
}

/// The sink of one command.
struct Turn<'s, 'a> {
    shared: &'s Shared<'a>,
    number: usize,
    answer: Answer,
}

impl<'s, 'a> Turn<'s, 'a> {
    /// Waits for this command's turn, and writes what it has held back.
    fn catch_up(&mut self) -> io::Result<Guard<'s, 'a>> {
        let mut window = self.shared.wait(Signal::Turn, |window| window.written == self.number)?;
        // The warnings go first, so that they do not land inside the result.
        self.answer.messages.drain(..).try_for_each(|line| window.output.message(line))?;
        window.write(mem::take(&mut self.answer))?;
        Ok(window)
    }
}

impl Write for Turn<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.answer.result.len() + bytes.len() <= HELD {
            return self.answer.result.write(bytes);
        }
        self.catch_up()?.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.catch_up()?.output.flush()
    }
}

impl Sink for Turn<'_, '_> {
    fn message(&mut self, line: String) -> io::Result<()> {
        self.answer.messages.push(line);
        Ok(())
    }
}

/// Stops the other threads if this one panics, where they would wait for it forever.
struct Alarm<'s, 'a>(&'s Shared<'a>);

impl Drop for Alarm<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.fail(ErrorKind::Other);
        }
    }
}

/// Answers all the inputs, and adds what happened to `tally`.
pub(super) fn run<'a>(
    context: &'a Context,
    input: &mut dyn Read,
    output: &'a mut Output,
    tally: &mut Tally,
) -> io::Result<()> {
    let window = Window {
        jobs: VecDeque::new(),
        backlog: 0,
        last_taker: None,
        answers: VecDeque::new(),
        written: 0,
        sleepers: [0; 3],
        input: Input::Flowing,
        failure: None,
        output,
    };
    let shared = Shared { window: Mutex::new(window), signals: Default::default() };
    let work = || {
        let _alarm = Alarm(&shared);
        let engine = (context.engine)();
        let printer = context.printer();
        let mut worker = Worker::new(context, &*engine, &printer);
        shared.work(&mut worker).unwrap_or_else(|error| shared.fail(error.kind()));
        worker.tally
    };
    thread::scope(|scope| {
        let _alarm = Alarm(&shared);
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work);
        let workers = (0..context.options.jobs).map(spawn).collect::<io::Result<Vec<_>>>();
        let outcome = match &workers {
            Ok(_) => read_inputs(context, input, &mut &shared, tally),
            Err(error) => Err(error.kind().into()),
        };
        outcome.unwrap_or_else(|error| shared.fail(error.kind()));
        shared.lock().input = Input::Ended;
        shared.signals[Signal::Job as usize].notify_all();
        for worker in workers.into_iter().flatten() {
            tally.add(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
    });
    shared.lock().check()
}
