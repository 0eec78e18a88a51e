//! The time by which uses are ordered.
//!
//! A *tick* ends after about a 32nd of the capacity in new keys, or once half of the capacity in
//! entries have been stamped with it. Uses within one tick are not ordered, so the second rule is
//! what leaves older entries to evict when every call hits. Every access is Relaxed and some counts
//! can be lost, since the time guards no memory.

use crossbeam_utils::CachePadded;

use super::stripes::Stripes;
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicBool, AtomicU32};

/// What one tick adds to the time. The bits below it are left for a count of uses.
pub(super) const TICK: u32 = 16;
const TICKS_PER_CAPACITY: u32 = 32;
/// The low bits of a pending count. The others are those of its tick.
const COUNT: u32 = 255;

pub(super) struct Clock {
    now: AtomicU32,
    /// Whether this tick began between two multiples of `period`. It then outlasts the next one.
    off_beat: AtomicBool,
    /// How many new keys make a tick. It is a power of two.
    period: u32,
    /// The most stamps in a tick.
    limit: u32,
    /// A thread adds its stamps to `stamps` this many at a time.
    batch: u32,
    stamps: CachePadded<AtomicU32>,
    /// A thread's stamps that are short of a batch. Most ticks of new keys end before it has one.
    pending: Stripes<AtomicU32>,
}

impl Clock {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            now: AtomicU32::new(0),
            off_beat: AtomicBool::new(false),
            period: 1 << (capacity / TICKS_PER_CAPACITY).max(1).ilog2(),
            limit: (capacity / 2).max(1),
            batch: (capacity / TICKS_PER_CAPACITY).clamp(1, COUNT),
            stamps: CachePadded::new(AtomicU32::new(0)),
            pending: Stripes::new(|| AtomicU32::new(0)),
        }
    }

    #[inline]
    pub(super) fn now(&self) -> u32 {
        self.now.load(Relaxed)
    }

    /// How many whole ticks this many new keys make.
    pub(super) fn ticks_in(&self, arrivals: u32) -> u32 {
        arrivals / self.period
    }

    /// The time to give an entry that does not have this tick's yet.
    #[inline]
    pub(super) fn stamp(&self) -> u32 {
        let (now, pending) = (self.now(), self.pending.local());
        let none = now.wrapping_mul((COUNT + 1) / TICK);
        let earlier = pending.load(Relaxed) ^ none;
        let count = if earlier < COUNT { earlier + 1 } else { 1 };
        if self.stamps.load(Relaxed) + count > self.limit {
            return self.advance_off_beat(now);
        }
        if count < self.batch {
            pending.store(none | count, Relaxed);
        } else {
            pending.store(none, Relaxed);
            self.stamps.fetch_add(count, Relaxed);
        }
        now
    }

    /// Ends the tick at `now`, unless another thread has. The caller's stamp is the next one's.
    #[cold]
    fn advance_off_beat(&self, now: u32) -> u32 {
        let next = now.wrapping_add(TICK);
        self.stamps.store(1, Relaxed);
        self.off_beat.store(true, Relaxed);
        let race = self.now.compare_exchange(now, next, Relaxed, Relaxed);
        race.err().unwrap_or(next)
    }

    /// Notes the arrival of the `nth` new key.
    #[inline]
    pub(super) fn record_arrival(&self, nth: u32) {
        if !nth & (self.period - 1) != 0 {
            return;
        }
        if self.off_beat.load(Relaxed) {
            return self.off_beat.store(false, Relaxed);
        }
        if self.stamps.load(Relaxed) > 0 {
            self.stamps.store(0, Relaxed);
        }
        self.now.fetch_add(TICK, Relaxed);
    }
}
