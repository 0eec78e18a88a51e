//! The list, sorted by hash, and the single CAS by which each change to it is made.
//!
//! A node is deleted by marking its own link dead, which also stops any insert just after it.
//! Whoever meets a dead node unlinks it, so a thread that stops in between holds up nobody.
//!
//! The nodes of one hash are a *run*. Its tickets come first, newest first, and then its entries.

mod publish;
mod scan;

use std::ops::RangeInclusive;

use crossbeam_epoch::Guard;

use super::buckets::Buckets;
use super::node::{Link, Node, Word};
use super::pool::Pool;
use crate::raw::hints;

/// How many buckets one new entry may link.
const SPLITS: usize = 32;
/// How many buckets a walk of the whole list passes under one pin.
const STRIDE: u32 = 256;

pub(super) struct List<T> {
    pub(super) pool: Pool<T>,
    pub(super) buckets: Buckets<T>,
}

/// Another thread changed the list under a walk, which must start again.
pub(super) struct Stale;

/// A place between two members of the list: a link, and the word that it held.
pub(super) struct Cursor<'g, T> {
    list: &'g List<T>,
    guard: &'g Guard,
    link: &'g Link<T>,
    word: Word<T>,
}

/// A node that was in the list while the thread was pinned, and the live word that it held.
pub(super) struct Seen<'g, T> {
    pub(super) node: &'g Node<T>,
    word: Word<T>,
}

/// A node, and its entry.
pub(super) type Found<'g, T> = (Seen<'g, T>, &'g T);

/// The `nth` of `ranges` equal parts of all hashes.
pub(super) fn hash_range(nth: u32, ranges: u32) -> RangeInclusive<u32> {
    let start = |nth: u32| (u64::from(nth) << u32::BITS) / u64::from(ranges);
    start(nth) as u32..=(start(nth + 1) - 1) as u32
}

