//! Drops the entries of retired nodes once no reader can hold them, and frees the nodes.
//!
//! The retired nodes enter limbo together. All that crossbeam-epoch then does is to mark it ripe when
//! every thread that was pinned has moved on, so it never runs a user's destructor. The cache's own
//! writes do that, a few at a time and unpinned.

use std::cell::Cell;
use std::{hint, mem, panic, ptr};

use crossbeam_epoch::{self as epoch, Guard};

use super::{Pool, drop_entry, push, stall};
use crate::math::sizes::cache::FLUSHES;
use crate::raw::cache::node::Word;
use crate::raw::finally::{Finally, discard};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{Arc, AtomicUsize, COLLECTING, DROPPING};

/// The phase of limbo in which no reader can hold a node there, and anyone may take a [`Turn`].
pub(super) const RIPE: usize = 0;
/// The phase in which one thread has limbo to itself. In any greater one limbo is ripening, and the
/// number tells that round from the others.
const TAKEN: usize = 1;

/// The most entries that one collection drops.
const BATCH: usize = 64;
/// After this many of a stripe's writes, garbage is collected however little there is.
const PATIENCE: u32 = 256;
/// More bytes than crossbeam-epoch allocates in a flush, which is one bag as a rule.
const FLUSH_BYTES: usize = 4096;

impl<T> Pool<T> {
    /// Ends a write, by dropping some garbage if that is due. `len` counts the entries in the list.
    /// The caller has unpinned.
    #[inline]
    pub(in crate::raw::cache) fn collect_if_due(&self, len: impl FnOnce() -> u32) {
        let waiting = self.waiting();
        if waiting == 0 {
            return;
        }
        let (pace, stripe) = (&self.shared.pace, self.stripes.local());
        // Relaxed, all three: these only choose when to collect.
        let writes = stripe.writes.load(Relaxed).saturating_add(1);
        let period = pace.period::<T>(len());
        let period_is_over = pace.retired() >= period;
        let is_due = match self.phase.load(Relaxed) {
            RIPE => period_is_over || writes >= PATIENCE || !self.shared.limbo.load().is_end(),
            TAKEN => false,
            // The last round is late. Whoever held it up may have left, and need not pin again.
            _ => (period_is_over || !self.has_room_for_a_ticket()) && writes >= period / 4,
        };
        stripe
            .writes
            .store(if is_due { 0 } else { writes }, Relaxed);
        if is_due {
            self.collect_unless_nested();
        }
    }

    #[cold]
    fn collect_unless_nested(&self) {
        let Some(dropping) = self.start_dropping() else {
            return;
        };
        if !self.has_room_for_a_ticket() {
            self.remind();
        }
        self.collect(&dropping);
    }

    /// Frees a batch of nodes, if a little work on the epoch makes any ripe.
    pub(super) fn collect(&self, _: &Dropping) -> Freed {
        let after_a_flush = || {
            flush(&pin_to_flush()?);
            self.next_batch()
        };
        let batch = self.next_batch().or_else(after_a_flush);
        batch.map_or(Freed::Nothing, Garbage::free)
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
                flush(&pin_to_flush()?);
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
            garbage.free();
        }
    }

    /// Notes that this thread is running our destructors, until the result is dropped.
    ///
    /// It refuses if the thread already is, or is inside a flush of ours. A destructor or a deferred
    /// function may write to the cache, and the stack would then grow with the garbage.
    pub(super) fn start_dropping(&self) -> Option<Dropping> {
        let (address, pools) = (ptr::from_ref(self).addr(), DROPPING.with(Cell::get));
        if COLLECTING.with(Cell::get) || pools.contains(&address) {
            return None;
        }
        let place = pools.iter().position(|&pool| pool == 0)?;
        let dropping = Dropping { place };
        dropping.set(address);
        Some(dropping)
    }

    /// Takes a batch from limbo if that is ripe. If limbo is empty, it moves the retired nodes there.
    fn next_batch(&self) -> Option<Garbage<'_, T>> {
        let turn = self.turn()?;
        let garbage = turn.take_batch();
        if garbage.first.is_end() {
            turn.refill();
            return None;
        }
        Some(garbage)
    }

    pub(super) fn is_ripe(&self) -> bool {
        // Relaxed: the answer only chooses whether to wait.
        self.phase.load(Relaxed) == RIPE
    }

    /// Whether limbo is waiting for the epoch, and not for a thread that has its turn.
    pub(super) fn is_ripening(&self) -> bool {
        // Relaxed: as in `is_ripe`.
        self.phase.load(Relaxed) > TAKEN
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
        guard.defer(move || {
            stall::note_that_the_epoch_moved();
            hand_on(&phase, round, RIPE);
        });
        // Left alone, the closure would wait in this thread's bag until 63 more had joined it.
        flush(guard);
    }

    /// Asks crossbeam-epoch again to ripen limbo. If someone's deferred function panics, it skips
    /// the others in that bag, and ours may be one.
    ///
    /// Each request takes memory until a stall ends, so the gaps between them double.
    #[cold]
    pub(super) fn remind(&self) {
        // Relaxed, both: the CAS checks the round, and the count only chooses when.
        let round = self.phase.load(Relaxed);
        if round <= TAKEN {
            return;
        }
        let reminders = self.reminders.fetch_add(1, Relaxed).wrapping_add(1);
        if !reminders.is_power_of_two() {
            return;
        }
        let Some(guard) = pin_to_flush() else { return };
        if self.take_limbo(round) {
            self.ripen_later(round, &guard);
        }
    }
}

