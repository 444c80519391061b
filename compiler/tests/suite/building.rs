//! Native code through the command: `build`, `run --native`, the hand-over, and the cache.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

use assert_cmd::Command;
use assert_cmd::assert::Assert;

use crate::command::{Folder, PEANO, results, says, stdout};

/// Checks that the built binary `name` quadruples.
#[track_caller]
pub fn works(folder: &Folder, name: &str) {
    let mut rewriter = Command::new(folder.path().join(name));
    rewriter.write_stdin("quadruple(s(z)) .\n").assert().success().stdout("result Peano: s(s(s(s(z))))\n");
}

/// A module that no cache has seen.
pub fn novel(folder: &Folder) -> String {
    let unique = folder.path().file_name().unwrap().to_string_lossy().replace(' ', "-");
    PEANO.replace("op z :", &format!("ops z {unique} :"))
}

#[test]
fn native_code_prints_what_the_interpreter_does_for_interleaved_modules_and_after_a_met_limit() {
    let commands = "red quadruple(s(z)) .\nred in NAT : 2 ^ 70 + N:Nat .\nred in PEANO : grow(z) .\n\
                    match s(N) <=? s(z) .\nred quadruple(s(N)) .\nred double(s(z)) .\nred in NAT : 1 + 1 .\n";
    let folder = Folder::with(&[("peano.maude", &format!("{PEANO}{commands}"))]);
    let run = |mode| folder.run(&["run", mode, "--max-steps", "1000", "peano.maude"]).code(1);
    let native = run("--native");
    assert_eq!(results(&native).len(), 5);
    assert_eq!(stdout(&native), stdout(&run("--interpret")));
    says(&native, &["`grow`", "1000 steps", "peano.maude:13:1"]);
}

/// The binary for [`PEANO`], which only the first test to ask has to wait for.
fn rewriter(folder: &Folder) -> std::process::Command {
    folder.write("peano.maude", PEANO);
    folder.run(&["build", "peano.maude", "-o", "peano"]).success();
    std::process::Command::new(folder.path().join("peano"))
}

