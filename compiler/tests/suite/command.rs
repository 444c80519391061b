//! The `residuum` command as a user meets it, short of building native code.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use tempfile::TempDir;

pub const PEANO: &str = "\
fmod PEANO is
  sort Peano .
  op z : -> Peano .
  ops s double grow swell quadruple : Peano -> Peano .
  var N : Peano .
  eq double(z) = z .
  eq double(s(N)) = s(s(double(N))) .
  eq grow(N) = grow(s(N)) .  eq swell(N) = double(swell(N)) .
  eq quadruple(N) = double(double(N)) [metadata \"specialize\"] .
endfm
";

/// All tests share one cache, to build the runtime once.
pub const CACHE: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/cache");

/// A temporary folder in which to run the command.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::Builder::new().prefix("with space ").tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// The command with these arguments.
    pub fn process(&self, arguments: &[&str]) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_residuum"));
        command.args(arguments).current_dir(self.path()).env_remove("MAUDE_LIB");
        command.env("RESIDUUM_CACHE", CACHE);
        command
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        Command::from_std(self.process(arguments))
    }

    pub fn run(&self, arguments: &[&str]) -> Assert {
        self.command(arguments).assert()
    }
}

pub fn stdout(outcome: &Assert) -> String {
    String::from_utf8_lossy(&outcome.get_output().stdout).into_owned()
}

pub fn results(outcome: &Assert) -> Vec<String> {
    stdout(outcome).lines().filter_map(|line| line.strip_prefix("result ")).map(str::to_owned).collect()
}

/// Checks that standard error has each of `parts`.
#[track_caller]
pub fn says(outcome: &Assert, parts: &[&str]) {
    let text = String::from_utf8_lossy(&outcome.get_output().stderr);
    assert!(parts.iter().all(|part| text.contains(part)), "wanted {parts:?} in:\n{text}");
}

#[test]
fn the_status_tells_success_from_a_fault_and_from_wrong_usage() {
    let folder =
        Folder::with(&[("good.maude", PEANO), ("bad.maude", "fmod A is\n  op a : -> Nope .\nendfm")]);
    folder.run(&["check", "good.maude"]).code(0).stdout("").stderr("");
    says(&folder.run(&["check", "good.maude", "bad.maude"]).code(1).stdout(""), &["bad.maude:2:13", "Nope"]);
    says(&folder.run(&["check", "absent.maude"]).code(1), &["cannot read `absent.maude`"]);
    says(&folder.run(&["check", "."]).code(1), &["cannot read `.`"]);
    for wrong in [
        &["check"][..],
        &["frobnicate"],
        &["run", "--native", "--interpret", "good.maude"],
        &["run", "--max-memory", "lots", "good.maude"],
        &["build", "good.maude"],
        &["compile", "good.maude"],
    ] {
        folder.run(wrong).code(2).stdout("");
    }
}

#[test]
fn json_diagnostics_are_one_object_a_line() {
    let folder = Folder::with(&[("bad.maude", "fmod A is\n  op a : -> Nope .\nendfm")]);
    let outcome = folder.run(&["check", "--message-format", "json", "bad.maude", "absent.maude"]).code(1);
    let lines = outcome.get_output().stderr.lines();
    let messages: Vec<serde_json::Value> =
        lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect();
    assert_eq!(messages.len(), 2);
    assert_eq!((&messages[0]["severity"], &messages[0]["labels"][0]["line"]), (&"error".into(), &2.into()));
}

#[test]
fn run_prints_what_maude_prints_and_later_files_see_earlier_ones() {
    let commands = "red quadruple(s(z)) .\nred double(s(N)) .\nmatch s(N) <=? s(z) .\n";
    let folder = Folder::with(&[("peano.maude", PEANO), ("commands.maude", commands)]);
    folder.run(&["run", "peano.maude", "commands.maude"]).success().stderr("").stdout(
        "\
==========================================
reduce in PEANO : quadruple(s(z)) .
result Peano: s(s(s(s(z))))
==========================================
reduce in PEANO : double(s(N)) .
result Peano: s(s(double(N)))
==========================================
match in PEANO : s(N) <=? s(z) .

Matcher 1
N --> z
",
    );
}

