//! What a Rust programmer expects of a value: threads, serde, order, and collections.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Debug;
use std::thread;

use residuum_runtime::{Owned, Value};
use serde_json::{from_value, json, to_value};
use typed_api_tests::stock::imports::*;
use typed_api_tests::{scalars, stock};

use crate::{read, texts};

/// `value`, after another thread has had it.
fn returned<T: Value + PartialEq + Debug + 'static>(value: &T) -> T {
    let owned = Owned::new(value);
    let back = thread::scope(|scope| scope.spawn(|| Owned::new(&owned.get())).join().unwrap());
    assert!(back == owned);
    back.get()
}

#[test]
fn an_owned_value_crosses_threads_however_deep_or_shared() {
    for tree in [full(200).unwrap(), spine(300_000, Tree::leaf()).unwrap()] {
        assert!(returned(&tree) == tree);
    }
    let (map, list, names): (MapStringNat, ListNat, SetQid) =
        (read(r#""a" |-> 2 ^ 80, "b" |-> 0"#), read("3 1 1"), read("'x & 'y"));
    assert_eq!((returned(&map), returned(&list), returned(&names)), (map, list, names));
    let floats: scalars::MapQidFloat = read("'a |-> 1.5, 'b |-> 1.0e300");
    assert_eq!(returned(&floats), floats);
    assert_eq!(Owned::from(full(2).unwrap()), Owned::from(read::<Tree>("fork(fork(leaf, leaf), full(1))")));
    assert_ne!(Owned::from(full(2).unwrap()), Owned::from(full(3).unwrap()));

    let StreamView::Then(_, rest) = returned(&stock::from(4).unwrap()).view() else { panic!() };
    assert_eq!(rest.force().unwrap().to_string(), "5 then from(6)");
}

#[test]
fn a_sort_of_constants_is_copy_and_send_even_where_a_part_is_stuck() {
    let PoleView::Pole(stuck) = read::<Pole>("pole(after(green))").view();
    let lights = [after(Light::red()).unwrap(), stuck];
    assert_eq!(thread::spawn(move || texts(lights)).join().unwrap(), ["green", "after(green)"]);
    assert!(matches!(lights.map(|light| light.view()), [LightView::Green, LightView::Stuck]));
    assert_eq!(Pole::pole(stuck).to_string(), "pole(after(green))");
}

#[test]
fn json_has_the_least_sort_and_the_text_and_is_checked_when_read() {
    let list: ListNat = read("1 2");
    let wire = json!({"sort": "NeList{Nat}", "term": "1 2"});
    assert_eq!(
        [to_value(&list).unwrap(), to_value(Owned::new(&list)).unwrap()],
        [wire.clone(), wire.clone()]
    );
    assert_eq!(from_value::<ListNat>(wire.clone()).unwrap(), list);
    assert_eq!(from_value::<Owned<ListNat>>(wire.clone()).unwrap().get(), list);
    assert_eq!(
        from_value::<NzNat>(json!({"sort": "Nat", "term": "1 + 1", "more": 0})).unwrap().to_string(),
        "2"
    );
    for (faulty, message) in [
        (wire, "cannot convert `1 2` to Nat"),
        (json!({"sort": "NzNat", "term": "0"}), "cannot convert `0` to NzNat"),
        (json!({"sort": "Light", "term": "red"}), "expected the sort Nat, found `Light`"),
        (json!({"sort": "Nat", "term": "N:Nat"}), "is a variable"),
        (json!({"term": "1"}), "missing field `sort`"),
        (json!(1), "an object with a `sort` and a `term`"),
    ] {
        let error = from_value::<Nat>(faulty).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn numbers_and_strings_are_in_their_usual_order_and_constants_in_that_of_their_declarations() {
    let integers: BTreeSet<scalars::Int> = ["3", "- (2 ^ 70)", "2 ^ 70", "-1", "0"].map(read).into();
    assert_eq!(texts(integers), ["-1180591620717411303424", "-1", "0", "3", "1180591620717411303424"]);
    let floats: BTreeSet<scalars::Float> = ["1.0e300", "-2.5", "1.5", "-1.0e300"].map(read).into();
    assert_eq!(
        floats.into_iter().map(|float| f64::try_from(float).unwrap()).collect::<Vec<_>>(),
        [-1.0e300, -2.5, 1.5, 1.0e300]
    );
    assert!(MaudeString::from("ab") < MaudeString::from("b") && Light::red() < Light::green());
}

#[test]
fn lists_and_sets_are_collected_and_extended() {
    let mut list: ListNat = (1..=2).collect();
    list.extend([Nat::from(1)]);
    list.extend(Vec::<Nat>::new());
    assert_eq!(texts([list, ListNat::default()]), ["1 2 1", "nil"]);
    let set: SetQid = ["b", "a", "b"].map(|name| Qid::try_from(name).unwrap()).into_iter().collect();
    assert_eq!(set, read("'a & 'b"));
}

#[test]
fn a_map_has_get_and_insert_and_converts_to_and_from_rusts() {
    // Rust's own `String` is still in scope.
    let counts: HashMap<String, u64> = [("a".to_owned(), 1), ("b".to_owned(), 2)].into();
    let mut map = MapStringNat::from(counts);
    assert_eq!((map.get("b"), map.get("c")), (Some(2.into()), None));
    assert_eq!((map.insert("b", 5).unwrap(), map.insert("c", 6).unwrap()), (Some(2.into()), None));
    assert_eq!(map, [("c", 0), ("a", 1), ("b", 5), ("c", 6)].into_iter().collect());
    let back = BTreeMap::from(&map);
    assert_eq!(texts(back.values()), ["1", "5", "6"]);
    assert_eq!(MapStringNat::from(back), map);
    assert_eq!(MapStringNat::default().get("a"), None);
}

#[test]
fn parameters_have_the_names_of_variables_and_a_sort_has_its_comment() {
    let code = include_str!(concat!(env!("OUT_DIR"), "/stock.rs"));
    assert!(code.contains("pub fn spine(nat: impl Into<Nat>, t: impl Into<Tree>)"));
    assert!(
        code.contains("/// What a lamp shows.\n    ///\n    /// A normal form of the Maude sort `Light`.")
    );
    assert_eq!(code.matches("What a lamp shows").count(), 1);
}
