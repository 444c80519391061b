//! Successors, runs and searches.

use std::panic::catch_unwind;

use typed_api_tests::rules::system::{Label, State as _};
use typed_api_tests::rules::{Coin, Error, Limits, Path, Purse, Rules, State, System};

use crate::{read, texts};

fn steps<S: residuum_runtime::State<Label = Label> + std::fmt::Display>(state: &S) -> Vec<String> {
    state.successors().unwrap().iter().map(|(label, next)| format!("{label}: {next}")).collect()
}

#[test]
fn a_successor_comes_once_for_each_label_and_from_any_position() {
    assert_eq!(
        State::search().successors(),
        Ok(vec![(Label::Self_, State::successors()), (Label::Unlabeled_, State::rewrite())])
    );
    assert_eq!(State::successors().successors(), Ok(vec![(Label::Unlabeled, State::try_search())]));
    assert_eq!(State::rewrite().successors(), Ok(vec![]));
    assert_eq!(steps(&read::<Path>("path(rewrite, successors)")), ["unlabeled: path(rewrite, try-search)"]);
    assert_eq!(steps(&Purse::from(Coin::dollar())), ["*/\"x\": quarter quarter quarter quarter"]);
    assert_eq!(texts([Label::APlus, Label::AStar, Label::N2nd]), ["a+", "a*", "2nd"]);
}

/// All of this compiled before modules had an API for rules.
#[test]
fn rules_take_no_name_from_a_specification_or_from_its_caller() {
    mod caller {
        use typed_api_tests::rules::*;

        trait Mine {
            fn successors(&self) -> u8 {
                7
            }
        }
        impl Mine for System {}

        pub fn run() -> (u8, Label, Path, [Result<Nat, Error>; 2]) {
            let path = Path::path(State::search(), State::successors());
            (System::count(0).successors(), Label::label(), path, [system(1), rules(1)])
        }
    }
    let (own, label, path, numbers) = caller::run();
    assert_eq!(
        format!("{own} {label} {path} {numbers:?}"),
        "7 label path(search, successors) [Ok(2), Ok(3)]"
    );
}

#[test]
fn a_rewrite_stops_at_its_bound_or_where_no_rule_applies() {
    assert_eq!(System::count(1).rewrite(0), Ok(System::count(1)));
    // The two rules take turns.
    assert_eq!(System::count(1).rewrite(4), Ok(System::count(10)));
    assert_eq!(Rules::deep(5).rewrite(u64::MAX), Ok(Rules::deep(0)));
}

#[test]
fn a_search_of_an_infinite_system_gives_a_shortest_path() {
    let path = System::count(3).search(|state| *state == System::count(13)).unwrap().unwrap();
    assert_eq!(path.to_string(), "count(3)\n=[a*]=> count(6)\n=[a*]=> count(12)\n=[a+]=> count(13)");

    let path = Rules::loop_(0).search(|_| true).unwrap().unwrap();
    assert_eq!((path.end(), path.labels()), (&Rules::loop_(0), vec![]));
}

#[test]
fn a_goal_sees_each_state_once() {
    let mut seen = Vec::new();
    let found = read::<Path>("path(search, search)").search(|state| {
        seen.push(state.to_string());
        false
    });
    assert_eq!((found, seen.len()), (Ok(None), 16));
    seen.sort();
    seen.dedup();
    assert_eq!(seen.len(), 16);
}

#[test]
fn a_long_path_needs_no_deep_stack() {
    let length =
        || Rules::deep(20_000).search(|state| *state == Rules::deep(0)).unwrap().unwrap().steps.len();
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(length).unwrap();
    assert_eq!(thread.join().unwrap(), 20_000);
}

#[test]
fn a_search_that_meets_a_limit_is_an_error() {
    let within = |limits: Limits| limits.run(|| System::count(1).search(|_| false));
    assert!(matches!(within(Limits::new().max_states(50)), Err(Error::StateLimit { states: 50, .. })));
    assert!(matches!(within(Limits::new().max_steps(500)), Err(Error::StepLimit { steps: 500, .. })));
    assert!(matches!(within(Limits::new().max_memory(1 << 20)), Err(Error::MemoryLimit { .. })));
    assert_eq!(Limits::new().max_states(6).run(|| Rules::deep(5).search(|_| false)), Ok(None));

    Limits::new().max_steps(500).run(|| {
        let start = Rules::loop_(0);
        for fault in [start.successors().err(), start.rewrite(1).err(), start.search(|_| false).err()] {
            assert!(matches!(fault, Some(Error::StepLimit { operator: "spin", .. })), "{fault:?}");
        }
    });
}

#[test]
fn a_state_that_is_stuck_is_an_error() {
    let start = Rules::fall(1);
    for fault in [start.successors().err(), start.rewrite(1).err(), start.search(|_| false).err()] {
        assert!(matches!(&fault, Some(Error::Stuck { term, .. }) if term == "only-zero(1)"), "{fault:?}");
    }
}

#[test]
fn a_goal_runs_on_the_caller_s_stack_with_limits_of_its_own() {
    let address = |local: &u8| std::ptr::from_ref(local).addr();
    let (outside, mut calls) = (0, 0);
    let found = Rules::deep(3).try_search(|state| {
        calls += 1;
        let inside = calls;
        assert!(address(&outside).abs_diff(address(&inside)) < 64 << 10);
        let spun = Limits::new().max_steps(10).run(|| typed_api_tests::rules::spin(0));
        assert!(matches!(spun, Err(Error::StepLimit { steps: 10, .. })));
        Ok(state.search(|later| *later == Rules::deep(1))?.is_none())
    });
    assert_eq!(found.unwrap().unwrap().end(), &Rules::deep(0));

    let failed = Rules::deep(3).try_search(|_| "nonsense".parse::<Rules>().map(|_| true));
    assert!(matches!(failed, Err(Error::Syntax { .. })));
    assert!(catch_unwind(|| Rules::deep(3).search(|_| panic!("in a goal")).is_ok()).is_err());
    assert_eq!(Rules::deep(3).rewrite(1), Ok(Rules::deep(2)));
}
