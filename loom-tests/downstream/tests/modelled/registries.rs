//! The same models for each type, and for each of its calls that reads.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use loom::cell::Cell;
use loom::sync::atomic::AtomicBool;
use quadmap::{Cache, FixedMap, Interner, OnceMap, QuadMap, QuadSet, Symbol};

use crate::race::{DATA_RACE, Race};

/// A collection with its type erased, so that the models are compiled once.
pub struct Registry {
    add: Box<dyn Fn(u32)>,
    has: Box<dyn Fn(u32) -> bool>,
    ready: AtomicBool,
    data: Cell<u32>,
}

impl Registry {
    /// Each model adds its keys in order from 1, so a count can stand for a lookup.
    pub fn new<C: 'static>(collection: C, add: fn(&C, u32), has: fn(&C, u32) -> bool) -> Self {
        let writer = std::rc::Rc::new(collection);
        let reader = writer.clone();
        Self {
            add: Box::new(move |key| add(&writer, key)),
            has: Box::new(move |key| has(&reader, key)),
            ready: AtomicBool::new(false),
            data: Cell::new(0),
        }
    }

    fn add(&self, key: u32) {
        (self.add)(key);
    }

    fn has(&self, key: u32) -> bool {
        (self.has)(key)
    }
}

type Make = fn() -> Registry;

/// Whoever finds key `seen` expects the other one.
fn two_keys(make: Make, seen: u32) -> Race<Registry> {
    Race::new(make)
        .thread(|it| (1..=2).for_each(|key| it.add(key)))
        .thread(move |it| assert!(!it.has(seen) || it.has(3 - seen), "half added"))
}

/// Whoever finds the flag set expects the key.
fn ready_flag(make: Make, order: Ordering) -> Race<Registry> {
    Race::new(make)
        .thread(move |it| {
            it.add(1);
            it.ready.store(true, order);
        })
        .thread(|it| assert!(!it.ready.load(Acquire) || it.has(1), "not there yet"))
}

/// Whoever finds the key reads the data, which is written before the key is added or after.
fn guarded_data(make: Make, is_written_first: bool) -> Race<Registry> {
    Race::new(make)
        .thread(move |it| {
            is_written_first.then(|| it.data.set(7));
            it.add(1);
            (!is_written_first).then(|| it.data.set(7));
        })
        .thread(|it| _ = it.has(1).then(|| it.data.get()))
}

/// Only a relaxed flag and two calls on the collection stand between a write and a read.
fn unguarded_data(make: Make, first: fn(&Registry), second: fn(&Registry)) -> Race<Registry> {
    Race::new(make)
        .thread(move |it| {
            it.data.set(7);
            first(it);
            it.ready.store(true, Relaxed);
        })
        .thread(move |it| {
            if it.ready.load(Relaxed) {
                second(it);
                it.data.get();
            }
        })
}

/// For a call that only counts, and promises nothing about other memory.
fn check_count(make: Make) {
    two_keys(make, 1).fails("half added");
    two_keys(make, 2).passes(2000);
    ready_flag(make, Relaxed).fails("not there yet");
    ready_flag(make, Release).passes(100);
    guarded_data(make, false).fails(DATA_RACE);
    unguarded_data(make, |it| _ = it.has(1), |it| _ = it.has(1)).fails(DATA_RACE);
}

pub fn check_lookup(make: Make) {
    check_count(make);
    guarded_data(make, true).passes(100);
}

fn check_writes(make: Make) {
    let add = |keys: &'static [u32]| move |it: &Registry| keys.iter().for_each(|&key| it.add(key));
    let both = |ours, theirs| Race::new(make).thread(add(ours)).thread(add(theirs));
    let has_both = |it: &Registry, _: &[()]| assert!(it.has(1) && it.has(2));
    both(&[1], &[1])
        .after(|it, _| assert!(it.has(1)))
        .passes(100);
    both(&[1, 2], &[1, 2]).after(has_both).passes(2000);
    both(&[1, 2], &[2, 1]).after(has_both).passes(2000);
    both(&[1, 3], &[2, 4]).after(has_both).passes(2000);
    unguarded_data(make, |it| it.add(1), |it| it.add(2)).fails(DATA_RACE);

    let many = Race::new(make).thread(|it| (1..=100).for_each(|key| it.add(key)));
    many.thread(|_| ())
        .after(|it, _| assert!((1..=100).all(|key| it.has(key))))
        .passes(100);
}

