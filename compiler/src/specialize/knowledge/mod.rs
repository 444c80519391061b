//! What is known of the module before any call is looked at.
//!
//! | file | job |
//! | --- | --- |
//! | `sorts` | the sorts that hold of normal forms |
//! | `program` | the role and the equations of each operator |
//! | `marks` | what a marked equation must be like |

pub mod marks;
pub mod program;
pub mod sorts;
