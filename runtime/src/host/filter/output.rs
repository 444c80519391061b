//! Standard output: buffered, yet never holding a result back for long.

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use super::answer::Sink;

/// This many results are each written at once, so that a short run needs no second thread.
const UNBUFFERED: u64 = 32;
/// The longest that a later result waits while the next term is reduced.
const PATIENCE: Duration = Duration::from_millis(20);

type Results = Mutex<BufWriter<Box<dyn Write + Send>>>;

/// The two streams that a run writes to.
pub(super) struct Output {
    /// A second thread takes the lock now and then, to flush.
    results: Arc<Results>,
    messages: Box<dyn Write + Send>,
    answers: u64,
}

impl Output {
    pub fn new(results: Box<dyn Write + Send>, messages: Box<dyn Write + Send>) -> Self {
        Self {
            results: Arc::new(Mutex::new(BufWriter::with_capacity(64 << 10, results))),
            messages,
            answers: 0,
        }
    }

    fn lock(&self) -> MutexGuard<'_, BufWriter<Box<dyn Write + Send>>> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says `line` on standard error, whatever has become of the results. If that fails too, there
    /// is nobody left to tell.
    pub fn say(&mut self, line: String) {
        let _ = self.messages.write_all((line + "\n").as_bytes());
    }

    /// Marks the end of the answer to one command.
    pub fn answered(&mut self) -> io::Result<()> {
        self.answers += 1;
        if self.answers == UNBUFFERED {
            let results = Arc::downgrade(&self.results);
            if thread::Builder::new().spawn(move || flush_regularly(&results)).is_err() {
                self.answers = 0;
            }
        }
        if self.answers <= UNBUFFERED { self.flush() } else { Ok(()) }
    }
}

/// An error is left for the next write to find.
fn flush_regularly(results: &Weak<Results>) {
    while results
        .upgrade()
        .is_some_and(|results| results.lock().is_ok_and(|mut results| results.flush().is_ok()))
    {
        thread::sleep(PATIENCE);
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.lock().write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}

impl Sink for Output {
    fn message(&mut self, line: String) -> io::Result<()> {
        self.flush()?;
        self.say(line);
        Ok(())
    }
}
