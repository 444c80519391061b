//! Multisets and lists against vectors, through random changes to versions that share their parts.

use proptest::collection::vec;
use proptest::prelude::*;
use residuum_runtime::signature::OpId;
use residuum_runtime::sorts::SortId;
use residuum_runtime::term::{Ref, Term, View};
use residuum_runtime::{Engine, EngineExt};

use crate::model::{
    ALGEBRA, BAG, LIST, NATS, NIL, PAIR, S, Value, Z, apply, freeing_all, integer, seeded, value,
};

/// A term, and the arguments that it should have.
type Version = (Term, Vec<Value>);

#[derive(Clone, Debug)]
enum Change {
    Append(Vec<Value>),
    Prepend(Vec<Value>),
    /// Adds this many naturals from here on, in order or in reverse.
    Run(i128, i128, bool),
    /// Takes out this many arguments, each or all from about here.
    Remove(usize, usize),
    Keep,
    Restore(usize),
    Join(usize),
}

fn changes() -> impl Strategy<Value = Vec<Change>> {
    let change = prop_oneof![
        3 => vec(value(), 1..12).prop_map(Change::Append),
        2 => vec(value(), 1..4).prop_map(Change::Prepend),
        1 => (0..90_i128, 0..90_i128, any::<bool>()).prop_map(|(first, len, up)| Change::Run(first, len, up)),
        5 => (prop_oneof![1..3_usize, 1..60_usize], prop_oneof![Just(0), 0..1000_usize])
            .prop_map(|(count, at)| Change::Remove(count, at)),
        2 => Just(Change::Keep),
        1 => (0..9_usize).prop_map(Change::Restore),
        1 => (0..9_usize).prop_map(Change::Join),
    ];
    vec(change, 1..30)
}

fn sort_of(op: OpId, values: &[Value]) -> SortId {
    let sorts = values.iter().map(|value| ALGEBRA.sort(value.term().by_ref()));
    sorts.reduce(|left, right| ALGEBRA.least_sort(op, &[left, right])).unwrap_or(NATS)
}

fn arguments(op: OpId, term: Ref<'_>) -> Vec<Term> {
    match term.view() {
        View::Apply(root, arguments) if root == op || root == NIL => arguments.map(Ref::to_term).collect(),
        _ => vec![term.to_term()],
    }
}

#[track_caller]
fn check(op: OpId, (term, values): &Version) {
    assert_eq!(
        arguments(op, term.by_ref()),
        values.iter().map(Value::term).collect::<Vec<_>>(),
        "{values:?}"
    );
    assert_eq!(ALGEBRA.sort(term.by_ref()), sort_of(op, values), "{values:?}");
}

/// Makes the changes, with `remove` for removals, and checks each version as it is made and at the end.
fn follow(
    op: OpId,
    changes: Vec<Change>,
    remove: fn(Version, usize, usize) -> Version,
    inspect: fn(&Version),
) {
    let join = |(left, before): Version, (right, after): Version| {
        let mut values = [before, after].concat();
        if op == BAG {
            values.sort();
        }
        (apply(op, [left, right]), values)
    };
    let one = |value: Value| (value.term(), vec![value]);
    let mut version = (apply(NIL, []), Vec::new());
    let mut kept = vec![version.clone()];
    for change in changes {
        version = match change {
            Change::Append(values) => values.into_iter().map(one).fold(version, join),
            Change::Prepend(values) => values.into_iter().map(one).fold(version, |rest, new| join(new, rest)),
            Change::Run(first, len, up) => {
                let run = (0..len).map(|index| first + if up { index } else { len - index });
                run.map(Value::Integer).map(one).fold(version, join)
            }
            Change::Remove(count, at) => remove(version, count, at),
            Change::Keep => {
                kept.push(version.clone());
                version
            }
            Change::Restore(index) => kept[index % kept.len()].clone(),
            Change::Join(index) if version.1.len() < 200 => join(version, kept[index % kept.len()].clone()),
            Change::Join(_) => version,
        };
        check(op, &version);
    }
    inspect(&version);
    kept.iter().for_each(|version| check(op, version));
}

