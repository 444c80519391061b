//! The library as a build script and a snapshot test use it. The crate in `tests/typed` runs what it generates.

use std::env;

use assert_cmd::Command;
use residuum::Spec;
use residuum::internals::emit::rust::api;

use crate::command::{Folder, PEANO, says, stdout};
use crate::support::{module, snapshot};

#[test]
fn the_typed_api_has_a_type_for_each_sort_and_a_function_for_each_operator() {
    let source = "\
fmod WORDS is
  sorts Letter Word .
  subsort Letter < Word .
  ops a b : -> Letter [ctor] .
  op __ : Word Word -> Word [ctor assoc] .
  --- Whether it is `a a`, `a a a` or longer.
  op stutters? : Word -> Bool .
  eq stutters?(a a) = true .
  eq stutters?(a a W:Word) = stutters?(a W:Word) .
endfm
";
    snapshot("api", "words", &format!("{source}{}", api::generate(&module(source), &Default::default())));
}

#[test]
fn rules_have_an_enum_of_labels_in_a_module_of_their_own() {
    let source = "\
mod LAMP is
  sort Lamp .
  ops on off broken : -> Lamp [ctor] .
  rl [switch] : on => off .
  rl [switch] : off => on .
  rl on => broken .
  rl [mend] : broken => off [nonexec] .
endm
";
    snapshot("api", "lamp", &format!("{source}{}", api::generate(&module(source), &Default::default())));
}

#[test]
fn a_fault_reads_as_the_command_prints_it() {
    let text = "fmod A is\n  op a : -> Nope .\nendfm";
    let printed = Folder::with(&[("bad.maude", text)]).run(&["check", "bad.maude"]);
    let printed = String::from_utf8_lossy(&printed.get_output().stderr);
    let spec = Spec::from_text("bad.maude", text);
    assert_eq!(spec.residual().unwrap_err().to_string(), printed.trim_end());
    assert_eq!(spec.rust(), spec.residual());
    assert!(Spec::load("absent.maude").unwrap_err().to_string().contains("cannot read `absent.maude`"));
    assert!(spec.generate("../a").unwrap_err().to_string().contains("cannot name a Rust module"));
}

/// A build script talks to cargo through its environment and its output, so this test starts itself
/// again to be one.
#[test]
fn a_build_script_writes_its_module_and_names_each_file_that_it_read() -> Result<(), residuum::Error> {
    if let Some(path) = env::var_os("SPEC_TO_GENERATE") {
        return Spec::load(path)?.generate("peano");
    }
    let folder = Folder::with(&[
        ("main.maude", "load parts/peano\n"),
        ("parts/peano.maude", PEANO),
        ("bad.maude", "load parts/peano\nfmod A is\n  op a : -> Nope .\nendfm"),
    ]);
    let script = |path| {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--nocapture", "library::a_build_script"]).current_dir(folder.path());
        command.env("SPEC_TO_GENERATE", path).env("OUT_DIR", folder.path()).assert()
    };
    says(&script("bad.maude").failure(), &["bad.maude:3:13", "op a : -> Nope ."]);
    assert!(!folder.path().join("peano.rs").exists());

    let said = stdout(&script("main.maude").success());
    let read: Vec<&str> =
        said.lines().filter_map(|line| line.strip_prefix("cargo::rerun-if-changed=")).collect();
    assert_eq!(read, ["main.maude", "parts/peano.maude"]);
    assert_eq!(folder.read("peano.rs"), Spec::load(folder.path().join("main.maude"))?.rust()?);
    Ok(())
}
