//! What the typed API of a generated module is made of.
//!
//! A generated type is a private [`Term`] and a private [`Type`], which knows the term's module and
//! sort. Only the hidden trait `Held`, which is for generated code, lets a term in or out. So a program
//! cannot give one module's term to another by mistake. Rewriting runs on a stack of its own, and none
//! of the caller's code runs there.
//!
//! A value is a normal form of its type's kind. One that a call returns also has the type's sort,
//! and a constructor at its root. What lies below is not checked, which would take a traversal for
//! each call: a view shows it, one level at a time.

mod collection;
mod error;
mod held;
mod limits;
mod macros;
mod module;
mod owned;
mod parts;
mod scalar;
mod state;
mod typed;
#[cfg(feature = "serde")]
mod wire;

pub use collection::Map;
pub use error::Error;
pub use held::{Held, Word};
pub use limits::Limits;
pub use module::Module;
pub use owned::{Owned, Value};
pub use parts::{Iter, Lazy, Root};
pub use scalar::{Qid, Scalar};
pub use state::{Path, State, System};
pub use typed::Type;

pub use crate::__collection as collection;
pub use crate::__label as label;
pub use crate::__literals as literals;
pub use crate::__map as map;
pub use crate::__state as state;
pub use crate::__subsort as subsort;
pub use crate::__value as value;
pub use crate::term::Term;
#[cfg(feature = "serde")]
pub use serde;

/// The outcome of anything that rewrites.
pub type Result<T> = std::result::Result<T, Error>;
