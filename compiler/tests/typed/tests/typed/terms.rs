//! Building, calling and taking apart.

use std::collections::HashSet;

use typed_api_tests::shapes::*;

use crate::{read, texts};

#[test]
fn constructors_and_text_give_equal_values_that_print_as_in_maude() {
    let built = Tree::braces(1, Peano::next(Peano::z()), Tree::braces(2, Peano::z(), 3));
    assert_eq!(HashSet::from([built.clone(), read("1 {next(z)} (2 {z} 3)")]).len(), 1);
    assert_eq!(flip(&built).unwrap().to_string(), "(3{z}2){next(z)}1");
    assert_eq!(dflip(&built), Ok(built));
    assert_eq!(format!("{:>3}|{:?}", Peano::z(), Some(Peano::z())), "  z|Some(z)");
}

#[test]
fn text_is_reduced_as_it_is_read() {
    assert_eq!(read::<Peano>("back(next(z))"), Peano::z());
}

#[test]
fn a_view_shows_cells_literals_and_counted_operators_one_level_at_a_time() {
    let TreeView::Braces(left, label, right) = read::<Tree>("7 {next(next(z))} (1 {z} 2)").view() else {
        panic!()
    };
    assert!(matches!(left.view(), TreeView::Integer(number) if number == Nat::from(7)));
    assert!(matches!(right.view(), TreeView::Braces(..)));
    assert!(matches!(label.view(), PeanoView::Next(below) if below == read("next(z)")));
    assert!(
        matches!(read::<Tower>("up^1000(base)").view(), TowerView::Up(below) if below == read("up^999(base)"))
    );
    assert!(
        matches!(Tower::up(Tower::base()).unwrap().view(), TowerView::Up(below) if below == Tower::base())
    );
}

#[test]
fn a_list_iterates_in_order_whether_it_has_no_element_or_one_or_many() {
    for (text, letters) in [("nil", &[][..]), ("c", &["c"]), ("c a nil c", &["c", "a", "c"])] {
        let word: Word = read(text);
        assert_eq!((texts(&word), word.iter().len()), (texts(letters), letters.len()));
        assert_eq!(Word::join(&word), Ok(word));
    }
    assert!(matches!(read::<Word>("b a").view(), WordView::Join(letters) if letters.len() == 2));
}

#[test]
fn a_multiset_is_equal_in_any_order_and_its_equations_apply_as_it_is_built() {
    let coins = Bag::semicolon([2, 1, 2].map(Coin::coin)).unwrap();
    assert_eq!(coins, read("coin(1) ; coin(2) ; coin(2)"));
    assert_eq!(texts(coins.iter().collect::<Vec<Coin>>()), ["coin(1)", "coin(2)", "coin(2)"]);
    assert_eq!(Set::comma([2, 1, 2].map(Key::key)), Ok(read("key(1), key(2)")));
    assert_eq!(Bag::semicolon([] as [Coin; 0]).unwrap_err().to_string(), "cannot convert `[]` to Bag");
}

#[test]
fn a_value_narrows_to_a_subsort_that_declarations_or_memberships_give_it() {
    assert_eq!(Letter::try_from(read::<Word>("a nil")), Ok(read("a")));
    assert_eq!(texts(&Sorted::try_from(&read::<Word>("a b")).unwrap()), ["a", "b"]);
    assert_eq!(
        Sorted::try_from(read::<Word>("b a")).unwrap_err().to_string(),
        "cannot convert `b a` to Sorted"
    );
}

#[test]
fn a_lazy_argument_is_reduced_only_when_it_is_forced() {
    let StreamView::Colon(head, tail) = count(5).unwrap().view() else { panic!() };
    assert_eq!(format!("{head} {tail:?}"), "5 count(1 + 5)");
    assert!(matches!(tail.force().unwrap().view(), StreamView::Colon(head, _) if head == Nat::from(6)));

    let RaceView::Bar(runners) = read::<Race>("count(1) | count(2) | count(3)").view() else { panic!() };
    assert_eq!(format!("{runners:?}"), "[count(1), count(2), count(3)]");
    assert_eq!(runners[2].force(), count(3));
}

#[test]
fn a_kind_without_a_greatest_sort_has_a_type_of_its_own() {
    let either: LeftRightKind = side(false).unwrap();
    assert!(matches!(either.view(), LeftRightKindView::Right));
    assert_eq!(Right::try_from(either), Ok(Right::right()));
}

#[test]
fn a_deep_term_is_rewritten_compared_printed_and_dropped_on_a_small_stack() {
    let work = || {
        let deep = comb(100_000, 0).unwrap();
        assert_eq!(leaves(&deep), Ok(Nat::from(100_001)));
        assert!(flip(flip(&deep).unwrap()).unwrap() == deep);
        assert_eq!(deep.to_string().matches('z').count(), 100_000);
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn values_stay_on_their_thread_and_errors_need_not() {
    // Where both implementations apply, the call is ambiguous and this file does not compile.
    trait Ambiguous<Marker> {
        fn unless_confined() {}
    }
    impl<T> Ambiguous<()> for T {}
    impl<T: Send> Ambiguous<u8> for T {}
    Tree::unless_confined();
    <&Tree>::unless_confined();
    <Iter<'_, u8>>::unless_confined();
    <Lazy<u8>>::unless_confined();

    let error = std::thread::spawn(|| back(Peano::z()).unwrap_err()).join().unwrap();
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert_eq!(boxed.to_string(), "rewriting is stuck at `back(z)`, of sort Peano");
}
