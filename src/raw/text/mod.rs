//! What `Interner` adds to the table: distinct strings, found by their bytes or by number. Its
//! interface is safe.

mod budget;
mod bytes;
mod heap;
mod sizes;
mod span;

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use self::budget::Budget;
pub(crate) use self::bytes::{PRIVATE, Text};
use self::heap::Heap;
use self::sizes::{INLINE, LONG};
use self::span::Span;
use super::memory;
use super::table::{self, Found, Numbered, NumberedVacancy, Reason};
use crate::error::{NoRoom, TryReserveError};
use crate::math::slot::Hash32;
use crate::sync::{const_fn, user_model};

impl Span {
    /// `T` must be the type of the `Texts` that holds the span.
    #[inline]
    fn text<T: Text + ?Sized>(&self) -> &T {
        // SAFETY: `store` copies only the bytes of a `T`.
        unsafe { T::from_bytes(self.bytes(), PRIVATE) }
    }
}

pub(crate) struct Texts<T: ?Sized> {
    table: Numbered<Span>,
    heap: Heap,
    budget: Budget,
    holds: PhantomData<Box<T>>,
}

// No user code runs inside a call.
impl<T: ?Sized> UnwindSafe for Texts<T> {}
impl<T: ?Sized> RefUnwindSafe for Texts<T> {}

/// The numbers and their strings.
pub(crate) struct Iter<'a, T: ?Sized>(table::Iter<'a, Span>, PhantomData<&'a T>);

impl<T: ?Sized> Texts<T> {
    const_fn! {
        pub(crate) fn new(limit: usize) -> Self {
            Self {
                table: Numbered::new(limit),
                heap: Heap::new(),
                budget: Budget::new(usize::MAX),
                holds: PhantomData,
            }
        }
    }

    const_fn! {
        pub(crate) fn limit_bytes(&mut self, limit: usize) {
            self.budget = Budget::new(limit);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        self.table.allocated_bytes() + self.heap.allocated_bytes()
    }

    pub(crate) fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.table.try_reserve(additional)
    }

    pub(crate) fn iter(&self) -> Iter<'_, T> {
        Iter(self.table.iter(), PhantomData)
    }
}

impl<T: Text + ?Sized> Texts<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find(&self, hash: Hash32, text: &T) -> Option<u32> {
        let bytes = text.bytes(PRIVATE);
        let found = self.table.find(hash, move |span| span.bytes() == bytes)?;
        Some(found.number())
    }

    /// It is full at either limit.
    #[inline]
    pub(crate) fn intern(&self, hash: Hash32, text: &T) -> Result<u32, NoRoom> {
        user_model!(let _step = self.table.watch().insert(hash));
        let bytes = text.bytes(PRIVATE);
        match self.table.entry(hash, move |span| span.bytes() == bytes) {
            Ok(found) => Ok(found.number()),
            Err(vacancy) => self.store(hash, text, vacancy),
        }
    }

    #[inline(never)]
    fn store(
        &self,
        hash: Hash32,
        text: &T,
        vacancy: NumberedVacancy<'_, Span>,
    ) -> Result<u32, NoRoom> {
        let bytes = text.bytes(PRIVATE);
        let stored = || {
            self.table
                .iter()
                .map(|found| found.entry.bytes().len())
                .sum()
        };
        // Text that is sure to be refused is not copied first.
        let refused = bytes.len() > INLINE && self.table.is_full();
        if refused || !self.budget.spend(bytes.len(), stored) {
            // The room may have gone to this very string.
            return self.find(hash, text).ok_or(NoRoom::Full);
        }
        let insert = |span: &mut _| vacancy.insert(span, |theirs, _| theirs.bytes() == bytes);
        let outcome = self.heap.copy_in(bytes, insert);
        if !matches!(outcome, Ok(Placement::Now(_))) {
            self.budget.refund(bytes.len());
        }
        let (Placement::Now(number) | Placement::Already(number)) = outcome?;
        Ok(number)
    }

    /// Fills a new table with strings, whose numbers rise and are below `end`. Returns the numbers
    /// of the first two strings that are the same, if any are.
    #[cfg(feature = "serde")]
    pub(crate) fn load<A: AsRef<T>>(
        &mut self,
        end: usize,
        texts: impl Iterator<Item = (u32, Hash32, A)>,
    ) -> Result<Option<(u32, u32)>, NoRoom> {
        let mut chooser = self.table.chooser(end)?;
        for (number, hash, text) in texts {
            let bytes = text.as_ref().bytes(PRIVATE);
            let same = |theirs: &Span, _: &Span| theirs.bytes() == bytes;
            let insert = |span: &mut _| chooser.insert(number, hash, span, same);
            if let Placement::Already(first) = self.heap.copy_in(bytes, insert)? {
                return Ok(Some((first, number)));
            }
        }
        Ok(None)
    }

    /// The strings that `iter` would yield, with an exact count.
    #[cfg(feature = "serde")]
    pub(crate) fn snapshot<'a>(&'a self) -> impl ExactSizeIterator<Item = (u32, &'a T)> {
        let numbered = |found: Found<'a, Span>| (found.number(), found.entry.text());
        self.table.snapshot().map(numbered)
    }

    #[inline]
    pub(crate) fn resolve(&self, number: u32) -> Option<&T> {
        self.table.resolve(number).map(Span::text)
    }
}

/// The number of a string that was offered, and whose copy the table holds.
enum Placement {
    Now(u32),
    Already(u32),
}

impl Heap {
    /// Offers a copy of `bytes` to the table beside this heap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn copy_in<'a>(
        &self,
        bytes: &[u8],
        insert: impl FnOnce(&mut Option<Span>) -> Result<Found<'a, Span>, Reason<'a, Span>>,
    ) -> Result<Placement, NoRoom> {
        let packs = (INLINE + 1..LONG).contains(&bytes.len());
        let packed = if packs { self.pack(bytes)? } else { None };
        let span = if let Some(packed) = &packed {
            // SAFETY: the span is read only once it is in the table, and then the heap keeps the
            // bytes and outlives every borrow. They are written before the CAS that publishes it.
            unsafe { Span::borrowed(packed.text) }
        } else if bytes.len() <= INLINE {
            Span::inline(bytes)
        } else {
            let mut owned = memory::try_with_capacity(bytes.len())?;
            owned.extend_from_slice(bytes);
            Span::owned(owned.into_boxed_slice())
        };
        match insert(&mut Some(span)) {
            Ok(found) => {
                match packed {
                    Some(packed) => packed.keep(),
                    None if bytes.len() > INLINE => self.count(bytes.len()),
                    None => {}
                }
                Ok(Placement::Now(found.number()))
            }
            Err(reason) => Ok(Placement::Already(reason.winner()?.number())),
        }
    }
}

impl<'a, T: Text + ?Sized> Iterator for Iter<'a, T> {
    type Item = (u32, &'a T);

    #[inline]
    fn next(&mut self) -> Option<(u32, &'a T)> {
        let found = self.0.next()?;
        Some((found.number(), found.entry.text()))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T: ?Sized> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}
