//! Run-time terms. A term is one word: a small integer, a float, a name, a constant with a counter,
//! or a pointer to a reference-counted cell.
//!
//! Terms are canonical modulo the axioms, so `==` is equality modulo them and `Ord` is one total
//! order, the same on every run. They are built through an [`Engine`](crate::term::Engine), belong to
//! the thread that made them, and are compared and dropped without recursion.
//!
//! `Engine` is only an interface here: a multiset asks it for the sorts of its elements. The layers
//! above, the interpreter and generated code implement it.
//!
//! The `unsafe` code is in `cell` (layout and ownership) and `heap` (allocation).

mod algebra;
mod cell;
mod chain;
mod engine;
pub mod float;
mod hash;
mod heap;
pub mod integer;
pub mod limits;
mod name;
mod order;
mod table;
pub mod theory;
mod view;
mod word;

pub use algebra::Algebra;
pub(crate) use cell::Counter;
pub use cell::{Ref, Slot, Spine, Term};
pub use chain::Chain;
pub use engine::{AsEngine, Engine, EngineExt};
pub use heap::live_bytes;
pub(crate) use heap::{Pool, PoolVec, prefetch};
pub(crate) use order::rank;
pub use table::{Coordinate, Table};
pub use view::{Arguments, Head, View};
pub use word::{Constant, INTEGER, LITERAL, Symbol, VARIABLE};
