//! The layout and the ownership of cells.
//!
//! A cell is a [`Header`] followed by its arguments, or by a [`Payload`]; the shape in the header
//! says which. A cell with one owner is updated in place (Reinking, Xie, de Moura and Leijen,
//! *Perceus: Garbage Free Reference Counting with Reuse*).

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::num::NonZero;
use std::ptr::NonNull;

use super::heap::{self, Pool, PoolVec};
use super::word::{self, Constant, MAX_INLINE, PENDING, SHAPE_MASK, SORT_MASK, SORT_SHIFT, Symbol, shape};
use crate::model::expr::Variable;
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::theory::{Bag, List};

mod release;

#[repr(C, align(8))]
struct Header {
    owners: Cell<u32>,
    bits: Cell<u32>,
}

type Pointer = NonNull<Header>;

/// An owned term.
#[repr(transparent)]
pub struct Term(Pointer);

/// A borrowed term. It is the word itself, so it stays in a register.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Ref<'a>(Pointer, PhantomData<&'a Term>);

/// What a cell holds in place of inline arguments.
///
/// # Safety
/// No two implementations have the same shape, and `release` drops each.
pub(crate) unsafe trait Payload: Clone {
    const SHAPE: u32;
    const WORDS: usize = 1 + size_of::<Self>().div_ceil(8);
}

/// An `iter` operator's count and base.
#[derive(Clone)]
pub(crate) struct Counter(pub u64, pub Term);

/// The arguments of an operator that has too many to be inline.
type Wide = PoolVec<Term>;

macro_rules! payloads {
    ($($payload:ty => $shape:ident),*) => {
        // SAFETY: the shapes differ, and `drop_payload` comes from the same list.
        $(unsafe impl Payload for $payload { const SHAPE: u32 = shape::$shape; })*

        /// # Safety
        /// `cell` has this shape and no owner.
        unsafe fn drop_payload(cell: Pointer, shape: u32) {
            match shape {
                // SAFETY: the shape says which payload the cell has.
                $(shape::$shape => drop(unsafe { take_payload::<$payload>(cell) }),)*
                _ => unreachable!("every shape above the inline ones has a payload"),
            }
        }
    };
}

payloads!(Wide => WIDE, Bag => BAG, List => LIST, Counter => COUNTER, Literal => LITERAL, Variable => VARIABLE);

/// The address of what follows the header.
#[inline(always)]
fn body<T>(cell: Pointer) -> *mut T {
    cell.as_ptr().wrapping_add(1).cast()
}

/// # Safety
/// `cell` holds a `P` and is not used again.
unsafe fn take_payload<P: Payload>(cell: Pointer) -> P {
    // SAFETY: as required.
    unsafe {
        let payload = body::<P>(cell).read();
        heap::deallocate(cell.cast(), P::WORDS);
        payload
    }
}

/// # Safety
/// `block` is unused and has room for a header and a `T`; `bits` has the shape of a `T`.
#[inline(always)]
unsafe fn initialize<T>(block: NonNull<u8>, bits: u32, contents: T) -> Term {
    let cell: Pointer = block.cast();
    // SAFETY: as required. Blocks are aligned to words, which tells later tests that this is a cell.
    unsafe {
        std::hint::assert_unchecked(cell.addr().get() & 0b111 == 0);
        cell.write(Header { owners: Cell::new(1), bits: Cell::new(bits) });
        body::<T>(cell).write(contents);
    }
    Term(cell)
}

impl Constant {
    /// This constant as a borrowed term.
    #[inline(always)]
    pub const fn by_ref(self) -> Ref<'static> {
        // Setting a bit that is already set shows the optimizer that this is no pointer.
        let word = self.0 as usize | if self.0 & 1 == 0 { 0b10 } else { 0b01 };
        Ref(NonNull::without_provenance(NonZero::new(word).expect("a tag bit is set")), PhantomData)
    }

    /// This constant as an owned term.
    #[inline(always)]
    pub const fn term(self) -> Term {
        Term(self.by_ref().0)
    }
}

