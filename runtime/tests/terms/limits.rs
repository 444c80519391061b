//! The limits, as generated code meets them.

use residuum_runtime::limits::{self, Cause, Limits, Stop};
use residuum_runtime::term::Term;

use crate::model::{PAIR, S, apply, freeing_all, integer};

const MEMORY: usize = 2 << 20;

fn within(max_steps: Option<u64>, max_memory: usize) -> Limits {
    Limits { max_steps, max_memory: Some(max_memory), max_states: None }
}

/// A list of this length, by recursion that is no loop.
fn nest(depth: u64) -> Term {
    limits::enter(PAIR);
    let element = apply(S, [integer(depth.into())]);
    if depth == 0 { element } else { apply(PAIR, [element, nest(depth - 1)]) }
}

#[test]
fn a_run_takes_exactly_its_steps_and_a_stop_frees_what_it_held() {
    freeing_all(|| {
        let run = |depth| limits::run(within(Some(100), MEMORY), || drop(nest(depth)));
        assert_eq!(run(99), Ok(()));
        assert_eq!(run(100), Err(Stop { cause: Cause::Steps(100), op: PAIR }));
        assert_eq!(run(99), Ok(()));
    });
}

#[test]
fn growth_stops_at_the_memory_limit_and_the_next_run_works() {
    let grow = || {
        let mut list = integer(0);
        loop {
            limits::enter(S);
            list = apply(PAIR, [integer(0), list]);
        }
    };
    freeing_all(|| {
        assert_eq!(
            limits::run(within(None, MEMORY), grow),
            Err::<(), _>(Stop { cause: Cause::Memory(MEMORY), op: S })
        );
        assert_eq!(limits::run(within(None, MEMORY), || drop(nest(10))), Ok(()));
    });
}

#[test]
fn recursion_is_bounded_by_the_memory_limit_and_not_by_the_stack_of_the_thread() {
    freeing_all(|| {
        assert_eq!(limits::run(within(None, 256 << 20), || drop(nest(40_000))), Ok(()));
        let stop = limits::run(within(None, MEMORY), || drop(nest(u64::MAX)));
        assert_eq!(stop, Err(Stop { cause: Cause::Memory(MEMORY), op: PAIR }));
    });
}