/// A pool's place among those whose destructors this thread is running.
pub(super) struct Dropping {
    place: usize,
}

impl Dropping {
    fn set(&self, address: usize) {
        let mut pools = DROPPING.with(Cell::get);
        pools[self.place] = address;
        DROPPING.with(|dropping| dropping.set(pools));
    }
}

impl Drop for Dropping {
    fn drop(&mut self) {
        self.set(0);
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
        let Some(guard) = pin_to_flush() else { return };
        let (pool, shared) = (self.0, &*self.0.shared);
        shared.pace.reset();
        let mut retired = shared.retired.load();
        while !shared.retired.replace(retired, Word::END) {
            retired = shared.retired.load();
        }
        shared.limbo.set(retired);
        if retired.is_end() {
            return;
        }
        // Relaxed, all three: turns order the rounds, and the other count only chooses when.
        let round = pool.round.load(Relaxed).wrapping_add(1).max(TAKEN + 1);
        pool.round.store(round, Relaxed);
        pool.reminders.store(0, Relaxed);
        // The turn passes to the epoch, and so does not end here.
        mem::forget(self);
        pool.ripen_later(round, &guard);
    }
}

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        hand_on(&self.0.phase, TAKEN, RIPE);
    }
}

/// Pins the thread in the latest epoch, so that a flush can move that on.
///
/// crossbeam-epoch aborts the process if it is refused memory. So this asks the allocator first, and
/// gives `None` if that refuses. The garbage is then left for a later call.
fn pin_to_flush() -> Option<Guard> {
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(FLUSH_BYTES).ok()?;
    // The optimiser removes an allocation that nothing looks at.
    drop(hint::black_box(trial));
    let mut guard = epoch::pin();
    // Every 128th pin moves the epoch on by itself, and its own guard would then hold up the flush.
    guard.repin();
    Some(guard)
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

/// The most that a collection has freed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Freed {
    Nothing,
    EmptyNodes,
    Entries,
}

/// A chain of nodes that no reader can hold, up to but not including `end`.
struct Garbage<'a, T> {
    pool: &'a Pool<T>,
    first: Word<T>,
    end: Word<T>,
}

impl<T> Garbage<'_, T> {
    /// Drops the entries, and gives the nodes back a batch at a time.
    fn free(mut self) -> Freed {
        self.drain()
    }

    fn drain(&mut self) -> Freed {
        let shared = &*self.pool.shared;
        let mut first = mem::replace(&mut self.first, self.end);
        let (mut next, mut nodes, mut entries) = (first, 0, 0);
        let mut freed = Freed::Nothing;
        while next.address() != self.end.address() {
            // SAFETY: the word is from a link of the pool that we borrow.
            let node = unsafe { next.node() }.expect("the chain reaches its end");
            let word = node.link.load();
            next = word.target();
            nodes += 1;
            entries += usize::from(word.is_ready());
            // SAFETY: the node was ripe, and we alone took it from limbo.
            match unsafe { drop_entry(node) } {
                // loom reports a race by a panic, and the model must fail with it.
                Err(payload) if cfg!(quadmap_loom) => panic::resume_unwind(payload),
                // The entry is nothing to do with our caller, so its panic stops here. The panic
                // hook has reported it.
                caught => discard(caught),
            }
            if nodes == BATCH || next.address() == self.end.address() {
                push(&shared.free, first, node, Word::END);
                // Relaxed, both: the counts guard no memory.
                shared.waiting_entries.fetch_sub(entries, Relaxed);
                shared.waiting_empty.fetch_sub(nodes - entries, Relaxed);
                freed = freed.max(Freed::EmptyNodes);
                if entries > 0 {
                    self.pool.stall.note_a_dropped_batch();
                    freed = Freed::Entries;
                }
                (first, nodes, entries) = (next, 0, 0);
            }
        }
        freed
    }
}

impl<T> Drop for Garbage<'_, T> {
    /// A panic in someone's deferred function can come between taking the nodes and freeing them.
    fn drop(&mut self) {
        self.drain();
    }
}
