//! Takes a claim through the workflow, and checks every run that the rules allow.

use expenses_example::expenses::system::{Label, State};
use expenses_example::expenses::{self, Claim, ClaimView, Error, Limits, Role, Stage};
use expenses_example::{actions, open, perform};

#[test]
fn a_large_claim_waits_for_a_director() -> Result<(), Error> {
    let mut claim = open(1500);
    for action in [Label::Submit, Label::ManagerSigns] {
        claim = perform(&claim, action)?.expect("the rules allow it");
    }
    assert_eq!(actions(&claim)?, [Label::DirectorSigns, Label::SendBack]);
    assert_eq!(perform(&claim, Label::Pay)?, None);

    let signed = perform(&claim, Label::DirectorSigns)?.expect("the rules allow it");
    assert_eq!(perform(&signed, Label::Pay)?, Some("claim(paid, 1500, manager & director)".parse()?));
    Ok(())
}

#[test]
fn a_search_gives_a_shortest_path() -> Result<(), Error> {
    // ANCHOR: search
    let is_paid =
        |claim: &Claim| matches!(claim.view(), ClaimView::Claim(stage, ..) if stage == Stage::paid());
    let path = open(300).search(is_paid)?.expect("a claim can be paid");
    assert_eq!(path.labels(), [Label::Submit, Label::ManagerSigns, Label::Pay]);
    assert_eq!(path.end().to_string(), "claim(paid, 300, manager)");
    assert_eq!(open(300).rewrite(1)?, path.steps[0].1);
    // ANCHOR_END: search
    Ok(())
}

// ANCHOR: invariant
#[test]
fn no_run_pays_over_1000_without_a_director() -> Result<(), Error> {
    let is_breach = |claim: &Claim| {
        let ClaimView::Claim(stage, amount, signatures) = claim.view();
        let is_approved = expenses::has_signed(Role::director(), signatures)?;
        Ok(stage == Stage::paid() && u64::try_from(amount)? > 1000 && !is_approved)
    };
    for amount in [0, 300, 1000, 1001, 5000] {
        let breach = Limits::new().max_states(10_000).run(|| open(amount).try_search(is_breach))?;
        assert_eq!(breach, None);
    }
    Ok(())
}
// ANCHOR_END: invariant
