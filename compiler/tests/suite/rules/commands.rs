//! The answers to commands on rules, which are the same in every way of running them.

use std::process::Command;

use super::answer::{Answer, answers};
use super::engines::{ENGINES, Engine, SYSTEMS, bare};
use super::{Outcome, assert_same};
use crate::command::{Folder, results};
use crate::support::{maude, snapshot};

/// Each form of each command, where the order of Maude's answer is ours.
const EACH_FORM: &str = "search [1] a =>* X .
show search graph .
continue 1 .
show search graph .
cont 2 .
show search graph .
show path 3 .
show path labels 3 .
show path 0 .
show path labels 0 .
continue .
show search graph .
search in SYSTEMS : a =>+ a .
search a =>1 X .
show search graph .
search [, 1] a =>* X such that X =/= a .
show search graph .
search [1] a =>! X .
show search graph .
continue 1 .
search [2, 2] a =>! X .
search b & e =>* X & Y s.t. X = Y /\\ Z:State & e := Y & X /\\ X : State /\\ d => Z:State .
search [1] skip(a) =>+ X .
show path 1 .
search [1] X & a =>1 X & Y .
rewrite [3] a & a .
continue 2 .
rew in SYSTEMS : line(0, 5) .
continue .
frewrite [1] a & a .
continue 1 .
continue 1 .
frew [3, 2] a & a .
continue 2 .
frew [2, 2] twice(a) .
continue 1 .
frew [3, 2] twice(a) .
continue 1 .
erewrite [3] a & a .
rewrite [1] j + i + j + j + j .
reduce modelCheck(line(0, 2), [] short) .
reduce modelCheck(line(0, 2), O short /\\ O O ~ short) .
";

#[test]
fn each_form_of_command_gets_maudes_text() {
    let [interpreted, native, built] = ENGINES.map(|engine| engine.run(EACH_FORM, &[]).success());
    assert_same(&native, &interpreted);
    assert_same(&built, &bare(&interpreted));
    if let Some(theirs) = maude(&format!("{SYSTEMS}{EACH_FORM}")) {
        assert_same(&built, &bare(&theirs.output));
    }
}

#[test]
fn a_left_side_that_collapses_gives_the_identity_to_its_first_argument_first() {
    let text = "mod PAIRS is sort W . ops u a : -> W . op n : W W -> W [id: u] . op t : W -> W [frozen] .
        rl n(X:W, Y:W) => t(Y:W) . endm\nrewrite [1] a .\n";
    let folder = Folder::with(&[("pairs.maude", text)]);
    for engine in ["--interpret", "--native"] {
        assert_eq!(results(&folder.run(&["run", engine, "pairs.maude"]).success()), ["W: t(a)"]);
    }
}

#[test]
fn a_left_side_that_collapses_matches_inside_a_lazy_chain() {
    let text =
        "mod CHAIN is sorts E W . subsort E < W . ops a c : -> E . op u : -> W . op f : E -> E [iter] .
        op n : W W -> W [assoc comm id: u] . sort Box . op box : E -> Box [strat (0)] .
        crl n(X:E, Y:W) => c if X:E = f(a) . endm\nrewrite [1] box(f(f(a))) .\n";
    let folder = Folder::with(&[("chain.maude", text)]);
    for engine in ["--interpret", "--native"] {
        assert_eq!(results(&folder.run(&["run", engine, "chain.maude"]).success()), ["Box: box(f(c))"]);
    }
}

#[test]
fn both_engines_take_maudes_step_in_a_lazy_position_and_beside_a_written_identity() {
    let text = "mod LAZY is protecting NAT . sorts E W Box . subsort E < W . op n : Nat -> E . ops a b c : -> E .
        op box : W -> Box [strat (0)] . op u : -> W . op __ : W W -> W [assoc id: u] . op top : W -> Box [frozen] .
        crl n(N:Nat) => n(N:Nat * 2) if N:Nat > 0 . rl top(X:W u Y:W) => top(X:W c Y:W) . endm
        rewrite [1] box(n(1 + 2)) .\nrewrite [1] top(a b) .\n";
    let folder = Folder::with(&[("lazy.maude", text)]);
    for engine in ["--interpret", "--native"] {
        assert_eq!(
            results(&folder.run(&["run", engine, "lazy.maude"]).success()),
            ["Box: box(n(2 * 3))", "Box: top(a c b)"]
        );
    }
}

