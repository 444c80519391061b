//! Calls the policy through its typed API, and guards what it specializes to.

use policy_example::policy::{
    self, Action, Error, Limits, Policy, Role, Rule, RuleView, Verdict, VerdictView,
};
use residuum_runtime::Owned;

#[test]
fn the_marked_call_is_a_function() -> Result<(), Error> {
    // ANCHOR: call
    let verdict = policy::bank(Role::manager(), Action::write(), 501)?;
    let status = match verdict.view() {
        VerdictView::Permit => 200,
        VerdictView::Deny => 403,
    };
    assert_eq!(status, 403);
    // ANCHOR_END: call
    Ok(())
}

#[test]
fn rules_can_also_come_at_run_time() -> Result<(), Error> {
    // ANCHOR: values
    let rules = Policy::and([
        Rule::allow(Role::guest(), Action::read(), 10),
        "inherits(clerk, guest)".parse::<Rule>()?,
    ])?;
    assert_eq!(policy::decide(&rules, Role::clerk(), Action::read(), 3)?, Verdict::permit());

    let mut grants = Vec::new();
    for rule in &rules {
        if let RuleView::Allow(role, _, limit) = rule.view() {
            grants.push((role.to_string(), u32::try_from(limit)?));
        }
    }
    assert_eq!(grants, [("guest".to_owned(), 10)]);
    // ANCHOR_END: values
    Ok(())
}

#[test]
fn a_value_crosses_threads_in_its_owned_form() -> Result<(), Error> {
    // ANCHOR: threads
    let rules = Owned::<Policy>::new(&"allow(guest, read, 10)".parse()?);
    let worker = std::thread::spawn(move || policy::decide(rules.get(), Role::guest(), Action::read(), 3));
    // `Verdict` has only constants, so it is `Send` as it is.
    assert_eq!(worker.join().unwrap()?, Verdict::permit());
    // ANCHOR_END: threads
    Ok(())
}

#[test]
fn faults_are_values() {
    // ANCHOR: errors
    let audit = Limits::new().max_steps(1000).run(|| policy::audit(1_000_000, 0));
    assert!(matches!(audit, Err(Error::StepLimit { operator: "audit", .. })));

    let rule = "inherits(clerk, intern)".parse::<Rule>();
    assert!(matches!(rule, Err(Error::Syntax { offset: 16, .. })));
    // ANCHOR_END: errors
}

// ANCHOR: snapshot
#[test]
fn the_residual_is_the_one_that_was_reviewed() -> Result<(), residuum::Error> {
    let spec = residuum::Spec::load("../../../specs/policy.maude")?;
    insta::assert_snapshot!("residual", spec.residual()?);
    Ok(())
}
// ANCHOR_END: snapshot
