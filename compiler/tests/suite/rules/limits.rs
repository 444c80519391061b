//! Searches that are too large or never end.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Command, Stdio};

use super::answer::Answer;
use super::engines::{ENGINES, Engine};
use super::{Outcome, setting};

#[track_caller]
fn assert_incomplete(outcome: &Outcome, why: &str, solutions: usize) {
    let Outcome { output, messages, .. } = outcome;
    assert!(
        ["the search is incomplete", why, "states seen"].iter().all(|part| messages.contains(part)),
        "{messages}"
    );
    assert!(!output.contains("No solution") && !output.contains("No more solutions"), "{output}");
    assert_eq!(Answer(output).solutions().len(), solutions, "{output}");
}

#[test]
fn a_limit_ends_a_search_with_the_solutions_so_far() {
    let cases = [
        ("--max-states", "50", "up(0) =>* up(N) such that N rem 7 = 0", 8),
        ("--max-states", "4", "a =>! X", 0),
        ("--max-steps", "2000", "up(0) =>* up(N) such that N < 5", 5),
        ("--max-steps", "2000", "brink(3) =>* X", 4),
        ("--max-steps", "2000", "brink(3) =>+ X", 3),
        ("--max-memory", "2M", "text(\"ab\") =>* text(S:String) such that length(S:String) < 20", 4),
    ];
    for engine in ENGINES {
        for (flag, limit, search, solutions) in cases {
            let outcome = engine.run(&format!("search {search} .\nrewrite [1] a .\n"), &[flag, limit]);
            assert_incomplete(&outcome, flag, solutions);
            assert!(
                outcome.status == Some(1) && outcome.output.ends_with("result State: b\n"),
                "{engine:?}: {search}"
            );
        }
    }
}

#[test]
fn a_search_that_just_fits_its_limit_is_complete() {
    for engine in ENGINES {
        let output =
            engine.run("search a =>! X .\nreduce modelCheck(a, <> short) == true .\n", &["--max-states=5"]);
        assert_eq!(Answer(&output.success()).states(), Some(5));
    }
}

#[test]
fn a_limit_ends_a_run_or_a_model_check_without_a_result() {
    let cases = [
        ("--max-steps", "2000", "rewrite up(0)"),
        ("--max-steps", "2000", "frewrite up(0) & a"),
        ("--max-memory", "2M", "rewrite text(\"ab\")"),
        ("--max-steps", "2000", "reduce modelCheck(up(0), [] short)"),
        ("--max-states", "100", "reduce modelCheck(up(0), [] short)"),
        ("--max-memory", "2M", "reduce modelCheck(text(\"ab\"), [] ~ short)"),
    ];
    for engine in ENGINES {
        for (flag, limit, command) in cases {
            let Outcome { output, messages, status } = engine.run(&format!("{command} .\n"), &[flag, limit]);
            assert!(messages.contains(flag), "{engine:?}: {command}: {messages}");
            assert!(status == Some(1) && !output.contains("result"), "{engine:?}: {command}: {output}");
        }
    }
}

/// Starts a process, and reads its output up to the line `last`.
fn start(process: &mut Command, last: &str) -> (Child, BufReader<ChildStdout>, String) {
    let mut child = process.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut reader, mut seen) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    while !seen.ends_with(last) {
        assert!(reader.read_line(&mut seen).unwrap() > 0, "{seen}");
    }
    (child, reader, seen)
}

#[test]
fn solutions_stream_until_their_reader_has_seen_enough() {
    for engine in ENGINES {
        let (mut process, _folder) = engine.process("search up(0) =>* up(N) .\n", &[]);
        let (child, reader, _) = start(&mut process, "N --> 100\n");
        drop(reader);
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert_eq!((outcome.status, &*outcome.messages), (Some(0), ""), "{engine:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_ends_a_search_with_the_solutions_so_far() {
    use std::io::Read;
    use std::os::unix::process::{CommandExt, ExitStatusExt};

    for (engine, jobs) in ENGINES.into_iter().flat_map(|engine| [(engine, "--jobs=1"), (engine, "--jobs=2")])
    {
        let commands = "search up(0) =>* up(N) such that N < 3 .\nrewrite [1] a .\n";
        let (mut process, _folder) = engine.process(commands, &[jobs]);
        let heed = || {
            // SAFETY: it touches no memory. A test that runs in the background would ignore the signal.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: between fork and exec the closure makes one system call.
        let (child, mut reader, mut output) = start(unsafe { process.pre_exec(heed) }, "N --> 2\n");
        // SAFETY: it touches no memory, and the child has not been waited for.
        unsafe { libc::kill(child.id().cast_signed(), libc::SIGINT) };
        reader.read_to_string(&mut output).unwrap();
        let done = child.wait_with_output().unwrap();
        assert_eq!(done.status.signal(), Some(libc::SIGINT), "{engine:?}");
        assert!(!output.contains("result"), "{engine:?} went on: {output}");
        assert_incomplete(&Outcome { output, ..done.into() }, "interrupted", 3);
    }
}

/// The stack counts as memory, and gets less of it here than a frame for each state would need.
/// `RESIDUUM_LENGTH=1000000` makes it a longer test.
#[test]
fn a_long_path_and_a_long_counterexample_need_no_deep_stack() {
    let length = setting("RESIDUUM_LENGTH", 20_000);
    let commands = format!(
        "search line(0, {length}) =>! X .\nshow path {length} .\nreduce modelCheck(line(0, {length}), [] short) .\n"
    );
    let limit = format!("--max-memory={}", 400 * length);
    for engine in [Engine::Interpreter, Engine::Rewriter] {
        let output = engine.run(&commands, &[&limit]).success();
        assert_eq!(Answer(&output).steps().len(), length);
        let run = Answer(&output).counterexample().unwrap();
        assert_eq!((run.cycle, run.steps.len()), (length, length + 1));
        assert!(
            run.steps.iter().enumerate().all(|(at, (state, _))| state.arguments[0].root == at.to_string())
        );
    }
}