impl<T> List<T> {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            buckets: Buckets::new(),
            pool: Pool::new(capacity),
        }
    }

    /// Gives `visit` a cursor before the run of `hash`, again and again until it is not stale.
    #[inline]
    pub(super) fn walk<'g, R>(
        &'g self,
        hash: u32,
        guard: &'g Guard,
        mut visit: impl FnMut(Cursor<'g, T>) -> Result<R, Stale>,
    ) -> R {
        loop {
            if let Ok(result) = self.seek(hash, guard).and_then(&mut visit) {
                return result;
            }
        }
    }

    #[inline]
    fn seek<'g>(&'g self, hash: u32, guard: &'g Guard) -> Result<Cursor<'g, T>, Stale> {
        let mut cursor = self.cursor_before(hash, guard);
        while let Some(seen) = cursor.peek(hash)?.filter(|seen| seen.node.hash() < hash) {
            cursor.pass(&seen);
        }
        Ok(cursor)
    }

    #[inline]
    fn cursor_before<'g>(&'g self, hash: u32, guard: &'g Guard) -> Cursor<'g, T> {
        let (link, word) = self.buckets.before(hash);
        Cursor {
            list: self,
            guard,
            link,
            word,
        }
    }

    /// A cursor just after a ticket, unless that is deleted.
    ///
    /// # Safety
    /// The caller holds the ticket, and has linked it into this list.
    #[inline]
    pub(super) unsafe fn cursor_after<'g>(
        &'g self,
        ticket: &'g Node<T>,
        guard: &'g Guard,
    ) -> Option<Cursor<'g, T>> {
        let (link, word) = (&ticket.link, ticket.link.load());
        (!word.is_dead()).then_some(Cursor {
            list: self,
            guard,
            link,
            word,
        })
    }

    /// The entry with this hash that `is_match` accepts, or else a cursor before the run.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn find<'g>(
        &'g self,
        hash: u32,
        guard: &'g Guard,
        is_match: impl Fn(&T) -> bool,
    ) -> Result<Found<'g, T>, Cursor<'g, T>> {
        loop {
            let mut cursor = self.cursor_before(hash, guard);
            while let Ok(next) = cursor.peek(hash) {
                let Some(seen) = next else { return Err(cursor) };
                if seen.node.hash() < hash {
                    cursor.pass(&seen);
                    continue;
                }
                if let Some(entry) = seen.entry().filter(|entry| is_match(entry)) {
                    return Ok((seen, entry));
                }
                // A run is seldom longer than one node.
                let mut rest = cursor.clone();
                rest.pass(&seen);
                match rest.search(hash, &is_match) {
                    Ok(found) => return found.ok_or(cursor),
                    Err(Stale) => break,
                }
            }
        }
    }

    /// Returns once every node of this hash that was dead at the call is out of the list.
    pub(super) fn unlink_dead(&self, hash: u32, guard: &Guard) {
        let _ = self.find(hash, guard, |_| false);
    }

    /// Pins the thread, and meanwhile loads what a lookup of `hash` will need.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pin_for(&self, hash: u32) -> Guard {
        self.prefetch(hash);
        crossbeam_epoch::pin()
    }

    /// Starts to load the first node in the bucket of `hash`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn prefetch(&self, hash: u32) {
        // loom would try every schedule of these loads, and nothing depends on them.
        if cfg!(quadmap_loom) {
            return;
        }
        if let Some(bucket) = self.buckets.get(hash & self.buckets.mask()) {
            hints::prefetch(bucket.load().address());
        }
    }

    /// A [`walk`](Self::walk) from the start of `hashes`. `visit` is also given their end.
    pub(super) fn walk_range<'g>(
        &'g self,
        hashes: RangeInclusive<u32>,
        guard: &'g Guard,
        mut visit: impl FnMut(Cursor<'g, T>, u32) -> Result<(), Stale>,
    ) {
        let (first, last) = hashes.clone().into_inner();
        // Each step of a walk waits for the one before, so start all of its loads now.
        let width = (!self.buckets.mask() as usize).saturating_add(1);
        hashes.step_by(width).for_each(|hash| self.prefetch(hash));
        self.walk(first, guard, |cursor| visit(cursor, last));
    }

    /// How many strides the buckets make. It is a power of two.
    pub(super) fn strides(&self) -> u32 {
        (1_u32 << self.buckets.mask().count_ones()).div_ceil(STRIDE)
    }

    /// Gives `visit` all hashes in order, a stride at a time, with a pin for each.
    pub(super) fn for_each_stride(&self, mut visit: impl FnMut(RangeInclusive<u32>, &Guard)) {
        let strides = self.strides();
        (0..strides).for_each(|nth| visit(hash_range(nth, strides), &crossbeam_epoch::pin()));
    }

    /// Deletes every ticket and entry, and calls `deleted` after each entry.
    pub(super) fn delete_all(&self, deleted: impl Fn()) {
        self.for_each_stride(|hashes, guard| {
            self.walk_range(hashes, guard, |mut cursor, last| {
                while let Some(seen) = cursor.peek(last)? {
                    if seen.delete().is_ok() && seen.entry().is_some() {
                        deleted();
                    }
                }
                Ok(())
            });
        });
    }

    /// Links a few more buckets, if there are too few for `len` entries.
    pub(super) fn grow(&self, len: u32, guard: &Guard) {
        for start in (0..SPLITS).map_while(|_| self.buckets.claim(len)) {
            let bucket = self.buckets.get_or_allocate(start);
            self.walk(start, guard, |cursor| {
                bucket.set(cursor.word.target());
                cursor.redirect(Word::to_bucket(start))
            });
            // Walks already pass through the bucket, and may change its word. Now they may start
            // from it too.
            let mut word = bucket.load();
            while !bucket.replace(word, word.ready()) {
                word = bucket.load();
            }
            self.buckets.finish(start);
        }
    }
}

