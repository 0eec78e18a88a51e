//! Handles that came back, because their insert lost to an equal key.
//!
//! A linked stack would need a double-width CAS against ABA. This is an array and a count instead.
//! `push` fills a vacant element and then raises the count. `pop` lowers the count, which entitles
//! it to one handle, and then finds one. Both start at the element that the count points to, so
//! without a race the array is a plain stack and each step takes constant time.

use std::iter;

use crate::error::TryReserveError;
use crate::math::sizes::FIRST_FREE_ROW;
use crate::math::slot::Handle;
use crate::raw::memory::{self, Link, Refused};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, AtomicU32, AtomicUsize, const_fn};

/// No handle is 0.
const VACANT: u32 = 0;

/// The stack is allocated when the first handle comes back, away from what lookups read.
pub(crate) struct FreeList(Link<Stack>);

pub(crate) struct Stack {
    /// The handles that no `pop` has a claim on.
    count: AtomicUsize,
    row: Row,
}

/// Some elements, then a row of twice as many.
struct Row {
    elements: Vec<AtomicU32>,
    rest: Link<Row>,
}

impl Row {
    fn new(len: usize) -> Result<Self, TryReserveError> {
        Ok(Self {
            elements: memory::try_zeros(len)?,
            rest: Link::new(),
        })
    }

    fn element(&self, position: usize) -> Option<&AtomicU32> {
        let len = self.elements.len();
        self.elements
            .get(position)
            .or_else(|| self.rest.get()?.element(position - len))
    }

    fn element_or_extend(&self, position: usize) -> Result<&AtomicU32, TryReserveError> {
        let len = self.elements.len();
        match self.elements.get(position) {
            Some(element) => Ok(element),
            None => self
                .rest
                .get_or_try_init(|| Self::new(2 * len))?
                .element_or_extend(position - len),
        }
    }

    fn heap_bytes(&self) -> usize {
        let rest = self.rest.get();
        size_of_val(self.elements.as_slice())
            + rest.map_or(0, |rest| size_of::<Self>() + rest.heap_bytes())
    }
}

impl FreeList {
    const_fn! {
        pub(crate) fn new() -> Self {
            Self(Link::new())
        }
    }

    #[cold]
    pub(crate) fn push(&self, handle: Handle) -> Result<(), TryReserveError> {
        self.0.get_or_try_init(Stack::new)?.push(handle)
    }

    #[inline]
    pub(crate) fn pop(&self) -> Option<Handle> {
        self.0.get()?.pop()
    }

    pub(crate) fn stack(&self) -> Option<&Stack> {
        self.0.get()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.get().map_or(0, Stack::count)
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        let bytes = |stack: &Stack| size_of::<Stack>() + stack.row.heap_bytes();
        self.0.get().map_or(0, bytes)
    }
}

impl Stack {
    fn new() -> Result<Self, TryReserveError> {
        Ok(Self {
            count: AtomicUsize::new(0),
            row: Row::new(FIRST_FREE_ROW)?,
        })
    }

    fn count(&self) -> usize {
        // Acquire: pairs with the Release CAS in `pop`, for the reason given in `block`.
        self.count.load(Acquire)
    }

    /// Handles that were here at some moment during the call, in order.
    pub(crate) fn list(&self) -> Result<Vec<Handle>, Refused> {
        let rows = iter::successors(Some(&self.row), |row| row.rest.get());
        let mut handles = Vec::new();
        for element in rows.flat_map(|row| &row.elements) {
            // Relaxed: the caller relies only on coherence, as it explains.
            let handle = element.load(Relaxed);
            if handle != VACANT {
                handles.try_reserve(1)?;
                handles.push(handle);
            }
        }
        handles.sort_unstable();
        handles.dedup();
        Ok(handles)
    }

    fn push(&self, handle: Handle) -> Result<(), TryReserveError> {
        // Relaxed: only a place to start.
        let mut position = self.count.load(Relaxed);
        // Success, Release: pairs with the Acquire swap in `pop`, so that our use of the handle's
        // cell comes before its next holder's. Failure, Relaxed: the handle found is not used.
        while self
            .row
            .element_or_extend(position)?
            .compare_exchange(VACANT, handle, Release, Relaxed)
            .is_err()
        {
            position += 1;
        }
        // Relaxed: a `pop` that is early to the element looks again.
        self.count.fetch_add(1, Relaxed);
        Ok(())
    }

    fn pop(&self) -> Option<Handle> {
        let count = loop {
            let count = self.count();
            let fewer = count.checked_sub(1)?;
            // Success, Release: pairs with the Acquire load in `count`.
            // Failure, Relaxed: that load is next.
            if self
                .count
                .compare_exchange(count, fewer, Release, Relaxed)
                .is_ok()
            {
                break count;
            }
        };
        loop {
            let downward_then_upward = (0..count).rev().chain(count..);
            let found = downward_then_upward
                .map_while(|position| self.row.element(position))
                // Acquire: pairs with the Release CAS in `push`.
                .map(|element| element.swap(VACANT, Acquire))
                .find(|&handle| handle != VACANT);
            if found.is_some() {
                return found;
            }
            // Another `pop` got the element ahead of us, and a `push` has filled one behind us.
            sync::retry();
        }
    }
}
