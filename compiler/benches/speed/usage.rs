//! What it costs to use compiled code: from a Rust program, and on several threads.

use std::path::Path;

use assert_cmd::Command;
use residuum::Spec;
use residuum::internals::driver::native;

use crate::Result;
use crate::engines::{Bench, Engine, Program, Timing, output};

const POLICY: &str = "specs/policy.maude";

/// The nanoseconds of one call of a small specialized function.
#[derive(Clone, Copy)]
pub struct Calls {
    /// From compiled equations.
    pub inside: f64,
    /// Through the typed API.
    pub through: f64,
}

/// The seconds of one batch of terms, by the number of threads.
#[derive(Clone, Copy)]
pub struct Jobs {
    pub one: f64,
    pub two: f64,
}

pub fn time_calls() -> Result<Calls> {
    let source =
        format!("{}\nmod policy {{\n{}}}\n", include_str!("workloads/calls.rs"), Spec::load(POLICY)?.rust()?);
    let built = native::build(&[source], &|_| ()).map_err(|error| format!("{error:?}"))?;
    let printed = output(&mut Command::new(&built[0]))?;
    let (inside, through) = printed.split_once(' ').ok_or("the program prints two figures")?;
    Ok(Calls { inside: inside.parse()?, through: through.parse()? })
}

pub fn time_jobs(bench: &Bench) -> Result<Jobs> {
    let Some(Program::Native(binary, _)) =
        bench.prepare(Engine::NativeUnspecialized, Path::new(POLICY), "")?
    else {
        unreachable!("native code needs no Maude");
    };
    let batch = "reduce audit(100000, 0) .\n".repeat(32);
    let seconds = |flags| match bench.time(&Program::Native(binary.clone(), flags), &batch)? {
        Timing::Finished { seconds, .. } => Result::Ok(seconds),
        Timing::GivenUp => Err("the batch of terms met the time limit".into()),
    };
    // Taking turns, both meet the same spells of a noisy machine.
    let mut least = Jobs { one: f64::INFINITY, two: f64::INFINITY };
    for _ in 0..4 {
        least.one = least.one.min(seconds(&["--jobs", "1"])?);
        least.two = least.two.min(seconds(&["--jobs", "2"])?);
    }
    Ok(least)
}
