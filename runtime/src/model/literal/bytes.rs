//! The contents of a string: a few bytes in place, or a window on a buffer that others share.
//!
//! Programs take a string apart with `substr` and build one with `+`, a character at a time. So a
//! large part of a window is a window again, and a buffer has room at both ends, which the first
//! window to reach for it may take. Either loop is then linear.

use std::cell::UnsafeCell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem::MaybeUninit;
use std::ops::{Deref, Range};
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::meter;

/// The most bytes that need no buffer.
const MAX_SHORT: usize = 30;

/// A part is copied out of a buffer that is more than so many times as large, to let that go.
const MAX_WASTE: usize = 4;

/// An immutable sequence of bytes that is cheap to clone, to cut and to extend.
#[derive(Clone)]
pub struct Bytes(Form);

#[derive(Clone)]
enum Form {
    Short(u8, [u8; MAX_SHORT]),
    /// The range lies in the part of the buffer that is written.
    Window(Arc<Buffer>, Range<usize>),
}

/// Each byte is written once, by whoever moved `start` or `end` past it, before a window shows it.
struct Buffer {
    room: Box<[UnsafeCell<MaybeUninit<u8>>]>,
    start: AtomicUsize,
    end: AtomicUsize,
}

// SAFETY: no byte is read before it is written or written after that, and `start` and `end` give
// each to one writer.
unsafe impl Sync for Buffer {}

impl RefUnwindSafe for Buffer {}

impl Buffer {
    /// A window on `parts`, in a new buffer with `spare` more bytes at each end.
    fn holding(parts: [&[u8]; 2], spare: usize) -> Form {
        let range = spare..spare + parts[0].len() + parts[1].len();
        meter::charge(range.end + spare);
        let room = (0..range.end + spare).map(|_| UnsafeCell::new(MaybeUninit::uninit())).collect();
        let buffer = Self { room, start: range.start.into(), end: range.end.into() };
        // SAFETY: nothing else has this buffer yet.
        unsafe {
            buffer.write(spare, parts[0]);
            buffer.write(spare + parts[0].len(), parts[1]);
        }
        Form::Window(Arc::new(buffer), range)
    }

    #[inline(always)]
    fn address(&self, range: Range<usize>) -> *mut u8 {
        UnsafeCell::raw_get(self.room[range].as_ptr()).cast()
    }

    /// # Safety
    /// The caller is the one writer of this stretch, and no window shows it yet.
    unsafe fn write(&self, at: usize, bytes: &[u8]) {
        // SAFETY: `address` checks the bounds, and `bytes` cannot lie in a stretch that is not shown.
        unsafe { self.address(at..at + bytes.len()).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) }
    }

    /// `window` with `more` after it, if the room there is still free.
    fn append(&self, window: &Range<usize>, more: &[u8]) -> Option<Range<usize>> {
        let end = Some(window.end + more.len()).filter(|&end| end <= self.room.len())?;
        self.end.compare_exchange(window.end, end, Relaxed, Relaxed).ok()?;
        // SAFETY: we have moved `end` past this stretch.
        unsafe { self.write(window.end, more) };
        Some(window.start..end)
    }

    /// `window` with `more` before it, if the room there is still free.
    fn prepend(&self, window: &Range<usize>, more: &[u8]) -> Option<Range<usize>> {
        let start = window.start.checked_sub(more.len())?;
        self.start.compare_exchange(window.start, start, Relaxed, Relaxed).ok()?;
        // SAFETY: we have moved `start` past this stretch.
        unsafe { self.write(start, more) };
        Some(start..window.end)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        meter::refund(self.room.len());
    }
}

impl Bytes {
    #[inline]
    fn new([left, right]: [&[u8]; 2], spare: usize) -> Self {
        let len = left.len() + right.len();
        if len > MAX_SHORT {
            return Self(Buffer::holding([left, right], spare));
        }
        let mut short = [0; MAX_SHORT];
        short[..left.len()].copy_from_slice(left);
        short[left.len()..len].copy_from_slice(right);
        Self(Form::Short(len as u8, short))
    }

    /// Up to `length` bytes from `start` on.
    #[inline]
    pub fn part(&self, start: usize, length: usize) -> Self {
        let rest = self.get(start..).unwrap_or_default();
        let part = &rest[..length.min(rest.len())];
        match &self.0 {
            Form::Window(buffer, whole) if part.len() > MAX_SHORT.max(buffer.room.len() / MAX_WASTE) => {
                Self(Form::Window(buffer.clone(), whole.start + start..whole.start + start + part.len()))
            }
            _ => part.into(),
        }
    }

    /// These bytes, and then those of `other`.
    #[inline]
    pub fn join(&self, other: &Self) -> Self {
        let extended = match (&self.0, &other.0) {
            (Form::Window(buffer, left), _) if self.len() >= other.len() => {
                buffer.append(left, other).map(|both| Form::Window(buffer.clone(), both))
            }
            (_, Form::Window(buffer, right)) => {
                buffer.prepend(right, self).map(|both| Form::Window(buffer.clone(), both))
            }
            _ => None,
        };
        extended.map_or_else(|| Self::new([self, other], (self.len() + other.len()) / 2), Self)
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Form::Short(len, short) => &short[..usize::from(*len)],
            // SAFETY: what a window shows is written, and never changes.
            Form::Window(buffer, range) => unsafe {
                std::slice::from_raw_parts(buffer.address(range.clone()), range.len())
            },
        }
    }
}

impl From<&[u8]> for Bytes {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        Self::new([bytes, &[]], 0)
    }
}

impl PartialEq for Bytes {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Bytes {}

impl Ord for Bytes {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl PartialOrd for Bytes {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Bytes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(out)
    }
}
