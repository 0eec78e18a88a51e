//! How large each generation of a table is, and which handles it adds.

use super::prime;
use super::slot::{FIRST_HANDLE, Handle};
use crate::error::TryReserveError;
use crate::sync::SMALL;

/// The most entries that one collection holds: 2^31 on 64-bit targets, 2^28 on 32-bit ones.
///
/// A table has fewer than 2^32 slots, so an ε of ½ or more lowers the limit to (1 − ε)·2^32.
pub const MAX_CAPACITY: usize = if usize::BITS >= 64 { 1 << 31 } else { 1 << 28 };

/// The fraction of slots that stay empty unless a builder says otherwise.
const DEFAULT_EPSILON: f64 = 0.25;
/// The same for the first generation of a growing table, which has no outgrown indexes to pay for.
const FIRST_EPSILON: f64 = 0.3;
/// And for a first generation whose index fits in a core's cache, where mispredicted branches are
/// what a probe costs. The extra room is under 300 KiB.
const CACHED_EPSILON: f64 = 0.5;
const CACHED_CAPACITY: u64 = if SMALL { 0 } else { 1 << 17 };

/// The capacity that a growing table starts with.
const FIRST_CAPACITY: usize = if SMALL { 1 } else { 4 };
/// A table quadruples while that keeps its entries within this many bytes, and then doubles.
const QUADRUPLE_TO_BYTES: u64 = if SMALL { 1 } else { 4 << 20 };

/// What a table keeps beside each entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hashes {
    /// Nothing. Such a table cannot grow.
    None,
    /// The entry's hash, so that growth runs no user code.
    Stored,
    /// The same, but hashes are even, and the low bit marks an entry as published.
    Marked,
}

/// The settings of a table that outlast its generations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    /// `None` leaves the load to `epsilon_for`.
    pub(crate) epsilon: Option<f64>,
    /// The table refuses entries past this many.
    pub(crate) limit: usize,
    pub(crate) hashes: Hashes,
}

/// The measurements of one generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// The handles that this generation adds are `first..=last`. Every generation but the first
    /// starts at a power of two, so no two of them share an octave of handles.
    pub(crate) first: Handle,
    pub(crate) last: Handle,
    /// How many handles this generation and the earlier ones have together.
    pub(crate) capacity: u32,
    /// The prime n.
    pub(crate) slots: u32,
}

impl Shape {
    /// Whether `handle` surely belongs to this generation or an earlier one.
    #[inline]
    pub(crate) fn knows(self, handle: Handle) -> bool {
        // Handles run without a gap up to the last, except between the tiny generations of tests.
        let run: u32 = if SMALL { self.added() } else { self.capacity };
        self.last.wrapping_sub(handle) < run
    }

    /// How many handles this generation adds.
    pub(crate) fn added(self) -> u32 {
        self.last - self.first + 1
    }
}

impl Plan {
    pub(crate) const fn growing(epsilon: Option<f64>) -> Self {
        Self {
            epsilon,
            limit: MAX_CAPACITY,
            hashes: Hashes::Stored,
        }
    }

    pub(crate) const fn fixed(epsilon: Option<f64>, capacity: usize) -> Self {
        Self {
            epsilon,
            limit: capacity,
            hashes: Hashes::None,
        }
    }

