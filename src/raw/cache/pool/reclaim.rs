//! Drops the entries of retired nodes once no reader can hold them, and frees the nodes.
//!
//! The retired nodes enter limbo together. All that crossbeam-epoch then does is to mark it ripe when
//! every thread that was pinned has moved on, so it never runs a user's destructor. The cache's own
//! writes do that, a few at a time and unpinned.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::{panic, ptr};

use crossbeam_epoch::{self as epoch, Guard};

use super::{Pool, drop_entry, push};
use crate::raw::cache::node::Word;
use crate::raw::finally::{Finally, discard};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, Arc, AtomicUsize, COLLECTING, DROPPING};

/// The phase of limbo in which no reader can hold a node there, and anyone may take a [`Turn`].
pub(super) const RIPE: usize = 0;
/// The phase in which one thread has limbo to itself. In any greater one limbo is ripening, and the
/// number tells that round from the others.
const TAKEN: usize = 1;

/// The most entries that one collection drops.
const BATCH: usize = 64;
/// After this many of a stripe's writes, garbage is collected however little there is.
const PATIENCE: u32 = 256;
/// Writes yield while the backlog is past its usual size by less than this.
const YIELDING: usize = 3072;
/// How often `reclaim` flushes before it takes the epoch to be held up. Two would do, but a flush
/// runs only eight of crossbeam-epoch's bags, and ours may queue behind those of other crates and
/// of every thread that has just exited.
const FLUSHES: usize = if cfg!(quadmap_loom) {
    2
} else if cfg!(miri) {
    32
} else {
    512
};

impl<T> Pool<T> {
    /// Ends a write, by dropping some garbage if that is due. The caller has unpinned.
    #[inline]
    pub(in crate::raw::cache) fn tend(&self) {
        let waiting = self.waiting();
        if waiting == 0 {
            return;
        }
        let writes = &self.stripes.local().writes;
        // Relaxed, all four: these only choose when to collect.
        let count = writes.load(Relaxed).saturating_add(1);
        let is_due = count >= PATIENCE
            || self.shared.retired_len.load(Relaxed) >= self.period()
            || !self.shared.limbo.load().is_end();
        let collects = (is_due && self.phase.load(Relaxed) == RIPE) || waiting >= self.backlog();
        writes.store(if collects { 0 } else { count }, Relaxed);
        if collects {
            self.collect();
        }
    }

    /// How many retired nodes start a collection. That takes two flushes, and each of them visits
    /// every thread that has ever pinned, so even the smallest cache shares them among many writes.
    #[inline]
    fn period(&self) -> u32 {
        60 + self.capacity.min(384) / 2
    }

    /// With this many nodes waiting, something is holding the epoch up.
    #[inline]
    fn backlog(&self) -> usize {
        1024 + self.capacity as usize / 16
    }

    /// Drops a batch of garbage, if a little work on the epoch makes any ripe.
    #[cold]
    pub(super) fn collect(&self) {
        let Some(_dropping) = self.start_dropping() else {
            return;
        };
        let flush_and_drop = || {
            flush(&epoch::pin());
            self.drop_batch()
        };
        if self.drop_batch() || flush_and_drop() {
            return;
        }
        // The usual cause of a backlog is a thread that was preempted while pinned, and needs our
        // core. If the backlog outgrows so many yields, the cause is one that they do not cure.
        let yielding = self.backlog()..self.backlog() + YIELDING;
        if yielding.contains(&self.waiting()) && !epoch::is_pinned() {
            sync::yield_now();
            flush_and_drop();
        }
    }

    /// Drops every entry that was retired before the call, unless a thread stays pinned.
    pub(in crate::raw::cache) fn reclaim(&self) {
        let Some(_dropping) = self.start_dropping() else {
            return;
        };
        // The first round empties limbo and moves the retired nodes there, for the second.
        for refills in [true, false] {
            if self.waiting() == 0 {
                return;
            }
            if refills {
                self.remind();
            }
            let after_a_flush = |_| {
                flush(&epoch::pin());
                self.turn()
            };
            let Some(turn) = self.turn().or_else(|| (0..FLUSHES).find_map(after_a_flush)) else {
                return;
            };
            let garbage = turn.take_all();
            if refills {
                turn.refill()
            } else {
                drop(turn)
            }
            drop(garbage);
        }
    }

    /// Notes that this thread is running our destructors, until the result is dropped.
    ///
    /// It refuses if the thread already is, or is inside a flush of ours. A destructor or a deferred
    /// function may write to the cache, and the stack would then grow with the garbage.
    fn start_dropping(&self) -> Option<impl Drop> {
        let (address, pools) = (ptr::from_ref(self).addr(), DROPPING.with(Cell::get));
        if COLLECTING.with(Cell::get) || pools.contains(&address) {
            return None;
        }
        let place = pools.iter().position(|&pool| pool == 0)?;
        let set = move |address| {
            let mut pools = DROPPING.with(Cell::get);
            pools[place] = address;
            DROPPING.with(|dropping| dropping.set(pools));
        };
        set(address);
        Some(Finally((), move |(): &mut ()| set(0)))
    }

    /// Drops a batch from limbo if that is ripe, and returns whether it did. If limbo is empty, it
    /// moves the retired nodes there.
    fn drop_batch(&self) -> bool {
        let Some(turn) = self.turn() else {
            return false;
        };
        let garbage = turn.take_batch();
        if garbage.first.is_end() {
            turn.refill();
            return false;
        }
        drop(turn);
        drop(garbage);
        true
    }

