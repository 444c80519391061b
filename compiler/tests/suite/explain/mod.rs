//! `residuum explain`: its three formats, and its page in a browser.

pub mod browser;

use crate::command::{Folder, says, stdout};
use crate::support::{snapshot, spec};

/// Names and strings that mean something in HTML, in DOT and to a terminal.
const HOSTILE: &str = "\
fmod </title><h1>&amp; is
  protecting STRING .
  sort Pair .
  op <_|_> : String Pair -> Pair [ctor] .
  op _&_ : Pair Pair -> Pair [ctor] .
  ops </svg> &lt; \\N : -> Pair [ctor] .
  ops <b> <script> : Pair -> Pair .
  vars P <i> : Pair .  var S : String .
  eq [<u>] : <b>(</svg>) = < \"</pre>\\\"><img src=x>\" | &lt; > .
  eq <b>(< S | <i> >) = \\N & <b>(<i>) .
  eq <b>(\\N & P) = < \"\\033[2J\" | P > .
  eq <script>(P) = <b>(</svg>) & <b>(P) [metadata \"specialize\"] .
endfm
";

fn explain(source: &str, arguments: &[&str]) -> String {
    let folder = Folder::with(&[("spec.maude", source)]);
    stdout(&folder.run(&[&["explain", "spec.maude"], arguments].concat()).success())
}

#[test]
fn the_text_has_each_tree_and_decision_in_order() {
    for name in ["double-flip", "parser", "flip-fix-generalized", "interpreter", "policy", "petri-net"] {
        snapshot("explain", name, &explain(&spec(name), &[]));
    }
}

#[test]
fn flip_fix_has_a_tree_then_the_whistle_then_a_generalization_then_its_tree() {
    let text = explain(&spec("flip-fix-generalized"), &[]);
    let mut rest = text.as_str();
    let story = [
        "tree of call 1",
        "whistle: embeds call 1",
        "A generalization",
        "tree of call 2",
        "closed by call 2",
    ];
    for part in story {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("no `{part}` in its place in:\n{text}")).1;
    }
}

#[test]
fn a_page_has_the_residual_before_the_trees_and_marks_what_is_new_in_a_node() {
    let page = explain(&spec("flip-fix-generalized"), &["--format", "html"]);
    assert!(page.find("<h4>The residual</h4>").unwrap() < page.find("<svg").unwrap());
    assert!(page.contains("<tspan class=\"changed\"><tspan class=\"var\">BG1</tspan>) ; {"), "{page}");
}

#[test]
fn a_call_that_meets_a_budget_says_so() {
    let text = explain(&spec("kmp"), &["--max-equations", "1"]);
    assert!(text.contains("◂ left alone: it met the budget on equations"), "{text}");
}

#[test]
fn a_marked_equation_that_stays_says_why() {
    let text = explain(&spec("double-flip"), &["--call", "once(T) = flip(T)"]);
    assert!(text.ends_with("stays as it is, because specializing it gains nothing.\n"), "{text}");
}

#[test]
fn names_stay_text_in_dot() {
    snapshot("explain", "hostile-dot", &explain(HOSTILE, &["--format", "dot"]));
}

#[test]
fn names_stay_text_in_a_page() {
    let page = explain(HOSTILE, &["--format", "html"]);
    for raw in ["<script>", "<img", "<u>", "<_|_>", "</title><h1>"] {
        assert!(!page.contains(raw), "{raw}");
    }
    for escaped in ["&lt;script&gt;", "[&lt;u&gt;]", "&amp;lt;", "&lt;/title&gt;&lt;h1&gt;&amp;amp;"] {
        assert!(page.contains(escaped), "{escaped}");
    }
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let text = explain(&spec("double-flip").replace("dflip", "d\u{202E}flip"), &[]);
    assert!(text.starts_with("d\\u{202e}flip(T) = flip(flip(T))"), "{text}");
}

#[test]
fn the_format_follows_the_name_of_the_output_unless_it_is_given() {
    let folder = Folder::with(&[("flip.maude", &spec("double-flip"))]);
    for (arguments, start) in [
        (&["out.html"][..], "<!DOCTYPE html>"),
        (&["out.dot"], "digraph"),
        (&["out.txt"], "dflip(T) ="),
        (&["out.html", "--format", "text"], "dflip(T) ="),
    ] {
        folder.run(&[&["explain", "flip.maude", "-o"], arguments].concat()).success().stdout("");
        assert!(folder.read(arguments[0]).starts_with(start), "{arguments:?}");
    }
    folder.run(&["explain", "flip.maude", "-o", "flip.maude"]).code(1);
    assert_eq!(folder.read("flip.maude"), spec("double-flip"));
}

#[test]
fn a_module_without_marks_needs_a_call() {
    let unmarked = spec("double-flip").replace("[metadata \"specialize\"]", "");
    let folder = Folder::with(&[("flip.maude", &unmarked)]);
    says(&folder.run(&["explain", "flip.maude"]).code(1).stdout(""), &["nothing to explain", "--call"]);
    let page = explain(&unmarked, &["--call", "twice(T) = flip(flip(T))", "--format", "html"]);
    assert!(page.contains("<b>fn</b> twice("), "{page}");
}