    /// The same plan, without the sparser first generation.
    pub(crate) fn compact(self) -> Self {
        Self {
            epsilon: self.epsilon.or(Some(DEFAULT_EPSILON)),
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
        let roomy: usize = keys.saturating_add(keys.clamp(16, 64) + keys / 1024);
        roomy.min(self.most() as usize).max(keys)
    }

    /// The capacity of a first generation that nobody asked a size for.
    pub(crate) fn first_capacity(self) -> usize {
        match self.hashes {
            Hashes::None => self.limit,
            Hashes::Stored | Hashes::Marked => FIRST_CAPACITY.min(self.limit),
        }
    }

    /// The generation after `previous`, with a capacity of at least `wanted`, which is not 0.
    pub(crate) fn shape(
        self,
        previous: Option<Shape>,
        wanted: usize,
        entry_bytes: usize,
    ) -> Result<Shape, TryReserveError> {
        let (wanted, most): (u64, u64) = (wanted as u64, self.most());
        if wanted > most {
            return Err(TryReserveError::CapacityOverflow);
        }
        let (first, before, capacity): (u64, u64, u64) = match previous {
            None => {
                let end: u64 = (wanted + u64::from(FIRST_HANDLE)).next_power_of_two();
                // No handles are left for a second generation after 2^32.
                let capacity: u64 = if end == 1 << 32 { most } else { wanted };
                (end - capacity, 0, capacity)
            }
            Some(previous) => {
                let first: u64 = (u64::from(previous.last) + 1).next_power_of_two();
                let before: u64 = previous.capacity.into();
                let cheap: bool =
                    (4 * first).saturating_mul(entry_bytes.max(32) as u64) <= QUADRUPLE_TO_BYTES;
                let end: u64 = (first + wanted - before).next_power_of_two().max(if cheap {
                    4 * first
                } else {
                    2 * first
                });
                let added: u64 = if SMALL {
                    before.max(wanted - before)
                } else {
                    end - first
                };
                // What is left below the limit may not be worth a generation of its own.
                let last: bool = before + added + added / 8 >= most;
                (first, before, if last { most } else { before + added })
            }
        };
        let slots: u32 = slots(capacity, self.epsilon_for(previous.is_none(), capacity))
            .ok_or(TryReserveError::CapacityOverflow)?;
        let handle = |number: u64| -> Result<Handle, TryReserveError> {
            Handle::try_from(number).map_err(|_| TryReserveError::CapacityOverflow)
        };
        Ok(Shape {
            first: handle(first)?,
            last: handle(first + capacity - before - 1)?,
            capacity: capacity as u32,
            slots,
        })
    }

    fn epsilon_for(self, first: bool, capacity: u64) -> f64 {
        self.epsilon.unwrap_or(match capacity {
            _ if !first || self.hashes == Hashes::None => DEFAULT_EPSILON,
            0..=CACHED_CAPACITY => CACHED_EPSILON,
            _ => FIRST_EPSILON,
        })
    }

    /// The largest capacity that the limit and the largest prime allow.
    fn most(self) -> u64 {
        let load: f64 = 1.0 - self.epsilon.unwrap_or(FIRST_EPSILON);
        let by_slots: f64 = load * f64::from(prime::LARGEST - 1);
        (by_slots as u64).min(self.limit.min(MAX_CAPACITY) as u64)
    }
}

/// The least prime that keeps the load within 1 − ε, and a slot empty however small ε is.
fn slots(capacity: u64, epsilon: f64) -> Option<u32> {
    let load: f64 = 1.0 - epsilon;
    let mut floor: u64 = ((capacity as f64 / load) as u64).max(capacity + 1);
    while capacity as f64 / floor as f64 > load {
        floor += 1;
    }
    prime::at_least(floor)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Grows from `first` until the plan refuses, and returns the last capacity.
    fn grow_to_the_end(plan: Plan, first: usize) -> usize {
        let mut shape = plan.shape(None, first, 16).unwrap();
        assert!(shape.first >= FIRST_HANDLE && shape.added() == shape.capacity);
        loop {
            assert!(
                f64::from(shape.capacity) / f64::from(shape.slots)
                    <= 1.0 - plan.epsilon.unwrap_or(0.25)
            );
            assert!(shape.capacity < shape.slots);
            let Ok(next) = plan.shape(Some(shape), shape.capacity as usize + 1, 16) else {
                return shape.capacity as usize;
            };
            assert!(next.first.is_power_of_two() && next.first == shape.last + 1);
            assert_eq!(next.capacity, shape.capacity + next.added());
            shape = next;
        }
    }

    #[test]
    fn every_start_reaches_the_documented_limit() {
        let most = MAX_CAPACITY;
        for epsilon in [None, Some(1e-300), Some(0.001), Some(0.49)] {
            for first in [
                1,
                4,
                5,
                6,
                1000,
                1 << 20,
                most / 2,
                most - 3,
                most - 1,
                most,
            ] {
                assert_eq!(grow_to_the_end(Plan::growing(epsilon), first), most);
            }
        }
    }

    #[test]
    fn a_large_epsilon_ends_at_the_largest_prime() {
        let expected = MAX_CAPACITY.min(1_073_741_822);
        assert_eq!(grow_to_the_end(Plan::growing(Some(0.75)), 4), expected);
    }

    #[test]
    fn impossible_capacities_are_refused() {
        let plan = Plan::growing(None);
        for wanted in [MAX_CAPACITY + 1, usize::MAX] {
            let shape = plan.shape(None, plan.with_headroom(wanted), 16);
            assert_eq!(shape, Err(TryReserveError::CapacityOverflow));
        }
    }
}