#[test]
fn run_carries_on_after_a_fault_and_after_a_met_limit() {
    let text = format!("{PEANO}red nope .\nred grow(z) .\nred double(s(z)) .\nred in NAT : 1 + 1 .\n");
    let folder = Folder::with(&[("peano.maude", &text)]);
    let outcome = folder.run(&["run", "--max-steps", "1000", "peano.maude"]).code(1);
    assert_eq!(results(&outcome), ["Peano: s(s(z))", "NzNat: 2"]);
    says(&outcome, &["nope", "`grow`", "1000 steps", "peano.maude:12:1"]);
    assert_eq!(results(&folder.run(&["run", "--module", "NAT", "peano.maude"])), ["NzNat: 2"]);
}

#[test]
fn run_stops_runaway_recursion_at_the_memory_limit() {
    let folder = Folder::with(&[("peano.maude", &format!("{PEANO}red swell(z) .\nred double(z) .\n"))]);
    let outcome = folder.run(&["run", "--interpret", "--max-memory", "8M", "peano.maude"]).code(1);
    assert_eq!(results(&outcome), ["Peano: z"]);
    says(&outcome, &["`swell`", "8 MB", "--max-memory"]);
}

#[test]
fn a_load_is_found_beside_its_file_and_then_along_the_library_path() {
    let folder = Folder::with(&[
        ("specs/main.maude", "load parts/twice\nred twice(s(z)) ."),
        (
            "specs/parts/twice.maude",
            "sload peano.maude\nfmod TWICE is pr PEANO . op twice : Peano -> Peano . eq twice(N:Peano) = double(N:Peano) . endfm",
        ),
        ("library/peano.maude", PEANO),
    ]);
    says(&folder.run(&["run", "specs/main.maude"]).code(1), &["cannot load `peano.maude`", "MAUDE_LIB"]);
    let outcome = folder.command(&["run", "specs/main.maude"]).env("MAUDE_LIB", "library").assert().success();
    assert_eq!(results(&outcome), ["Peano: s(s(z))"]);
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    let folder = Folder::with(&[("many.maude", &"red in NAT : 2 ^ 1000 .\n".repeat(2000))]);
    let mut process = folder.process(&["run", "--interpret", "many.maude"]);
    let mut child = process.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    Assert::new(child.wait_with_output().unwrap()).success().stderr("");
}

#[test]
fn specialize_writes_what_it_prints_and_check_shows_any_difference() {
    let folder = Folder::with(&[("peano.maude", PEANO)]);
    let printed = folder.run(&["specialize", "peano.maude"]).success();
    says(&printed, &["specialized 1 of 1 call in PEANO"]);
    folder.run(&["specialize", "peano.maude", "-o", "out/fast.maude"]).success().stdout("");
    assert_eq!(folder.read("out/fast.maude"), stdout(&printed));
    folder.run(&["specialize", "peano.maude", "--check", "out/fast.maude"]).success().stdout("");

    folder.write("out/fast.maude", PEANO);
    let stale = folder.run(&["specialize", "peano.maude", "--check", "out/fast.maude"]).code(1);
    assert!(stdout(&stale).contains("\n-  eq quadruple(N) = double(double(N))"));
    assert!(stdout(&stale).contains("\n+  eq quadruple(z) = z ."));
    assert_eq!(folder.read("out/fast.maude"), PEANO);
}

#[test]
fn a_budget_that_is_met_is_named_and_is_no_failure() {
    let folder = Folder::with(&[("peano.maude", PEANO)]);
    says(
        &folder.run(&["specialize", "peano.maude", "--max-unfold-steps", "1"]).success(),
        &["--max-unfold-steps"],
    );
}

