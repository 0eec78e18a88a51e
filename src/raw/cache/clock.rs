//! The time by which uses are ordered.
//!
//! A *tick* ends after about a 32nd of the capacity in new keys, or once half of the capacity in
//! entries have been stamped with it. Uses within one tick are not ordered, so the second rule is
//! what leaves older entries to evict when every call hits. Every access is Relaxed and some counts
//! can be lost, since the time guards no memory.

use super::stripes::{Padded, Stripes};
use crate::math::sizes::cache::STRIPES;
use crate::sync::AtomicBool;
use crate::sync::Ordering::Relaxed;
use crate::sync::counts::AtomicU32;

/// What one tick adds to the time. The bits below it are left for a count of uses.
pub(super) const TICK: u32 = 16;
const TICKS_PER_CAPACITY: u32 = 32;
/// The low bits of a pending count. The others are those of its tick.
const COUNT: u32 = 255;

pub(super) struct Clock {
    now: AtomicU32,
    /// Whether this tick began between two multiples of `period`. It then outlasts the next one.
    off_beat: AtomicBool,
    /// The latest arrival that was on the beat. A removal can give its number to another key.
    beat: AtomicU32,
    /// How many new keys make a tick. It is a power of two.
    period: u32,
    /// The stamps that fill a tick. The count can be up to a batch behind.
    limit: u32,
    /// A thread adds its stamps to `stamps` this many at a time.
    batch: u32,
    stamps: Padded<AtomicU32>,
    /// A thread's stamps that are short of a batch. Most ticks of new keys end before it has one.
    pending: Stripes<AtomicU32>,
}

impl Clock {
    pub(super) fn new(capacity: u32) -> Self {
        let batch = (capacity / TICKS_PER_CAPACITY).clamp(1, COUNT);
        Self {
            now: AtomicU32::new(0),
            off_beat: AtomicBool::new(false),
            beat: AtomicU32::new(u32::MAX),
            period: 1 << (capacity / TICKS_PER_CAPACITY).max(1).ilog2(),
            limit: (capacity / 2).max(1) - (batch - 1),
            batch,
            stamps: Padded(AtomicU32::new(0)),
            pending: Stripes::new(|| AtomicU32::new(0)),
        }
    }

    #[inline]
    pub(super) fn spread(&self) {
        self.pending.spread();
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
        let (stamps, own) = (self.stamps.load(Relaxed), pending_at(now, pending));
        let may_be_full = stamps + STRIPES as u32 * (self.batch - 1) >= self.limit;
        if stamps + own >= self.limit || (may_be_full && self.is_full(now, stamps, own)) {
            return self.advance_off_beat(now);
        }
        if own + 1 < self.batch {
            pending.store(none_pending(now) + own + 1, Relaxed);
        } else {
            pending.store(none_pending(now), Relaxed);
            self.stamps.fetch_add(own + 1, Relaxed);
        }
        now
    }

    /// Takes back the stamp of an entry that is gone, if it is this tick's.
    pub(super) fn unstamp(&self, time: u32) {
        if time != self.now() {
            return;
        }
        let pending = self.pending.local();
        if let Some(own) = pending_at(time, pending).checked_sub(1) {
            return pending.store(none_pending(time) + own, Relaxed);
        }
        let stamps = self.stamps.load(Relaxed);
        let fewer = stamps.saturating_sub(1);
        let _ = self
            .stamps
            .compare_exchange(stamps, fewer, Relaxed, Relaxed);
    }

    /// Whether the stamps of all stripes fill the tick. Reading them slows their owners, so it looks
    /// only as often as keeps the sum of what it misses within a batch.
    #[inline(never)]
    fn is_full(&self, now: u32, stamps: u32, own: u32) -> bool {
        let all = self.pending.iter().map(|word| pending_at(now, word));
        own % (self.batch / STRIPES as u32).max(1) == 0 && stamps + all.sum::<u32>() >= self.limit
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
        let last_of_a_period = self.period - 1;
        if nth & last_of_a_period != last_of_a_period {
            return;
        }
        let is_past_the_beat = nth.wrapping_sub(self.beat.load(Relaxed)) as i32 > 0;
        if !is_past_the_beat {
            return;
        }
        self.beat.store(nth, Relaxed);
        if self.off_beat.load(Relaxed) {
            return self.off_beat.store(false, Relaxed);
        }
        if self.stamps.load(Relaxed) > 0 {
            self.stamps.store(0, Relaxed);
        }
        self.now.fetch_add(TICK, Relaxed);
    }
}

/// The word of a stripe that has no stamps pending in the tick at `now`.
#[inline]
fn none_pending(now: u32) -> u32 {
    now.wrapping_mul((COUNT + 1) / TICK)
}

/// How many stamps a stripe has pending in the tick at `now`.
#[inline]
fn pending_at(now: u32, word: &AtomicU32) -> u32 {
    let count = word.load(Relaxed) ^ none_pending(now);
    if count <= COUNT { count } else { 0 }
}
