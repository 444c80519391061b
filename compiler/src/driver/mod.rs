//! Runs the stages in order. Only this stage touches files and processes.
//!
//! | file | job |
//! | --- | --- |
//! | `load` | reads files, and finds those that they load |
//! | `job` | one module of a file, specialized and emitted |
//! | `opaque` | which operators a module's residual must assume nothing about |
//! | `library` | the same for Rust programs and build scripts |
//! | `run` | a file's commands, in the interpreter or in native code |
//! | `verify` | a file's residual and native code, held to the original |
//! | `native` | crates and executables, through cargo |
//! | `files` | writes outputs atomically |

#[cfg(feature = "cli")]
pub mod files;
mod job;
pub(crate) mod library;
mod load;
#[cfg(feature = "cli")]
pub mod native;
mod opaque;
#[cfg(feature = "cli")]
pub mod run;
#[cfg(feature = "cli")]
pub mod verify;

pub use job::{Compiled, Failed, Job, Marks, Settings};
#[cfg(feature = "cli")]
pub use load::read_argument;
pub use load::{FileLoader, read};

/// Runs `work` on a thread with a very large stack, since the stages recurse over terms. The system
/// commits only the part that is used.
pub fn with_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        // Where address space is rationed, most is left for rewriting, and a smaller stack is better than none.
        let most = residuum_runtime::limits::address_space().map_or(usize::MAX, |space| space / 8);
        let sizes = [8_u64 << 30, 1 << 30, 256 << 20, 32 << 20].map(usize::try_from).into_iter().flatten();
        let spawn =
            |size| std::thread::Builder::new().stack_size(most.min(size)).spawn_scoped(scope, &work).ok();
        match sizes.filter_map(spawn).next() {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => work(),
        }
    })
}
