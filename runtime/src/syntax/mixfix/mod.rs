//! The syntax of terms, which a module's own operators define: one parser and one printer for the
//! compiler and for built binaries.
//!
//! Tokens and a [`Signature`](crate::model::signature::Signature) come in, and a well-kinded term goes
//! out, or the other way round. Both directions follow Maude, take time linear in the size of an
//! unambiguous term, and never recurse.
//!
//! | file | job |
//! | --- | --- |
//! | `token`, `spelling` | tokens, names of operators, literals |
//! | `notation` | default `prec` and `gather` |
//! | `grammar` | the rules, indexed for the parser |
//! | `scan`, `prefix`, `chart`, `forest` | from tokens to trees |
//! | `parse`, `sort_check` | the parser's interface and its errors |
//! | `subject`, `layout`, `writer` | from trees to text, in one style |
//! | `print` | the printer's interface, which picks a style that reads back |

mod chart;
mod forest;
mod format;
mod grammar;
mod layout;
mod notation;
mod parse;
mod prefix;
mod print;
mod scan;
mod sort_check;
mod spelling;
mod subject;
mod token;
mod writer;

pub(crate) use forest::{Build, Demand};
pub use grammar::Grammar;
pub use notation::{attribute_union, binding};
pub(crate) use parse::Parser;
pub use parse::{Cause, ParseError, Parsed, Scope};
pub use print::Printer;
pub use token::{Tokens, declared_name, false_space, operator_name, prefix_name, tokens};
