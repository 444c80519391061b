//! Seeing a reduction: traces, `print`, `parse`, `show`, `--stats` and `--profile`.

use crate::command::{Folder, PEANO, results, says, stdout};
use crate::support::{maude, snapshot};

/// Free and confluent, with a statement of every kind and a condition of every kind.
const STACKS: &str = r#"
mod STACKS is
  protecting NAT .
  sorts Stack Tall .
  subsort Tall < Stack .
  op nil : -> Stack [ctor] .
  op push : Nat Stack -> Stack [ctor] .
  op size : Stack -> Nat [memo] .
  op drop : Nat Stack -> Stack .
  ops top try : Stack -> Nat .
  vars N M : Nat .  vars S T : Stack .
  eq [empty] : size(nil) = 0 [print "at the bottom"] .
  eq [more] : size(push(N, S)) = s size(S) [metadata "counts" print "over " N "\t" S] .
  ceq drop(s N, S) = drop(N, T) if push(M, T) := S /\ M > 1 /\ T : Stack .
  eq drop(N, S) = S [owise] .
  eq top(push(N, S)) = if N > 2 then N else size(S) fi .
  cmb push(N, S) : Tall if N > 8 .
  rl [pop] : push(0, S) => S .
  crl [peek] : try(S) => N if S => push(N, T) /\ N > 0 .
endm
"#;

fn run(text: &str, flags: &[&str]) -> assert_cmd::assert::Assert {
    Folder::with(&[("a.maude", text)]).run(&[&["run", "a.maude"], flags].concat()).success()
}

/// Checks that `commands` print what they print in Maude, and gives that.
#[track_caller]
fn agreed(commands: &str) -> String {
    let text = format!("{STACKS}{commands}");
    let ours = stdout(&run(&text, &[]).stderr(""));
    if let Some(theirs) = maude(&text) {
        let lines = theirs.output.lines().filter(|line| !line.starts_with("rewrites: ") && *line != "Bye.");
        assert_eq!(ours, lines.map(|line| format!("{line}\n")).collect::<String>());
    }
    ours
}

#[test]
fn a_trace_lists_the_steps_of_maudes_trace() {
    let commands = "set trace on .\nset print attribute on .\nred top(drop(2, push(2, push(1, nil)))) .\n\
                    red size(nil) .\nred push(9, nil) .\nrew push(0, nil) .\n";
    snapshot("interpreter", "trace", &agreed(commands));
}

#[test]
fn the_switches_choose_what_a_trace_shows() {
    let reduce = "red top(drop(2, push(2, push(1, nil)))) .\n";
    let whole = agreed(&format!("set trace on .\n{reduce}"));
    for switch in ["condition", "substitution", "rewrite", "body", "mbs", "eqs", "builtin"] {
        assert!(
            agreed(&format!("set trace on .\nset trace {switch} off .\n{reduce}")).len() < whole.len(),
            "{switch}"
        );
    }
    let selected = agreed(&format!(
        "set trace on .\nset trace select on .\ntrace select empty top drop .\ntrace deselect drop .\n{reduce}"
    ));
    assert_eq!(selected.matches("*********** equation").count(), 2);
    assert!(!agreed(&format!("set trace on .\nset trace off .\n{reduce}")).contains("--->"));
}

#[test]
fn a_rewrite_condition_is_traced_and_a_traced_search_finds_the_same() {
    let traced = agreed("set trace on .\nset trace mbs off .\nrew [1] try(push(0, push(4, nil))) .\n");
    assert!(traced.contains("re-solving condition fragment"), "{traced}");
    let search =
        "search [1] try(push(0, push(4, nil))) =>+ N .\nset trace on .\ncontinue 5 .\nshow path 1 .\n";
    let answer = |text: &str| -> Vec<String> {
        let all = stdout(&run(&format!("{STACKS}{text}"), &[]));
        all.lines()
            .filter(|line| line.starts_with("Solution") || line.starts_with("state"))
            .map(str::to_owned)
            .collect()
    };
    assert_eq!(answer(search), answer(&search.replace("trace on", "trace off")));
}

#[test]
fn parse_and_show_print_what_maude_does_and_leave_a_rewrite_to_be_continued() {
    agreed(
        "rew [1] push(0, push(0, nil)) .\nparse top(push(1 + 2, S)) .\nshow rls .\nshow mbs .\nshow vars .\ncontinue 1 .\n",
    );
    let shown = stdout(&run(
        &format!("{STACKS}show sorts .\nshow ops .\nshow eqs .\nshow modules .\nshow module .\n"),
        &[],
    ));
    for line in [
        "sort Tall .\tsubsort Tall < Stack .",
        "op push : Nat Stack -> Stack [ctor] .",
        "op _+_ : Nat Nat -> Nat [assoc comm prec 33 gather (e E) builtin] .",
        "eq drop(N, S) = S [owise] .",
        "fmod NAT",
        "mod STACKS",
    ] {
        assert!(shown.lines().any(|own| own == line), "{line} is not in:\n{shown}");
    }
    assert!(shown.ends_with(STACKS));
}

#[test]
fn stats_and_a_profile_count_the_steps_and_leave_the_results_alone() {
    let text = format!("{PEANO}red double(s(s(s(z)))) .\nred double(z) .\n");
    let plain = stdout(&run(&text, &[]));
    says(&run(&text, &["--stats"]).stdout(plain.clone()), &["rewrites: 4 in ", "rewrites: 1 in "]);
    says(
        &run(&text, &["--profile"]).stdout(plain),
        &[
            "3  75.0%  eq double(s(N)) = s(s(double(N))) .\n  1  25.0%  eq double(z) = z .",
            "1 100.0%  eq double(z) = z .",
        ],
    );
}

#[test]
fn an_observed_run_gives_the_results_of_a_plain_one_on_every_spec() {
    let programs = std::fs::read_dir(crate::support::root().join("compiler/tests/programs")).unwrap();
    let mut compared = 0;
    for path in programs.map(|entry| entry.unwrap().path()).chain(crate::support::specs()) {
        let answers = |flag| {
            results(&Folder::with(&[]).run(&["run", flag, "--max-steps=20000", path.to_str().unwrap()]))
        };
        let (plain, observed) = (answers("--interpret"), answers("--profile"));
        // The two count the steps of a match differently, so a limit may end only one of them.
        if plain.len() == observed.len() {
            assert_eq!(plain, observed, "{}", path.display());
            compared += plain.len();
        }
    }
    assert!(compared > 300, "{compared}");
}