impl<'a> Ref<'a> {
    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        self.0.addr().get() as u64
    }

    /// Where its cell is, or null if it has none.
    #[inline(always)]
    pub(crate) fn address(self) -> *const u8 {
        self.header().map_or(std::ptr::null(), |header| std::ptr::from_ref(header).cast())
    }

    #[inline(always)]
    fn header(self) -> Option<&'a Header> {
        // SAFETY: a word without tag bits points to a cell, which its owner keeps alive for `'a`.
        if self.word() & word::TAG_MASK == 0 { Some(unsafe { self.0.as_ref() }) } else { None }
    }

    #[inline(always)]
    pub(super) fn bits(self) -> Option<u32> {
        self.header().map(|header| header.bits.get())
    }

    /// Another owner of this term.
    #[inline(always)]
    pub fn to_term(self) -> Term {
        if let Some(header) = self.header() {
            // To overflow, the count needs 32 GB of pointers to this one cell.
            header.owners.set(header.owners.get() + 1);
        }
        Term(self.0)
    }

    /// The arguments of an operator that is neither associative nor `iter`; none for other terms.
    #[inline(always)]
    pub(crate) fn fields(self) -> &'a [Term] {
        match self.bits().map(|bits| (bits & SHAPE_MASK) as usize) {
            // SAFETY: an inline shape is the number of terms after the header.
            Some(arity @ ..=MAX_INLINE) => unsafe { std::slice::from_raw_parts(body(self.0), arity) },
            _ => self.payload::<Wide>().map_or(&[], |arguments| arguments),
        }
    }

    #[inline(always)]
    fn fields_if<const N: usize>(self, symbol: Symbol<N>, mask: u32) -> Option<[Ref<'a>; N]> {
        if self.bits()? & mask != symbol.0 & mask {
            return None;
        }
        if N > MAX_INLINE {
            let fields = self.fields();
            return Some(std::array::from_fn(|index| fields[index].by_ref()));
        }
        // SAFETY: the shape of a `Symbol<N>` is `N`, every mask keeps it, and a `Ref` is a `Term`'s word.
        let (first, mut fields) =
            unsafe { (body::<Ref<'a>>(self.0).read(), body::<[Ref<'a>; N]>(self.0).read()) };
        // Read on its own, the first is known not to be null, so the `Option` costs no test.
        fields[0] = first;
        Some(fields)
    }

    /// The arguments, if this is a reduced cell of exactly this operator and sort.
    #[inline(always)]
    pub fn as_cell<const N: usize>(self, symbol: Symbol<N>) -> Option<[Ref<'a>; N]> {
        self.fields_if(symbol, u32::MAX)
    }

    /// The arguments, if this is a cell of this operator, whatever its sort.
    #[inline(always)]
    pub fn as_any<const N: usize>(self, symbol: Symbol<N>) -> Option<[Ref<'a>; N]> {
        self.fields_if(symbol, !(SORT_MASK | PENDING))
    }

    #[inline(always)]
    pub(crate) fn payload<P: Payload>(self) -> Option<&'a P> {
        // SAFETY: the shape says which payload the cell has.
        (self.bits()? & SHAPE_MASK == P::SHAPE).then(|| unsafe { &*body::<P>(self.0) })
    }

    /// The payload, if this is a cell of `op` that has one.
    #[inline(always)]
    pub(crate) fn payload_of<P: Payload>(self, op: OpId) -> Option<&'a P> {
        let is_match = self.bits()? & !(SORT_MASK | PENDING) == word::header(op, SortId(0), P::SHAPE);
        // SAFETY: the shape says which payload the cell has.
        is_match.then(|| unsafe { &*body::<P>(self.0) })
    }

    /// Records a cell's least sort. Memberships may lower the sort of a shared cell, since every
    /// owner would find the same one.
    #[inline(always)]
    pub fn set_sort(self, sort: SortId) {
        if let Some(Header { bits, .. }) = self.header() {
            bits.set(bits.get() & !SORT_MASK | u32::from(sort.0) << SORT_SHIFT & SORT_MASK);
        }
    }

    /// Marks a cell as not yet reduced, or as reduced.
    pub(crate) fn set_pending(self, pending: bool) {
        if let Some(Header { bits, .. }) = self.header() {
            bits.set(bits.get() & !PENDING | if pending { PENDING } else { 0 });
        }
    }

    /// Whether this is a cell that has one owner.
    #[inline(always)]
    pub fn is_unique(self) -> bool {
        self.header().is_some_and(|header| header.owners.get() == 1)
    }
}

