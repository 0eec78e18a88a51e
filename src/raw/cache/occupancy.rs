//! Keeps the count of entries within the capacity, by evicting.
//!
//! An entry *arrives* before it is published, and *departs* after it is deleted. To make room, a
//! thread reviews the keys that arrived half a capacity ago, and evicts those not used since. When
//! none is due for review, it evicts the worst of a [sample](super::sampler).

use crossbeam_epoch::Guard;

use super::list::{List, Seen, Stale};
use super::node::Node;
use super::policy::Policy;
use super::sampler::Sampler;
use crate::math::sizes::cache::SPREAD_FROM;
use crate::sync::AtomicU32;
use crate::sync::Ordering::Relaxed;

/// The most arrivals in one review.
const REVIEW: u32 = 16;

/// The counts wrap. Every access is Relaxed, since they guard no memory.
pub(super) struct Occupancy {
    arrivals: AtomicU32,
    departures: AtomicU32,
    /// The first arrival that has not been reviewed.
    reviewed: AtomicU32,
    sampler: Sampler,
    capacity: u32,
}

impl Occupancy {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            arrivals: AtomicU32::new(0),
            departures: AtomicU32::new(0),
            reviewed: AtomicU32::new(0),
            sampler: Sampler::new(capacity),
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
        let is_negative = len > 3 << 30;
        if is_negative {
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
        let published = publish(policy.first_usage(hash));
        // After the CAS, which would otherwise wait for these stores to reach shared lines.
        policy.record_arrival(nth, hash);
        let published = published.inspect_err(|_| self.depart())?;
        list.grow(len + 1, guard);
        if len >= SPREAD_FROM {
            list.pool.spread();
            policy.clock.spread();
        }
        Ok(Some(published))
    }

    /// Gives back the room of an entry that the caller has deleted.
    #[inline]
    pub(super) fn depart(&self) {
        self.departures.fetch_add(1, Relaxed);
    }

    /// Gives back the room of an entry that the caller has deleted at its user's request.
    ///
    /// Arrivals are the time by which other keys age. A recent entry takes its arrival back, so that
    /// a key that is removed and loaded again and again counts as one key.
    pub(super) fn withdraw<T>(&self, policy: &Policy, node: &Node<T>) {
        if policy.withdraw(node.hash(), &node.usage) {
            self.arrivals.fetch_sub(1, Relaxed);
        } else {
            self.depart();
        }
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
        for hash in hashes.clone() {
            policy.prefetch(hash);
            list.prefetch(hash);
        }
        let (rank, mut departures) = (policy.ranking(), Departures::new(self));
        for hash in hashes {
            list.walk(hash, guard, |mut cursor| {
                while let Some(seen) = cursor.peek(hash)? {
                    if seen.entry().is_some() && rank(&seen.node.usage).is_unused() {
                        cursor.remove(&seen)?;
                        departures.add();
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
        let mut sample = self.sampler.victims(list, policy, guard);
        if sample.is_empty() {
            return false;
        }
        // Unlinking a victim changes the link before it, which may be another victim's.
        let mut departures = Departures::new(self);
        sample.retain(|(_, seen)| seen.delete().inspect(|()| departures.add()).is_ok());
        drop(departures);
        // These stores miss together. Between the CASes below they would miss in turn.
        for (_, Seen { node, .. }) in &sample {
            policy.remember(node.hash(), &node.usage);
        }
        for (_, Seen { node, .. }) in sample {
            list.unlink_dead(node.hash(), guard);
        }
        true
    }
}

/// Evictions whose room has yet to be given back. That is at most a 32nd of the capacity, or one.
struct Departures<'a> {
    occupancy: &'a Occupancy,
    count: u32,
}

impl<'a> Departures<'a> {
    fn new(occupancy: &'a Occupancy) -> Self {
        Self {
            occupancy,
            count: 0,
        }
    }

    #[inline]
    fn add(&mut self) {
        self.count += 1;
        if self.count >= self.occupancy.capacity / 32 {
            self.give_back();
        }
    }

    fn give_back(&mut self) {
        let departures = &self.occupancy.departures;
        departures.fetch_add(std::mem::take(&mut self.count), Relaxed);
    }
}

impl Drop for Departures<'_> {
    fn drop(&mut self) {
        if self.count > 0 {
            self.give_back();
        }
    }
}
