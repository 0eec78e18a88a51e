//! How large each generation of a table is, and which handles it adds.

use super::shape::{Kind, Shape};
use super::sizes::FIRST_CAPACITY;
use super::slot::{FIRST_HANDLE, Handle};
use super::{blocks, prime};
use crate::error::TryReserveError;
use crate::sync::SMALL;

/// The most entries that one collection holds: 2^31 on 64-bit targets, 2^28 on 32-bit ones.
///
/// A table has fewer than 2^32 slots, so one that keeps a fraction ε ≥ ½ of them empty holds at
/// most (1 − ε)·2^32.
pub const MAX_CAPACITY: usize = if usize::BITS >= 64 { 1 << 31 } else { 1 << 28 };

/// The fraction of slots that stay empty in a fixed table, and in a large or a tiny growing one.
const DENSE_EPSILON: f64 = 0.25;
/// And in between, where an index is cheap and a mispredicted branch is not.
const SPARSE_EPSILON: f64 = 0.5;

/// Below this capacity, bytes count for more than speed: a program may have millions of such maps.
const TINY: u64 = 100;
/// From there up to this capacity, a table is sparse, and up to half of it a table quadruples. A
/// larger index must be dense to stay in the processor's cache.
const MEDIUM: u64 = 1 << 15;
/// A table of large entries stops quadrupling sooner.
const MEDIUM_BYTES: u64 = 16 << 20;

/// No generation can start after this handle.
const LAST_OCTAVE: u64 = 1 << 31;

/// The settings of a table that outlast its generations. It is packed because its bytes count in an
/// empty map.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub(crate) struct Plan {
    /// 0 leaves the load to `epsilon_for`. An `Option` would make every map 8 bytes larger.
    epsilon: f64,
    limit: u32,
    pub(crate) kind: Kind,
}

impl Plan {
    const fn new(kind: Kind, epsilon: Option<f64>, limit: usize) -> Self {
        Self {
            epsilon: match epsilon {
                Some(epsilon) => epsilon,
                None => 0.0,
            },
            limit: if limit > MAX_CAPACITY {
                u32::MAX
            } else {
                limit as u32
            },
            kind,
        }
    }

    pub(crate) const fn growing(epsilon: Option<f64>) -> Self {
        Self::new(Kind::Growing, epsilon, MAX_CAPACITY)
    }

    pub(crate) const fn fixed(epsilon: Option<f64>, capacity: usize) -> Self {
        Self::new(Kind::Fixed, epsilon, capacity)
    }

    pub(crate) const fn numbered(limit: usize) -> Self {
        Self::new(Kind::Numbered, None, limit)
    }

    /// The table refuses entries past this many.
    pub(crate) const fn limit(self) -> usize {
        self.limit as usize
    }

    /// The same plan, at the highest load that it ever takes.
    pub(crate) fn compact(self) -> Self {
        Self {
            epsilon: self.chosen_epsilon().unwrap_or(DENSE_EPSILON),
            ..self
        }
    }

    /// The capacity that takes `keys` keys without growing.
    ///
    /// An insert that is about to lose to an equal key holds a handle for a moment, so this leaves
    /// a few over.
    pub(crate) fn with_headroom(self, keys: usize) -> usize {
        if SMALL || keys == 0 {
            return keys;
        }
        let roomy = keys.saturating_add(keys.clamp(16, 64) + keys / 1024);
        roomy.min(self.most() as usize).max(keys)
    }

    /// The capacity of a first generation that nobody asked a size for.
    pub(crate) fn first_capacity(self) -> usize {
        match self.kind {
            Kind::Fixed => self.limit(),
            Kind::Growing | Kind::Numbered => FIRST_CAPACITY.min(self.limit()),
        }
    }

    /// The generation after `previous`, with a capacity of at least `wanted`, which is not 0.
    pub(crate) fn shape(
        self,
        previous: Option<Shape>,
        wanted: usize,
        entry_bytes: usize,
    ) -> Result<Shape, TryReserveError> {
        let (wanted, most) = (wanted as u64, self.most());
        // A table that stores no hashes could not migrate.
        if wanted > most || previous.is_some() && self.kind == Kind::Fixed {
            return Err(TryReserveError::CapacityOverflow);
        }
        let (start, inherited) = previous.map_or((FIRST_HANDLE.into(), 0), |previous| {
            let start = u64::from(previous.end).next_power_of_two();
            (start, u64::from(previous.capacity))
        });
        let mut end = start + (wanted - inherited).max(growth(start, inherited, entry_bytes));
        if self.kind == Kind::Numbered {
            end = end.next_power_of_two();
        }
        let mut capacity = inherited + end - start;
        // What is left below the limit may not be worth a generation, or have no octave for one.
        if capacity + (capacity - inherited) / 8 >= most || end > LAST_OCTAVE {
            capacity = most;
        }
        let overflow = TryReserveError::CapacityOverflow;
        Ok(Shape {
            start: start as Handle,
            end: Handle::try_from(start + capacity - inherited).map_err(|_| overflow)?,
            capacity: capacity as u32,
            lanes: blocks::lanes((capacity - inherited) as u32, self.kind),
            slots: slots(capacity, self.epsilon_for(previous.is_none(), capacity))
                .ok_or(overflow)?,
        })
    }

    /// A first generation for `keys` keys, with no more cells, slots or lanes than `most`, which holds them.
    pub(crate) fn shape_within(self, keys: usize, most: Shape) -> Shape {
        let shape = self
            .shape(None, keys, 0)
            .expect("it fits in a larger table");
        let capacity = shape.capacity.min(most.capacity);
        Shape {
            end: shape.start + capacity,
            capacity,
            slots: shape.slots.min(most.slots),
            lanes: shape.lanes.min(most.lanes),
            ..shape
        }
    }