fn check_three_threads(make: Make) {
    Race::new(make)
        .thread(|it| (1..=2).for_each(|key| it.add(key)))
        .thread(|it| (2..=3).for_each(|key| it.add(key)))
        .thread(|it| it.add(1))
        .after(|it, _| assert!((1..=3).all(|key| it.has(key))))
        .passes(5000);
}

/// A module of tests for one type. Its first way to write goes with each way to read, and its first
/// way to read with each way to write.
macro_rules! models {
    (
        $module:ident: $new:expr;
        write $write:ident: $add:expr; $(write $other_write:ident: $other_add:expr;)*
        read $read:ident: $has:expr; $(read $other_read:ident: $other_has:expr;)*
        $(count $count:ident: $counts:expr;)*
    ) => {
        mod $module {
            use super::*;

            models!(@test $write, check_writes, $new, $add, $has);
            $(models!(@test $other_write, check_writes, $new, $other_add, $has);)*
            models!(@test $read, check_lookup, $new, $add, $has);
            $(models!(@test $other_read, check_lookup, $new, $add, $other_has);)*
            $(models!(@test $count, check_count, $new, $add, $counts);)*
            models!(@test three_threads, check_three_threads, $new, $add, $has);
        }
    };
    (@test $name:ident, $check:ident, $new:expr, $add:expr, $has:expr) => {
        #[test]
        fn $name() {
            $check(|| Registry::new($new, $add, $has));
        }
    };
}

models! {
    quad_map: QuadMap::<u32, u32>::new();
    write get_or_insert: |map, key| _ = map.get_or_insert(key, key);
    write get_or_insert_with: |map, key| _ = map.get_or_insert_with(key, || key);
    write insert: |map, key| _ = map.insert(key, key);
    write insert_ref: |map, key| _ = map.insert_ref(&key, key);
    write insert_many: |map, key| _ = map.insert_many([(key, key)]);
    read get: |map, key| map.get(&key).is_some();
    read contains_key: |map, key| map.contains_key(&key);
    read get_many: |map, key| map.get_many([&key]).flatten().count() == 1;
    read iter: |map, key| map.iter().any(|(&found, _)| found == key);
    read fold: |map, key| map.keys().filter(|&&found| found == key).count() == 1;
    read clone: |map, key| map.clone().contains_key(&key);
    read get_or_try_insert_with: |map, key| map.get_or_try_insert_with(key, || Err(())).is_ok();
    count len: |map, key| map.len() >= key as usize;
    count is_empty: |map, key| if key == 1 { !map.is_empty() } else { map.len() == 2 };
}

models! {
    fixed_map: FixedMap::<u32, u32>::new(100);
    write get_or_insert: |map, key| _ = map.get_or_insert(key, key);
    read get: |map, key| map.get(&key).is_some();
    read get_many: |map, key| map.get_many([&key]).flatten().count() == 1;
    read iter: |map, key| map.iter().any(|(&found, _)| found == key);
    count len: |map, key| map.len() >= key as usize;
}

models! {
    quad_set: QuadSet::<u32>::new();
    write insert: |set, key| _ = set.insert(key);
    write get_or_insert: |set, key| _ = set.get_or_insert(key);
    read contains: |set, key| set.contains(&key);
    read get_many: |set, key| set.get_many([&key]).flatten().count() == 1;
    read iter: |set, key| set.iter().any(|&found| found == key);
    count len: |set, key| set.len() >= key as usize;
}

