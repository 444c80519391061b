//! Prints the nanoseconds of one call of `bank`: in the loop of the policy's own `audit`, and in the
//! same loop written in Rust. The benchmark appends the module `policy`.

use std::hint::black_box;
use std::time::Instant;

use policy::{Action, Error, Role, VerdictView};

const CALLS: u64 = 2_000_000;
const RUNS: usize = 7;

fn inside() -> Result<u64, Error> {
    policy::audit(black_box(CALLS), 0)?.try_into()
}

fn through() -> Result<u64, Error> {
    let mut permits = 0;
    for number in 0..black_box(CALLS) {
        let verdict = policy::bank(Role::manager(), Action::read(), number % 20)?;
        permits += u64::from(matches!(verdict.view(), VerdictView::Permit));
    }
    Ok(permits)
}

fn main() {
    assert_eq!(inside().unwrap(), through().unwrap());
    let [inside, through] = [inside, through].map(|work| {
        let time = |_| {
            let start = Instant::now();
            black_box(work().unwrap());
            start.elapsed()
        };
        (0..RUNS).map(time).min().unwrap().as_secs_f64() * 1e9 / CALLS as f64
    });
    println!("{inside} {through}");
}
