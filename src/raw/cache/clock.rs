//! The time by which uses are ordered.
//!
//! A *tick* ends after about a 32nd of the capacity in new keys, or once half of the capacity in
//! entries have been stamped with it. Uses within one tick are not ordered, so the second rule is
//! what leaves older entries to evict when every call hits. Every access is Relaxed and some counts
//! can be lost, since the time guards no memory.

use crossbeam_utils::CachePadded;

use crate::sync::Ordering::Relaxed;
use crate::sync::{self, AtomicBool, AtomicU32, SMALL};

/// What one tick adds to the time. The bits below it are left for a count of uses.
pub(super) const TICK: u32 = 16;
const TICKS_PER_CAPACITY: u32 = 32;
/// How many threads can count stamps without sharing a cache line.
const STRIPES: usize = if SMALL { 1 } else { 8 };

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
    /// The stamps that are short of a batch, by thread number.
    pending: [CachePadded<AtomicU32>; STRIPES],
}

impl Clock {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            now: AtomicU32::new(0),
            off_beat: AtomicBool::new(false),
            period: 1 << (capacity / TICKS_PER_CAPACITY).max(1).ilog2(),
            limit: (capacity / 2).max(1),
            batch: (capacity / 64).clamp(1, 256),
            stamps: CachePadded::new(AtomicU32::new(0)),
            pending: std::array::from_fn(|_| CachePadded::new(AtomicU32::new(0))),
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
        let now = self.now();
        if self.batch > 1 {
            let pending = &self.pending[sync::thread_number() % STRIPES];
            let count = pending.load(Relaxed) + 1;
            pending.store(if count < self.batch { count } else { 0 }, Relaxed);
            if count < self.batch {
                return now;
            }
        }
        if self.stamps.fetch_add(self.batch, Relaxed) + self.batch <= self.limit {
            return now;
        }
        self.advance_off_beat(now)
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
        self.stamps.store(0, Relaxed);
        self.now.fetch_add(TICK, Relaxed);
    }
}