#[test]
fn no_output_replaces_an_input_and_a_fault_leaves_the_old_output() {
    let folder = Folder::with(&[("main.maude", "load peano\n"), ("peano.maude", PEANO), ("old", "old")]);
    for command in ["specialize", "build"] {
        for output in ["main.maude", "./peano.maude"] {
            says(&folder.run(&[command, "main.maude", "-o", output]).code(1), &["is an input"]);
        }
        folder.run(&[command, "main.maude", "--call", "nope(N)", "-o", "old"]).code(1);
        says(&folder.run(&[command, "main.maude", "--module", "PIANO", "-o", "old"]).code(1), &["`PEANO`"]);
    }
    assert_eq!(
        ["main.maude", "peano.maude", "old"].map(|name| folder.read(name)),
        ["load peano\n", PEANO, "old"]
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn compile_renews_its_own_crate_and_spares_any_other() {
    let folder = Folder::with(&[("peano.maude", PEANO), ("mine/src/lib.rs", "// mine")]);
    says(&folder.run(&["compile", "peano.maude", "-o", "mine"]).code(1), &["residuum did not write it"]);
    assert_eq!(folder.read("mine/src/lib.rs"), "// mine");

    folder.run(&["compile", "peano.maude", "--check", "crate"]).code(1);
    folder.run(&["compile", "peano.maude", "-o", "crate", "--no-specialize"]).success();
    assert!(stdout(&folder.run(&["compile", "peano.maude", "--check", "crate"]).code(1)).contains("lib.rs"));
    folder.run(&["compile", "peano.maude", "-o", "crate"]).success();
    folder.run(&["compile", "peano.maude", "--check", "crate"]).success().stdout("");
}

#[test]
fn a_missing_cargo_is_named() {
    let folder = Folder::with(&[("peano.maude", &format!("{PEANO}red double(z) ."))]);
    for arguments in [&["build", "peano.maude", "-o", "peano"][..], &["run", "--native", "peano.maude"]] {
        says(&folder.command(arguments).env("PATH", "").assert().code(1).stdout(""), &["`cargo`", "PATH"]);
    }
    assert_eq!(
        results(&folder.command(&["run", "peano.maude"]).env("PATH", "").assert().success()),
        ["Peano: z"]
    );
}

#[test]
fn generalize_and_embeds_take_two_terms() {
    let folder = Folder::with(&[("peano.maude", PEANO)]);
    folder.run(&["embeds", "peano.maude", "double(z)", "double(s(z))"]).success().stdout("true\n");
    folder.run(&["embeds", "peano.maude", "double(s(z))", "double(z)"]).success().stdout("false\n");
    let general = stdout(&folder.run(&["generalize", "peano.maude", "double(s(z))", "double(z)"]).success());
    assert!(general.contains("double(#1:Peano)"), "{general}");
    says(&folder.run(&["generalize", "peano.maude", "double(", "z"]).code(1), &["<term>"]);
}

#[test]
fn it_gives_its_version_examples_and_completions() {
    let folder = Folder::with(&[]);
    folder.run(&["--version"]).success().stdout(format!("residuum {}\n", env!("CARGO_PKG_VERSION")));
    let help = stdout(&folder.run(&["--help"]).success());
    let listed = help
        .lines()
        .skip_while(|&line| line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"build"), "{help}");
    for command in commands {
        assert!(
            stdout(&folder.run(&[command, "--help"]).success()).contains(&format!("\n  residuum {command} "))
        );
    }
    assert!(stdout(&folder.run(&["completions", "bash"]).success()).contains("--max-steps"));
}

#[cfg(unix)]
#[test]
fn an_output_is_replaced_whole_and_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(&[("peano.maude", PEANO), ("out", "old")]);
    let path = folder.path().join("out");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    let opened_before = fs::File::open(&path).unwrap();
    folder.run(&["specialize", "peano.maude", "-o", "out"]).success();
    assert_eq!(std::io::read_to_string(opened_before).unwrap(), "old");
    assert!(folder.read("out").starts_with("fmod PEANO"));
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    use std::io::Read;
    use std::os::fd::FromRawFd;
    use std::ptr::{null, null_mut};

    let folder = Folder::with(&[("bad.maude", "fmod A is\n  op a : -> Nope .\nendfm")]);
    let has_colour = |arguments: &[&str], no_color: &str| {
        let mut ends = [0; 2];
        // SAFETY: `openpty` writes two new descriptors, which nothing else owns.
        let [mut screen, terminal] = unsafe {
            assert_eq!(libc::openpty(&raw mut ends[0], &raw mut ends[1], null_mut(), null(), null()), 0);
            ends.map(|end| fs::File::from_raw_fd(end))
        };
        let mut process = folder.process(arguments);
        process.env("TERM", "xterm").env("NO_COLOR", no_color).stderr(terminal).status().unwrap();
        let mut shown = [0; 1000];
        let length = screen.read(&mut shown).unwrap();
        shown[..length].contains(&0x1b)
    };
    for arguments in [&["check", "bad.maude"][..], &["check", "--wrong"]] {
        assert_eq!(["", "1"].map(|no_color| has_colour(arguments, no_color)), [true, false]);
    }
}
