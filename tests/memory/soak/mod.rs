//! Mixed operations on every collection in turn, with more threads than cores: nothing is lost,
//! doubled or leaked. `scripts/soak` runs the long form.

mod round;

use std::hash::BuildHasher;

use quadmap::{Cache, FixedMap, Interner, OnceMap, QuadMap, QuadSet};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use self::round::{Round, Stamp};
use crate::meter::{MOST_SLEEPERS, Meter};
use crate::support::*;

/// A map that is filled, thinned out through `&mut`, and filled again.
fn map<M: Map<u64, Box<Stamp>>>(round: &mut Round) {
    let mut map = M::empty(round.keys() as usize + round.threads, Fold::default());
    for phase in 0..2 {
        round.run(
            |key, stamp| {
                **map
                    .put_by(Path::ALL[stamp as usize % 4], key, || Box::new(stamp))
                    .unwrap()
            },
            |key| match key % 16 {
                0 => map.find_many(&[key])[0].map(|stamp| **stamp),
                _ => map.find(&key).map(|stamp| **stamp),
            },
        );
        round.audit(map.len(), map.list().map(|(key, stamp)| (key, *stamp)));
        for key in (phase..round.keys()).step_by(3) {
            assert_eq!(map.extract(&key).map(|stamp| *stamp), round.forget(key));
        }
        map.shrink_to_fit();
    }
}

fn once_map(round: &mut Round) {
    let map = OnceMap::with_hasher(Fold::default());
    round.run(
        |key, stamp| **map.get_or_init(key, || Box::new(stamp)),
        |key| map.get(&key).map(|stamp| **stamp),
    );
    round.audit(map.len(), map.iter().map(|(&key, stamp)| (key, **stamp)));
}

/// A string's symbol stands for its value.
fn interner(round: &mut Round) {
    let interner: Interner<[u8], _> = Interner::with_hasher(Fold::default());
    let stamp = |key: u64, symbol| {
        assert_eq!(interner.resolve(symbol), Some(&key.to_le_bytes()[..]));
        Weak::Shifted(0).hash_one(symbol)
    };
    round.run(
        |key, _| stamp(key, interner.intern(&key.to_le_bytes())),
        |key| Some(stamp(key, interner.get(&key.to_le_bytes())?)),
    );
    let number = |text: &[u8]| u64::from_le_bytes(text.try_into().unwrap());
    let pairs = interner
        .iter()
        .map(|(symbol, text)| (number(text), stamp(number(text), symbol)));
    round.audit(interner.len(), pairs);
}

/// A cache forgets, so each key always has the same value, and a miss is followed by a write.
fn cache(round: &mut Round) {
    let capacity = round.keys() as usize / 2;
    let cache = Cache::with_capacity_and_hasher(capacity, Fold::default());
    let put = |key: u64| *cache.get_or_insert_with(key, || Box::new(key + 1));
    round.run(
        |key, stamp| {
            (stamp % 65_536 == 0).then(|| cache.clear());
            put(key)
        },
        |key| Some(cache.get(&key).map_or_else(|| put(key), |stamp| *stamp)),
    );
    assert!(cache.len() <= capacity);
}

#[test]
fn mixed_operations() {
    let usual = scaled(1_000_000_u64, 1000);
    let wanted = std::env::var("QUADMAP_SOAK_OPERATIONS").map_or(usual, |text| {
        text.parse()
            .expect("QUADMAP_SOAK_OPERATIONS is a whole number")
    });
    let cores = std::thread::available_parallelism().map_or(2, usize::from);
    let threads = scaled((4 * cores).clamp(8, MOST_SLEEPERS), 3);
    let kinds: [fn(&mut Round); 6] = [
        map::<QuadMap<_, _, _>>,
        map::<FixedMap<_, _, _>>,
        map::<QuadSet<_, _>>,
        once_map,
        interner,
        cache,
    ];
    let (mut rng, mut done, mut rounds) = (StdRng::seed_from_u64(1), 0, 0);
    while done < wanted {
        // Small tables make the most races, and large ones the longest migrations.
        let least = scaled(4, 6);
        let octave = rng.random_range(least..=(wanted / 100).clamp(1 << least, 1 << 20).ilog2());
        let (keys, before) = (rng.random_range(1 << octave..2 << octave), done);
        for kind in kinds {
            let meter = Meter::start();
            let mut round = Round::new(&meter, threads, keys, rng.random());
            kind(&mut round);
            done += round.finish();
            assert_eq!(meter.settled(), 0, "bytes leaked in round {rounds}");
            rounds += 1;
        }
        if done / 100_000_000 > before / 100_000_000 {
            println!("soak: {done} of {wanted}");
        }
    }
    println!(
        "soak: {done} operations, {rounds} rounds, {threads} threads: none lost, doubled or leaked"
    );
}
