//! The set of calls, and what keeps it finite.
//!
//! | file | job |
//! | --- | --- |
//! | `calls` | the set, with its history |
//! | `closedness` | whether the set covers a term, and its best renaming |
//! | `whistle` | when a call is generalized |
//! | `copies` | arguments that double at each step |
//! | `best_matching` | with which call, and to what |
//! | `abstraction` | the abstraction operator |
//! | `losses` | the static data that it gave up |

pub mod abstraction;
pub mod best_matching;
pub mod calls;
pub mod closedness;
pub mod copies;
pub mod losses;
#[cfg(test)]
mod tests;
pub mod whistle;
