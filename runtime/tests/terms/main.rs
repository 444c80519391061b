//! Run-time terms against plain models. Every test also checks that all cells are freed.
//!
//! Under valgrind, build with `--features memcheck`, which shows it each cell.

mod cells;
mod collections;
mod limits;
mod literals;
mod model;
mod sharing;
mod strings;
