//! Stages that have not arrived yet.

use crate::ir::Module;
