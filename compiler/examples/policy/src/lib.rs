//! An access policy that is written in Maude and called from Rust. `tests/policy.rs` shows how.

// ANCHOR: include
residuum_runtime::include_spec!(pub policy);
// ANCHOR_END: include