    fn chosen_epsilon(self) -> Option<f64> {
        (self.epsilon != 0.0).then_some(self.epsilon)
    }

    fn epsilon_for(self, first: bool, capacity: u64) -> f64 {
        self.chosen_epsilon().unwrap_or(match capacity {
            _ if self.kind == Kind::Fixed => DENSE_EPSILON,
            _ if (TINY..=MEDIUM).contains(&capacity) || (SMALL && first) => SPARSE_EPSILON,
            _ => DENSE_EPSILON,
        })
    }

    /// The largest capacity that the limit and the largest prime allow.
    pub(crate) fn most(self) -> u64 {
        let limit = self.limit().min(MAX_CAPACITY) as u64;
        self.chosen_epsilon().map_or(limit, |epsilon| {
            limit.min(((1.0 - epsilon) * f64::from(prime::LARGEST - 1)) as u64)
        })
    }
}

/// The most capacity that a table can have grown to by itself, by the time it has `len` entries.
pub(crate) fn most_after_growth(len: usize) -> usize {
    let quadrupled = len.saturating_mul(4).min(2 * MEDIUM as usize);
    quadrupled.max(len.saturating_mul(2))
}

/// How many handles, from `start` on, a table of this capacity adds when it grows.
fn growth(start: u64, capacity: u64, entry_bytes: usize) -> u64 {
    let bytes = capacity.saturating_mul(entry_bytes as u64);
    if !(TINY..MEDIUM / 2).contains(&capacity) || bytes > MEDIUM_BYTES {
        return capacity;
    }
    // Each octave of handles takes a bit from the tags, which a sliver of one is not worth.
    match 3 * capacity {
        added if (start..start + start / 2).contains(&added) => start,
        added => added,
    }
}

/// The least prime that keeps the load within 1 − ε, and a slot empty however small ε is.
#[inline]
fn slots(capacity: u64, epsilon: f64) -> Option<u32> {
    let load = 1.0 - epsilon;
    let mut floor = ((capacity as f64 / load) as u64).max(capacity + 1);
    while capacity as f64 / floor as f64 > load {
        floor += 1;
    }
    prime::at_least(floor)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The generations of a table that starts at `first` and grows until the plan refuses.
    fn generations(plan: Plan, first: usize) -> Vec<Shape> {
        std::iter::successors(plan.shape(None, first, 16).ok(), |&shape| {
            let wanted = shape.capacity as usize + 1;
            plan.shape(Some(shape), wanted, 16).ok()
        })
        .collect()
    }

    fn last_capacity(plan: Plan, first: usize) -> usize {
        let (mut end, mut capacity) = (FIRST_HANDLE, 0);
        for shape in generations(plan, first) {
            let load = f64::from(shape.capacity) / f64::from(shape.slots);
            assert!(load <= 1.0 - plan.chosen_epsilon().unwrap_or(0.25) && load < 1.0);
            assert!(shape.start.is_power_of_two() && shape.start >= end);
            assert!(plan.kind != Kind::Numbered || shape.start == end);
            assert!(shape.inherited() == capacity && shape.end < u32::MAX - (1 << 24));
            (end, capacity) = (shape.end, shape.capacity);
        }
        capacity as usize
    }

    #[test]
    fn every_start_reaches_the_documented_limit() {
        let most = MAX_CAPACITY;
        let epsilons = [None, Some(1e-300), Some(0.001), Some(0.49)];
        let plans = epsilons.map(Plan::growing);
        for plan in plans.into_iter().chain([Plan::numbered(usize::MAX)]) {
            let large = [1 << 20, most / 2, most - 9, most - 1, most];
            for first in [1, 4, 7, 8, 9, 1000].into_iter().chain(large) {
                assert_eq!(last_capacity(plan, first), most);
            }
        }
    }

    #[test]
    fn a_large_epsilon_ends_at_the_largest_prime() {
        let expected = MAX_CAPACITY.min(1_073_741_822);
        assert_eq!(last_capacity(Plan::growing(Some(0.75)), 4), expected);
    }

    #[test]
    fn impossible_capacities_are_refused() {
        let plan = Plan::growing(None);
        for wanted in [MAX_CAPACITY + 1, usize::MAX] {
            let shape = plan.shape(None, plan.with_headroom(wanted), 16);
            assert_eq!(shape, Err(TryReserveError::CapacityOverflow));
        }
    }

    /// Just after a growth, a table has the cells and hashes of its entries, its index, and the
    /// outgrown indexes that are too small to be mapped.
    #[test]
    #[cfg_attr(miri, ignore = "slow, and has no unsafe code")]
    fn from_any_start_growth_keeps_its_factor_and_its_memory_bound() {
        let starts = std::iter::successors(Some(1), |first| Some(first + first / 16 + 1));
        for first in starts.take_while(|&first| first < 1 << 23) {
            let mut kept = 0;
            for pair in generations(Plan::growing(None), first).windows(2) {
                let [before, after] = [0, 1].map(|at| u64::from(pair[at].capacity));
                if after > MAX_CAPACITY as u64 / 8 {
                    break;
                }
                let medium = (TINY..MEDIUM / 2).contains(&before);
                let factor = if medium { 4 } else { 2 };
                assert!((2 * before..=factor * before).contains(&after), "{first}");
                let [old, new] = [0, 1].map(|at| 4 * u64::from(pair[at].slots));
                kept += if old < 512 << 10 { old } else { 0 };
                for (least, most) in [(20_000, 48.0), (1_000_000, 32.0)] {
                    let entries = before.max(least);
                    let bytes = 20.0 + (kept + new) as f64 / entries as f64;
                    assert!(entries > after || bytes < most, "{first}: {bytes}");
                }
            }
        }
    }
}
