//! Distinct strings, found by their bytes or by handle. Its interface is safe.

mod heap;

use std::ffi::OsStr;
use std::marker::PhantomData;
use std::path::Path;

use self::heap::{Copied, Heap};
use super::table::{Found, Table, Vacancy};
use crate::error::TryReserveError;
use crate::math::plan::{Hashes, Plan};
use crate::math::slot::{Handle, Hash32};
use crate::sync::const_fn;

/// Only this crate can make one, so only it can call the methods of [`Text`].
#[derive(Debug)]
pub struct Private(());
pub(crate) const PRIVATE: Private = Private(());

/// Text this long may get a chunk of its own, so it is worth counting the entries first.
const LONG: usize = 1 << 10;

/// A type that is a run of bytes. It cannot be named outside the crate.
pub trait Text: Send + Sync {
    /// The bytes.
    #[doc(hidden)]
    fn bytes(&self, _: Private) -> &[u8];

    /// # Safety
    /// `bytes` is a copy of what `bytes` returned for some value of this type.
    #[doc(hidden)]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self;
}

impl Text for [u8] {
    #[inline]
    fn bytes(&self, _: Private) -> &[u8] {
        self
    }

    #[inline]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self {
        bytes
    }
}

impl Text for str {
    #[inline]
    fn bytes(&self, _: Private) -> &[u8] {
        self.as_bytes()
    }

    #[inline]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self {
        // SAFETY: the bytes are those of a whole `str`.
        unsafe { std::str::from_utf8_unchecked(bytes) }
    }
}

impl Text for Path {
    #[inline]
    fn bytes(&self, _: Private) -> &[u8] {
        self.as_os_str().as_encoded_bytes()
    }

    #[inline]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self {
        // SAFETY: the bytes are those of a whole `OsStr` of this process.
        Path::new(unsafe { OsStr::from_encoded_bytes_unchecked(bytes) })
    }
}

/// The bytes of one `T`, in the heap beside the table that holds this.
struct Span(*const [u8]);

// SAFETY: a span in a table is a shared borrow of bytes that no longer change.
unsafe impl Send for Span {}
// SAFETY: as above.
unsafe impl Sync for Span {}

impl Span {
    #[inline]
    fn bytes(&self) -> &[u8] {
        // SAFETY: the heap outlives every borrow of the table, and the bytes of a span that went in
        // are never undone. They were written before the CAS that published the span.
        unsafe { &*self.0 }
    }

    /// `T` must be the type of the `Texts` that holds the span.
    #[inline]
    fn text<T: Text + ?Sized>(&self) -> &T {
        // SAFETY: `intern` copies only the bytes of a `T`.
        unsafe { T::from_bytes(self.bytes(), PRIVATE) }
    }
}

pub(crate) struct Texts<T: ?Sized> {
    table: Table<Span>,
    heap: Heap,
    holds: PhantomData<Box<T>>,
}

impl<T: ?Sized> Texts<T> {
    const_fn! {
        pub(crate) fn new(limit: usize) -> Self {
            Self {
                table: Table::new(Plan { epsilon: None, limit, hashes: Hashes::Marked }),
                heap: Heap::new(),
                holds: PhantomData,
            }
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        self.table.allocated_bytes() + self.heap.allocated_bytes()
    }
}

impl<T: Text + ?Sized> Texts<T> {
    #[inline]
    pub(crate) fn find(&self, hash: Hash32, text: &T) -> Option<Handle> {
        let hash: Hash32 = Table::<Span>::markable(hash);
        let found: Found<'_, Span> = self
            .table
            .find(hash, |span| span.bytes() == text.bytes(PRIVATE))?;
        Some(found.handle)
    }

    /// Fails with `CapacityOverflow` at the limit.
    #[inline]
    pub(crate) fn intern(&self, hash: Hash32, text: &T) -> Result<Handle, TryReserveError> {
        let hash: Hash32 = Table::<Span>::markable(hash);
        match self
            .table
            .peek(hash, |span| span.bytes() == text.bytes(PRIVATE))
        {
            Some(found) => Ok(found.handle),
            None => self.store(hash, text),
        }
    }

    #[inline(never)]
    fn store(&self, hash: Hash32, text: &T) -> Result<Handle, TryReserveError> {
        let is_text = |span: &Span| span.bytes() == text.bytes(PRIVATE);
        let vacancy: Vacancy<'_, Span> = match self.table.entry(hash, is_text) {
            Ok(found) => return Ok(found.handle),
            Err(vacancy) => vacancy,
        };
        // Refused text must not take memory: an undo can fail.
        let long: bool = text.bytes(PRIVATE).len() >= LONG;
        if self.table.is_full() || (long && self.len() >= self.table.plan().limit) {
            return (self.find(hash, text)).ok_or(TryReserveError::CapacityOverflow);
        }
        let copied: Copied<'_> = self.heap.copy(text.bytes(PRIVATE))?;
        let span: &mut Option<Span> = &mut Some(Span(copied.bytes()));
        let stored: Found<'_, Span> =
            (vacancy.insert(span, |theirs, _| is_text(theirs))).or_else(|reason| {
                copied.undo();
                reason.winner()
            })?;
        Ok(stored.handle)
    }

    #[inline]
    pub(crate) fn resolve(&self, handle: Handle) -> Option<&T> {
        self.table.resolve(handle).map(Span::text)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Handle, &T)> {
        (self.table.iter()).map(|found| (found.handle, found.entry.text()))
    }
}
