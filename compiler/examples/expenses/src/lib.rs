//! A workflow whose rules are written in Maude. The program only asks what may happen next, so
//! what `tests/expenses.rs` proves of the rules holds of the program.

residuum_runtime::include_spec!(pub expenses);

// ANCHOR: drive
use expenses::system::{Label, State};
use expenses::{Claim, Error};

/// The claim after `action`, or `None` if the rules do not allow that now.
pub fn perform(claim: &Claim, action: Label) -> Result<Option<Claim>, Error> {
    let mut steps = claim.successors()?.into_iter();
    Ok(steps.find(|(label, _)| *label == action).map(|(_, next)| next))
}
// ANCHOR_END: drive

/// A new claim for `amount`.
pub fn open(amount: u64) -> Claim {
    Claim::claim(expenses::Stage::draft(), amount, expenses::Signatures::unsigned())
}

/// What may be done with `claim`, as a form would offer it.
pub fn actions(claim: &Claim) -> Result<Vec<Label>, Error> {
    Ok(claim.successors()?.into_iter().map(|(label, _)| label).collect())
}
