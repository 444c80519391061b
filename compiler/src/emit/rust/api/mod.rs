//! The typed API of a module: a Rust type for each sort, and a function for each operator.
//!
//! It is one more Rust module, `api`, for the end of the file that [`generate`](super::generate)
//! prints. It is made from the module as its author wrote it, so it shows none of the specializer's
//! helpers, and it reaches the compiled equations only by operator id, through the engine. All that
//! it does at run time is in `residuum_runtime::api`.
//!
//! What runs rules is a trait in a module of its own, `system`, so that it takes no name from a sort,
//! an operator or a caller's own method.
//!
//! | file | job |
//! | --- | --- |
//! | `surface` | which types, functions, variants, conversions and labels there are |
//! | `naming` | their names, which users' code depends on |
//! | `docs` | comments as rustdoc |
//! | `print` | the Rust |

mod docs;
mod naming;
mod print;
mod surface;

pub use docs::overview;

use std::collections::BTreeMap;

use crate::ir::Module;
use crate::lower::Facts;

/// The API of `module`, for the file that was generated from it or from its residual.
/// `comments` are those of sorts, by their names.
pub fn generate(module: &Module, comments: &BTreeMap<String, String>) -> String {
    let facts = Facts::new(module);
    let surface = surface::Surface::new(&facts);
    print::module(&surface, &naming::Names::new(&surface), comments)
}
