//! From a user's bytes to run-time terms. [`Printer`](crate::syntax::mixfix::Printer) goes the other way.

mod decode;
mod read;

pub(crate) use decode::Decoder;
pub use decode::decode;
pub use read::{Reader, SyntaxError};
