//! Lists that share a buffer: they never see each other's elements, and seldom need a copy.

use proptest::collection::vec;
use proptest::prelude::*;
use residuum_runtime::EngineExt;
use residuum_runtime::term::{Ref, Term, live_bytes};

use crate::model::{ALGEBRA, LIST, PAIR, apply, freeing_all, integer, seeded};

fn naturals(len: i128) -> Term {
    (0..len).fold(ALGEBRA.lists(LIST).empty(), |list, value| apply(LIST, [list, integer(value)]))
}

fn elements(list: &Term) -> Vec<Term> {
    ALGEBRA.lists(LIST).items(list.by_ref()).map(Ref::to_term).collect()
}

proptest! {
    #![proptest_config(seeded(if cfg!(feature = "memcheck") { 40 } else { 400 }))]

    #[test]
    fn versions_that_come_and_go_keep_their_own_elements(steps in vec((0..8, 0..3_usize, 0..60_usize), 80)) {
        freeing_all(|| {
            let lists = ALGEBRA.lists(LIST);
            let mut versions = vec![(naturals(12), elements(&naturals(12))); 3];
            for (number, (step, at, size)) in (100..).zip(steps) {
                let (list, mut model) = versions.swap_remove(at);
                let (other, len) = (&versions[size % 2], model.len());
                let few: Vec<Term> = match size % 5 {
                    0 => vec![apply(PAIR, [other.0.clone(), integer(number)])],
                    1 => other.1.iter().take(1).cloned().collect(),
                    _ => (0..=size / 15).map(|index| integer(10 * number + index as i128)).collect(),
                };
                let added = few.iter().cloned().fold(lists.empty(), |all, one| lists.concat(all, one));
                let range = if step == 4 { len.min(size / 4)..len } else { 0..len - len.min(size / 4) };
                let next = match step {
                    0 | 1 => (lists.concat(added, list), [few, model].concat()),
                    2 | 3 => (lists.concat(list, added), [model, few].concat()),
                    4 | 5 => (lists.slice(list, range.clone()), model.drain(range).collect()),
                    _ => other.clone(),
                };
                versions.push(next);
                versions.iter().for_each(|(list, model)| assert_eq!(elements(list), *model));
            }
        });
    }
}

#[test]
fn a_list_that_grows_back_towards_the_one_it_came_from_leaves_that_alone() {
    freeing_all(|| {
        let lists = ALGEBRA.lists(LIST);
        for (cut, added) in (0..5).flat_map(|cut| (2..6).map(move |added| (cut, added))) {
            let base = lists.slice(naturals(40), 15..25);
            let after = lists.slice(lists.concat(base.clone(), naturals(10)), 10 + cut..20);
            let before = lists.slice(lists.concat(naturals(10), base.clone()), 0..10 - cut);
            let both = [lists.concat(naturals(added), after), lists.concat(before, naturals(added))];
            assert_eq!(elements(&base), (15..25).map(integer).collect::<Vec<_>>());
            let (cut, new) = (cut as i128, 0..added);
            let expected = [new.clone().chain(cut..10), (0..10 - cut).chain(new)];
            assert_eq!(
                both.each_ref().map(elements),
                expected.map(|all| all.map(integer).collect::<Vec<_>>())
            );
        }
    });
}

#[test]
fn a_search_that_backtracks_never_copies_its_stack() {
    fn most_bytes(depth: usize, stack: &Term) -> usize {
        let longer = |choice| {
            apply(LIST, [integer(choice), stack.clone(), apply(PAIR, [stack.clone(), integer(choice)])])
        };
        if depth == 0 {
            live_bytes()
        } else {
            (0..2).map(|choice| most_bytes(depth - 1, &longer(choice))).max().unwrap()
        }
    }
    freeing_all(|| {
        // Cutting its ends leaves room there.
        let stack = ALGEBRA.lists(LIST).slice(naturals(2000), 10..1990);
        let before = live_bytes();
        assert!(most_bytes(5, &stack) < before + 2000);
    });
}

#[test]
fn a_history_in_which_each_element_holds_the_list_before_it_is_freed_on_a_small_stack() {
    let len = if cfg!(feature = "memcheck") { 300 } else { 100_000 };
    let work = move || {
        freeing_all(|| {
            let step = |list: Term, _| apply(LIST, [list.clone(), apply(PAIR, [list, integer(0)])]);
            assert_eq!(elements(&(0..len).fold(naturals(2), step)).len(), len + 2);
        });
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}
