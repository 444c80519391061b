//! From equations to a plan of imperative code: a flat [`Module`] comes in, a [`Program`] goes out.
//!
//! Every decision about the generated code is made here, and the Rust emitter only prints it.
//! The passes, in running order:
//!
//! 1. `facts` finds what holds of the module's operators and sorts: which are constructors, which
//!    sort tests can never fail, which chains can be counters.
//! 2. `decision` turns each operator's equations, and each rule, into tests, searches and straight-line right
//!    sides. No pattern is left, except those handed to the runtime's general matcher.
//! 3. `loops` turns tail calls, and recursion under a constructor or an associative operator, into
//!    loops. No call in tail position is recursive any more.
//! 4. `tabulate` gives small functions on constants a table of their results.
//! 5. `ownership` decides which parameters are borrowed, and where a term is moved, cloned, opened
//!    for reuse or dropped.
//! 6. `tidy` nests temporaries into expressions, joins tests and forgets unused names.

mod decision;
mod facts;
mod loops;
mod ownership;
pub mod plan;
mod tabulate;
mod tidy;

pub use facts::{Facts, FastPath, Shape};

use crate::ir::Module;
use plan::Program;

/// Plans the code for all the statements of `module`.
pub fn lower(module: &Module) -> Program<'_> {
    let facts = Facts::new(module);
    let (mut functions, tables) = decision::compile(&facts);
    let groups = loops::introduce(&facts, &mut functions);
    tabulate::tabulate(&facts, &mut functions);
    functions.values_mut().for_each(tidy::nest_conditions);
    ownership::assign(&mut functions);
    functions.values_mut().for_each(tidy::tidy);
    Program { facts, functions, groups, tables }
}
