//! Which entries go first.
//!
//! An entry records the [tick](super::clock) of its last use, and in how many ticks it has been
//! used. Every access here is Relaxed and some updates can be lost, since all of it is advice.

use super::clock::{Clock, TICK};
use super::node::Usage;
use crate::math::slot::Hash32;
use crate::raw::hints;
use crate::raw::memory::{self, Link};
use crate::sync::AtomicU32;
use crate::sync::Ordering::Relaxed;

/// The low bits of a usage or a ghost, which count uses. The rest is a tick, or part of a hash.
const USES: u32 = TICK - 1;
/// How far ahead of the time that a thread has read another thread's stamp may be.
const LEAD: u32 = TICK << 16;

/// How readily an entry is evicted. The greatest goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u32);

impl Rank {
    const OLD: u32 = 1 << 30;
    const OLD_AND_UNUSED: u32 = Self::OLD << 1;

    /// Whether the entry has had its time since its last use.
    pub(super) fn is_old(self) -> bool {
        self.0 >= Self::OLD
    }

    /// Whether the entry has had its time, and was not used again.
    pub(super) fn is_unused(self) -> bool {
        self.0 >= Self::OLD_AND_UNUSED
    }

    /// Whether both entries are recent and from one tick, so that either may be the later used.
    pub(super) fn ties_with(self, other: Self) -> bool {
        !self.is_old() && self.0 / 2 == other.0 / 2
    }
}

pub(super) struct Policy {
    pub(super) clock: Clock,
    /// An entry is *recent* for this many ticks after a use: half the capacity in new keys.
    recent: u32,
    capacity: u32,
    /// Allocated by the first eviction.
    history: Link<History>,
}

struct History {
    /// A ring of the hashes of the latest new keys, by their number of arrival.
    arrivals: Vec<AtomicU32>,
    /// The hashes of evicted keys with their uses, each overwriting any other in its place.
    ghosts: Vec<AtomicU32>,
}

impl History {
    fn arrival(&self, nth: u32) -> &AtomicU32 {
        &self.arrivals[nth as usize & (self.arrivals.len() - 1)]
    }

    fn ghost(&self, hash: u32) -> &AtomicU32 {
        &self.ghosts[Hash32(hash).home(self.ghosts.len())]
    }
}

impl Policy {
    pub(super) fn new(capacity: u32) -> Self {
        let clock = Clock::new(capacity);
        Self {
            // The arrival of the key itself counts towards its age.
            recent: clock.ticks_in(capacity / 2 + 1),
            clock,
            capacity,
            history: Link::new(),
        }
    }

    /// Records a hit. It writes only for an entry's first hit in a tick.
    #[inline]
    pub(super) fn touch(&self, usage: &Usage) {
        let before = usage.get();
        // The usages of this tick with 1 to `USES` uses are consecutive, so one comparison will do.
        let used_once_now = self.clock.now() + 1;
        let is_counted = before.wrapping_sub(used_once_now) < USES;
        if !is_counted {
            usage.set(self.used_again(before));
        }
    }

    /// The usage that one more use makes of `before`.
    #[inline(never)]
    pub(super) fn used_again(&self, before: u32) -> u32 {
        let mut time = before & !USES;
        if time != self.clock.now() {
            time = self.clock.stamp();
        }
        time | one_more_use(before)
    }

    /// The usage of a new entry. A key that was evicted lately takes up its count again.
    #[inline]
    pub(super) fn first_usage(&self, hash: u32) -> u32 {
        let history = self.history.get();
        let ghost = history.map_or(0, |history| history.ghost(hash).load(Relaxed));
        let returns = ghost & !USES == fingerprint(hash);
        self.clock.stamp() | (u32::from(returns) * one_more_use(ghost))
    }

    /// Notes that a user has removed an entry, and returns whether it was recent. Its key is likely
    /// to be loaded again, so it leaves a ghost if the cache has any.
    pub(super) fn withdraw(&self, hash: u32, usage: &Usage) -> bool {
        self.clock.unstamp(usage.get() & !USES);
        if self.history.get().is_some() {
            self.remember(hash, usage);
        }
        !self.ranking()(usage).is_old()
    }

    /// Notes the arrival of the `nth` new key.
    #[inline]
    pub(super) fn record_arrival(&self, nth: u32, hash: u32) {
        self.clock.record_arrival(nth);
        if let Some(history) = self.history.get() {
            history.arrival(nth).store(hash, Relaxed);
        }
    }

    /// The first arrival to review and how many are due, if `reviewed` is the first that has not
    /// been. Any that the history no longer holds are passed over.
    pub(super) fn due_for_review(&self, reviewed: u32, arrivals: u32) -> (u32, u32) {
        let end = arrivals.wrapping_sub(self.capacity / 2);
        // Another thread may have seen more arrivals than we do, and reviewed past our end.
        let due = (end.wrapping_sub(reviewed) as i32).max(0) as u32;
        let due = due.min(overdue(self.capacity));
        (end.wrapping_sub(due), due)
    }

    /// Starts to load the ghost of `hash`.
    #[inline]
    pub(super) fn prefetch(&self, hash: u32) {
        if let Some(history) = self.history.get() {
            hints::prefetch(history.ghost(hash));
        }
    }

    /// The hash of the `nth` new key, if that was lately and since the first eviction. Otherwise
    /// some other hash.
    #[inline]
    pub(super) fn arrival(&self, nth: u32) -> u32 {
        let history = self.history.get();
        history.map_or(0, |history| history.arrival(nth).load(Relaxed))
    }

    /// Recent entries go last, in order of their last use. Of the others, those never used again go
    /// first, and then those with the fewest uses for their age.
    #[inline]
    pub(super) fn ranking(&self) -> impl Fn(&Usage) -> Rank {
        let (now, recent) = (self.clock.now(), self.recent);
        move |usage| {
            let usage = usage.get();
            let since = now.wrapping_sub(usage & !USES);
            // Another thread may have seen a later tick than we did.
            let is_ahead = since > LEAD.wrapping_neg();
            let since = if is_ahead { 0 } else { since };
            let (age, uses) = (since / TICK, usage & USES);
            // Which case an entry is in cannot be predicted, so this multiplies and does not branch.
            let (is_old, is_unused) = (u32::from(age >= recent), u32::from(uses == 0));
            let rank_if_old = (Rank::OLD << is_unused) | (4 * age / uses.max(1));
            let rank_if_recent = 2 * age + is_unused;
            Rank((is_old * rank_if_old).max(rank_if_recent))
        }
    }

    /// Remembers an evicted key, if there is memory for it.
    #[inline]
    pub(super) fn remember(&self, hash: u32, usage: &Usage) {
        let allocate = || {
            let capacity = self.capacity as usize;
            Ok(History {
                arrivals: memory::try_zeros(
                    (capacity / 2 + overdue(self.capacity) as usize).next_power_of_two(),
                )?,
                ghosts: memory::try_zeros(capacity)?,
            })
        };
        if let Ok(history) = self.history.get_or_try_init(allocate) {
            let ghost = fingerprint(hash) | usage.get() & USES;
            history.ghost(hash).store(ghost, Relaxed);
        }
    }
}

fn one_more_use(usage: u32) -> u32 {
    ((usage & USES) + 1).min(USES)
}

/// For how many new keys an arrival is remembered once it is no longer recent.
fn overdue(capacity: u32) -> u32 {
    capacity.div_ceil(2).min(128)
}

/// The low bits of a hash, since the high ones choose its place. Never 0, as an empty place is.
fn fingerprint(hash: u32) -> u32 {
    hash.wrapping_mul(TICK).max(TICK)
}
