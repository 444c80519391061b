//! Each thread's free lists, one for each size of cell.
//!
//! Memory comes from the system in chunks and never goes back: a thread that ends leaves its
//! free lists to the next one that starts.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::{Mutex, PoisonError};

use allocator_api2::alloc::{AllocError, Allocator};

use crate::term::limits;

const WORD: usize = 8;
/// Blocks of more words than this come straight from the system.
const MAX_WORDS: usize = 128;
/// The bytes cut into blocks of one size at a time.
const RUN: usize = 4096;
/// The same in a heap of huge pages, so that cells which are made one after another lie side by side.
const LONG_RUN: usize = 32 << 10;
const FIRST_CHUNK: usize = 64 << 10;
const HUGE_PAGE: usize = 2 << 20;

type Block = *mut u8;

struct Heap {
    /// Lists linked through the first word of each block, by size in words.
    free: [Cell<Block>; MAX_WORDS + 1],
    /// The part of the newest chunk that is not yet cut.
    uncut: Cell<(Block, usize)>,
    chunk_bytes: Cell<usize>,
    /// All blocks cut so far, and the large blocks that are in use.
    block_bytes: Cell<usize>,
}

/// The heap of a thread that has ended.
struct Estate(Heap);

// SAFETY: an estate holds only blocks that no term uses, and one thread at a time holds it.
unsafe impl Send for Estate {}

static ESTATES: Mutex<Vec<Estate>> = Mutex::new(Vec::new());

/// Passes the heap on when its thread ends. `HEAP` itself has no destructor, to keep access cheap.
struct Will;

impl Drop for Will {
    fn drop(&mut self) {
        let estate = Estate(Heap::new());
        HEAP.with(|heap| heap.swap(&estate.0));
        ESTATES.lock().unwrap_or_else(PoisonError::into_inner).push(estate);
    }
}

thread_local! {
    static HEAP: Heap = const { Heap::new() };
    static WILL: Will = const { Will };
}

/// This thread's heap. With so small a closure, the access is inlined under any build profile.
#[inline(always)]
fn heap() -> &'static Heap {
    // SAFETY: `HEAP` has no destructor, so it lasts as long as its thread, which a `&Heap` cannot leave.
    unsafe { &*HEAP.with(ptr::from_ref) }
}

impl Heap {
    const fn new() -> Self {
        Self {
            free: [const { Cell::new(ptr::null_mut()) }; MAX_WORDS + 1],
            uncut: Cell::new((ptr::null_mut(), 0)),
            chunk_bytes: Cell::new(0),
            block_bytes: Cell::new(0),
        }
    }

    fn swap(&self, other: &Self) {
        self.free.iter().zip(&other.free).for_each(|(ours, theirs)| ours.swap(theirs));
        self.uncut.swap(&other.uncut);
        self.chunk_bytes.swap(&other.chunk_bytes);
        self.block_bytes.swap(&other.block_bytes);
    }

    fn add_chunk(&self) {
        let bytes = self.chunk_bytes.get().clamp(FIRST_CHUNK, HUGE_PAGE);
        // To align a huge page takes twice its size in address space.
        let is_huge = bytes == HUGE_PAGE && limits::most_memory() == usize::MAX;
        let chunk = system_allocate(bytes, if is_huge { HUGE_PAGE } else { RUN });
        if is_huge {
            limits::prefer_huge_pages(chunk.as_ptr(), bytes);
        }
        self.chunk_bytes.set(self.chunk_bytes.get() + bytes);
        self.uncut.set((chunk.as_ptr(), bytes));
    }
}

fn system_allocate(bytes: usize, align: usize) -> NonNull<u8> {
    let layout = Layout::from_size_align(bytes, align).expect("a block is smaller than the address space");
    limits::charge(bytes);
    // SAFETY: `bytes` is not zero.
    NonNull::new(unsafe { alloc::alloc(layout) }).unwrap_or_else(|| alloc::handle_alloc_error(layout))
}

/// A block that is on no free list.
fn allocate_alone(bytes: usize) -> NonNull<u8> {
    heap().block_bytes.set(heap().block_bytes.get().wrapping_add(bytes));
    system_allocate(bytes, WORD)
}

