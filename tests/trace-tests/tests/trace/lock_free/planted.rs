//! Each check of the harness fails on a map with the fault that it looks for.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use quadmap_trace_tests::trace::Kind;

use super::scenario::Scenario;
use super::subject::{Capacity, Id, Subject, Value};
use super::{fixed, presized};
use crate::harness::hook::planted_step;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    /// Inserts take a spin lock.
    Lock,
    /// An insert that saw no entry believes that it has won.
    CheckThenAct,
    /// An insert gives up if the map has grown under it.
    LostInGrowth,
    /// Lookups are repeated while an insert is under way.
    Retries,
    /// An insert under way keeps room for four keys.
    Hoarding,
    /// The loser of a race forgets its value.
    LeakedValue,
    /// The loser of a race forgets an allocation.
    LeakedBytes,
}

struct Faulty<S> {
    inner: S,
    fault: Fault,
    inserting: AtomicUsize,
}

impl<S> Faulty<S> {
    fn new(inner: S, fault: Fault) -> Self {
        Self {
            inner,
            fault,
            inserting: AtomicUsize::new(0),
        }
    }
}

impl<S: Subject> Subject for Faulty<S> {
    fn offer(&self, key: u64, value: Value) -> Option<Id> {
        let busy = || planted_step(&self.inserting, Kind::Load, |count| count.load(SeqCst)) > 0;
        while self.fault == Fault::Lock && busy() {}
        let others = self.inserting.fetch_add(1, SeqCst);
        let (capacity, absent, copy) = (
            self.capacity(),
            self.inner.lookup(key).is_none(),
            value.clone(),
        );
        let answer = match (self.fault, capacity) {
            (Fault::LostInGrowth, _) if absent && self.capacity() != capacity => Some(value.id),
            (Fault::Hoarding, Capacity::Fixed(all)) if self.count() + 4 * others >= all => None,
            _ => self.inner.offer(key, value),
        };
        self.inserting.fetch_sub(1, SeqCst);
        match self.fault {
            _ if !absent || answer == Some(copy.id) => {}
            Fault::CheckThenAct => return Some(copy.id),
            Fault::LeakedValue => std::mem::forget(copy),
            Fault::LeakedBytes => _ = std::hint::black_box(Box::leak(Box::new(key))),
            _ => {}
        }
        answer
    }

    fn lookup(&self, key: u64) -> Option<Id> {
        if self.fault == Fault::Retries && self.inserting.load(SeqCst) > 0 {
            (0..8).for_each(|_| _ = self.inner.lookup(key));
        }
        self.inner.lookup(key)
    }

    fn entries(&self) -> Vec<(u64, Id)> {
        self.inner.entries()
    }

    fn count(&self) -> usize {
        self.inner.count()
    }

    fn capacity(&self) -> Capacity {
        self.inner.capacity()
    }
}

macro_rules! caught {
    ($($name:ident: $new:ident with $fault:ident => $message:literal,)*) => {$(
        #[test]
        #[should_panic(expected = $message)]
        fn $name() {
            Scenario::insert(|| Faulty::new($new(), Fault::$fault)).freeze_at_every_step();
        }
    )*};
}

caught! {
    a_spin_lock_is_caught: presized with Lock => "blocked",
    two_winners_are_caught: presized with CheckThenAct => "lost or doubled",
    a_lost_insert_is_caught: presized with LostInGrowth => "lost",
    slow_lookups_are_caught: presized with Retries => "slow lookups",
    an_early_full_is_caught: fixed with Hoarding => "refused too early",
    a_leaked_value_is_caught: presized with LeakedValue => "values leaked",
    leaked_bytes_are_caught: presized with LeakedBytes => "bytes leaked",
}

#[test]
fn the_wrapper_passes_without_a_fault() {
    Scenario::inserts(|| Faulty::new(fixed(), Fault::None), 1, 1).freeze_at_every_step();
}
