//! Keeps the count of entries within the capacity, by evicting.
//!
//! An entry *arrives* before it is published, and *departs* after it is deleted. To make room, a
//! thread reviews the keys that arrived half a capacity ago, and evicts those not used since. When
//! none is due for review, it takes the entries of the next range of hashes, which are a random
//! sample, and evicts the worst.

use std::cmp::Reverse;

use crossbeam_epoch::Guard;

use super::list::{self, List, Seen, Stale};
use super::policy::{Policy, Rank};
use crate::sync::AtomicU32;
use crate::sync::Ordering::Relaxed;

/// The most arrivals in one review.
const REVIEW: u32 = 16;
/// How many entries a sample has, on average.
const SAMPLE: u32 = 64;
/// A sample grows to this many entries while its worst are all from one recent tick.
const WIDE_SAMPLE: usize = 160;
/// One entry in this many of a sample is evicted.
const SHARE: usize = 6;
/// The most entries that one sample loses.
const MAX_VICTIMS: usize = 32;

/// The counts wrap. Every access is Relaxed, since they guard no memory.
pub(super) struct Occupancy {
    arrivals: AtomicU32,
    departures: AtomicU32,
    /// The first arrival that has not been reviewed.
    reviewed: AtomicU32,
    samples: AtomicU32,
    capacity: u32,
}