/// Maude says `true` to the formula, and finds no step by the second rule.
#[test]
fn the_answer_is_right_where_maude_is_known_to_be_wrong() {
    let text = "load model-checker
        mod NEXT is including MODEL-CHECKER . ops a b : -> State . op p : -> Prop . rl a => b . eq a |= p = true . endm
        reduce modelCheck(a, O p /\\ (False \\/ p)) == true .
        mod CHAIN is sorts Low E . subsort Low < E . op b : -> Low . op f : E -> E [iter] . op t : E -> E [frozen] .
        rl f(X:E) => f(X:E) . rl f(X:Low) => t(X:Low) . endm\nsearch f(f(b)) =>1 f(t(X:E)) .\n";
    let output = super::run(text, &["--interpret"]).success();
    assert!(output.contains("result Bool: false") && output.contains("X:E --> b"), "{output}");
}

#[test]
fn a_rule_applies_inside_a_number_that_needs_a_cell() {
    let text = "mod INSIDE is protecting INT . rl 2 => 1 . endm\nrewrite [1] -4611686018427387905 .
        mod BOTTOM is protecting INT . rl 0 => 7 . endm\nrewrite [1] 9223372036854775808 .\n";
    let folder = Folder::with(&[("inside.maude", text)]);
    for engine in ["--interpret", "--native"] {
        let output = folder.run(&["run", engine, "inside.maude"]).success();
        assert_eq!(results(&output), ["NzInt: -4611686018427387904", "NzNat: 9223372036854775815"]);
    }
}

#[test]
fn a_rule_applies_in_each_way_in_which_it_matches() {
    let cases = [
        ("x or y", &["x", "y"][..]),
        ("open(x then y)", &["none", "x", "x then y"]),
        ("again(again(x))", &["again(none)"]),
        ("x with x with x", &["x with none"]),
    ];
    assert_successors("K", &cases);
}

#[test]
fn a_list_without_variables_matches_only_where_it_first_occurs_as_in_maude() {
    let cases = [
        ("k + k", &["i"][..]),
        ("k + k + k", &["i + k"]),
        ("l + k + k + l + k + k", &["l + i + l + k + k"]),
        ("l + l + l", &["i + l", "l + i"]),
    ];
    assert_successors("R:Row", &cases);
}

#[test]
fn a_rule_in_a_wrapper_takes_only_a_rest_that_fits() {
    let cases = [
        ("{green ; green}", &["{red ; green}"][..]),
        ("{green ; green ; odd}", &[]),
        ("{green ; odd}", &["{green}"]),
        ("{red ; red}", &["{odd}"]),
        ("{red ; red ; green ; odd}", &["{green ; odd ; odd}", "{red ; green}"]),
    ];
    assert_successors("X:[State]", &cases);
}

#[test]
fn a_function_at_the_root_of_a_right_side_gives_one_successor_for_each_match() {
    let cases = [
        ("jar(green ; odd ; red)", &["jar(green)", "jar(red)"][..]),
        ("jar(green ; red)", &["{red ; green}"]),
        ("jar(green ; green)", &["jar(red ; green)"]),
        ("jar(green)", &["sift(green, empty)"]),
    ];
    assert_successors("X:[State]", &cases);
}

/// Holds both engines to the successors of some terms, which are sorted. `variable` matches each.
fn assert_successors(variable: &str, cases: &[(&str, &[&str])]) {
    let commands: String =
        cases.iter().map(|(term, _)| format!("search {term} =>1 {variable} .\n")).collect();
    for output in [Engine::Interpreter, Engine::Native].map(|engine| engine.run(&commands, &[]).success()) {
        let successors = |answer: Answer| {
            let bindings = answer.0.lines().filter_map(|line| line.split_once(" --> "));
            let mut all = Vec::from_iter(bindings.map(|(_, value)| value.to_owned()));
            all.sort();
            all
        };
        let expected = Vec::from_iter(cases.iter().map(|case| case.1));
        assert_eq!(Vec::from_iter(answers(&output).into_iter().map(successors)), expected);
    }
}

/// The commands above their answers and messages.
fn transcript(engine: Engine, commands: &str, flags: &[&str], status: i32) -> String {
    let outcome = engine.run(commands, flags);
    assert_eq!(outcome.status, Some(status), "{}", outcome.messages);
    format!("{commands}\n--- output\n{}\n--- messages\n{}", outcome.output, outcome.messages)
}

