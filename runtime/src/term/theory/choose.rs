//! Choosing elements of a multiset for one part of a pattern, when other parts have chosen theirs.

use std::mem::ManuallyDrop;

use super::{Element, Position};
use crate::term::Ref;

/// Candidates for a part of a pattern.
pub trait Choose<'a>: IntoIterator<Item = Element<'a>> + Sized {
    /// Those that still occur `times` times once an occurrence is gone for each of `taken`.
    #[inline(always)]
    fn choose<const N: usize>(self, times: u32, taken: [Position; N]) -> Choices<Self::IntoIter, N> {
        Choices { candidates: ManuallyDrop::new(self.into_iter()), times, taken }
    }
}

impl<'a, I: IntoIterator<Item = Element<'a>>> Choose<'a> for I {}

/// Elements with their positions. It has nothing to drop, and says so, which lets the body of a
/// loop over it move the multiset before it leaves.
pub struct Choices<I, const N: usize> {
    candidates: ManuallyDrop<I>,
    times: u32,
    taken: [Position; N],
}

impl<'a, I: Iterator<Item = Element<'a>>, const N: usize> Iterator for Choices<I, N> {
    type Item = (Ref<'a>, Position);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let Element { term, count, position } = self.candidates.next()?;
            let gone = self.taken.iter().filter(|&&taken| taken == position).count() as u32;
            if N == 0 && self.times == 1 || count >= self.times + gone {
                return Some((term, position));
            }
        }
    }
}
