//! Rules: the graph of states that they define, and all that can be asked of it.
//!
//! An engine offers one thing, in [`Rules`]: what a rule makes of a term at its root. The rest is
//! written once, here, and serves the interpreter, built rewriters and the typed API alike.
//!
//! | file | job |
//! | --- | --- |
//! | `system`, `tables` | what an engine tells of its rules |
//! | `draft` | a successor that is described, and not yet built |
//! | `places` | the positions at which a rule may apply |
//! | `step` | the successors of a term, and the terms that it reaches |
//! | `clause` | a pattern with conditions that is only known at run time |
//! | `run` | one run: `rewrite`, `frewrite` and `erewrite` |
//! | `store` | the states that have been seen, as numbers |
//! | `expand` | the successors of such a state, with what is remembered of its parts |
//! | `search` | all runs, breadth first |
//! | `ltl` | model checking and satisfiability |
//! | `budget`, `watch` | the limits of a search, and how it looks from outside |

mod budget;
mod clause;
mod draft;
mod expand;
mod ltl;
mod places;
mod run;
mod search;
mod step;
mod store;
mod system;
mod tables;
pub mod watch;

pub use draft::Draft;
pub use ltl::decide;
pub use run::{Reached, Run, Strategy};
pub use search::{Arrow, Ending, Goal, MakeEngine, Search, Solution, Threads};
pub use step::{Flow, MORE, Next, Reachable, successors, suspend_within};
pub use system::{Description, Rule, Rules, System, applies_once, is_drafted};
pub use tables::{Function, Tables};

pub use crate::__draft as draft;