models! {
    once_map: OnceMap::<u32, u32>::new();
    write get_or_init: |map, key| _ = map.get_or_init(key, || key);
    write get_or_init_ref: |map, key| _ = map.get_or_init_ref(&key, || key);
    write set: |map, key| _ = map.set(key, key);
    read get: |map, key| map.get(&key).is_some();
    read iter: |map, key| map.iter().any(|(&found, _)| found == key);
    read clone: |map, key| map.clone().contains_key(&key);
    count len: |map, key| map.len() >= key as usize;
}

models! {
    interner: Interner::<str>::new();
    write intern: |names, key| _ = names.intern(&format!("{key:40}"));
    read get: |names, key| names.get(&format!("{key:40}")).is_some();
    read resolve: |names, key| Symbol::from_u32(key - 1).and_then(|it| names.resolve(it)).is_some();
    read iter: |names, key| names.iter().any(|(_, name)| name == format!("{key:40}"));
    count len: |names, key| names.len() >= key as usize;
}

models! {
    cache: Cache::<u32, u32>::with_capacity(100);
    write get_or_insert_with: |cache, key| _ = cache.get_or_insert_with(key, || key);
    write insert: |cache, key| cache.insert(key, key);
    read get: |cache, key| cache.get(&key).is_some();
    read contains_key: |cache, key| cache.contains_key(&key);
    read iter: |cache, key| cache.iter().any(|(found, _)| found == key);
    count len: |cache, key| cache.len() >= key as usize;
}

/// The guide says that both may miss, unless each has a fence between its two calls.
#[test]
fn two_writers_look_for_each_others_keys() {
    let race = |fence: fn()| {
        let add_then_look = move |ours: u32| {
            move |set: &QuadSet<u32>| {
                set.insert(ours);
                fence();
                set.contains(&(3 - ours))
            }
        };
        Race::new(QuadSet::new)
            .thread(add_then_look(1))
            .thread(add_then_look(2))
            .after(|_, found| assert!(found.contains(&true), "both missed"))
    };
    race(|| ()).fails("both missed");
    race(|| loom::sync::atomic::fence(Ordering::SeqCst)).passes(2000);
}

#[test]
fn three_threads_run_closures() {
    check_three_threads(|| {
        Registry::new(
            QuadMap::new(),
            |map, key| _ = map.get_or_insert_with(key, || key),
            |map, key| map.contains_key(&key),
        )
    });
}

#[test]
fn each_racer_may_run_its_closure_and_both_get_the_winners_value() {
    let racer = |value: u32| {
        move |map: &QuadMap<u32, u32>| {
            let mut ran = false;
            let stored = *map.get_or_insert_with(1, || (ran = true, value).1);
            (ran, stored)
        }
    };
    Race::new(QuadMap::new)
        .thread(racer(1))
        .thread(racer(2))
        .outcomes(
            100,
            &[
                &[(true, 1), (false, 1)],
                &[(true, 1), (true, 1)],
                &[(true, 2), (true, 2)],
                &[(false, 2), (true, 2)],
            ],
        );
}

#[test]
fn len_may_lag_and_never_leads() {
    Race::new(QuadSet::new)
        .thread(|set| (set.insert(1), 0, false))
        .thread(|set| (set.contains(&1), set.len(), set.contains(&1)))
        .after(|_, said| assert!(said[1].1 == 0 || said[1].2))
        .passes(100);
    Race::new(QuadSet::new)
        .thread(|set| _ = set.insert(1))
        .thread(|set| assert!(!set.contains(&1) || set.len() == 1, "len lags"))
        .fails("len lags");
}

#[test]
fn a_thread_may_poll_for_a_key() {
    Race::new(QuadSet::new)
        .thread(|set| _ = set.insert(1))
        .thread(|set| {
            while !set.contains(&1) {
                loom::thread::yield_now();
            }
        })
        .passes(100);
}

#[test]
fn one_racer_gets_the_last_place() {
    Race::new(|| FixedMap::new(1))
        .thread(|map| map.insert(1, ()).is_ok())
        .thread(|map| map.insert(2, ()).is_ok())
        .outcomes(100, &[&[true, false], &[false, true]]);
}

