//! Chooses victims from a range of hashes, whose entries are a random sample of the cache.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use crossbeam_epoch::Guard;

use super::list::{self, List, Seen};
use super::policy::{Policy, Rank};
use crate::sync::Ordering::Relaxed;
use crate::sync::counts::AtomicU32;

/// How many entries a sample has, on average.
const SAMPLE: u32 = 64;
/// A sample grows to this many entries while its worst are all from one recent tick.
const WIDE_SAMPLE: usize = 160;
/// One entry in this many of a sample is evicted.
const SHARE: usize = 6;
/// The most entries that one sample loses.
const MAX_VICTIMS: usize = 32;

pub(super) struct Sampler {
    /// The next range, modulo their number. Every access is Relaxed, since any range will do.
    next: AtomicU32,
    capacity: u32,
}

impl Sampler {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            next: AtomicU32::new(0),
            capacity,
        }
    }

    /// The worst entries of the next range of hashes, and of more ranges if those show too little.
    pub(super) fn victims<'g, T>(
        &self,
        list: &'g List<T>,
        policy: &Policy,
        guard: &'g Guard,
    ) -> Sample<'g, T> {
        let ranges = self.capacity.div_ceil(SAMPLE);
        let first = self.next.fetch_add(1, Relaxed) % ranges;
        let mut sample = Vec::with_capacity(self.capacity.min(2 * SAMPLE) as usize);
        for walked in 1..=ranges {
            let hashes = list::hash_range((first + walked - 1) % ranges, ranges);
            extend(&mut sample, hashes, list, policy, guard);
            let must = walked == ranges || sample.len() >= WIDE_SAMPLE;
            if (must || sample.len() >= SAMPLE as usize / 2) && keep_worst(&mut sample, must) {
                // The next sample starts after these ranges, however empty they were.
                if walked > 1 {
                    self.next.fetch_add(walked - 1, Relaxed);
                }
                break;
            }
        }
        sample
    }
}

type Sample<'g, T> = Vec<(Rank, Seen<'g, T>)>;

/// Adds the entries of `hashes` to a sample.
fn extend<'g, T>(
    sample: &mut Sample<'g, T>,
    hashes: RangeInclusive<u32>,
    list: &'g List<T>,
    policy: &Policy,
    guard: &'g Guard,
) {
    let (earlier, rank) = (sample.len(), policy.ranking());
    let add = |sample: &mut Sample<'g, T>, seen: Seen<'g, T>| {
        if seen.entry().is_some() {
            sample.push((rank(&seen.node.usage), seen));
        }
    };
    if list
        .scan(hashes.clone(), guard, |seen| add(sample, seen))
        .is_ok()
    {
        return;
    }
    list.walk_range(hashes, guard, |mut cursor, last| {
        sample.truncate(earlier);
        while let Some(seen) = cursor.next(last)? {
            add(sample, seen);
        }
        Ok(())
    });
}

/// Cuts a sample down to its victims, and returns whether it did.
///
/// A recent tick can hold half of the cache, and among it the key that was used last. So a tick
/// that reaches past the victims is spared. If that leaves no victim, it does nothing unless it
/// `must`: a wider sample may have older entries.
fn keep_worst<T>(sample: &mut Sample<'_, T>, must: bool) -> bool {
    let share = sample.len().div_ceil(SHARE);
    let least = share.div_ceil(4);
    let count = |test: fn(Rank) -> bool| sample.iter().filter(|(rank, _)| test(*rank)).count();
    let victims = match count(Rank::is_unused) {
        // While unused entries give enough room, none that has been used goes with them.
        unused if unused >= least => unused,
        // Recent entries only make up the least. Otherwise a range with no old entries would lose
        // more than the others do, and so stay without.
        _ => count(Rank::is_old).clamp(least, share),
    };
    let victims = victims.min(MAX_VICTIMS);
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
