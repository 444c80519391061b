//! What the symbolic commands print, and what they refuse.

use residuum::internals::symbolic;

use super::{answers, count};
use crate::support;

const MODULE: &str = "fmod DEMO is
  protecting NAT .
  sorts Item Pair Bag .  subsorts Item Pair < Bag .
  ops a b c none : -> Item .
  op _&_ : Bag Bag -> Bag [assoc comm] .  op __ : Bag Bag -> Bag [assoc] .
  op k : Bag Bag -> Bag [comm idem] .  op i : Bag -> Bag [iter] .
  ops f g h undo : Bag -> Bag .  op size : Bag -> Nat .  op lazy : Bag Bag -> Bag [strat (1 0)] .
  vars X Y : Bag .  vars I J : Item .  var P : Pair .  var N : Nat .
  cmb I J : Pair if I =/= J .
  eq f(a) = g(b) [variant] .
  eq g(b) = c .
  ceq g(X) = I if I J := X /\\ size(X) > 1 .
  eq g(X) = none [owise] .
  eq h(h(X)) = X [variant] .
  eq undo(i(X)) = undo(X) [variant] .
  eq size(I) = 1 .
  eq size(I X) = 1 + size(X) .
endfm
";

fn snapshot(name: &str, commands: &str) {
    let (program, sources) = support::load(&format!("{MODULE}{commands}"));
    let mut text = format!("{MODULE}{}", support::rendered(&program.diagnostics, &sources));
    for answer in program.commands.iter().filter_map(symbolic::answer) {
        text += &format!("=====\n{}{}", answer.text, support::rendered(&answer.diagnostics, &sources));
    }
    support::snapshot("symbolic", name, &text);
}

/// Commands whose answers are so few that their order is not in question.
const EXACT: &str = "
match a <=? a .
match a <=? b .
match X & Y <=? a & b such that X = a /\\ Z:Bag := f(Y) .
match f(P) <=? f(a b) .
match f(P) <=? f(a a) .
xmatch [1] i(X) <=? i^3(a) .
xmatch a X <=? b a c .
xmatch s N <=? 2 .
unify a =? b .
unify i^5(X) =? i^1000000000000(Y) /\\ N =? 3 .
irredundant unify [4] X & a =? I & b .
get variants a .
get variants [1] h(X) .
get variants h(X) .
get irredundant variants f(X) .
get variants h(X) such that h(X) irreducible .
get variants g(c b) & g(a b c) & lazy(g(b), g(b)) & k(a, g(X)) .
get variants if X == Y then g(b) else g(a) fi .
get variants if B:Bool then size(a b) + N else 2 * 3 fi .
";

#[test]
fn answers_are_printed_as_maude_prints_them() {
    let text = format!("{MODULE}{EXACT}");
    let Some(transcript) = support::maude(&text) else { return };
    // Remembered normal forms are not counted again, so the numbers of rewrites differ.
    let lines = |text: &str| -> Vec<String> {
        let kept = text.lines().filter(|line| !line.starts_with("=====") && *line != "Bye.");
        let is_echo = |line: &str| line.contains(" in DEMO : ");
        let shorten = |line: &str| {
            if is_echo(line) || line.starts_with("rewrites") {
                line.split(':').next().unwrap().into()
            } else {
                line.into()
            }
        };
        kept.map(shorten).collect()
    };
    let ours: String = answers(&text).into_iter().map(|answer| answer.text).collect();
    assert_eq!(lines(&ours).join("\n"), lines(&transcript.output).join("\n"));
}

#[test]
fn answers_keep_their_form() {
    snapshot("answers", EXACT);
}

#[test]
fn refused_and_incomplete_commands_say_why() {
    snapshot(
        "refusals",
        "unify #1:Bag =? X .
unify k(X, Y) =? k(a, b) .
unify X a =? a X .
get variants h(X) such that h(h(X)) irreducible .
get irredundant variants undo(X) .
",
    );
}

#[test]
fn an_answer_that_is_too_large_to_print_ends_its_command_and_a_long_chain_does_not() {
    // The first value is the largest, with 2^41 symbols.
    let doubling: Vec<String> =
        (0..40).map(|n| format!("V{n}:Bag =? lazy(V{0}:Bag, V{0}:Bag)", n + 1)).collect();
    let commands = format!("unify {} .\nunify X =? i^9000000000(a) .\n", doubling.join(" /\\ "));
    let [large, chain] = &answers(&format!("{MODULE}{commands}"))[..] else { panic!() };
    let messages: Vec<&str> = large.diagnostics.iter().map(|error| &error.message[..]).collect();
    assert_eq!(messages, ["the terms of this command have grown too large"]);
    assert!(
        chain.text.ends_with("X --> i^9000000000(a)\n") && chain.diagnostics.is_empty(),
        "{}",
        chain.text
    );
}

#[test]
fn a_bound_ends_an_endless_search_for_variants() {
    let answer = answers(&format!("{MODULE}get variants [210] undo(X) .\n")).remove(0);
    assert_eq!((count(&answer.text), answer.diagnostics), (210, Vec::new()));
}

#[test]
fn generalizers_are_printed_with_both_substitutions() {
    let module = support::module(MODULE);
    let [left, right] = ["f(a) & a & f(Y)", "a & f(b)"].map(|text| support::term(&module, text));
    support::snapshot("symbolic", "generalizers", &symbolic::generalize(&module, &left, &right).text);
}
