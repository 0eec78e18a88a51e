//! `calls MAP ENTRIES`: runs a loop of each call inside [`counted`], where callgrind watches.
//!
//! It prints each loop's name and its number of calls. Nothing in it depends on chance or on the
//! number of cores, so the counts repeat.

use std::env;
use std::hint::black_box;

use dashmap::{DashMap, Entry};
use foldhash::fast::FixedState;
use horde::SyncTable;
use horde::collect::pin;
use quadmap::QuadMap;

const LOOKUPS: u64 = 50_000;
const HASHER: FixedState = FixedState::with_seed(1);

/// The calls are those of the timed studies, in `benches/src/maps/calls.rs`.
trait Map {
    fn new(capacity: usize) -> Self;

    fn put(&self, key: u64, value: u64) -> bool;

    fn find(&self, key: &u64) -> Option<u64>;

    /// How many of the pairs were new. Each loop is compiled once, so its call has a single site
    /// and is inlined if it can be.
    #[inline(never)]
    fn put_each(&self, pairs: &[(u64, u64)]) -> u64 {
        pairs.iter().map(|&(k, v)| u64::from(self.put(k, v))).sum()
    }

    /// The sum of the keys' values.
    #[inline(never)]
    fn find_each(&self, keys: &[u64]) -> u64 {
        keys.iter().filter_map(|key| self.find(key)).sum()
    }

    /// The same, by the map's best way to read many.
    fn find_many(&self, keys: &[u64]) -> u64 {
        self.find_each(keys)
    }
}

impl Map for QuadMap<u64, u64, FixedState> {
    fn new(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, HASHER)
    }

    #[inline(always)]
    fn put(&self, key: u64, value: u64) -> bool {
        self.insert(key, value).is_ok()
    }

    #[inline(always)]
    fn find(&self, key: &u64) -> Option<u64> {
        self.get(key).copied()
    }

    fn find_many(&self, keys: &[u64]) -> u64 {
        self.get_many(keys).flatten().sum()
    }
}

impl Map for DashMap<u64, u64, FixedState> {
    fn new(capacity: usize) -> Self {
        // Its default on two cores.
        Self::with_capacity_and_hasher_and_shard_amount(capacity, HASHER, 8)
    }

    #[inline(always)]
    fn put(&self, key: u64, value: u64) -> bool {
        match self.entry(key) {
            Entry::Occupied(_) => false,
            Entry::Vacant(entry) => {
                entry.insert(value);
                true
            }
        }
    }

    #[inline(always)]
    fn find(&self, key: &u64) -> Option<u64> {
        self.get(key).map(|value| *value)
    }
}

impl Map for SyncTable<u64, u64, FixedState> {
    fn new(capacity: usize) -> Self {
        Self::new_with(HASHER, capacity)
    }

    #[inline(always)]
    fn put(&self, key: u64, value: u64) -> bool {
        let hash = Some(self.hash_key(&key));
        self.lock().write().insert(key, value, hash)
    }

    #[inline(always)]
    fn find(&self, key: &u64) -> Option<u64> {
        pin(|pin| self.read(pin).get(key, None).map(|(_, value)| *value))
    }

    fn find_many(&self, keys: &[u64]) -> u64 {
        pin(|pin| {
            let table = self.read(pin);
            keys.iter()
                .filter_map(|key| Some(table.get(key, None)?.1))
                .sum()
        })
    }
}

/// callgrind finds this function by its name, and writes its counts each time that it returns.
#[inline(never)]
fn counted(body: &dyn Fn() -> u64) -> u64 {
    black_box(black_box(body)())
}

fn count(workload: &str, calls: u64, expected: u64, body: &dyn Fn() -> u64) {
    assert_eq!(counted(body), expected, "a wrong answer in {workload}");
    println!("{workload} {calls}");
}

/// Each step can be undone, so different ids give different keys.
fn key(id: u64) -> u64 {
    let stir = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0xd6e8_feb8_6659_fd93);
    stir(stir(stir(id)))
}

fn run<M: Map>(entries: u64) {
    let pairs = Vec::from_iter((0..entries).map(|id| (key(id), id)));
    let fill = |map: &M| map.put_each(&pairs);
    let (presized, grown) = (M::new(entries as usize), M::new(0));
    count("insert-presized", entries, entries, &|| fill(&presized));
    count("insert-growing", entries, entries, &|| fill(&grown));

    let ids = (0..LOOKUPS).map(|draw| (key(!draw) >> 32) % entries);
    let present = Vec::from_iter(ids.clone().map(key));
    let absent = Vec::from_iter((entries..entries + LOOKUPS).map(key));
    let get = |keys| grown.find_each(keys);
    let sum = ids.sum();
    // A first pass warms the simulated caches.
    black_box(get(&present));
    count("get-present", LOOKUPS, sum, &|| get(&present));
    count("get-many", LOOKUPS, sum, &|| grown.find_many(&present));
    count("get-absent", LOOKUPS, 0, &|| get(&absent));
}

fn main() {
    const USAGE: &str = "usage: calls quadmap|dashmap|horde ENTRIES";
    let entries = env::args().nth(2).and_then(|text| text.parse().ok());
    let entries = entries.filter(|&entries| entries > 0).expect(USAGE);
    match env::args().nth(1).as_deref() {
        Some("quadmap") => run::<QuadMap<_, _, _>>(entries),
        Some("dashmap") => run::<DashMap<_, _, _>>(entries),
        Some("horde") => run::<SyncTable<_, _, _>>(entries),
        _ => panic!("{USAGE}"),
    }
}
