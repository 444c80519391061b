//! The README and the book show what the command really does.
#![cfg(unix)]

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::command::{Folder, stdout};
use crate::support::{blocks, root, spec};

/// Whether `shown` are the `printed` lines, where `...` stands for any.
fn agree(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| agree(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && agree(rest, &printed[1..]),
    }
}

/// Whether GNU parallel is on the path. To lack it is a failure in CI.
fn has_parallel() -> bool {
    let version = Command::new("parallel").arg("--version").output();
    let is_installed = version.is_ok_and(|version| version.stdout.starts_with(b"GNU parallel"));
    if !is_installed {
        assert!(env::var_os("CI").is_none(), "CI needs GNU `parallel`");
        // Written past the test harness, which shows nothing that a passing test prints.
        _ = writeln!(std::io::stderr(), "GNU `parallel` is not installed: skipping the book's recipe for it");
    }
    is_installed
}

/// Runs the `console` blocks of a page in one folder, with the binary under test, and counts their commands.
fn replay(page: &str) -> usize {
    let folder = Folder::with(&[]);
    std::os::unix::fs::symlink(root().join("specs"), folder.path().join("specs")).unwrap();
    let residuum = folder.process(&[]);
    let path = format!(
        "{}:{}",
        Path::new(residuum.get_program()).parent().unwrap().display(),
        env::var("PATH").unwrap()
    );
    let sessions = format!("\n{}", blocks(page, "console").concat().replace("\\\n", ""));
    if sessions.contains("$ parallel ") && !has_parallel() {
        return 0;
    }
    let replay = |exchange: &str| {
        let lines: Vec<&str> = exchange.lines().collect();
        let command = lines[0].replace("cargo run --release --", "residuum");
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(folder.path()).env("PATH", &path);
        shell.env("PARALLEL_HOME", folder.path()).env_remove("PARALLEL");
        shell.envs(residuum.get_envs().filter_map(|(name, value)| Some((name, value?))));
        let printed = stdout(&assert_cmd::Command::from_std(shell).assert().success());
        assert!(
            agree(&lines[1..], &printed.lines().collect::<Vec<_>>()),
            "{page}: `{command}` printed:\n{printed}"
        );
    };
    sessions.split("\n$ ").skip(1).map(replay).count()
}

#[test]
fn the_readme_s_commands_print_what_it_shows() {
    assert!(replay("README.md") > 0);
}

#[test]
fn the_book_s_commands_print_what_it_shows() {
    let summary = fs::read_to_string(root().join("book/src/SUMMARY.md")).unwrap();
    let pages = summary.lines().filter_map(|line| line.split_once("](")?.1.strip_suffix(')'));
    assert!(pages.map(|page| replay(&format!("book/src/{page}"))).sum::<usize>() > 0);
}

#[test]
fn the_readme_shows_a_real_mark_and_its_real_residual() {
    let source = spec("double-flip");
    let residual =
        stdout(&Folder::with(&[("flip.maude", &source)]).run(&["specialize", "flip.maude"]).success());
    let equations = |text: &str| -> String {
        text.lines()
            .map(str::trim)
            .filter(|line| line.starts_with("eq dflip"))
            .flat_map(|line| [line, "\n"])
            .collect()
    };
    assert_eq!(blocks("README.md", "maude"), [equations(&source), equations(&residual)]);
}