/// Takes out up to three occurrences at a time, as a pattern does.
fn remove_from_bag((mut term, mut values): Version, count: usize, at: usize) -> Version {
    let bags = ALGEBRA.bags(BAG);
    for _ in 0..count {
        let take = |step| (!values.is_empty()).then(|| values.remove(at * step % values.len()).term());
        let gone: Vec<Term> = (1..=1 + at % 3).filter_map(take).collect();
        let gone: Vec<Ref<'_>> = gone.iter().map(Term::by_ref).collect();
        let positions: Vec<_> =
            gone.iter().map(|&gone| bags.find(term.by_ref(), gone).unwrap().position).collect();
        let foreseen = bags.sort_without(term.by_ref(), &gone);
        term = bags.remove(term, positions);
        assert_eq!(foreseen, ALGEBRA.sort(term.by_ref()));
    }
    (term, values)
}

/// Each look-up finds what a scan does.
fn search_bag((term, values): &Version) {
    let (bags, term) = (ALGEBRA.bags(BAG), term.by_ref());
    let groups = || values.chunk_by(Value::eq);
    let those = |wanted: &dyn Fn(&[Value]) -> bool| -> Vec<Term> {
        groups().filter(|group| wanted(group)).map(|group| group[0].term()).collect()
    };
    let repeated: Vec<Term> = bags.repeated(term).map(|element| element.term.to_term()).collect();
    assert_eq!(repeated, those(&|group| group.len() > 1));
    let pairs: Vec<Term> = bags.with_root(term, PAIR).map(|element| element.term.to_term()).collect();
    assert_eq!(pairs, those(&|group| matches!(group[0], Value::Pair(..))));
    for group in groups() {
        assert_eq!(bags.find(term, group[0].term().by_ref()).unwrap().count as usize, group.len());
        let key = if let Value::Pair(first, _) = &group[0] { first } else { &group[0] };
        let key_term = key.term();
        let found: Vec<Term> =
            bags.with_prefix(term, PAIR, [key_term.by_ref()]).map(|element| element.term.to_term()).collect();
        assert_eq!(found, those(&|group| matches!(&group[0], Value::Pair(first, _) if **first == *key)));
    }
    assert!(bags.find(term, integer(-7777).by_ref()).is_none());
}

fn remove_from_list((term, values): Version, count: usize, at: usize) -> Version {
    let count = count.min(values.len());
    let from = at % (count + 1);
    let (lists, range) = (ALGEBRA.lists(LIST), from..values.len() - (count - from));
    assert_eq!(lists.slice_sort(term.by_ref(), range.clone()), sort_of(LIST, &values[range.clone()]));
    (lists.slice(term, range.clone()), values[range].to_vec())
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_multiset_is_a_sorted_vector(changes in changes()) {
        freeing_all(|| follow(BAG, changes, remove_from_bag, search_bag));
    }

    #[test]
    fn a_list_is_a_vector(changes in changes()) {
        freeing_all(|| follow(LIST, changes, remove_from_list, |_| {}));
    }

    #[test]
    fn terms_are_ordered_by_root_and_then_by_arguments(values in vec(value(), 8)) {
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            prop_assert_eq!(a.term().cmp(&b.term()), a.cmp(b));
            prop_assert_eq!(a.term() == b.term(), a == b);
        }
    }
}