#[test]
fn a_rewriter_answers_in_text_and_in_json() {
    let commands = "rewrite [2] a .
frewrite [1] a & a .
search [1] a =>* d .
show path 3 .
show path labels 3 .
continue .
search say(\"\") =>! say(S:String) .
show search graph .
search [3] up(0) =>* up(N) such that N > 2 .
";
    let limit = "--max-states=5";
    snapshot("rules", "text", &transcript(Engine::Rewriter, commands, &[limit], 1));
    let json = transcript(Engine::Rewriter, commands, &[limit, "--format=json"], 1);
    let with_paths = transcript(Engine::Rewriter, "search b =>1 X .\n", &["--format=json", "--paths"], 0);
    for line in json.lines().chain(with_paths.lines()).filter(|line| line.starts_with('{')) {
        serde_json::from_str::<serde_json::Value>(line).unwrap();
    }
    snapshot("rules", "json", &format!("{json}\n{with_paths}"));
}

#[test]
fn a_faulty_command_is_explained_and_the_others_run() {
    let commands = "continue .
show path 0 .
search a .
search a =>* .
search =>* a .
search a =>* cell(0, 0) .
search a =>* X such that .
search a =>* X such that X = Y .
search a =>* X such that X : Nothing .
search a =>* (X .
search [-1] a =>* X .
search [99999999999999999999] a =>* X .
rewrite [1, 2] a .
rewrite .
frewrite [1, 0] a .
search d =>1 e .
show path 3 .
show path three .
show search graphs .
continue 1 2 .
show path labels 2 .
continue .
rewrite [1] a .
show search graph .
reduce a .
continue .
";
    let [interpreted, native, built] = ENGINES.map(|engine| transcript(engine, commands, &[], 1));
    assert_same(&native, &interpreted);
    snapshot("rules", "faults-of-run", &interpreted);
    snapshot("rules", "faults-of-a-rewriter", &built);
}

#[test]
fn counters_and_random_numbers_are_maudes_for_each_seed() {
    let commands = "reduce ends(20) .\nrewrite toss(4, 0) .\nfrewrite [3] toss(4, 0) .\ncontinue .
search toss(1, 0) =>! X:[State] such that false .\nreduce score(2) .\n";
    let mut seen = Vec::new();
    for seed in ["0", "7", "4294967295"] {
        let [interpreted, native, built] =
            ENGINES.map(|engine| bare(&engine.run(commands, &["--random-seed", seed]).success()));
        assert!(native == interpreted && built == interpreted, "{interpreted}\n{native}\n{built}");
        if maude("").is_some() {
            let text = format!("set show timing off .\n{SYSTEMS}{commands}quit\n");
            let folder = Folder::with(&[("test.maude", &text)]);
            let flags = ["-no-banner", "-no-advise", "-batch", &format!("-random-seed={seed}")];
            let theirs =
                Command::new("maude").args(flags).arg(folder.path().join("test.maude")).output().unwrap();
            assert_same(&built, &bare(&Outcome::from(theirs).success()));
        }
        assert!(!seen.contains(&built), "the seed changes nothing");
        seen.push(built);
    }
}

#[test]
fn the_text_is_the_same_for_every_number_of_jobs() {
    // Of the 4096 states, each of the levels from 6 to 12 has more than the 256 that threads need.
    let commands = "search < cells(5) > =>* < cell(1, 3) cell(2, N) cell(3, 3) cell(4, N) C > .
show path 4000 .
search [20] < cells(5) > =>+ < cell(5, 3) cell(0, 3) C > .
continue 20 .
search [, 7] < cells(5) > =>! X .
";
    let alone = Engine::Rewriter.run(commands, &["--jobs=1"]).success();
    assert!(alone.contains("No more solutions.\nstates: 4096\n"));
    assert_same(&Engine::Rewriter.run(commands, &["--jobs=2"]).success(), &alone);
    assert_same(&bare(&Engine::Native.run(commands, &["--jobs=7"]).success()), &alone);
    assert_same(&bare(&Engine::Interpreter.run(commands, &["--jobs=3"]).success()), &alone);

    let limited = |jobs| Engine::Rewriter.run(commands, &[jobs, "--max-states=2000"]);
    let (alone, shared) = (limited("--jobs=1"), limited("--jobs=3"));
    assert_same(&shared.output, &alone.output);
    assert_same(&shared.messages, &alone.messages);
}

#[test]
fn a_search_that_moves_to_native_code_prints_each_solution_once() {
    let commands =
        "search [40] line(0, 150) =>* line(N, M) .\nshow path labels 39 .\ncontinue 40 .\ncontinue .
show path 2 .\nrewrite [100] up(0) .\ncontinue 400 .\ncontinue 1 .\nfrewrite toss(3, 0) .\n";
    let expected = Engine::Interpreter.run(commands, &[]).success();
    for steps in ["0", "30", "120", "300", "600"] {
        assert_same(&Engine::Adaptive.run(commands, &["--compile-after", steps]).success(), &expected);

        // Without cargo the move fails, which shows that it was tried.
        let (mut process, _folder) = Engine::Adaptive.process(commands, &["--compile-after", steps]);
        let outcome = Outcome::from(process.env("PATH", "").output().unwrap());
        assert!(outcome.messages.contains("carrying on in the interpreter"), "{steps}: {}", outcome.messages);
        assert_same(&outcome.success(), &expected);
    }
}