impl<T> Clone for Cursor<'_, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'g, T> Cursor<'g, T> {
    /// The next live node, unless its hash is past `last`. The cursor stops just before it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn peek(&mut self, last: u32) -> Result<Option<Seen<'g, T>>, Stale> {
        loop {
            // SAFETY: the word is from the list that we borrow.
            if let Some(node) = unsafe { self.word.node() } {
                if node.hash() > last {
                    return Ok(None);
                }
                let word = node.link.load();
                if !word.is_dead() {
                    return Ok(Some(Seen { node, word }));
                }
                self.word = self.clone().unlink(node, word)?;
            } else if let Some(start) = self.word.bucket().filter(|&start| start <= last) {
                self.link = self.list.buckets.get(start).expect("a linked bucket");
                self.word = self.link.load();
            } else {
                return Ok(None);
            }
        }
    }

    /// Moves past the node that `peek` gave.
    #[inline]
    pub(super) fn pass(&mut self, seen: &Seen<'g, T>) {
        (self.link, self.word) = (&seen.node.link, seen.word);
    }

    /// Moves past the next live node and returns it, unless its hash is past `last`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next(&mut self, last: u32) -> Result<Option<Seen<'g, T>>, Stale> {
        Ok(self.peek(last)?.inspect(|seen| self.pass(seen)))
    }

    /// As `next`, but it passes over tickets.
    pub(super) fn next_entry(&mut self, last: u32) -> Result<Option<Found<'g, T>>, Stale> {
        while let Some(seen) = self.next(last)? {
            if let Some(entry) = seen.entry() {
                return Ok(Some((seen, entry)));
            }
        }
        Ok(None)
    }

    /// Looks through the rest of the run of `hash`.
    #[inline]
    pub(super) fn search(
        mut self,
        hash: u32,
        is_match: impl Fn(&T) -> bool,
    ) -> Result<Option<Found<'g, T>>, Stale> {
        while let Some(seen) = self.next(hash)? {
            if let Some(entry) = seen.entry().filter(|entry| is_match(entry)) {
                return Ok(Some((seen, entry)));
            }
        }
        Ok(None)
    }

    /// Deletes and unlinks the node that `peek` gave.
    #[inline]
    pub(super) fn remove(self, seen: &Seen<'g, T>) -> Result<(), Stale> {
        seen.delete()?;
        let (list, guard) = (self.list, self.guard);
        if self.unlink(seen.node, seen.word).is_err() {
            list.unlink_dead(seen.node.hash(), guard);
        }
        Ok(())
    }

    /// Takes the next node, whose link held the dead `word`, out of the list. Returns our new word.
    #[inline(never)]
    fn unlink(self, node: &Node<T>, word: Word<T>) -> Result<Word<T>, Stale> {
        // If the node is already out, `word` may be a link of the pool's. Then this CAS fails.
        self.redirect(word)?;
        // A ticket is retired by its holder, who may still be using it.
        if word.is_ready() {
            // SAFETY: our CAS took the node out, and no other can.
            unsafe { self.list.pool.retire(node, word) };
        }
        Ok(self.word.redirected(word))
    }

    fn redirect(&self, target: Word<T>) -> Result<(), Stale> {
        exchange(self.link, self.word, self.word.redirected(target))
    }
}

fn exchange<T>(link: &Link<T>, current: Word<T>, new: Word<T>) -> Result<(), Stale> {
    link.replace(current, new).then_some(()).ok_or(Stale)
}

impl<'g, T> Seen<'g, T> {
    /// `None` for a ticket.
    #[inline]
    pub(super) fn entry(&self) -> Option<&'g T> {
        // SAFETY: a ready node holds an entry, and the pin keeps it from being dropped.
        self.word.is_ready().then(|| unsafe { self.node.entry() })
    }

    /// Deletes the node, unless its link has changed. It stays in the list until a walk meets it.
    pub(super) fn delete(&self) -> Result<(), Stale> {
        exchange(&self.node.link, self.word, self.word.dead())
    }
}