impl Term {
    /// The term whose word is `word`, if that has the tag of a float.
    #[inline(always)]
    pub(super) fn of_float_word(word: u64) -> Option<Self> {
        let word = NonZero::new(word as usize).filter(|_| word & word::TAG_MASK == word::FLOAT_TAG)?;
        Some(Self(NonNull::without_provenance(word)))
    }

    /// Borrows this term.
    #[inline(always)]
    pub fn by_ref(&self) -> Ref<'_> {
        Ref(self.0, PhantomData)
    }

    /// A new cell. No axiom is applied and the sort is not checked.
    #[inline(always)]
    pub fn cell<const N: usize>(symbol: Symbol<N>, fields: [Term; N]) -> Self {
        Slot::NEW.fill(symbol, fields)
    }

    /// [`Self::cell`] for a number of arguments, one or more, that is known only at run time.
    pub(crate) fn from_fields(op: OpId, sort: SortId, fields: &mut std::vec::Drain<'_, Term>) -> Self {
        let arity = fields.len();
        assert!(arity > 0, "a constant has no cell");
        if arity > MAX_INLINE {
            let mut wide = Wide::with_capacity_in(arity, Pool);
            wide.extend(fields);
            return Self::boxed(op, sort, wide);
        }
        // SAFETY: the block has room for `arity` terms, and a `Drain` yields as many as it says.
        unsafe {
            let cell = initialize(heap::allocate(1 + arity), word::header(op, sort, arity as u32), ());
            fields.enumerate().for_each(|(index, field)| body::<Term>(cell.0).add(index).write(field));
            cell
        }
    }

    #[inline]
    pub(crate) fn boxed<P: Payload>(op: OpId, sort: SortId, payload: P) -> Self {
        const { assert!(align_of::<P>() <= 8) };
        // SAFETY: the block has the size of this payload's cells.
        unsafe { initialize(heap::allocate(P::WORDS), word::header(op, sort, P::SHAPE), payload) }
    }

    /// This cell, with `sort` as its least sort.
    #[inline(always)]
    pub(crate) fn sorted(self, sort: SortId) -> Self {
        self.by_ref().set_sort(sort);
        self
    }

    /// The payload, for update. A shared cell is copied first.
    #[inline(always)]
    pub(crate) fn payload_mut<P: Payload>(&mut self) -> Option<&mut P> {
        #[inline(never)]
        fn copy<P: Payload>(payload: &P, bits: u32) -> Term {
            let payload = payload.clone();
            // SAFETY: the bits are those of a cell with this payload.
            unsafe { initialize(heap::allocate(P::WORDS), bits, payload) }
        }
        let payload = self.by_ref().payload::<P>()?;
        if !self.by_ref().is_unique() {
            *self = copy(payload, self.by_ref().bits()?);
        }
        // SAFETY: the cell holds a `P`, and we are its only owner.
        Some(unsafe { &mut *body::<P>(self.0) })
    }

    /// Takes a cell of `N` arguments apart. If it had no other owner, the slot is its memory.
    #[inline(always)]
    pub fn open<const N: usize>(self) -> (Slot<N>, [Term; N]) {
        const MATCHED: &str = "the cell was matched before";
        if N == 0 || N > MAX_INLINE {
            return (Slot(None), <&[Term; N]>::try_from(self.by_ref().fields()).expect(MATCHED).clone());
        }
        (self.by_ref().bits().filter(|bits| bits & SHAPE_MASK == N as u32)).expect(MATCHED);
        // SAFETY: this is a cell with `N` inline fields. Its only owner may move them out; one of
        // several leaves a count that is still positive.
        unsafe {
            let fields = &*body::<[Term; N]>(self.0);
            let owners = &self.0.as_ref().owners;
            let opened = if owners.get() == 1 {
                (Slot(Some(self.0.cast())), body::<[Term; N]>(self.0).read())
            } else {
                owners.set(owners.get() - 1);
                (Slot(None), std::array::from_fn(|index| fields[index].clone()))
            };
            mem::forget(self);
            opened
        }
    }

    /// The arguments of a cell that has `N`.
    #[inline(always)]
    pub fn into_fields<const N: usize>(self) -> [Term; N] {
        self.open().1
    }

    /// An argument of a cell that has no other owner, for update.
    #[inline(always)]
    pub(crate) fn field_mut(&mut self, index: usize) -> &mut Term {
        assert!(self.by_ref().is_unique() && index < self.by_ref().fields().len());
        if self.by_ref().payload::<Wide>().is_some() {
            return &mut self.payload_mut::<Wide>().expect("just tested")[index];
        }
        // SAFETY: the field exists, and we are the cell's only owner.
        unsafe { &mut *body::<Term>(self.0).add(index) }
    }

    /// This term, borrowed for as long as the thread lives. Its cells are never freed.
    pub fn leak(self) -> Ref<'static> {
        Ref(ManuallyDrop::new(self).0, PhantomData)
    }

    /// Gives up this owner, and returns the cell if it was the last.
    ///
    /// # Safety
    /// `self` is not used or dropped again.
    #[inline(always)]
    unsafe fn disown(&self) -> Option<Pointer> {
        let owners = &self.by_ref().header()?.owners;
        owners.set(owners.get() - 1);
        (owners.get() == 0).then_some(self.0)
    }
}

