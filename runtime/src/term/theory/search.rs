//! The search in one node of a [`tree`](super::tree).

use crate::term::Ref;

/// What is ordered by a term.
pub(super) trait Keyed {
    /// The [`key`](super::key) of the term, and the term.
    fn keyed(&self) -> (u32, Ref<'_>);

    /// Whether it comes before `key`; on that key itself, `before` says.
    #[inline(always)]
    fn is_before(&self, key: u32, before: impl Fn(Ref<'_>) -> bool) -> bool {
        let (own, term) = self.keyed();
        own < key || own == key && before(term)
    }
}

/// The first of `items` that is not [before](Keyed::is_before) `key`. The index `guess` is tried first.
#[inline(always)]
pub(super) fn search<T: Keyed>(
    items: &[T],
    (key, guess): (u32, usize),
    before: impl Fn(Ref<'_>) -> bool + Copy,
) -> usize {
    let is_before = |item: &T| item.is_before(key, before);
    if let Some((lower, upper)) = items.split_at_checked(guess)
        && lower.last().is_none_or(is_before)
        && !upper.first().is_some_and(is_before)
    {
        return guess;
    }
    let first = count_below(items, key);
    match &items[first..] {
        [tied, rest @ ..] if is_before(tied) => first + 1 + rest.partition_point(is_before),
        _ => first,
    }
}

/// How many of `items` have a key below `key`. Counting has no branch to mispredict, and unlike
/// bisection waits for all its cache lines at once.
#[inline(always)]
pub(super) fn count_below<T: Keyed>(items: &[T], key: u32) -> usize {
    let count = |item: &T| usize::from(item.keyed().0 < key);
    let passed = 4 * items.chunks_exact(4).map(|four| count(&four[3])).sum::<usize>();
    passed + items[passed..].iter().take(3).map(count).sum::<usize>()
}

/// [`count_below`], if the keys look evenly spread. Otherwise it is 0,
/// since a guess that is right only at times costs more in mispredicted branches than it saves.
#[inline(always)]
pub(super) fn interpolate<T: Keyed>(items: &[T], key: u32) -> usize {
    let [first, second, .., last] = items else { return 0 };
    let [first, second, last] = [first, second, last].map(|item| item.keyed().0);
    let step = second - first;
    let is_even = step > 0 && (last - first) as usize == step as usize * (items.len() - 1);
    if is_even { items.len().min(key.saturating_sub(first).div_ceil(step) as usize) } else { 0 }
}
