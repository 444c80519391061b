//! Algorithm 1 of the paper: unfold the calls, abstract the leaves, until no call is new.

use super::global::abstraction::Abstraction;
use super::global::calls::{Calls, Standing};
use super::local::unfold::{Branch, UnfoldingRule};
use super::model::{Budget, Reason};
use super::terms::Terms;

/// The set of calls whose trees close `goal` and each other.
pub fn partially_evaluate(
    terms: &mut Terms,
    goal: &Branch,
    rule: &impl UnfoldingRule,
    abstraction: &mut impl Abstraction,
) -> Calls {
    let mut calls = Calls::default();
    calls.goal = Some(goal.clone());
    calls.first = abstraction.cover(terms, &mut calls, &goal.leaves(), None);
    while let Some(call) = calls.next_to_unfold(terms) {
        let unfolding = match calls.resultants < terms.budgets.equations {
            true => rule.unfold(terms, calls[call].term),
            false => Err(Reason::Budget(Budget::Equations)),
        };
        let leaves = calls.settle(terms, call, unfolding);
        let callees = abstraction.cover(terms, &mut calls, &leaves, Some(call));
        if !matches!(calls[call].standing, Standing::Replaced(_)) {
            calls[call].callees = callees;
        }
    }
    calls
}
