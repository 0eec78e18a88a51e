//! No lookup writes shared memory, in a table at rest or in the middle of a growth.

use std::sync::Arc;

use quadmap_trace_tests::trace::Event;
use quadmap_trace_tests::{Builder, FixedMap, Interner, OnceMap, QuadMap, QuadSet};

use super::interleave;
use crate::harness::{Seeded, hook};

/// The keys below this are in the collection.
const STORED: u64 = 4_096;

/// Has the threads `look` at each stored key, and at an absent one beside it.
fn assert_no_write<C: Send + Sync + 'static>(collection: Arc<C>, look: fn(&C, u64, u64)) {
    let logs = interleave(0..STORED, move |key| look(&collection, key, !key));
    let loads: usize = logs.iter().map(|log| log.loads).sum();
    assert!(loads >= STORED as usize, "the hook missed the lookups");
    let write = logs.iter().flat_map(|log| &log.writes).next();
    assert!(write.is_none(), "a lookup wrote: {write:?}");
    println!("{}: {loads} loads, no write", std::any::type_name::<C>());
}

/// Checks lookups while an insert is frozen part of the way through a chunk of a migration, then
/// between that chunk and the next, and then at rest.
fn assert_no_write_across_growth<C: Default + Send + Sync + 'static>(
    insert: fn(&C, u64),
    look: fn(&C, u64, u64),
) {
    let collection = Arc::new(C::default());
    hook::act_as(1);
    (0..STORED).for_each(|key| insert(&collection, key));
    // Only an insert that migrates writes a hundred slots.
    let migrates = |&key: &u64| {
        let (shared, mut written) = (Arc::clone(&collection), 0);
        let in_a_chunk = move |event| {
            written += usize::from(
                matches!(event, Event::After(step) if step.slot && hook::is_write(&step)),
            );
            written == 100
        };
        let check = move || assert_no_write(shared, look);
        hook::interrupt(in_a_chunk, check, || insert(&collection, key))
            .1
            .is_some()
    };
    let key = (STORED..8 * STORED).find(migrates).expect("a growth");
    assert_no_write(Arc::clone(&collection), look);
    assert!(migrates(&(key + 1)), "the growth was over after one chunk");
    (key + 2..key + 1_000).for_each(|key| insert(&collection, key));
    assert_no_write(collection, look);
}

/// The reads that both maps have.
macro_rules! read_map {
    ($map:ident, $hit:ident, $miss:ident) => {
        assert_eq!(($map.get(&$hit), $map.get(&$miss)), (Some(&$hit), None));
        assert!($map.contains_key(&$hit) && $map.get_key_value(&$miss).is_none());
        assert!($map.get_many(&[$hit, $miss]).eq([Some(&$hit), None]));
        let hash = std::hash::BuildHasher::hash_one($map.hasher(), $hit);
        assert!($map.get_hashed(hash, |key| *key == $hit).is_some());
        assert!($map.insert($hit, 0).is_err());
    };
}

type Map = QuadMap<u64, u64, Seeded>;

#[test]
fn map() {
    assert_no_write_across_growth::<Map>(
        |map, key| _ = map.insert(key, key),
        |map, hit, miss| {
            read_map!(map, hit, miss);
            assert_eq!(map.get_or_insert(hit, 0), &hit);
            assert_eq!(map.get_or_insert_ref(&hit, || 0), &hit);
        },
    );
}

#[test]
fn fixed_map() {
    let map: FixedMap<u64, u64, Seeded> = (0..STORED).map(|key| (key, key)).collect();
    assert_no_write(Arc::new(map), |map, hit, miss| {
        read_map!(map, hit, miss);
        assert_eq!(map.get_or_insert(hit, 0).ok(), Some(&hit));
    });
}

#[test]
fn set() {
    assert_no_write_across_growth::<QuadSet<u64, Seeded>>(
        |set, key| _ = set.insert(key),
        |set, hit, miss| {
            assert!(set.contains(&hit) && set.get(&miss).is_none());
            assert!(set.get_many(&[hit, miss]).eq([Some(&hit), None]));
            assert_eq!(set.get_or_insert(hit), &hit);
        },
    );
}

#[test]
fn once_map() {
    assert_no_write_across_growth::<OnceMap<u64, u64, Seeded>>(
        |map, key| _ = map.get_or_init(key, || key),
        |map, hit, miss| {
            assert_eq!((map.get(&hit), map.get(&miss)), (Some(&hit), None));
            assert_eq!(map.get_or_init(hit, || 0), &hit);
            assert_eq!(map.get_or_try_init(hit, || Err(())), Ok(&hit));
        },
    );
}

#[test]
fn interner() {
    assert_no_write_across_growth::<Interner<[u8], Seeded>>(
        |interner, key| _ = interner.intern(&key.to_le_bytes()),
        |interner, hit, miss| {
            let text: &[u8] = &hit.to_le_bytes();
            let symbol = interner.get(text).unwrap();
            assert_eq!(
                (interner.resolve(symbol), interner.intern(text)),
                (Some(text), symbol)
            );
            assert_eq!(interner.get(&miss.to_le_bytes()), None);
        },
    );
}

/// `reserve` finishes a growth that it meets, so it stands in for a lookup that helps.
#[test]
#[should_panic(expected = "a lookup wrote")]
fn a_planted_lookup_that_helps_a_growth_fails() {
    assert_no_write_across_growth::<Map>(
        |map, key| _ = map.insert(key, key),
        |map, hit, _| assert!((hit > 0 || map.try_reserve(0).is_ok()) && map.contains_key(&hit)),
    );
}

/// The slots that a miss reads, over those of a hit. Without bounds this is over 100 at the last ε.
/// Every miss reads the window of four, which a hit may leave early.
#[test]
fn a_miss_reads_about_as_many_slots_as_a_hit_at_any_load() {
    const KEYS: u64 = 100_000;
    for epsilon in [0.5, 0.25, 0.126, 0.124, 0.05, 0.01, 0.001] {
        let builder = Builder::new().capacity(KEYS as usize).epsilon(epsilon);
        let map: FixedMap<u64, (), Seeded> =
            builder.hasher(Seeded::default()).build_fixed().unwrap();
        (0..KEYS).for_each(|key| assert!(map.insert(key, ()).is_ok()));
        let [hits, misses, refusals] = [0, 1, 2].map(|kind| {
            let look = |key| match kind {
                0 => map.contains_key(&key),
                1 => !map.contains_key(&(KEYS + key)),
                _ => map.insert(KEYS + key, ()).is_err(),
            };
            hook::slot_loads(|| assert!((0..KEYS).all(look)))
        });
        println!("ε = {epsilon}: {hits} loads for the hits, {misses} for the misses");
        let most = 2 * hits.max(4 * KEYS as usize);
        assert!(misses <= most, "ε = {epsilon}: {misses} to {hits}");
        assert!(
            refusals <= 4 * misses,
            "ε = {epsilon}: {refusals} to {misses}"
        );
        // `probe_count` still gives the cost of an insert.
        let probes: usize = (KEYS..KEYS + 5000).map(|key| map.probe_count(&key)).sum();
        assert!(
            probes as f64 >= 0.9 * 5000.0 / epsilon,
            "ε = {epsilon}: {probes}"
        );
    }
}
