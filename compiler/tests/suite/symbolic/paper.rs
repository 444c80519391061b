//! The worked facts of Alpuente, Cuenca, Escobar and Meseguer.

use super::{Bench, answers};
use crate::support;

const SUMS: &str = "fmod SUMS is
  sort S .  ops 0 1 : -> S .  ops g s : S -> S .
  op _^_ : S S -> S [assoc comm] .  ops _*_ _+_ : S S -> S [comm] .
  vars W X Y Z : S .
endfm";

#[test]
fn exclusive_or_of_two_variables_has_seven_variants() {
    let spec = support::spec("exclusive-or");
    let text = answers(&spec).pop().unwrap().text.replace(['#', '%'], "V");
    let mut bench = Bench::new(&spec.replace("endfm", "op variant : Xor Xor Xor -> Xor . endfm"));
    let mut variant = |block: &str| {
        let lines = block.lines().skip(1).take(3);
        let parts: Vec<&str> =
            lines.map(|line| line.split_once("--> ").or(line.split_once(": ")).unwrap().1).collect();
        bench.term(&format!("variant({})", parts.join(", ")))
    };
    let found: Vec<_> = text.split("Variant ").skip(1).map(&mut variant).collect();
    bench.assert_same_terms(
        &found,
        &[
            "variant(X * Y, X, Y)",
            "variant(X, none, X)",
            "variant(X, X, none)",
            "variant(X, X * Y, Y)",
            "variant(X, Y, X * Y)",
            "variant(none, X, X)",
            "variant(X * Y, U:Xor * X, U:Xor * Y)",
        ],
    );
}

#[test]
fn the_generalizer_sets_are_w1_w2_and_w3() {
    let mut bench = Bench::new(SUMS);
    let term = "g(1) ^ 1 ^ g(Y)";
    bench.assert_generalizers(term, "1 ^ g(X)", &["Z ^ 1", "Z ^ g(W)"]);
    bench.assert_generalizers(term, "X ^ g(1)", &["Z ^ g(1)"]);
    bench.assert_generalizers(term, "X ^ Y", &["Z ^ W"]);
}

#[test]
fn embedding_sees_through_commutativity() {
    let mut bench = Bench::new(SUMS);
    assert!(bench.embeds("s(X) * s(X + Y)", "s(s(X + Y) * (s(X) + 0))"));
    assert!(!bench.embeds("s(s(X + Y) * (s(X) + 0))", "s(X) * s(X + Y)"));
    assert!(bench.embeds("X", "g(Y)"));
    assert!(!bench.embeds("s(X)", "s(g(0))"));
}

const ROOT: &str = "flip(fix(2, e, flip(BG)))";
const LEAF: &str = "flip(fix(2, e, flip(BG':BinGraph) ; {R2 I R1}))";

#[test]
fn the_whistle_blows_on_the_leaf_of_flip_fix() {
    let mut bench = Bench::new(&support::spec("flip-fix-generalized"));
    assert!(bench.embeds(ROOT, LEAF));
    assert!(!bench.embeds(LEAF, ROOT));
}

#[test]
fn the_root_and_the_leaf_of_flip_fix_have_one_generalizer() {
    let mut bench = Bench::new(&support::spec("flip-fix-generalized"));
    bench.assert_generalizers(ROOT, LEAF, &["flip(fix(2, e, flip(Bg:BinGraph) ; Bg':BinGraph))"]);
}
