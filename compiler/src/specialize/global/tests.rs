//! The paper's worked facts about closedness and best matching terms.

use super::best_matching::best_matching_terms;
use super::closedness::Closure;
use crate::elaborate;
use crate::source::Sources;
use crate::specialize::knowledge::program::Program;
use crate::specialize::model::Budgets;
use crate::specialize::terms::Terms;
use crate::symbolic::Id;

const GRAPH_FLIP: &str = include_str!("../../../../specs/graph-flip.maude");
const PARSER: &str = include_str!("../../../../specs/parser.maude");
const FIX: &str = include_str!("../../../../specs/fix.maude");
const FLIP_FIX: &str = include_str!("../../../../specs/flip-fix-generalized.maude");

/// Runs `check` on the terms `texts` of the last module of `spec`.
fn with_terms<T>(spec: &str, texts: &[&str], check: impl FnOnce(&mut Terms, &[Id]) -> T) -> T {
    let module = elaborate::module(spec).unwrap();
    let program = Program::new(&module, &[]);
    let mut terms = Terms::new(&program, Budgets::default());
    let parse = |text: &&str| elaborate::term(&module, text, &mut Sources::default()).unwrap();
    let ids: Vec<Id> = texts.iter().map(parse).map(|term| terms.store.add(&term)).collect();
    check(&mut terms, &ids)
}

fn closes(spec: &str, calls: &[&str], leaf: &str) -> bool {
    with_terms(spec, &[&[leaf], calls].concat(), |terms, ids| {
        Closure::new(terms, &ids[1..], &ids[..1]).is_closed(ids[0])
    })
}

#[test]
fn constructors_around_a_renaming_of_the_root_are_closed() {
    let calls = ["flip(flip(BG))"];
    assert!(closes(GRAPH_FLIP, &calls, "mt"));
    assert!(closes(GRAPH_FLIP, &calls, "{R1 I R2} ; flip(flip(G:BinGraph))"));
    assert!(!closes(GRAPH_FLIP, &calls, "{R1 I R2} ; flip(G:BinGraph)"));
}

#[test]
fn the_parser_needs_a_call_for_each_nonterminal() {
    let [start, second] =
        ["init", "S"].map(|symbol| format!("{symbol} | L | (init -> 1 . S) ; (S -> 1 . S)"));
    assert!(closes(PARSER, &[&start], &start.replace("| L |", "| 1 L |")));
    assert!(!closes(PARSER, &[&start], &second));
    assert!(closes(PARSER, &[&start, &second], &second));
}

#[test]
fn the_arguments_of_an_instance_must_be_closed_too() {
    assert!(closes(GRAPH_FLIP, &["flip(flip(BG))"], "flip(flip(flip(flip(BG))))"));
    assert!(!closes(GRAPH_FLIP, &["flip(flip(BG))"], "flip(flip(flip(BG)))"));
}

#[test]
fn a_leaf_may_be_closed_only_modulo_the_axioms() {
    let calls = ["fix(2, e, {R1 I R2} ; BG?)"];
    assert!(closes(FIX, &calls, "fix(2, e, {R1? 2 R2?} ; G:BinGraph? ; {R1 I R2})"));
    assert!(!closes(FIX, &calls, "fix(2, e, {R1? 2 R2?} ; G:BinGraph?)"));
}

#[test]
fn the_generalizer_closes_the_leaf_that_the_first_call_does_not() {
    let (first, leaf) = ("flip(fix(2, e, flip(BG)))", "flip(fix(2, e, flip(G:BinGraph) ; {R2 I R1}))");
    let generalizer = "flip(fix(2, e, flip(BG) ; H:BinGraph))";
    assert!(!closes(FLIP_FIX, &[first], leaf));
    assert!(closes(FLIP_FIX, &[generalizer], leaf));
    assert!(closes(FLIP_FIX, &[generalizer], first));
    assert!(!closes(FLIP_FIX, &[generalizer], "{R2 I R1} ; flip(BG)"));
    assert!(closes(FLIP_FIX, &[generalizer, "flip(BG)"], "{R2 I R1} ; flip(BG)"));
}

#[test]
fn work_in_one_branch_cannot_become_an_argument() {
    let spec = "fmod LAZY is pr NAT . op spin : Nat -> Nat . vars N M : Nat . var B : Bool .
                eq spin(N) = spin(s N) . endfm";
    let calls = ["if B then N else M fi", "spin(N)"];
    assert!(closes(spec, &calls, "if B then 1 else N fi"));
    assert!(!closes(spec, &calls, "if B then 1 else spin(N) fi"));
}

#[test]
fn the_best_matching_terms_share_a_least_general_generalizer() {
    let spec = "fmod SUM is sort S . op 1 : -> S . op g : S -> S . op _+_ : S S -> S [assoc comm] .
                vars X Y U V : S . endfm";
    let mut best = with_terms(spec, &["g(1) + 1 + g(Y)", "1 + g(X)", "X + g(1)", "U + V"], |terms, ids| {
        best_matching_terms(&mut terms.store, &ids[1..], ids[0], 10_000)
            .into_iter()
            .map(|(index, _)| index)
            .collect::<Vec<_>>()
    });
    best.dedup();
    assert_eq!(best, [0, 1]);
}
