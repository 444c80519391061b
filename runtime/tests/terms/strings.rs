//! Strings against vectors, through random cuts and joins of versions that share their buffers.

use proptest::collection::vec;
use proptest::prelude::*;
use residuum_runtime::literal::Bytes;

use crate::model::seeded;

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_cut_or_join_changes_an_earlier_string(
        first in vec(any::<u8>(), 0..80),
        steps in vec((0..5, 0..3_usize, any::<usize>(), vec(any::<u8>(), 0..6)), 60),
    ) {
        let mut versions = vec![(Bytes::from(&first[..]), first)];
        for (step, age, number, few) in steps {
            let (bytes, model) = &versions[(versions.len() - 1).saturating_sub(age)];
            let (other, other_model) = &versions[number % versions.len()];
            let part = |range: std::ops::Range<usize>| (bytes.part(range.start, range.len()), model[range].to_vec());
            let next = match step {
                0 => (bytes.join(&few[..].into()), [&model[..], &few].concat()),
                1 => (Bytes::from(&few[..]).join(bytes), [&few, &model[..]].concat()),
                2 if model.len() < 500 => (bytes.join(other), [&model[..], other_model].concat()),
                3 => part(few.len().min(model.len())..model.len()),
                _ => part(0..model.len() - number % (1 + model.len() / 4)),
            };
            versions.push(next);
        }
        for pair in versions.windows(2) {
            prop_assert_eq!(&pair[1].0[..], &pair[1].1[..]);
            prop_assert_eq!(pair[0].0.cmp(&pair[1].0), pair[0].1.cmp(&pair[1].1));
        }
    }
}

/// How many of the versions that `change` makes one after another lie elsewhere than the one before.
fn copies(mut bytes: Bytes, times: usize, change: impl Fn(&Bytes) -> Bytes) -> usize {
    let moves = |_: &usize| {
        let next = change(&bytes);
        let (old, new) = (bytes.as_ptr_range(), next.as_ptr_range());
        bytes = next;
        old.start != new.start && old.end != new.end
    };
    (0..times).filter(moves).count()
}

#[test]
fn a_string_that_grows_or_shrinks_at_an_end_is_seldom_copied() {
    let [letter, short, long] = [1, 100, 20_100].map(|len| Bytes::from(&vec![b'a'; len][..]));
    assert!(copies(short.clone(), 20_000, |bytes| bytes.join(&letter)) < 20);
    assert!(copies(short, 20_000, |bytes| letter.join(bytes)) < 20);
    assert!((1..20).contains(&copies(long.clone(), 20_000, |bytes| bytes.part(1, usize::MAX))));
    assert!((1..20).contains(&copies(long, 20_000, |bytes| bytes.part(0, bytes.len() - 1))));
}
