//! Ownership, reuse, counters and tables, and terms too deep for recursion.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use residuum_runtime::EngineExt;
use residuum_runtime::native::HOLE;
use residuum_runtime::term::{Constant, Spine, Symbol, Table, Term, View, live_bytes};

use crate::model::{ALGEBRA, BAG, ELEMENT, ITER, LIST, PAIR, S, WIDE, Z, apply, freeing_all, integer};

const PAIRS: Symbol<2> = Symbol::new(PAIR, ELEMENT);
const BIG: i128 = 1 << 90;

#[test]
fn a_cell_with_one_owner_is_reused_and_a_shared_one_is_copied() {
    freeing_all(|| {
        let swap = |pair: Term| {
            let (slot, [first, second]) = pair.open();
            slot.fill(PAIRS, [second, first])
        };
        let pair = apply(PAIR, [BIG, 2].map(integer));
        let bytes = live_bytes();
        let swapped = swap(pair);
        assert_eq!(live_bytes(), bytes);
        let again = swap(swapped.clone());
        assert!(live_bytes() > bytes);
        assert_eq!([swapped, again], [[2, BIG], [BIG, 2]].map(|fields| apply(PAIR, fields.map(integer))));
    });
}

#[test]
fn a_spine_is_built_from_the_root_down_and_freed_if_it_is_left_unfinished() {
    freeing_all(|| {
        let started = || {
            let mut spine = Spine::default();
            (0..3).for_each(|index| spine.push(Term::cell(PAIRS, [integer(BIG + index), HOLE]), 1));
            spine
        };
        let expected = (0..3).rfold(integer(9), |rest, index| apply(PAIR, [integer(BIG + index), rest]));
        assert_eq!(started().finish(integer(9)), expected);
        drop(started());
    });
}

#[test]
fn a_chain_is_a_counter_until_the_word_is_full() {
    freeing_all(|| {
        let (bytes, chain) = (live_bytes(), ALGEBRA.chain(S).unwrap());
        let full = chain.advance(apply(Z, []).by_ref(), Constant::MAX_COUNT).unwrap();
        assert!(matches!(full.by_ref().view(), View::Iterate(S, Constant::MAX_COUNT, _)));
        assert_eq!(live_bytes(), bytes);
        let more = apply(S, [full.clone()]);
        assert!(live_bytes() > bytes && more > full);
        assert_eq!(chain.argument(more.by_ref()), Some(full.by_ref()));
    });
}

#[test]
fn a_table_computes_once_for_its_own_arguments_and_each_time_for_others() {
    freeing_all(|| {
        let (table, calls, zero) = (Table::<3>::new(), Cell::new(0), ALGEBRA.constant(Z));
        let inside = [0, 1, 2].map(|count| zero.plus(count).term());
        let outside = [zero.plus(3).term(), integer(1), integer(BIG)];
        for argument in inside.iter().chain(&outside).cycle().take(12) {
            let compute = || {
                calls.set(calls.get() + 1);
                argument.clone()
            };
            assert_eq!(table.get([argument.by_ref().among(zero, zero.plus(2))], compute), *argument);
        }
        assert_eq!(calls.get(), 9);
    });
}

#[test]
fn deep_terms_of_every_shape_are_compared_hashed_and_freed_on_a_small_stack() {
    let wrappers: [fn(Term) -> Term; 6] = [
        |term| apply(PAIR, [term, integer(BIG)]),
        |term| apply(PAIR, [integer(0), term]),
        |term| apply(WIDE, (0..11).map(integer).chain([term])),
        |term| apply(BAG, [integer(0), apply(S, [term])]),
        |term| apply(LIST, [apply(S, [term]), integer(0)]),
        |term| ALGEBRA.build_iterated(ITER, 5, apply(S, [term])),
    ];
    // Under valgrind, deep enough to leave the recursive paths is deep enough.
    let depth = if cfg!(feature = "memcheck") { 300 } else { 10_000 };
    let work = move || {
        for wrap in wrappers {
            freeing_all(|| {
                let [first, same, greater] =
                    [1, 1, 2].map(|leaf| (0..depth).fold(integer(leaf), |term, _| wrap(term)));
                let hasher = RandomState::new();
                assert!(
                    first == same && first < greater && hasher.hash_one(&first) == hasher.hash_one(&same)
                );
            });
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_hash_depends_on_the_term_and_its_time_on_the_cells() {
    freeing_all(|| {
        fn tree(height: u32) -> Term {
            if height == 0 { integer(1) } else { apply(PAIR, [tree(height - 1), tree(height - 1)]) }
        }
        let tower =
            |height, leaf| (0..height).fold(integer(leaf), |term, _| apply(PAIR, [term.clone(), term]));
        let hasher = RandomState::new();
        assert_eq!(hasher.hash_one(tower(10, 1)), hasher.hash_one(tree(10)));
        assert_ne!(hasher.hash_one(tower(200, 1)), hasher.hash_one(tower(200, 2)));
    });
}
