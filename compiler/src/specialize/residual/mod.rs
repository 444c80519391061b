//! From a closed set of calls to the equations of the residual.
//!
//! | file | job |
//! | --- | --- |
//! | `draft` | the functions, while they are still over the store |
//! | `renaming` | resultants, and a function for each call |
//! | `tidy` | the passes over the draft |
//! | `names` | names for the new variables and operators |
//! | `output` | fallbacks, and the way back to the IR |
//! | `summary` | the figures of a run |

pub mod draft;
pub mod names;
pub mod output;
pub mod renaming;
pub mod summary;
pub mod tidy;
