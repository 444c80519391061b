//! A compiler for Maude specifications. It specializes a module to the calls that its author marks,
//! by partial evaluation modulo axioms, and emits the residual as Maude and as Rust.
//!
//! [`Spec`] is the whole library API. Depend on this crate with `default-features = false`, which
//! leaves out the `residuum` command and its dependencies.
//!
//! # In a build script
//!
//! With `residuum` among the build dependencies, `build.rs` compiles a specification:
//!
//! ```no_run
//! fn main() -> Result<(), residuum::Error> {
//!     residuum::Spec::load("policy.maude")?.generate("policy")
//! }
//! ```
//!
//! With `residuum-runtime` among the dependencies, `residuum_runtime::include_spec!(policy);` then
//! declares the module `policy`, with a type for each sort and a function for each operator.
//!
//! # In a snapshot test
//!
//! ```no_run
//! let spec = residuum::Spec::load("policy.maude")?;
//! insta::assert_snapshot!(spec.residual()?);
//! insta::assert_snapshot!(spec.rust()?);
//! # Ok::<(), residuum::Error>(())
//! ```

// Parts of the stages serve only the command or the tests.
#![cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod driver;
mod elaborate;
mod emit;
mod interpret;
mod ir;
mod lower;
mod source;
mod specialize;
mod symbolic;
mod syntax;
mod verify;

pub use driver::library::{Error, Spec};

/// The stages, for this repository's own tests and benchmark. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($stage:ident),*) => { $(pub mod $stage { pub use crate::$stage::*; })* };
    }

    expose!(driver, elaborate, emit, interpret, ir, lower, source, specialize, symbolic, syntax, verify);
}
