//! The tree of one call.
//!
//! | file | job |
//! | --- | --- |
//! | `behaviour` | the steps that a call takes |
//! | `evaluator` | the steps that hold for every instance, and the cases of one that does not |
//! | `unfold` | the unfolding rule |

pub mod behaviour;
pub mod evaluator;
pub mod unfold;