/// loom may switch threads in the middle of the call that compares it.
struct Key(loom::sync::Mutex<u32>);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        let ours = *self.0.lock().unwrap();
        ours == *other.0.lock().unwrap()
    }
}

impl Eq for Key {}

impl std::hash::Hash for Key {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

#[test]
fn a_keys_eq_may_call_loom() {
    let key = |number| Key(loom::sync::Mutex::new(number));
    Race::new(|| QuadSet::<_>::from_iter([Key(loom::sync::Mutex::new(0))]))
        .thread(move |set| set.insert(key(1)))
        .thread(move |set| set.insert(key(1)))
        .outcomes(2000, &[&[true, false], &[false, true]]);
    Race::new(|| Cache::with_capacity(4))
        .thread(move |cache| (0..2).for_each(|number| cache.insert(key(number), ())))
        .thread(move |cache| cache.insert(key(1), ()))
        .after(|cache, _| assert_eq!(cache.len(), 2))
        .passes(2000);
}

#[test]
fn a_map_is_modelled_after_its_exclusive_calls() {
    check_lookup(|| {
        let mut map: QuadMap<_, _> = (1..=4).map(|key| (key, key)).collect();
        map.remove(&1);
        map.shrink_to_fit();
        map.retain(|&key, _| key == 4);
        assert_eq!(map.drain().count(), 1);
        Registry::new(
            map,
            |map, key| _ = map.insert(key, key),
            |map, key| map.contains_key(&key),
        )
    });
    check_lookup(|| {
        let mut map = OnceMap::<_, _>::from_iter([(1, 1)]).clone();
        map.clear();
        Registry::new(
            map,
            |map, key| _ = map.get_or_init(key, || key),
            |map, key| map.contains_key(&key),
        )
    });
}

/// Each key is added, looked up and listed.
#[test]
fn a_hundred_keys_fit_in_looms_default_limits() {
    fn check<C: 'static>(new: fn() -> C, add_and_get: fn(&C, u32) -> bool, list: fn(&C) -> usize) {
        Race::new(new)
            .thread(move |it| assert!((0..100).all(|key| add_and_get(it, key))))
            .after(move |it, _| assert_eq!(list(it), 100))
            .passes(1);
    }
    check(
        QuadMap::new,
        |map, key| Some(map.get_or_insert(key, key)) == map.get(&key),
        |map| map.iter().count(),
    );
    check(
        OnceMap::new,
        |map, key| Some(map.get_or_init(key, || key)) == map.get(&key),
        |map| map.iter().count(),
    );
    check(
        Interner::<str>::new,
        |names, key| names[names.intern(&key.to_string())] == key.to_string(),
        |names| names.iter().count(),
    );
    check(
        || Cache::with_capacity(100),
        |cache, key| Some(cache.get_or_insert_with(key, || key.to_string())) == cache.get(&key),
        |cache| cache.iter().count(),
    );
    let evicting = Race::new(|| Cache::with_capacity(5)).thread(|cache| {
        (0..100).for_each(|key| _ = cache.get_or_insert_with(key, || key.to_string()));
    });
    evicting.passes(1);
}

#[test]
fn a_model_may_stop_exploring_while_it_sets_up() {
    let holding_one = || {
        loom::stop_exploring();
        let set = QuadSet::<_>::from_iter([1]);
        assert_eq!(set.len(), 1);
        loom::explore();
        set
    };
    Race::new(holding_one)
        .thread(|set| set.insert(2).into())
        .thread(|set| set.len())
        .outcomes(100, &[&[1, 1], &[1, 2]]);
}

/// loom's `spawn` does not ask for these traits, but a user's own code does.
const _: fn() = || {
    fn check<T: Send + Sync + std::panic::RefUnwindSafe>() {}
    check::<(QuadMap<u32, u32>, FixedMap<u32, u32>, QuadSet<u32>)>();
    check::<(OnceMap<u32, u32>, Interner, Cache<u32, u32>)>();
    check::<quadmap::map::Iter<'_, u32, u32>>();
};
