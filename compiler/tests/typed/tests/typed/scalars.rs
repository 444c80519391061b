//! Conversions to and from Rust's own types.

use typed_api_tests::scalars::{self, Bool, Char, Error, Even, Float, Int, Nat, NzNat, NzRat, Qid, RatView};
use typed_api_tests::{clock, shapes};

use crate::read;

#[track_caller]
fn refusal<T: std::fmt::Debug>(outcome: Result<T, Error>) -> String {
    let Err(Error::Conversion { value, target, .. }) = outcome else { panic!("{outcome:?}") };
    format!("{value} to {target}")
}

#[test]
fn integers_convert_at_any_size_that_fits() {
    for value in [0, -1, (1 << 62) - 1, 1 << 62, -(1 << 62) - 1, i128::MAX, i128::MIN] {
        assert_eq!(Int::from(value), read(&value.to_string()));
        assert_eq!(i128::try_from(Int::from(value)), Ok(value));
    }
    assert_eq!(u128::try_from(&scalars::square(u64::MAX).unwrap()), Ok(u128::from(u64::MAX).pow(2)));
    assert_eq!(refusal(u8::try_from(Nat::from(300))), "300 to u8");
    assert_eq!(refusal(Nat::try_from(-1)), "-1 to Nat");
    assert_eq!(refusal(shapes::Nat::try_from(-1)), "-1 to Nat");
    assert_eq!(refusal(NzNat::try_from(0)), "0 to NzNat");
    assert_eq!(refusal(u64::try_from(read::<shapes::Tree>("1 {z} 2"))), "1{z}2 to u64");
}

#[test]
fn memberships_and_equations_apply_to_converted_numbers() {
    assert_eq!(Even::try_from(4).and_then(u8::try_from), Ok(4));
    assert_eq!(refusal(Even::try_from(5)), "5 to Even");
    assert_eq!(clock::Nat::try_from(27_u64).and_then(u8::try_from), Ok(3));
}

#[test]
fn a_rational_is_an_integer_or_a_fraction() {
    let inverse = |text| scalars::inverse(read::<NzRat>(text)).unwrap().view();
    assert!(matches!(inverse("-1/4"), RatView::Integer(whole) if whole == Int::from(-4)));
    assert!(matches!(inverse("6/4"), RatView::Slash(above, below) if format!("{above} {below}") == "2 3"));
}

#[test]
fn strings_identifiers_floats_and_truth_values_convert_both_ways() {
    let world = Qid::try_from("world").unwrap();
    assert_eq!(scalars::greet(&world).and_then(String::try_from).as_deref(), Ok("hello, world"));
    assert_eq!(String::try_from(world).as_deref(), Ok("world"));
    assert_eq!(refusal(Qid::try_from("two words")), "'two words to Qid");

    let text = scalars::String::from("\"é\"\n");
    assert_eq!(read::<scalars::String>(&text.to_string()), text);
    assert_eq!(String::try_from(text).as_deref(), Ok("\"é\"\n"));
    assert_eq!(refusal(scalars::first("é").and_then(String::try_from)), "\"\\303\" to String");
    assert_eq!(refusal(Char::try_from("ab")), "\"ab\" to Char");

    assert_eq!(Float::try_from(f64::INFINITY).and_then(f64::try_from), Ok(f64::INFINITY));
    assert_eq!(refusal(Float::try_from(f64::NAN)), "NaN to Float");
    assert_eq!(scalars::Value::boxed(true), read("boxed(1 < 2)"));
    assert_eq!(bool::try_from(read::<Bool>("2 < 1")), Ok(false));
}

#[test]
fn the_preludes_containers_have_their_functions() {
    let (key, value) = (read::<Qid>("'pi"), Float::try_from(3.5).unwrap());
    let map = scalars::insert(&key, &value, scalars::MapQidFloat::empty()).unwrap();
    assert_eq!(scalars::brackets(&map, key), Ok(value));
    let missing = scalars::brackets(&map, read::<Qid>("'e"));
    assert!(matches!(missing, Err(Error::Stuck { term, .. }) if term == "undefined"));
}

#[test]
fn a_sort_of_several_literals_has_a_variant_for_each_and_a_commutative_pair_may_swap_them() {
    use typed_api_tests::mixed::{Datum, DatumView, Pair, PairView};
    assert!(matches!(Datum::from("x").view(), DatumView::String(text) if text == "x".into()));
    assert!(matches!(read::<Datum>("'x").view(), DatumView::Qid(name) if name == read("'x")));
    assert!(matches!(Datum::from(false).view(), DatumView::False));

    let PairView::Pair(first, second) = Pair::pair(true, "x").unwrap().view();
    assert_eq!((first, second), (Datum::from("x"), Datum::from(true)));
    assert!(matches!(Pair::pair(true, true), Err(Error::Stuck { sort: "[Pair]", .. })));
}
