//! The bound on the nodes that wait, and what a write does when it comes near.
//!
//! Entries and empty nodes have a bound each, so that fills which store nothing take no room from
//! those that do.

use crossbeam_epoch as epoch;

use super::Pool;
use super::reclaim::Freed;
use crate::math::sizes::cache::{EMPTY_NODES, SLACK};

/// Writes start to wait with this much of the slack used.
const SLACK_BEFORE_WAITING: usize = SLACK - SLACK / 4;
/// A write that has waited may use this much, so that those which came later cannot starve it. The
/// rest is for the writes that cannot wait.
const SLACK_AFTER_WAITING: usize = SLACK - SLACK / 8;

impl<T> Pool<T> {
    /// Whether a fill may take a node that it might give back empty.
    #[inline]
    pub(in crate::raw::cache) fn has_room_for_a_ticket(&self) -> bool {
        self.waiting_empty() < EMPTY_NODES + self.capacity as usize / 16
    }

    /// Whether a write may store an entry. `len` counts the entries in the list. Near the bound it
    /// collects, and waits for the threads in the way unless they have stalled.
    ///
    /// This is what bounds the memory. Only storing adds to the sum of the entries in the list and
    /// those that wait, so a thread can take that past the limit by one at most.
    #[inline]
    pub(in crate::raw::cache) fn make_room(&self, len: impl Fn() -> u32) -> bool {
        !self.should_wait(SLACK_BEFORE_WAITING, &len)
            || self.wait_for_room(&len)
            || self.is_within(SLACK, &len)
    }

    /// Whether the bound is near, or another thread holds up far more entries than the list has. The
    /// second keeps the memory of a cache that is nearly empty from following its capacity.
    #[inline]
    fn should_wait(&self, slack: usize, len: impl Fn() -> u32) -> bool {
        let waiting = self.waiting_entries();
        let outgrows_the_list = waiting >= slack && waiting - slack >= len() as usize;
        (outgrows_the_list && !self.is_ripe()) || !self.is_within(slack, len)
    }

    #[inline]
    fn is_within(&self, slack: usize, len: impl Fn() -> u32) -> bool {
        let capacity = self.capacity as usize;
        // The list is counted first, so that an entry which leaves it counts twice and not never.
        let entries_fit = self.waiting_entries() < capacity + slack
            || len() as usize + self.waiting_entries() < 2 * capacity + slack;
        // A write that loses a race leaves an empty node too, and only this bounds those. It is
        // well past all the tickets that the buckets can hold, at two each.
        let most_empty = capacity
            .saturating_mul(16)
            .saturating_add(EMPTY_NODES + slack);
        entries_fit && self.waiting_empty() < most_empty
    }

    /// Returns `false` if there is a stall, or if this thread could be waiting for itself.
    #[cold]
    fn wait_for_room(&self, len: &dyn Fn() -> u32) -> bool {
        let Some(dropping) = self.start_dropping() else {
            return false;
        };
        let mut wait = self.stall.start_waiting();
        loop {
            self.remind();
            // A stall may just have ended, and limbo can be two steps of the epoch from ripe.
            let freed = match self.collect(&dropping) {
                Freed::Nothing => self.collect(&dropping),
                freed => freed,
            };
            let slack = if wait.has_seen_progress() {
                SLACK_AFTER_WAITING
            } else {
                SLACK_BEFORE_WAITING
            };
            // A write that has dropped an entry may take its place, however many others want it.
            if freed == Freed::Entries || !self.should_wait(slack, len) {
                return true;
            }
            // Limbo is ripe, and the entries lie under these.
            if freed == Freed::EmptyNodes {
                continue;
            }
            if epoch::is_pinned() || !wait.pause(self.is_ripening()) {
                return false;
            }
        }
    }
}
