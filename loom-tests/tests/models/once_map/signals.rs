//! `set`, the calls that wait for it, and `len`.

use std::time::Duration;

use super::*;

impl Shared {
    /// The number that the key has afterwards, and whether this call stored it.
    fn set(&self, number: u32) -> String {
        match self.map.set(KEY, Value::new(number)) {
            Ok(value) => format!("set:{}", value.read()),
            Err(lost) => format!("lost:{}", lost.current.read()),
        }
    }

    fn wait(&self) -> u32 {
        let number = self.map.wait(KEY).read();
        assert_eq!(self.map.len(), 1);
        number
    }

    fn assert_one_value(&self) {
        assert_eq!(Value::live(10) + Value::live(20), 1);
        assert_eq!(self.map.len(), 1);
    }
}

#[test]
fn a_set_wakes_a_thread() {
    Race::new(Exhaustive, Shared::with_a_vacant_key)
        .thread(|shared| shared.set(10))
        .thread(Shared::wait)
        .outcomes(&["set:10 10"]);
}

/// Each thread may be the one that allocates the waiters' lock.
#[test]
fn the_first_waiters_agree_on_one_lock() {
    Race::new(Preemptions(3), Shared::with_a_vacant_key)
        .thread(|shared| {
            assert!(shared.map.wait_timeout(KEY, Duration::ZERO).is_none());
            shared.set(10)
        })
        .thread(Shared::wait)
        .outcomes(&["set:10 10"]);
}

#[test]
fn a_set_and_a_wait_race_to_add_the_key() {
    Race::new(Preemptions(2), Shared::without_the_key)
        .thread(|shared| shared.set(10))
        .thread(Shared::wait)
        .outcomes(&["set:10 10"]);
}

#[test]
#[ignore = "slow"]
fn an_initialiser_wakes_a_passive_task() {
    Race::new(Preemptions(5), Shared::with_a_vacant_key)
        .thread(|shared| shared.init(10))
        .thread(|shared| block_on(shared.map.wait_async(KEY)).read())
        .outcomes(&["10 10"]);
}

#[test]
fn one_of_two_sets_wins() {
    for (bound, setup) in [
        (Preemptions(5), Shared::with_a_vacant_key as fn() -> Shared),
        (Preemptions(2), Shared::without_the_key),
    ] {
        Race::new(bound, setup)
            .thread(|shared| shared.set(10))
            .thread(|shared| shared.set(20))
            .after(Shared::assert_one_value)
            .outcomes(&["set:10 lost:10", "lost:20 set:20"]);
    }
}

#[test]
fn a_set_races_an_initialiser() {
    for (bound, setup) in [
        (Preemptions(5), Shared::with_a_vacant_key as fn() -> Shared),
        (Preemptions(2), Shared::without_the_key),
    ] {
        Race::new(bound, setup)
            .thread(|shared| shared.set(10))
            .thread(|shared| shared.init_in_a_task(20))
            .after(Shared::assert_one_value)
            .outcomes(&["set:10 10", "lost:20 20"]);
    }
}

#[test]
fn a_passive_waiter_sleeps_through_a_failure() {
    Race::new(Preemptions(1), Shared::with_a_vacant_key)
        .thread(Shared::fail)
        .thread(|shared| shared.set(10))
        .thread(Shared::wait)
        .outcomes(&["failed set:10 10", "10 set:10 10"]);
}

#[test]
fn a_timeout_races_a_set() {
    Race::new(Exhaustive, Shared::with_a_vacant_key)
        .thread(|shared| shared.set(10))
        .thread(|shared| number_or(shared.map.wait_timeout(KEY, Duration::ZERO), "late"))
        .outcomes(&["set:10 10", "set:10 late"]);
}

/// A clone has no stripes until its next new key.
#[test]
fn len_races_the_first_stripes() {
    let setup = || {
        let map = OnceMap::with_capacity_and_hasher(9, Keys::Colliding);
        (2..10).for_each(|key| _ = map.set(key, ()));
        map.clone()
    };
    Race::new(Preemptions(2), setup)
        .thread(|map| map.set(KEY, ()).is_ok())
        .thread(|map| map.len())
        .outcomes(&["true 8", "true 9"]);
}
