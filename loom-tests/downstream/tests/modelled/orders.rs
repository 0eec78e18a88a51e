//! loom skips some orders of calls on different keys. These check that it loses no result by that.
//!
//! Each takes random threads, runs their calls on one thread in every order, and expects loom's own
//! search to come upon all the same results.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use quadmap::{Cache, FixedMap, Interner, OnceMap, QuadMap};

use crate::race::{Race, report, search};

/// It is given a key, and a value that no other call has.
type Call<C> = fn(&C, u32, u32) -> u32;
type Thread<C> = Vec<(Call<C>, u32, u32)>;
/// The results of each thread's calls.
type Outcome = Vec<Vec<u32>>;

const PROGRAMS: usize = 18;
const KEYS: u32 = 3;
const SHAPES: [&[usize]; 3] = [&[2, 2], &[3, 2], &[1, 1, 1]];

/// Each way to merge threads that have this many calls left.
fn orders(left: &[usize]) -> Vec<Vec<usize>> {
    if left.iter().all(|&calls| calls == 0) {
        return vec![Vec::new()];
    }
    let ending_in = |thread: usize| {
        let mut left = left.to_vec();
        left[thread] -= 1;
        let orders = orders(&left).into_iter();
        orders.map(move |order| [order, vec![thread]].concat())
    };
    let threads = (0..left.len()).filter(|&thread| left[thread] > 0);
    threads.flat_map(ending_in).collect()
}

/// What `model` returns in its executions, and how many those are.
fn outcomes(model: impl Fn() -> Outcome + Send + Sync + 'static) -> (BTreeSet<Outcome>, usize) {
    let seen = Arc::new(Mutex::new(BTreeSet::new()));
    let noted = Arc::clone(&seen);
    let executions = search(20_000, move || {
        let outcome = model();
        noted.lock().unwrap().insert(outcome);
    });
    (seen.lock().unwrap().clone(), executions.unwrap())
}

fn in_order<C>(collection: &C, threads: &[Thread<C>], order: &[usize]) -> Outcome {
    let mut results = vec![Vec::new(); threads.len()];
    for &thread in order {
        let (call, key, value) = threads[thread][results[thread].len()];
        results[thread].push(call(collection, key, value));
    }
    results
}

fn racing<C: 'static>(collection: C, threads: &[Thread<C>]) -> Outcome {
    let collection = std::rc::Rc::new(collection);
    let body = |thread: &Thread<C>| {
        let (thread, collection) = (thread.clone(), collection.clone());
        move || Vec::from_iter(thread.iter().map(|it| it.0(&collection, it.1, it.2)))
    };
    let spawn = |thread| loom::thread::spawn(body(thread));
    let spawned: Vec<_> = threads[1..].iter().map(spawn).collect();
    let mut results = vec![body(&threads[0])()];
    results.extend(spawned.into_iter().map(|thread| thread.join().unwrap()));
    results
}

fn check<C: 'static>(new: fn() -> C, calls: &[Call<C>]) {
    let mut seed = 1_u64;
    let mut below = |end: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % end
    };
    let mut executions = 0;
    for (program, shape) in (0..PROGRAMS).zip(SHAPES.iter().cycle()) {
        let mut values = 1..;
        let mut call = |value| {
            (
                calls[below(calls.len())],
                below(KEYS as usize) as u32,
                value,
            )
        };
        let thread = |&len: &usize| values.by_ref().take(len).map(&mut call).collect();
        let threads: Vec<Thread<C>> = shape.iter().map(thread).collect();
        let racers = threads.clone();
        let (found, count) = outcomes(move || racing(new(), &racers));
        executions += count;
        for order in orders(shape) {
            let threads = threads.clone();
            let (expected, _) = outcomes(move || in_order(&new(), &threads, &order));
            assert!(
                expected.is_subset(&found),
                "program {program} never gave {expected:?}"
            );
        }
    }
    report("Exhaustive", &[executions]);
}

#[test]
fn quad_map() {
    check(
        QuadMap::new,
        &[
            |map, key, value| *map.get_or_insert_with(key, || value),
            |map, key, value| map.insert(key, value).is_ok().into(),
            |map, key, _| map.get(&key).map_or(0, |value| *value),
            |map, _, _| map.len() as u32,
            |map, _, _| map.values().map(|value| 1 << value).sum(),
        ],
    );
}

#[test]
fn fixed_map() {
    check::<FixedMap<u32, u32>>(
        || FixedMap::new(2),
        &[
            |map, key, value| map.get_or_insert(key, value).map_or(0, |value| *value),
            |map, key, value| map.insert(key, value).is_ok().into(),
            |map, key, _| map.get(&key).map_or(0, |value| *value),
        ],
    );
}

#[test]
fn once_map() {
    check(
        OnceMap::new,
        &[
            |map, key, value| *map.get_or_init(key, || value),
            |map, key, _| {
                map.get_or_try_init(key, || Err(()))
                    .map_or(0, |value| *value)
            },
            |map, key, value| map.set(key, value).is_ok().into(),
            |map, key, _| map.get(&key).map_or(0, |value| *value),
            |map, _, _| map.len() as u32,
        ],
    );
}

#[test]
fn interner() {
    check(
        Interner::<str>::new,
        &[
            |names, key, _| names.intern(&key.to_string()).to_u32(),
            |names, key, _| names.get(&key.to_string()).map_or(9, |it| it.to_u32()),
        ],
    );
}

#[test]
fn cache() {
    let calls: &[Call<Cache<u32, u32>>] = &[
        |cache, key, value| cache.get_or_insert_with(key, || value),
        |cache, key, value| (cache.insert(key, value), 0).1,
        |cache, key, _| cache.get(&key).unwrap_or(0),
        |cache, key, _| cache.remove(&key).unwrap_or(0),
        |cache, _, _| (cache.clear(), 0).1,
        |cache, _, _| cache.len() as u32,
    ];
    check(|| Cache::with_capacity(2), calls);
    check(|| Cache::with_capacity(100), calls);
}

/// The insert evicts only if it comes before the removal.
#[test]
fn a_removal_races_an_insert_into_a_full_cache() {
    let full = || {
        let cache = Cache::with_capacity(20);
        (0..20).for_each(|key| cache.insert(key, key));
        cache
    };
    Race::new(full)
        .thread(|cache| cache.remove(&0))
        .thread(|cache| (cache.insert(21, 21), None).1)
        .outcomes(100, &[&[None, None], &[Some(0), None]]);
}

/// The map has a few keys already, since keys are ordered in groups, by when they first came.
#[test]
fn len_races_an_insert_of_any_key() {
    let maps: [fn() -> QuadMap<u32, ()>; 3] = [
        QuadMap::new,
        || QuadMap::from_iter([(0, ())]),
        || QuadMap::from_iter([(0, ()), (1, ())]),
    ];
    for new in maps {
        Race::new(new)
            .thread(|map| map.insert(9, ()).is_ok())
            .thread(|map| map.len() == map.len())
            .outcomes(2000, &[&[true, false], &[true, true]]);
    }
}
