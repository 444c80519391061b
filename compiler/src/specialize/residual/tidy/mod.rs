//! The passes that turn renamed resultants into what a person would have written.
//!
//! Each keeps the meaning of every function on every argument, and none adds a rewrite that the
//! original did not do, but where a fallback fires or static data has a name.

mod clauses;
mod constants;
mod entry;
mod fuse;
mod inline;
mod lets;
mod parameters;
mod retries;

use super::draft::Draft;
use crate::specialize::knowledge::marks::EntryShape;
use crate::specialize::terms::Terms;

/// Runs the passes in order. Tells whether the result does less work than the marked equation, which
/// `is_recursive` if a fallback can lead back to it.
pub fn tidy(terms: &mut Terms, draft: &mut Draft, shape: EntryShape, is_recursive: bool) -> bool {
    // No test is made twice to tell two equations apart.
    clauses::drop_opposite_tests(terms, draft);
    // No equation is hidden behind an earlier one.
    clauses::remove_subsumed(terms, draft);
    // No `owise` only says what the next one does.
    clauses::remove_special_cases(terms, draft);
    // No function only goes on matching what its one caller began to match.
    fuse::fuse_single_uses(terms, draft, shape);
    // Every function saves work, or calls one that does.
    if !inline::drop_gainless(terms, draft) {
        return false;
    }
    // No function only hands its arguments on.
    inline::inline_pass_through(terms, draft);
    // No function with one caller only chooses between two terms.
    inline::restore_branches(terms, draft);
    // No condition that a fallback tries again has itself fallen back for that reason.
    let retrying = retries::retrying(terms, draft);
    if is_recursive && !retrying.is_empty() {
        return false;
    }
    retries::fall_back_once(terms, draft, retrying);
    // Every parameter is used, if only by the fallback.
    parameters::drop_unused(terms, draft);
    // No two functions have the same equations.
    clauses::merge_equal_functions(terms, draft);
    // The entry is not just a call to another function.
    let absorbed = shape == EntryShape::Free && entry::absorb_callee(terms, draft);
    // Only work that has to be shared has a name.
    lets::inline_names(terms, draft);
    // No built-in is called on constants.
    inline::compute_known(terms, draft);
    // The rewrite that the entry saved pays for writing a final state once.
    if absorbed {
        entry::name_final_states(terms, draft);
    }
    // No large piece of static data is written twice.
    constants::name_static_data(terms, draft);
    true
}