#[test]
fn a_multiset_of_three_levels_gives_back_its_elements_and_leaves_its_copy_alone() {
    freeing_all(|| {
        let (bags, len) = (ALGEBRA.bags(BAG), 3001);
        let scattered = |step: i128| (0..len).map(move |index| index * step % len);
        let whole = scattered(1009).fold(bags.empty(), |bag, value| bags.union(bag, integer(value)));
        for step in [1, len - 1, 77] {
            let mut rest = whole.clone();
            for value in scattered(step) {
                let position = bags.find(rest.by_ref(), integer(value).by_ref()).unwrap().position;
                rest = bags.remove(rest, [position]);
                assert!(bags.find(rest.by_ref(), integer(value).by_ref()).is_none());
            }
            assert_eq!(rest, bags.empty());
        }
        check(BAG, &(whole, (0..len).map(Value::Integer).collect()));
    });
}

/// A search guesses where a key is if the keys look evenly spread, and some only look so.
#[test]
fn a_table_finds_each_key_that_it_has_and_no_other() {
    let spreads: [fn(i128) -> i128; 5] =
        [|n| n, |n| 2500 - n, |n| 3 * n, |n| 2 * n - i128::from(n % 96 == 65), |n| n * n / 700];
    for spread in spreads {
        freeing_all(|| {
            let (bags, mut keys) = (ALGEBRA.bags(BAG), (0..2500).map(spread).collect::<Vec<_>>());
            let entries = keys.iter().zip(0..).map(|(&key, value)| apply(PAIR, [key, value].map(integer)));
            let table = entries.fold(bags.empty(), |table, entry| bags.union(table, entry));
            keys.sort_unstable();
            for key in -1..keys[2499] + 2 {
                let found = bags.with_prefix(table.by_ref(), PAIR, [integer(key).by_ref()]).count();
                let [from, to] = [key, key + 1].map(|key| keys.partition_point(|&other| other < key));
                assert_eq!(found, to - from, "{key}");
            }
        });
    }
}

/// A search for a name first tries the place of the last one, whatever has changed since.
#[test]
fn a_table_of_names_finds_each_again_while_it_grows_and_shrinks() {
    freeing_all(|| {
        let name = |number: i128| Value::Qid(format!("name{}", number * 7 % 300)).term();
        let (bags, mut counts) = (ALGEBRA.bags(BAG), [0; 300]);
        let mut table = bags.empty();
        for number in (0..3000).map(|step: i128| step * step / 1000 + step % 3) {
            let (key, count) = (name(number), &mut counts[(number % 300) as usize]);
            let found = |table: &Term| -> Vec<_> {
                bags.with_prefix(table.by_ref(), PAIR, [key.by_ref()]).map(|entry| entry.position).collect()
            };
            assert_eq!([found(&table).len(), found(&table).len()], [*count; 2], "{number}");
            (table, *count) = match found(&table) {
                all if all.len() == 3 => (bags.remove(table, all), 0),
                all => (bags.union(table, apply(PAIR, [key, integer(*count as i128)])), all.len() + 1),
            };
        }
    });
}

#[test]
fn a_list_that_is_put_into_itself_is_freed() {
    freeing_all(|| {
        let list = apply(LIST, [1, 2, 3].map(integer));
        let longer = apply(LIST, [list.clone(), apply(PAIR, [list.clone(), integer(0)])]);
        assert_eq!(arguments(LIST, longer.by_ref()).len(), 4);
        assert_eq!(arguments(LIST, list.by_ref()).len(), 3);
    });
}

#[test]
fn a_chain_has_the_same_place_in_the_order_as_a_counter_and_as_cells() {
    let chain = |count, base: Term| (0..count).fold(base, |term, _| apply(S, [term]));
    let (nil, zero, pair) = (|| apply(NIL, []), || apply(Z, []), || apply(PAIR, [integer(0), integer(0)]));
    let sorted = [
        chain(1, nil()),
        chain(1, zero()),
        chain(2, nil()),
        chain(2, zero()),
        chain(2, pair()),
        chain(1, pair()),
    ];
    assert!(sorted.is_sorted());
    let bag = apply(BAG, sorted.iter().rev().cloned());
    assert!(
        ALGEBRA.bags(BAG).elements(bag.by_ref()).map(|each| each.term).eq(sorted.iter().map(Term::by_ref))
    );
}