#[test]
fn a_binary_reports_a_met_limit_and_goes_on() {
    let folder = Folder::with(&[]);
    let mut command = Command::from_std(rewriter(&folder));
    // Each step of `swell` waits for the next, so only memory ends it.
    command
        .args(["--max-steps", "3000000", "--max-memory", "8M"])
        .write_stdin("grow(z) .\nswell(z) .\nz .\n");
    let outcome = command.assert().code(1).stdout("result Peano: z\n");
    says(
        &outcome,
        &[":1:1: error: stopped in `grow`", "3000000 steps", ":2:1: error: stopped in `swell`", "8 MB"],
    );
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_limit_on_address_space_a_runaway_gets_the_usual_message() {
    let folder = Folder::with(&[("swell.maude", &format!("{PEANO}red swell(z) .\nred double(z) .\n"))]);
    drop(rewriter(&folder));
    let interpreter = format!("'{}' run --interpret swell.maude", env!("CARGO_BIN_EXE_residuum"));
    for (limit, command) in [
        ("-v 2097152", format!("{interpreter} --max-memory 16M")),
        ("-v 250000", interpreter),
        ("-v 2097152", "./peano --max-memory 500M".to_owned()),
        ("-v 500000", "./peano --max-memory 4G --jobs 2".to_owned()),
        ("-d 300000", "./peano".to_owned()),
    ] {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {limit} && exec {command}")]).current_dir(folder.path());
        let outcome = shell.write_stdin("swell(z) .\ndouble(z) .\n").assert().code(1);
        assert_eq!(results(&outcome), ["Peano: z"], "{command}");
        says(&outcome, &["stopped in `swell`", "MB (--max-memory)"]);
    }
}

#[test]
fn only_the_option_builds_for_another_machine() {
    const FOREIGN: &str = "thumbv6m-none-eabi";
    let folder = Folder::with(&[]);
    folder.write("peano.maude", &format!("{}red quadruple(z) .\n", novel(&folder)));
    let run = |arguments: &[&str]| folder.command(arguments).env("CARGO_BUILD_TARGET", FOREIGN).assert();
    run(&["build", "peano.maude", "-o", "peano"]).success();
    works(&folder, "peano");
    assert_eq!(results(&run(&["run", "--native", "peano.maude"]).success()), ["Peano: z"]);
    // That machine has no standard library, whether or not it is installed.
    says(&folder.run(&["build", "peano.maude", "-o", "other", "--target", FOREIGN]).code(1), &[FOREIGN]);
    assert!(!folder.path().join("other").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_binary_holds_its_memory_flat_over_a_million_terms() {
    use std::io::{BufRead, BufReader, Write};

    let folder = Folder::with(&[]);
    for jobs in ["1", "2"] {
        let mut child = rewriter(&folder)
            .args(["--jobs", jobs])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut input, mut output) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        // The input stays open, so the process is still there to be asked for its peak.
        let mut peak_after = |terms: usize| {
            std::thread::scope(|scope| {
                scope.spawn(|| input.write_all("double(s(N:Peano)) .\n".repeat(terms).as_bytes()).unwrap());
                let answers = (&mut output).lines().take(terms).map(Result::unwrap);
                assert_eq!(
                    answers.filter(|line| line == "result Peano: s(s(double(N:Peano)))").count(),
                    terms
                );
            });
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
            line.trim_end_matches("kB").trim().parse::<u64>().unwrap()
        };
        let (early, late) = (peak_after(50_000), peak_after(950_000));
        assert!(late < early + 2000, "{early} kB, then {late} kB");
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[cfg(unix)]
mod with_a_watched_cargo {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    /// The command, with a `cargo` that writes a line to `builds` for each build.
    fn watched(folder: &Folder, arguments: &[&str]) -> std::process::Command {
        let (script, path) = (folder.path().join("bin/cargo"), std::env::var("PATH").unwrap());
        if !script.exists() {
            let log = folder.path().join("builds");
            let text = format!(
                "#!/bin/sh\n[ $1 = build ] && echo >> '{}'\nPATH=${{PATH#*:}} exec cargo \"$@\"\n",
                log.display()
            );
            folder.write("bin/cargo", &text);
            folder.write("builds", "");
            fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
        }
        let mut command = folder.process(arguments);
        command.env("PATH", format!("{}:{path}", folder.path().join("bin").display())).stderr(Stdio::piped());
        command
    }

    fn builds(folder: &Folder) -> usize {
        folder.read("builds").lines().count()
    }

    #[test]
    fn a_program_is_built_once_however_many_ask_for_it_at_once_or_later() {
        let folder = Folder::with(&[]);
        folder.write("peano.maude", &novel(&folder));
        let start = |name| watched(&folder, &["build", "peano.maude", "-o", name]).spawn().unwrap();
        for child in ["first", "second"].map(start) {
            Assert::new(child.wait_with_output().unwrap()).success().stderr("");
        }
        Assert::new(start("later").wait_with_output().unwrap()).success();
        assert_eq!(builds(&folder), 1);
        ["first", "second", "later"].into_iter().for_each(|name| works(&folder, name));
    }

    #[test]
    fn a_killed_build_leaves_no_output_and_a_cache_that_works() {
        let folder = Folder::with(&[]);
        folder.write("peano.maude", &novel(&folder));
        let arguments = ["build", "peano.maude", "-o", "peano"];
        let mut child = watched(&folder, &arguments).spawn().unwrap();
        let began = Instant::now();
        while builds(&folder) == 0 && child.try_wait().unwrap().is_none() && began.elapsed().as_secs() < 1200
        {
            std::thread::sleep(Duration::from_millis(10));
        }
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().code(), None);
        assert!(!folder.path().join("peano").exists());
        folder.run(&arguments).success();
        works(&folder, "peano");
    }

    #[test]
    fn a_long_command_moves_to_native_code_or_without_cargo_stays_in_the_interpreter() {
        let folder = Folder::with(&[]);
        let (module, long) = (novel(&folder), format!("{}s(z){}", "quadruple(".repeat(5), ")".repeat(5)));
        folder.write("short.maude", &format!("{module}red double(s(z)) .\n"));
        folder.write("long.maude", &format!("{module}red double(s(z)) .\nred {long} .\nred double(z) .\n"));
        let run = |file| Command::from_std(watched(&folder, &["run", "--compile-after", "100", file]));
        let wanted = stdout(&folder.run(&["run", "--interpret", "long.maude"]));

        run("short.maude").assert().success();
        assert_eq!(builds(&folder), 0);
        run("long.maude").assert().success().stdout(wanted.clone()).stderr("");
        assert_eq!(builds(&folder), 1);
        let alone = run("long.maude").env("PATH", "").assert().success().stdout(wanted);
        says(&alone, &["carrying on in the interpreter", "`cargo`"]);
    }

    /// Counts down, from a number that only native code can reach in time if it is large.
    fn countdown(folder: &Folder, from: &str) -> String {
        let down = "protecting NAT . op down : Nat -> Nat . eq down(s K:Nat) = down(K:Nat) . endfm";
        format!("{}red down({from}) .\n", novel(folder).replace("endfm", down))
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn by_default_the_interpreter_does_not_wait_for_a_build_and_leaves_no_process_of_it() {
        let folder = Folder::with(&[]);
        folder.write("down.maude", &countdown(&folder, "20000000"));
        let command = watched(&folder, &["run", "down.maude"]);
        folder.write("bin/cargo", "#!/bin/sh\nsleep 1000 &\necho $! > \"${0%/*}/sleeper\"\nwait\n");
        assert_eq!(results(&Command::from_std(command).assert().success().stderr("")), ["Nat: down(0)"]);
        let is_alive = |id: &str| {
            fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|state| !state.contains(") Z "))
        };
        let (sleeper, began) = (folder.read("bin/sleeper"), Instant::now());
        while is_alive(sleeper.trim()) {
            assert!(began.elapsed().as_secs() < 60, "the build goes on");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[test]
    fn by_default_native_code_takes_over_a_command_that_outlasts_its_build() {
        let folder = Folder::with(&[]);
        folder.write("down.maude", &countdown(&folder, "4000000000"));
        folder.run(&["build", "down.maude", "-o", "down"]).success();
        let outcome = folder.command(&["run", "down.maude"]).timeout(Duration::from_secs(100)).assert();
        assert_eq!(results(&outcome.success().stderr("")), ["Nat: down(0)"]);
    }
}
