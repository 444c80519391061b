//! The greatest elements of a preorder.

/// Those of `items` that are `below` no other, in order. Of equivalent ones the first stays.
pub(super) fn maxima<T>(items: impl IntoIterator<Item = T>, mut below: impl FnMut(&T, &T) -> bool) -> Vec<T> {
    let mut kept: Vec<T> = Vec::new();
    for new in items {
        if !kept.iter().any(|old| below(&new, old)) {
            kept.retain(|old| !below(old, &new));
            kept.push(new);
        }
    }
    kept
}
