//! Large terms and infinite signatures, within small budgets.

use residuum::internals::symbolic::Budget;

use super::Bench;

const STORES: &str = "fmod STORES is
  protecting CONVERSION .  protecting QID .
  sorts Entry Store .  subsort Entry < Store .
  op [_,_] : Nat Nat -> Entry .  op none : -> Store .
  op __ : Store Store -> Store [assoc comm id: none] .
  op _;_ : Store Store -> Store [assoc] .
  vars K M N : Nat .  vars S T : Store .
endfm";

/// Entries with the keys below 200.
fn entries(separator: &str, value: impl Fn(usize) -> String) -> String {
    (0..200).map(|key| format!("[{key}, {}]", value(key))).collect::<Vec<_>>().join(separator)
}

#[test]
fn an_element_and_the_rest_unify_with_a_large_store_in_linear_steps() {
    let mut bench = Bench::new(STORES);
    let pattern = bench.term("[K, M] S");
    let (ground, open) = (entries(" ", |key| key.to_string()), entries(" ", |_| "N".into()));
    for (subject, expected) in
        [(ground.clone(), 200), (open.clone(), 200), (ground + " T", 201), (open + " T", 201)]
    {
        let subject = bench.term(&subject);
        let unifiers = bench.store.unify(&[(pattern, subject)], &Budget::new(2_000));
        assert_eq!((unifiers.substitutions.len(), unifiers.complete), (expected, true));
    }
}

#[test]
fn large_stores_get_one_generalizer_that_keeps_their_keys() {
    let mut bench = Bench::new(STORES);
    for separator in [" ", " ; "] {
        let changed =
            |new: &str| entries(separator, |key| if key % 100 == 7 { new.into() } else { "5".into() });
        let (left, right) = (bench.term(&changed("0")), bench.term(&changed("9")));
        let found = bench.generalize(left, right, 5_000);
        bench.assert_same_terms(&[found.all[0].term], &[&changed("N")]);
    }
}

#[test]
fn embedding_pairs_off_large_stores() {
    let mut bench = Bench::new(STORES);
    let (earlier, later) =
        (entries(" ", |key| key.to_string()), entries(" ", |key| (key + key % 2).to_string()));
    assert!(bench.embeds(&earlier, &later));
    assert!(!bench.embeds(&later, &earlier));
}

#[test]
fn literals_are_embedded_by_magnitude_or_as_subsequences() {
    let mut bench = Bench::new(STORES);
    let growing = [
        ("3", "100000000000000000000000"),
        ("3", "-3"),
        ("-3", "-4"),
        ("0", "s (N + 0)"),
        ("s N", "s s M"),
        ("1/2", "3/4"),
        ("0.5", "-2.5"),
        ("\"ac\"", "\"abc\""),
        ("'x1", "'x21"),
    ];
    for (earlier, later) in growing {
        assert!(bench.embeds(earlier, later) && !bench.embeds(later, earlier), "{earlier} and {later}");
    }
}

#[test]
fn numbers_generalize_as_chains() {
    let mut bench = Bench::new(STORES);
    bench.assert_generalizers("[3, 3]", "[5, 5]", &["[s s s N, s s s N]"]);
    bench.assert_generalizers("[0, 1]", "[1, 0]", &["[M, N]"]);
}
