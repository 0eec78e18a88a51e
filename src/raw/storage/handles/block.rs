//! A run of handles that are taken in order, and the count of those that are published.
//!
//! Taking a handle is one `fetch_add`. Counting it is usually a plain store: `prefix` is the first
//! handle that was not counted in turn, and only the holder of that handle moves it. A holder that
//! finds it elsewhere is a *straggler*, and counts with a `fetch_add`.
//!
//! A handle carries no data, yet taking one is a Release and finding none is an Acquire. A thread
//! that is refused then sees the keys that were stored before the last handle went, and does not
//! report one of them as `Full`.

use std::ops::Range;

use crate::math::slot::Handle;
use crate::sync::AtomicU32;
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// The `next` of a block that nobody may take from yet. It is past every handle.
const UNOPENED: u32 = u32::MAX;

pub(crate) struct Block {
    /// The next handle to take. Racers for the last one may push it past `end`.
    next: AtomicU32,
    prefix: AtomicU32,
    stragglers: AtomicU32,
    pub(crate) start: Handle,
    pub(crate) end: Handle,
}

/// A handle whose cell is empty and belongs to the holder alone.
#[derive(Clone, Copy)]
pub(crate) struct Taken<'a> {
    pub(crate) handle: Handle,
    pub(crate) block: &'a Block,
}

impl Taken<'_> {
    /// Returns the handle to its block, if no later one is taken, so that it leaves no gap.
    ///
    /// The first and the last handle stay out, so that the last open block is never empty, and one
    /// that was seen drained stays so.
    pub(crate) fn put_back(self) -> bool {
        let Self { handle, block } = self;
        // Success, Release: pairs with the `fetch_add` in `take`, so that our use of the cell comes
        // before the taker's. Failure, Relaxed: no effect.
        let undo = || {
            block
                .next
                .compare_exchange(handle + 1, handle, Release, Relaxed)
        };
        block.start < handle && handle + 1 < block.end && undo().is_ok()
    }

    /// Records that the handle is published.
    #[inline]
    pub(crate) fn count(self) {
        let Self { handle, block } = self;
        // Acquire: pairs with the Release store below, so that ours passes the earlier entries on.
        if block.prefix.load(Acquire) == handle {
            // Release: pairs with the Acquire loads above and in `counts`.
            block.prefix.store(handle + 1, Release);
        } else {
            // Release: pairs with the Acquire load in `counts`.
            block.stragglers.fetch_add(1, Release);
        }
    }
}

impl Block {
    #[inline]
    pub(crate) fn new(handles: Range<Handle>, open: bool) -> Self {
        Self {
            next: AtomicU32::new(if open { handles.start } else { UNOPENED }),
            prefix: AtomicU32::new(handles.start),
            stragglers: AtomicU32::new(0),
            start: handles.start,
            end: handles.end,
        }
    }

    /// The first handle, if nobody has opened the block yet.
    pub(crate) fn open(&self) -> Option<Taken<'_>> {
        // This saves a crowd of threads their failed writes.
        if self.is_open() {
            return None;
        }
        // Success, Release: pairs with the Acquire load in `next`.
        // Failure, Relaxed: that load comes before any refusal.
        let race = self
            .next
            .compare_exchange(UNOPENED, self.start + 1, Release, Relaxed);
        race.ok().map(|_| self.taken(self.start))
    }

    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        self.next() != UNOPENED
    }

    /// Whether the block is open and has a handle left.
    #[inline]
    pub(crate) fn has_room(&self) -> bool {
        self.next() < self.end
    }

    #[inline]
    fn next(&self) -> u32 {
        // Acquire: pairs with the Release writes in `open` and `take`.
        self.next.load(Acquire)
    }

    /// The next handle, unless the block is unopened or has none left.
    #[inline]
    pub(crate) fn take(&self) -> Option<Taken<'_>> {
        if !self.has_room() {
            return None;
        }
        // Acquire: pairs with the Release CAS in `put_back`, and, for a loser, with the winner's
        // Release. That pairs with the Acquire load in `next` too.
        let handle = self.next.fetch_add(1, AcqRel);
        (handle < self.end).then(|| self.taken(handle))
    }

    #[inline]
    pub(crate) fn taken(&self, handle: Handle) -> Taken<'_> {
        Taken {
            handle,
            block: self,
        }
    }

    /// The end of the handles taken so far.
    #[inline]
    pub(crate) fn taken_end(&self) -> Handle {
        match self.next() {
            UNOPENED => self.start,
            next => next.min(self.end),
        }
    }

    #[inline]
    fn counts(&self) -> (Handle, u32) {
        // Acquire, both: pair with the Release writes in `count`. We then see each entry counted.
        (self.prefix.load(Acquire), self.stragglers.load(Acquire))
    }

    /// How many handles are counted as published.
    #[inline]
    pub(crate) fn len(&self) -> u32 {
        let (prefix, stragglers) = self.counts();
        prefix - self.start + stragglers
    }

    pub(crate) fn has_stragglers(&self) -> bool {
        self.counts().1 > 0
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.len() == self.end - self.start
    }

    /// The handles taken so far: those that are surely published, and the rest, which are in doubt.
    #[inline]
    pub(crate) fn survey(&self) -> (Range<Handle>, Range<Handle>) {
        let (prefix, stragglers) = self.counts();
        // Each straggler counted lies between the two, so if there are enough they fill the space.
        let end = self.taken_end();
        let sure = if prefix + stragglers == end {
            end
        } else {
            prefix
        };
        (self.start..sure, sure..end)
    }

    /// Makes the last handle taken unused again. Only for a table that is borrowed exclusively.
    pub(crate) fn pop(&self, counted: bool) {
        let last = self.taken_end() - 1;
        let (prefix, stragglers) = self.counts();
        let stragglers = stragglers - u32::from(counted && last >= prefix);
        self.overwrite(last, prefix.min(last), stragglers);
    }

    /// Makes just the handles before `end` taken and published. Only as for `pop`.
    pub(crate) fn reset(&self, end: Handle) {
        let end = end.clamp(self.start, self.end);
        self.overwrite(end, end, 0);
    }

    fn overwrite(&self, next: Handle, prefix: Handle, stragglers: u32) {
        // Relaxed: whatever shares the table again will order these stores.
        self.next.store(next, Relaxed);
        self.prefix.store(prefix, Relaxed);
        self.stragglers.store(stragglers, Relaxed);
    }

    /// Makes a block with no handle taken unopened again. Only as for `pop`.
    pub(crate) fn close(&self) {
        self.overwrite(UNOPENED, self.start, 0);
    }
}
