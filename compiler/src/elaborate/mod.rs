//! From skeletons to flat modules and the commands on them.
//!
//! In comes the text of a file; out goes a [`Program`]. From here on no name is unresolved, every
//! term has a kind, and each variable of an executable statement is bound before it is used.
//!
//! - `session` follows a file's items, and `library` keeps the definitions, the prelude's too.
//! - `expression`, `renaming`, `instance` and `view` evaluate sums, renamings and instantiations.
//! - `hierarchy` and `assembly` merge the sorts and operators of a module's `part`s, and `declare`
//!   adds its own, with each `identity` element last.
//! - `terms`, `frame`, `statement` and `command` parse token runs in the finished signature.
//! - `objects` turns classes into sorts and operators, and `completion` fills in what an object of
//!   a statement leaves out.
//! - `loss` finds the commands that may need a statement with an error.
//! - `layer` keeps only the `excerpt` that a module adds to its imports.
//! - `unit` flattens a module when somebody asks for it.
//!
//! A statement is parsed once, in the module that states it. An importer holds only a `mapping`
//! of its sorts and operators, so a richer signature cannot change its reading, and a statement
//! that arrives twice with one mapping counts once.

mod assembly;
mod attributes;
mod call;
mod catalogue;
mod command;
mod completion;
mod declare;
mod excerpt;
mod expression;
mod frame;
mod hierarchy;
mod hints;
mod identity;
mod instance;
mod layer;
mod library;
mod loss;
mod mapping;
mod objects;
mod part;
mod prelude;
mod program;
mod regularity;
mod renaming;
mod session;
mod statement;
mod terms;
mod unit;
mod view;

use std::sync::Arc;

pub use call::{Call, add_call, term};
pub use program::{Definition, Load, Program};
pub use session::{Loaded, Loader, MAX_FILE_BYTES, NoFiles, Session};

use crate::ir::Module;
use crate::source::Diagnostic;

/// The last module of a text that loads no file, or the text's errors.
///
/// ```
/// # use residuum::internals::elaborate;
/// let module = elaborate::module("fmod TWICE is pr NAT . op twice : Nat -> Nat . endfm");
/// assert_eq!(module.unwrap().name, "TWICE");
/// ```
pub fn module(text: &str) -> Result<Arc<Module>, Vec<Diagnostic>> {
    let program = Session::new(Box::new(NoFiles)).load("<text>", text.to_owned());
    if program.has_errors() {
        return Err(program.diagnostics);
    }
    program.module(None).map_err(|error| vec![error])
}
