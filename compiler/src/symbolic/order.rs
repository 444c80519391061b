//! The greatest elements of a preorder.

use std::convert::Infallible;

/// Those of `items` that are `below` no other, in order. Of equivalent ones the first stays.
pub(super) fn maxima<T>(items: impl IntoIterator<Item = T>, mut below: impl FnMut(&T, &T) -> bool) -> Vec<T> {
    let Ok(kept) = try_maxima::<T, Infallible>(items, |smaller, greater| Ok(below(smaller, greater)));
    kept
}

/// [`maxima`] by a comparison that may fail.
pub(super) fn try_maxima<T, E>(
    items: impl IntoIterator<Item = T>,
    mut below: impl FnMut(&T, &T) -> Result<bool, E>,
) -> Result<Vec<T>, E> {
    let mut kept: Vec<T> = Vec::new();
    'items: for new in items {
        // Neighbours tend to be alike, so the latest is the likeliest to be above the new one.
        for old in kept.iter().rev() {
            if below(&new, old)? {
                continue 'items;
            }
        }
        for index in (0..kept.len()).rev() {
            if below(&kept[index], &new)? {
                kept.remove(index);
            }
        }
        kept.push(new);
    }
    Ok(kept)
}
