//! The specializer on terms that double at each step, which are small as graphs and enormous as trees.

use residuum::internals::driver::Settings;
use residuum::internals::specialize::Budgets;

use crate::residual::{share_of_rewrites, specialize};

/// A module in which `pair` has these axioms, with two marks: the one in `body`, and then an easy one.
fn spec(axioms: &str, body: &str) -> String {
    format!(
        "fmod DOUBLING is protecting NAT .
          sort T . ops a b e : -> T [ctor] . op h : T -> T [ctor] . op k : T T -> T [ctor] .
          op pair : T T -> T [ctor {axioms}] .
          vars P W X Y : T . var N : Nat .
          {body}
          op left : T -> T . eq left(k(X, Y)) = X .
          op easy : T -> T . eq easy(X) = left(left(k(k(X, a), b))) [metadata \"specialize\"] .
        endfm
        reduce easy(b) ."
    )
}

/// A static program of `length` instructions, each of which reads its input and doubles `X`.
fn program(length: usize) -> String {
    let code = (0..length).fold("b".to_owned(), |rest, _| format!("k(a, {rest})"));
    format!(
        "op run : T T T -> T .
        eq run(k(a, P), h(W), X) = run(P, W, pair(X, X)) .
        eq run(P, W, X) = k(W, X) [owise] .
        op main : T T -> T . eq main(W, X) = run({code}, W, X) [metadata \"specialize\"] ."
    )
}

/// The residual and the notes, once the residual is seen to agree with the original on `call`.
fn checked(spec: &str, call: &str, steps: usize) -> (String, String) {
    let original = format!("{spec}\nreduce {call} .");
    let budgets = Budgets { steps, ..Budgets::default() };
    let (residual, notes) = specialize(&original, None, &Settings { budgets, ..Settings::default() });
    let residual = residual.unwrap_or_else(|| panic!("{notes}"));
    assert!(share_of_rewrites("doubling", &original, &residual) <= 1.0);
    (residual, notes)
}

#[test]
fn an_accumulator_that_doubles_is_generalized() {
    for axioms in ["", "comm", "left id: e", "right id: e", "id: e", "comm id: e"] {
        let call = format!("main({}a{}, b)", "h(".repeat(9), ")".repeat(9));
        let (residual, notes) = checked(&spec(axioms, &program(30)), &call, Budgets::default().steps);
        assert!(notes.contains("specialized 2 of 2") && !notes.contains("left alone"), "{axioms}: {notes}");
        assert!(residual.len() < 40_000, "{axioms}: {} bytes", residual.len());
    }
}

#[test]
fn a_search_with_costly_steps_is_interrupted() {
    let body = "op grow : T T Nat -> T . op test : T T -> T .
        eq grow(X, Y, 0) = test(X, Y) .
        eq grow(X, Y, s N) = grow(pair(X, pair(Y, X)), pair(Y, X), N) .
        eq test(pair(a, X), Y) = test(X, Y) .
        eq test(X, X) = a .
        op main : T T -> T . eq main(X, Y) = grow(X, Y, 9) [metadata \"specialize\"] .";
    for axioms in ["assoc", "assoc id: e", "assoc comm", "comm idem"] {
        let (_, notes) = checked(&spec(axioms, body), "main(b, h(b))", 2000);
        assert!(
            notes.contains("specialized 1 of 2") && notes.contains("budget on steps"),
            "{axioms}: {notes}"
        );
    }
}

#[test]
fn a_residual_that_is_too_costly_to_finish_is_dropped() {
    let (residual, notes) = checked(&spec("assoc left id: e", &program(12)), "main(h(h(a)), b)", 2000);
    assert!(notes.contains("specialized 1 of 2") && notes.contains("budget on steps"), "{notes}");
    assert!(residual.contains("eq main(W, X) = run(k(a, "), "{residual}");
}
