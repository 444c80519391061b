//! Stuck terms, met limits and bad text.

use typed_api_tests::shapes::*;

use crate::read;

#[track_caller]
fn stuck<T: std::fmt::Debug>(outcome: Result<T, Error>) -> String {
    let Err(Error::Stuck { term, sort, .. }) = outcome else { panic!("{outcome:?}") };
    format!("{sort}: {term}")
}

#[test]
fn a_result_is_stuck_if_it_has_a_defined_root_or_no_sort() {
    assert_eq!(stuck(back(Peano::z())), "Peano: back(z)");
    assert_eq!(stuck(half(read::<Peano>("next(next(next(z)))"))), "[Peano]: next(half(next(z)))");
    assert_eq!(stuck("a b a".parse::<Sorted>()), "Word: a b a");
    assert_eq!(stuck(starts_with_a(read::<Word>("c"))), "Bool: starts-with-a(c)");
    assert_eq!(["a c", "b a"].map(|word| starts_with_a(read::<Word>(word))), [Ok(true), Ok(false)]);
}

#[test]
fn every_normal_form_is_a_value_in_a_kind_without_constructors() {
    assert_eq!(less_greater(read::<Word>("a a c")).unwrap().to_string(), "< c >");
}

#[test]
fn a_stuck_part_shows_in_its_view() {
    let PeanoView::Next(part) = read::<Peano>("next(back(z))").view() else { panic!() };
    assert!(matches!(part.view(), PeanoView::Stuck));
    assert_eq!(stuck(back(part)), "Peano: back(back(z))");
}

#[test]
fn an_error_quotes_only_the_start_of_a_term_with_much_sharing() {
    let text = stuck(shared(60, 0));
    assert!(text.starts_with("[Tree]: shared(0, (((") && text.ends_with('…') && text.len() < 20_000);
}

#[test]
fn a_met_limit_names_the_operator_and_spoils_no_later_call() {
    let outcome = Limits::new().max_steps(1000).run(|| spin(Peano::z()));
    assert!(matches!(outcome, Err(Error::StepLimit { operator: "spin", steps: 1000, .. })), "{outcome:?}");
    let small = Limits::new().max_memory(16 << 20);
    let outcome = small.run(|| dive(Peano::z()));
    assert!(matches!(outcome, Err(Error::MemoryLimit { operator: "dive", .. })), "{outcome:?}");
    let outcome = small.run(|| hoard(0, 0));
    assert!(matches!(outcome, Err(Error::MemoryLimit { bytes, .. }) if bytes == 16 << 20), "{outcome:?}");
    assert_eq!(leaves(comb(5000, 0).unwrap()), Ok(Nat::from(5001)));
}

#[test]
fn limits_hold_for_each_call_by_itself_and_for_text() {
    Limits::new().max_steps(150).run(|| {
        assert!((0..3).all(|_| comb(100, 0).is_ok()));
        assert!(Limits::new().run(|| comb(200, 0)).is_ok());
        assert!(matches!("comb(200, 0)".parse::<Tree>(), Err(Error::StepLimit { .. })));
    });
}

#[test]
fn a_count_that_overflows_is_an_error() {
    let doubled = (0..40).try_fold(Bag::from(Coin::coin(1)), |bag, _| Bag::semicolon([&bag, &bag]));
    assert!(matches!(doubled, Err(Error::Overflow { operator: "_;_", .. })));
}

#[test]
fn bad_text_is_refused_with_its_place() {
    for (text, place, words) in [
        ("1 {z} nope", 6, "unknown token `nope`"),
        ("1 {z}", 5, "not complete"),
        ("", 0, "expected a term"),
        ("next(z)", 0, "has sort Peano"),
        ("1 {z} T:Tree", 6, "is a variable"),
        ("1 {z} 2 {z} 3", 0, "more than one reading"),
    ] {
        let Err(Error::Syntax { offset, message, .. }) = text.parse::<Tree>() else { panic!("{text}") };
        assert!(offset == place && message.contains(words), "{text}: {message} at {offset}");
    }
}