/// # Safety
/// `block` came from [`allocate_alone`] with the same `bytes`, and is not used again.
unsafe fn deallocate_alone(block: NonNull<u8>, bytes: usize) {
    heap().block_bytes.set(heap().block_bytes.get().wrapping_sub(bytes));
    limits::refund(bytes);
    // SAFETY: as required, so this is the block's layout.
    unsafe { alloc::dealloc(block.as_ptr(), Layout::from_size_align_unchecked(bytes, WORD)) }
}

/// Fills the empty list for `words`, and allocates from it.
#[cold]
#[inline(never)]
fn refill(words: usize) -> NonNull<u8> {
    HEAP.with(|heap| {
        if heap.chunk_bytes.get() == 0
            && WILL.try_with(|_| ()).is_ok()
            && let Some(estate) = ESTATES.lock().unwrap_or_else(PoisonError::into_inner).pop()
        {
            estate.0.block_bytes.set(estate.0.block_bytes.get().wrapping_add(heap.block_bytes.get()));
            return heap.swap(&estate.0);
        }
        if heap.uncut.get().1 == 0 {
            heap.add_chunk();
        }
        let (run, left) = heap.uncut.get();
        let length = if heap.chunk_bytes.get() > HUGE_PAGE { LONG_RUN } else { RUN };
        heap.uncut.set((run.wrapping_add(length), left - length));
        let bytes = words * WORD;
        heap.block_bytes.set(heap.block_bytes.get().wrapping_add(length / bytes * bytes));
        for index in (0..length / bytes).rev() {
            // SAFETY: the block lies in the run, which nothing else uses.
            unsafe { deallocate(NonNull::new_unchecked(run.add(index * bytes)), words) };
        }
    });
    allocate(words)
}

/// An uninitialized block of `words` words, from 1 to [`MAX_WORDS`].
#[inline(always)]
pub(super) fn allocate(words: usize) -> NonNull<u8> {
    if cfg!(feature = "memcheck") {
        return allocate_alone(words * WORD);
    }
    let list = &heap().free[words];
    let Some(first) = NonNull::new(list.get()) else { return refill(words) };
    // SAFETY: a block on a free list starts with the address of the next.
    list.set(unsafe { first.cast::<Block>().read() });
    first
}

/// # Safety
/// `block` came from [`allocate`] with the same `words`, and is not used again.
#[inline(always)]
pub(super) unsafe fn deallocate(block: NonNull<u8>, words: usize) {
    if cfg!(feature = "memcheck") {
        // SAFETY: as required.
        return unsafe { deallocate_alone(block, words * WORD) };
    }
    // SAFETY: the block is ours again and has room for an address.
    unsafe { block.cast::<Block>().write(heap().free[words].replace(block.as_ptr())) };
}

/// Asks for memory that is about to be read. The address need not be valid.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn prefetch(start: *const u8, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..=bytes).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing and never faults, and every x86-64 processor has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset).cast()) };
    }
}

/// The bytes that this thread's terms occupy. It walks the free lists, so it is slow.
pub fn live_bytes() -> usize {
    drop(PoolVec::<u8>::with_capacity_in(1, Pool)); // Takes over an estate now, not between two calls.
    HEAP.with(|heap| {
        let length = |list: &Cell<Block>| {
            // SAFETY: a block on a free list starts with the address of the next.
            let next = |block: &NonNull<u8>| NonNull::new(unsafe { block.cast::<Block>().read() });
            std::iter::successors(NonNull::new(list.get()), next).count()
        };
        let free: usize = heap.free.iter().enumerate().map(|(words, list)| words * WORD * length(list)).sum();
        heap.block_bytes.get().wrapping_sub(free)
    })
}

/// This thread's heap, as the allocator of the vectors inside cells.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pool;

/// A vector in this thread's heap.
pub(crate) type PoolVec<T> = allocator_api2::vec::Vec<T, Pool>;

// SAFETY: blocks stay valid until they are deallocated, on whichever thread that happens.
unsafe impl Allocator for Pool {
    #[inline]
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        if layout.align() > WORD {
            return Err(AllocError);
        }
        let words = layout.size().div_ceil(WORD).max(1);
        let block = if words <= MAX_WORDS { allocate(words) } else { allocate_alone(words * WORD) };
        Ok(NonNull::slice_from_raw_parts(block, layout.size()))
    }

    #[inline]
    unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
        let words = layout.size().div_ceil(WORD).max(1);
        // SAFETY: `allocate` took a block of this layout from the same place.
        unsafe {
            if words <= MAX_WORDS { deallocate(block, words) } else { deallocate_alone(block, words * WORD) }
        }
    }
}
