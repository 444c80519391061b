//! Terms with variables modulo the axioms, and the algorithms on them.
//!
//! In come the [`Expr`](crate::ir::Expr) trees of a flat module. They are added to a [`Store`],
//! where two terms are equal modulo the axioms exactly when they have one [`Id`]. Out go
//! substitutions and terms over the same store. Every search counts its work against a [`Budget`]
//! and visits its branches in a fixed order, so it always stops and always gives the same answer.

mod budget;
mod commands;
mod convert;
mod effort;
mod embedding;
mod generalize;
mod matching;
mod narrowing;
mod node;
mod order;
mod rewriting;
mod shape;
mod statements;
mod store;
mod substitution;
mod unification;
mod variants;

pub use budget::{Budget, Exhausted, Halt, Search, finished};
pub use commands::{Answer, answer, embeds, generalize};
pub use effort::{Effort, interruptibly};
pub use egg::Id;
pub use embedding::Embedding;
pub use generalize::{Generalizer, Generalizers, Numbers};
pub use matching::{Context, Extension, Match};
pub use node::Node;
pub use store::Store;
pub use substitution::{Position, Substitution};
pub use unification::{Coverage, Unifiers};