impl Occupancy {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            arrivals: AtomicU32::new(0),
            departures: AtomicU32::new(0),
            reviewed: AtomicU32::new(0),
            samples: AtomicU32::new(0),
            capacity,
        }
    }

    pub(super) fn len(&self) -> u32 {
        self.len_after(self.arrivals.load(Relaxed))
    }

    #[inline]
    fn len_after(&self, arrivals: u32) -> u32 {
        let len = arrivals.wrapping_sub(self.departures.load(Relaxed));
        // Either count may be out of date, and later departures make the difference negative.
        if len > 3 << 30 {
            0
        } else {
            len.min(self.capacity)
        }
    }

    /// Counts a new entry, and gives `publish` its first usage. If the cache is full it evicts
    /// instead, which leaves the caller's cursor stale.
    ///
    /// Returns `None` if all of the room is taken by entries that other threads have yet to publish
    /// or have just deleted. To wait for those would be to wait for their threads.
    #[inline]
    pub(super) fn admit<T, R>(
        &self,
        (list, policy): (&List<T>, &Policy),
        hash: u32,
        guard: &Guard,
        publish: impl FnOnce(u32) -> Result<R, Stale>,
    ) -> Result<Option<R>, Stale> {
        let nth = self.arrivals.load(Relaxed);
        let len = self.len_after(nth);
        if len == self.capacity {
            let moved = self.review(list, policy, guard)
                || self.evict_from_sample(list, policy, guard)
                || self.len() < self.capacity;
            return if moved { Err(Stale) } else { Ok(None) };
        }
        let counted = self
            .arrivals
            .compare_exchange(nth, nth.wrapping_add(1), Relaxed, Relaxed);
        counted.map_err(|_| Stale)?;
        let usage = policy.record_arrival(nth, hash);
        let published = publish(usage).inspect_err(|_| self.depart())?;
        list.grow(len + 1, guard);
        Ok(Some(published))
    }

    /// Gives back the room of an entry that the caller has deleted.
    #[inline]
    pub(super) fn depart(&self) {
        self.departures.fetch_add(1, Relaxed);
    }

    /// Evicts the unused among a few old arrivals. Returns `false` if none was due for review.
    #[inline(never)]
    fn review<T>(&self, list: &List<T>, policy: &Policy, guard: &Guard) -> bool {
        let reviewed = self.reviewed.load(Relaxed);
        let (first, due) = policy.due_for_review(reviewed, self.arrivals.load(Relaxed));
        let count = due.min(REVIEW);
        let next = first.wrapping_add(count);
        let claim = || {
            self.reviewed
                .compare_exchange(reviewed, next, Relaxed, Relaxed)
        };
        if count == 0 || claim().is_err() {
            return count > 0;
        }
        let hashes = (0..count).map(|nth| policy.arrival(first.wrapping_add(nth)));
        hashes.clone().for_each(|hash| list.prefetch(hash));
        for hash in hashes {
            list.walk(hash, guard, |mut cursor| {
                while let Some(seen) = cursor.peek(hash)? {
                    if seen.entry().is_some() && policy.rank(&seen.node.usage).is_unused() {
                        cursor.remove(&seen)?;
                        self.depart();
                        policy.remember(hash, &seen.node.usage);
                        break;
                    }
                    cursor.pass(&seen);
                }
                Ok(())
            });
        }
        true
    }

    /// Evicts the worst of a sample. Returns `false` if the list has no entry.
    #[inline(never)]
    fn evict_from_sample<T>(&self, list: &List<T>, policy: &Policy, guard: &Guard) -> bool {
        let mut sample = self.victims(list, policy, guard);
        if sample.is_empty() {
            return false;
        }
        // Unlinking a victim changes the link before it, which may be another victim's.
        sample.retain(|(_, seen)| seen.delete().inspect(|()| self.depart()).is_ok());
        for (_, Seen { node, .. }) in sample {
            policy.remember(node.hash(), &node.usage);
            list.unlink_dead(node.hash(), guard);
        }
        true
    }

    /// The worst entries of the next range of hashes, and of more ranges if those show too little.
    fn victims<'g, T>(
        &self,
        list: &'g List<T>,
        policy: &Policy,
        guard: &'g Guard,
    ) -> Sample<'g, T> {
        let ranges = self.capacity.div_ceil(SAMPLE);
        let first = self.samples.fetch_add(1, Relaxed) % ranges;
        let mut sample = Vec::with_capacity(self.capacity.min(2 * SAMPLE) as usize);
        for walked in 1..=ranges {
            let hashes = list::hash_range((first + walked - 1) % ranges, ranges);
            let earlier = sample.len();
            list.walk_range(hashes, guard, |mut cursor, last| {
                sample.truncate(earlier);
                while let Some(seen) = cursor.next(last)? {
                    if seen.entry().is_some() {
                        sample.push((policy.rank(&seen.node.usage), seen));
                    }
                }
                Ok(())
            });
            let must = walked == ranges || sample.len() >= WIDE_SAMPLE;
            if (must || sample.len() >= SAMPLE as usize / 2) && keep_worst(&mut sample, must) {
                // The next sample starts after these ranges, however empty they were.
                if walked > 1 {
                    self.samples.fetch_add(walked - 1, Relaxed);
                }
                break;
            }
        }
        sample
    }
}

type Sample<'g, T> = Vec<(Rank, Seen<'g, T>)>;

/// Cuts a sample down to its victims, and returns whether it did.
///
/// A recent tick can hold half of the cache, and among it the key that was used last. So a tick
/// that reaches past the worst share is spared. If that leaves no victim, it does nothing unless it
/// `must`: a wider sample may have older entries.
fn keep_worst<T>(sample: &mut Sample<'_, T>, must: bool) -> bool {
    let share = sample.len().div_ceil(SHARE);
    let unused = sample.iter().filter(|(rank, _)| rank.is_unused()).count();
    // While unused entries give enough room, none that has been used goes with them.
    let victims = if 2 * unused >= share { unused } else { share }.min(MAX_VICTIMS);
    if victims == sample.len() {
        return true;
    }
    let (worst, &mut (spared, _), _) =
        sample.select_nth_unstable_by_key(victims, |&(rank, _)| Reverse(rank));
    let all_tie = worst.iter().all(|(rank, _)| rank.ties_with(spared));
    if all_tie && !must {
        return false;
    }
    sample.truncate(victims);
    sample.retain(|(rank, _)| all_tie || !rank.ties_with(spared));
    true
}
