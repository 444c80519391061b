//! From the text of a file to the skeletons of its modules, views and commands.
//!
//! The user's operators define the grammar of terms, so a term leaves this stage as a [`Run`] of
//! tokens, and no name is resolved yet. The steps, in running order:
//!
//! 1. `token` splits the text and pairs its parentheses. No comments after this.
//! 2. `reader` cuts the tokens into sentences, by Maude's rules for where a period ends one.
//! 3. `sentence` marks the keywords of one declaration, and `grammar.lalrpop` parses it.
//!
//! A fault costs only the sentence that holds it.

mod ast;
mod command;
mod reader;
mod sentence;
mod token;

// Generating it would be a third of a user's first build. A test keeps it up to date.
#[allow(clippy::all, missing_docs)]
mod grammar {
    include!("grammar.generated");
}

pub use ast::*;
pub use reader::{Awaited, Reader, is_import, missing_period};
pub use sentence::{ATTRIBUTES, MAX_NESTING, sort_name};
pub use token::Run;