impl Clone for Term {
    #[inline(always)]
    fn clone(&self) -> Self {
        self.by_ref().to_term()
    }
}

impl Drop for Term {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: this owner ends here, and a cell without owners is ours to free.
        unsafe {
            if let Some(cell) = self.disown() {
                release::release(cell);
            }
        }
    }
}

/// The memory of an opened cell of `N` arguments, if it is free to be used again.
pub struct Slot<const N: usize>(Option<NonNull<u8>>);

impl<const N: usize> Slot<N> {
    /// No memory to reuse.
    pub const NEW: Self = Self(None);

    /// [`Term::cell`], in this memory.
    #[inline(always)]
    pub fn fill(self, symbol: Symbol<N>, fields: [Term; N]) -> Term {
        if N > MAX_INLINE {
            let sort = SortId(((symbol.0 & SORT_MASK) >> SORT_SHIFT) as u16);
            return Term::from_fields(symbol.op(), sort, &mut Vec::from(fields).drain(..));
        }
        let fields = ManuallyDrop::new(fields);
        let block = ManuallyDrop::new(self).0.unwrap_or_else(|| heap::allocate(1 + N));
        // SAFETY: the block is unused and has `1 + N` words; the shape of a `Symbol<N>` is `N`.
        unsafe { initialize(block, symbol.0, fields) }
    }
}

impl<const N: usize> Drop for Slot<N> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(block) = self.0 {
            // SAFETY: the block was a cell of `N` arguments, which have been moved out.
            unsafe { heap::deallocate(block, 1 + N) };
        }
    }
}

/// A term that is built from the root down, so that recursion under a constructor is a loop
/// (Leijen and Lorenzen, *Tail Recursion Modulo Context*).
pub struct Spine {
    root: Term,
    /// The unfilled field of the newest cell. Only `root` owns that cell, and nothing can borrow it.
    hole: Option<NonNull<Term>>,
}

impl Default for Spine {
    #[inline(always)]
    fn default() -> Self {
        Self { root: Constant::NOTHING.term(), hole: None }
    }
}

impl Spine {
    #[inline(always)]
    fn fill(&mut self, term: Term) {
        match self.hole {
            // SAFETY: see `hole`. What it holds is a constant, which needs no drop.
            Some(hole) => unsafe { hole.write(term) },
            None => mem::forget(mem::replace(&mut self.root, term)),
        }
    }

    /// Puts a new cell in the hole. Its argument `index`, a placeholder, becomes the hole.
    #[inline(always)]
    pub fn push(&mut self, mut cell: Term, index: usize) {
        let hole = NonNull::from(cell.field_mut(index));
        self.fill(cell);
        self.hole = Some(hole);
    }

    /// The whole term, with `last` in the hole.
    #[inline(always)]
    pub fn finish(mut self, last: Term) -> Term {
        self.fill(last);
        self.root
    }
}