    fn turn(&self) -> Option<Turn<'_, T>> {
        self.take_limbo(RIPE).then(|| Turn(self))
    }

    fn take_limbo(&self, phase: usize) -> bool {
        // Success, Acquire: pairs with the Release CAS in `hand_on`.
        // Failure, Relaxed: limbo is left alone.
        self.phase
            .compare_exchange(phase, TAKEN, Acquire, Relaxed)
            .is_ok()
    }

    /// Leaves limbo, which we have taken, to become ripe once every pinned thread has moved on.
    fn ripen_later(&self, round: usize, guard: &Guard) {
        let phase = Arc::clone(&self.phase);
        hand_on(&phase, TAKEN, round);
        guard.defer(move || hand_on(&phase, round, RIPE));
        // Left alone, the closure would wait in this thread's bag until 63 more had joined it.
        flush(guard);
    }

    /// Asks crossbeam-epoch again to ripen limbo. If someone's deferred function panics, it skips
    /// the others in that bag, and ours may be one.
    ///
    /// Each request takes memory until a stall ends, so the gaps between them double.
    #[cold]
    pub(super) fn remind(&self) {
        // Relaxed, both: the count only chooses when, and the CAS checks the round.
        let round = self.phase.load(Relaxed);
        let is_due = || {
            self.shared
                .reminders
                .fetch_add(1, Relaxed)
                .wrapping_add(1)
                .is_power_of_two()
        };
        if round > TAKEN && !COLLECTING.with(Cell::get) && is_due() {
            let guard = epoch::pin();
            if self.take_limbo(round) {
                self.ripen_later(round, &guard);
            }
        }
    }
}

/// The sole right to change limbo, whose nodes no reader can hold. Dropping it lets another try.
struct Turn<'a, T>(&'a Pool<T>);

impl<'a, T> Turn<'a, T> {
    fn take_all(&self) -> Garbage<'a, T> {
        let (pool, first) = (self.0, self.0.shared.limbo.load());
        pool.shared.limbo.set(Word::END);
        let end = Word::END;
        Garbage { pool, first, end }
    }

    fn take_batch(&self) -> Garbage<'a, T> {
        let (pool, first) = (self.0, self.0.shared.limbo.load());
        let mut end = first;
        for _ in 0..BATCH {
            // SAFETY: the word is from a link of the pool that we borrow.
            let Some(node) = (unsafe { end.node() }) else {
                break;
            };
            end = node.link.load().target();
        }
        pool.shared.limbo.set(end);
        Garbage { pool, first, end }
    }

    /// Moves the retired nodes to limbo, which is empty. The next turn comes when they are ripe.
    fn refill(self) {
        // A pin can run anyone's deferred functions. If one panics, limbo is still empty.
        let (shared, guard) = (&*self.0.shared, epoch::pin());
        // Relaxed: the count only chooses when to collect.
        shared.retired_len.store(0, Relaxed);
        let mut retired = shared.retired.load();
        while !shared.retired.replace(retired, Word::END) {
            retired = shared.retired.load();
        }
        shared.limbo.set(retired);
        if retired.is_end() {
            return;
        }
        // Relaxed, all three: turns order the rounds, and the other count only chooses when.
        let round = shared.round.load(Relaxed).wrapping_add(1).max(TAKEN + 1);
        shared.round.store(round, Relaxed);
        shared.reminders.store(0, Relaxed);
        ManuallyDrop::new(self).0.ripen_later(round, &guard);
    }
}

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        hand_on(&self.0.phase, TAKEN, RIPE);
    }
}

/// Drives the epoch on. That runs deferred functions, which may be anyone's.
fn flush(guard: &Guard) {
    COLLECTING.with(|collecting| {
        collecting.set(true);
        let _leave = Finally(collecting, |collecting| collecting.set(false));
        guard.flush();
    });
}

/// Moves limbo to another phase, unless a repeated request has already ended that round.
fn hand_on(phase: &AtomicUsize, from: usize, to: usize) {
    // Success, Release: pairs with the Acquire CAS in `take_limbo`. It passes on the nodes in limbo,
    // and their readers' last accesses. Failure, Relaxed: no effect.
    let _ = phase.compare_exchange(from, to, Release, Relaxed);
}

/// A chain of nodes that no reader can hold, up to but not including `end`.
struct Garbage<'a, T> {
    pool: &'a Pool<T>,
    first: Word<T>,
    end: Word<T>,
}

impl<T> Drop for Garbage<'_, T> {
    /// Drops the entries, and gives the nodes back a batch at a time.
    fn drop(&mut self) {
        let shared = &*self.pool.shared;
        let (mut first, mut next, mut len) = (self.first, self.first, 0);
        while next.address() != self.end.address() {
            // SAFETY: the word is from a link of the pool that we borrow.
            let node = unsafe { next.node() }.expect("the chain reaches its end");
            next = node.link.load().target();
            // SAFETY: the node was ripe, and we alone took it from limbo.
            match unsafe { drop_entry(node) } {
                // loom reports a race by a panic, and the model must fail with it.
                Err(payload) if cfg!(quadmap_loom) => panic::resume_unwind(payload),
                // The entry is nothing to do with our caller, so its panic stops here. The panic
                // hook has reported it.
                caught => discard(caught),
            }
            len += 1;
            if len == BATCH || next.address() == self.end.address() {
                push(&shared.free, first, node, Word::END);
                // Relaxed: the count guards no memory.
                shared.waiting.fetch_sub(len, Relaxed);
                (first, len) = (next, 0);
            }
        }
    }
}
