//! From residuals to Maude text.
//!
//! The source texts and a residual for each module that has marks come in. Text that Maude loads goes
//! out, either as a [`file`] that replaces the source or as one [`stage`] of the paper's method.
//!
//! | file | job |
//! | --- | --- |
//! | `names` | keeps new operators apart from every word of the source |
//! | `splice` | copies the source, with residuals in place of marked equations |
//! | `stage` | cuts the source down to what the paper's residual needs |
//! | `writer` | declarations, equations and comments |
//! | `layout` | line breaks |

mod layout;
mod names;
mod splice;
mod stage;
mod writer;

pub use layout::unwrapped;
pub use names::keep_apart;
pub use splice::file;
pub use stage::{Stage, stage};

use crate::elaborate::Definition;
use crate::ir::OpId;
use crate::specialize::{Entry, Function, Residual};

/// The residual of the marked equations that one module states itself.
pub struct Specialized<'a> {
    /// The module's text.
    pub definition: &'a Definition,
    /// The operators that calls from the command line added, and that the text does not declare.
    pub undeclared: Vec<OpId>,
    /// What the specializer made of the module.
    pub residual: Residual,
}

/// The sentences that replace one marked equation of `module`.
pub fn entry(module: &Specialized, entry: &Entry) -> String {
    let mut writer = writer::Writer::new(module);
    writer.indent.clear();
    writer.entry(entry, Function::all_equations);
    writer.take()
}
