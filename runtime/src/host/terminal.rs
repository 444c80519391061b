//! What a person at a terminal sees of a long search, and can do to it.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::explore::watch::{self, Progress};

const TICK: Duration = Duration::from_millis(500);

/// What starts each line of `--progress`.
pub const PROGRESS: &str = "progress: ";

/// Whether a line of progress is on the terminal.
static IS_SHOWN: Mutex<bool> = Mutex::new(false);

/// Shows `words` on the last line of the terminal, in place of the last ones. No words clear it.
pub fn show(words: &str) {
    let mut is_shown = IS_SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if std::mem::replace(&mut *is_shown, !words.is_empty()) || !words.is_empty() {
        // There is nowhere to complain of a closed standard error.
        _ = io::stderr().write_all(format!("\r\x1b[K{words}").as_bytes());
    }
}

fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

/// Tells of the search that is running, twice a second, for as long as it lives.
pub struct Ticker(Option<(Sender<()>, JoinHandle<()>)>);

impl Ticker {
    /// `tell` gets words on each search that has lasted a while, and none when that has ended.
    pub fn start(tell: fn(&str)) -> Self {
        let (alive, ticks) = channel();
        let watch = move || {
            let mut last: Option<(Instant, u64)> = None;
            while ticks.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let now = watch::progress();
                match (last, now) {
                    (Some((then, before)), Some(Progress { states, depth, bytes })) if states >= before => {
                        let rate = ((states - before) as f64 / then.elapsed().as_secs_f64()) as u64;
                        let [states, depth, rate, size] =
                            [states, depth, rate, bytes.div_ceil(1 << 20)].map(grouped);
                        tell(&format!("{states} states, depth {depth}, {rate} states/s, {size} MB"));
                    }
                    (Some(_), _) => tell(""),
                    (None, _) => {}
                }
                last = now.map(|now| (Instant::now(), now.states));
            }
            last.into_iter().for_each(|_| tell(""));
        };
        Self(thread::Builder::new().spawn(watch).ok().map(|thread| (alive, thread)))
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.0.take() {
            drop(alive);
            _ = thread.join();
        }
    }
}

/// How many [`Interrupts`] there are, and the handler that there was before the first.
static CATCHERS: Mutex<(usize, usize)> = Mutex::new((0, 0));

/// The process that searches for this one, or 0.
static DELEGATE: AtomicI32 = AtomicI32::new(0);

/// Whether the process outlives Ctrl-C.
static GOES_ON: AtomicBool = AtomicBool::new(false);

/// While one lives, Ctrl-C asks searches to stop, so that they can say how far they got. The
/// program must then call [`end_if_interrupted`]. If it has not within two seconds, because one
/// reduction takes that long, it ends all the same.
pub struct Interrupts(());

impl Interrupts {
    /// Catches Ctrl-C, unless it is ignored.
    pub fn catch() -> Self {
        let mut catchers = CATCHERS.lock().unwrap_or_else(PoisonError::into_inner);
        if catchers.0 == 0 {
            catchers.1 = signals::catch();
        }
        catchers.0 += 1;
        Self(())
    }

    /// Catches it for a prompt, which stops the command itself and then goes on.
    pub fn survive() -> Self {
        GOES_ON.store(true, Ordering::Relaxed);
        Self::catch()
    }

    /// Catches it, and passes it on to the child process that has this id.
    pub fn pass_to(child: u32) -> Self {
        DELEGATE.store(child.cast_signed(), Ordering::Relaxed);
        Self::catch()
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        let mut catchers = CATCHERS.lock().unwrap_or_else(PoisonError::into_inner);
        catchers.0 -= 1;
        DELEGATE.store(0, Ordering::Relaxed);
        // The same key may reach a process twice: from the terminal, and from its parent.
        if catchers.0 == 0 && !watch::is_interrupted() {
            signals::restore(catchers.1);
        }
    }
}

/// Ends the process as Ctrl-C does, if that has been caught.
pub fn end_if_interrupted() {
    if watch::is_interrupted() {
        show("");
        signals::end();
    }
}

#[cfg(unix)]
mod signals {
    use libc::{SIG_DFL, SIG_IGN, SIGALRM, SIGINT, c_int, sighandler_t};

    use super::{DELEGATE, GOES_ON, Ordering, watch};

    fn handle(signal: c_int, handler: sighandler_t) -> sighandler_t {
        // SAFETY: each handler here touches only atomics and makes only calls that a handler may make.
        unsafe { libc::signal(signal, handler) }
    }

    extern "C" fn on_interrupt(_: c_int) {
        if watch::is_interrupted() {
            return;
        }
        watch::set_interrupted(true);
        handle(SIGALRM, on_alarm as extern "C" fn(c_int) as sighandler_t);
        // SAFETY: neither call touches memory. The child is not waited for while it is the delegate.
        unsafe {
            libc::alarm(if GOES_ON.load(Ordering::Relaxed) { 0 } else { 2 });
            if let child @ 1.. = DELEGATE.load(Ordering::Relaxed) {
                libc::kill(child, SIGINT);
            }
        }
    }

    extern "C" fn on_alarm(_: c_int) {
        end();
    }

    pub fn catch() -> usize {
        let before = handle(SIGINT, on_interrupt as extern "C" fn(c_int) as sighandler_t);
        if before == SIG_IGN {
            restore(before);
        }
        before
    }

    pub fn restore(before: usize) {
        handle(SIGINT, before);
    }

    pub fn end() {
        restore(SIG_DFL);
        // SAFETY: it touches no memory.
        unsafe { libc::raise(SIGINT) };
    }
}

/// Elsewhere Ctrl-C ends the process at once.
#[cfg(not(unix))]
mod signals {
    pub fn catch() -> usize {
        0
    }

    pub fn restore(_: usize) {}

    pub fn end() {}
}
