//! Floats and names, which are words where they can be and cells where not.

use proptest::prelude::*;
use residuum_runtime::EngineExt;
use residuum_runtime::literal::{Float, Literal};
use residuum_runtime::term::{LITERAL, Ref, Term, float};

use crate::model::{ALGEBRA, BAG, ELEMENT, PAIR, apply, double, freeing_all, integer, seeded};

fn number(value: f64) -> Term {
    Term::literal(&ALGEBRA, Literal::Float(Float::new(value).unwrap()))
}

fn name(text: &str) -> Term {
    Term::literal(&ALGEBRA, Literal::Qid(text.into()))
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_float_keeps_every_bit_and_its_order(a in double(), b in double()) {
        freeing_all(|| {
            let term = number(a);
            let Literal::Float(value) = *term.by_ref().as_literal().unwrap() else { panic!("{term:?}") };
            assert_eq!(value.get().to_bits(), a.to_bits());
            assert_eq!((term.op(), ALGEBRA.known_sort(term.by_ref())), (LITERAL, ELEMENT));
            let (least, bound) = (2_f64.powi(-127), 2_f64.powi(129));
            // Zero has the word of `least`, but not that of its negation.
            let is_word = a == 0.0 || a != least && (least..bound).contains(&a.abs());
            assert_eq!(term.by_ref().as_float().is_some(), is_word);
            assert_eq!((term.cmp(&number(b)), term == number(b)), (a.total_cmp(&b), a == b));
        });
    }

    #[test]
    fn quick_arithmetic_gives_the_term_of_its_value(a in double(), b in double()) {
        type Operation = fn(Ref<'_>, Ref<'_>) -> Option<Term>;
        let operations: [(Operation, f64); 4] =
            [(float::add, a + b), (float::subtract, a - b), (float::multiply, a * b), (float::division, a / b)];
        for (operation, value) in operations {
            match operation(number(a).by_ref(), number(b).by_ref()) {
                Some(result) => assert_eq!(result, number(value + 0.0)),
                None if a.is_finite() && b.is_finite() && value.is_finite() => {
                    assert!(number(value).by_ref().as_float().is_none());
                }
                None => {}
            }
        }
    }
}

#[test]
fn a_name_is_found_again_in_multisets_that_change_between_its_look_ups() {
    let (bags, key) = (ALGEBRA.bags(BAG), |number: usize| name(&format!("entry-number-{number}")));
    let mut stores = [(bags.empty(), [0_usize; 150]), (bags.empty(), [0; 150])];
    for turn in 0..6000_usize {
        let ((store, counts), number) = (&mut stores[usize::from(turn % 7 == 0)], turn * turn / 11 % 150);
        let wanted = key(number);
        let look_up = || Vec::from_iter(bags.with_prefix(store.by_ref(), PAIR, [wanted.by_ref()]));
        let found = look_up();
        assert_eq!((found.len(), look_up().len()), (counts[number], counts[number]));
        if let Some(position) = found.first().filter(|_| turn % 5 < 2).map(|first| first.position) {
            *store = bags.remove(store.clone(), [position]);
            counts[number] -= 1;
        } else {
            *store = bags.add(store.clone(), apply(PAIR, [wanted, integer(turn as i128)]), 1);
            counts[number] += 1;
        }
    }
}

#[test]
fn names_are_in_the_order_of_their_text_while_other_threads_add_more() {
    std::thread::scope(|scope| {
        for stride in [1, 7, 100, 210] {
            scope.spawn(move || {
                let mut sorted: Vec<(Term, String)> = Vec::new();
                for number in 0..211 {
                    let text = format!("one-start-{}-{}", number * stride % 211, stride % 3);
                    sorted.push((name(&text), text));
                    sorted.sort();
                    assert!(sorted.is_sorted_by_key(|(_, text)| text.clone()));
                }
                assert!(sorted.iter().all(|(term, text)| term.by_ref().is_identical(name(text).by_ref())));
            });
        }
    });
}
