//! The Maude that `specialize` prints: it reads well, Maude loads it, and it means what its source does.

use std::path::Path;

use residuum::Spec;

use crate::command::{Folder, PEANO, stdout};
use crate::support::{maude, root, snapshot, spec};

/// The results that Maude gives for a text whose loads start from `folder`. It must find no fault.
fn in_maude(folder: &Path, text: &str) -> Option<Vec<String>> {
    let transcript = maude(&text.replace("\nload ", &format!("\nload {}/", folder.display())))?;
    assert_eq!(transcript.warnings, "", "in:\n{text}");
    Some(transcript.results().into_iter().map(str::to_owned).collect())
}

#[test]
fn residuals_take_the_place_of_marks_wherever_those_are() {
    let folder = root().join("specs/splicing");
    for name in ["crowded", "generic", "loading"] {
        let path = folder.join(name).with_extension("maude");
        let residual = Spec::load(&path).unwrap().residual().unwrap();
        snapshot("splicing", name, &residual);
        assert!(Spec::from_text(&path, &residual).rust().is_ok());
        assert_eq!(in_maude(&folder, &residual), in_maude(&folder, &std::fs::read_to_string(&path).unwrap()));
    }
}

#[test]
fn a_call_is_declared_and_specialized_at_the_end_of_the_chosen_module() {
    let spec = Spec::from_text("peano.maude", format!("{PEANO}fmod LATER is pr PEANO . endfm\n"));
    let calls =
        spec.module("PEANO").call("more(N) = s(double(s(N)))").call("double(double(double(M:Peano)))");
    let residual = calls.residual().unwrap();
    snapshot("splicing", "calls", &residual);
    if let Some(results) = in_maude(root(), &format!("{residual}red more(z) .")) {
        assert_eq!(results, ["Peano: s(s(s(z)))"]);
    }
}

#[test]
fn each_stage_of_the_papers_examples_is_a_small_module_that_computes_the_call() {
    for (name, call) in [
        ("parser", "in PARSER : parse(0 0 1 1)"),
        ("double-flip", "dflip((1 {2} 3) {4} 5)"),
        ("flip-fix", "flip-fix({1 0 2} ; {# 1 #})"),
    ] {
        let (source, command) = (spec(name), format!("\nreduce {call} ."));
        let wanted = in_maude(root(), &format!("{source}{command}")).and_then(|mut results| results.pop());
        let folder = Folder::with(&[("spec.maude", &source)]);
        for stage in ["resultants", "renamed"] {
            let text = stdout(&folder.run(&["specialize", "spec.maude", "--stage", stage]).success());
            snapshot("stages", &format!("{name}-{stage}"), &text);
            assert_eq!(in_maude(root(), &(text + &command)).and_then(|mut results| results.pop()), wanted);
        }
    }
}

#[test]
fn a_stage_brings_the_theories_views_and_modules_that_it_needs() {
    let folder = Folder::with(&[("spec.maude", &spec("splicing/generic"))]);
    let text = stdout(&folder.run(&["specialize", "spec.maude", "--stage", "renamed"]).success());
    if let Some(results) = in_maude(root(), &format!("{text}red count-twice(1, 5, end) + basket(apple) .")) {
        assert_eq!(results, ["NzNat: 8"]);
    }
    assert!(!text.contains("DEAR-PEARS"));
}
