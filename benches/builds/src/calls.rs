//! The timed loops. Each checks its answers.

use std::sync::Barrier;
use std::thread;
use std::time::Instant;

use crate::maps::{Key, Map, Reads};

const THREADS: usize = 2;
/// The least number of calls in a timed loop of one thread.
const CALLS: usize = 150_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Call {
    Hit,
    DependentHit,
    Miss,
    Mostly,
    InsertPresized,
    InsertGrowing,
    /// It drops this many entries in a thousand.
    Retain(u64),
}

pub const NAMES: [(&str, Call); 9] = [
    ("hit", Call::Hit),
    ("dependent-hit", Call::DependentHit),
    ("miss", Call::Miss),
    ("95%-get", Call::Mostly),
    ("insert-presized", Call::InsertPresized),
    ("insert-growing", Call::InsertGrowing),
    ("retain-all", Call::Retain(0)),
    ("retain-most", Call::Retain(3)),
    ("retain-half", Call::Retain(500)),
];

/// The key with each number has that number as its value.
pub struct Keys<K> {
    stored: Vec<K>,
    /// For each thread, copies of stored keys in a random order, and keys that are absent.
    hits: [Vec<K>; THREADS],
    misses: [Vec<K>; THREADS],
}

impl<K: Key> Keys<K> {
    pub fn new(len: usize) -> Self {
        let draw = |first: u64, among: u64| {
            std::array::from_fn(|thread| {
                let numbers = (0..4 * CALLS).map(|at| scramble((at * THREADS + thread) as u64));
                numbers.map(|it| K::numbered(first + it % among)).collect()
            })
        };
        Self {
            stored: (0..len as u64).map(K::numbered).collect(),
            hits: draw(0, len as u64),
            misses: draw(1 << 40, 1 << 30),
        }
    }
}

pub fn scramble(number: u64) -> u64 {
    let round = |it: u64| (it ^ it >> 31).wrapping_mul(0xa24b_aed4_963e_e407);
    round(round(number + 1)) >> 16
}

/// The seconds that the slowest thread takes for `work` on its input.
fn timed<I: Send>(inputs: [I; THREADS], work: impl Fn(I) + Sync) -> f64 {
    let start = Barrier::new(THREADS);
    let time = |input| {
        start.wait();
        let clock = Instant::now();
        work(input);
        clock.elapsed().as_secs_f64()
    };
    thread::scope(|scope| {
        let threads = inputs.map(|input| scope.spawn(|| time(input)));
        let times = threads.map(|thread| thread.join().expect("the answers were right"));
        times.into_iter().fold(0.0, f64::max)
    })
}

struct Independent<'a, K>(&'a [K]);

impl<K> Reads<K> for Independent<'_, K> {
    #[inline(never)]
    fn run(self, find: impl Fn(&K) -> Option<u64>) -> u64 {
        let hit = |key| find(key).is_some_and(|value| value != u64::MAX);
        self.0.iter().filter(|key| hit(key)).count() as u64
    }
}

/// Which key is next depends on the last value, though it is always the next in the list.
struct Dependent<'a, K>(&'a [K]);

impl<K> Reads<K> for Dependent<'_, K> {
    #[inline(never)]
    fn run(self, find: impl Fn(&K) -> Option<u64>) -> u64 {
        let mut at = 0;
        while let Some(value) = self.0.get(at).and_then(&find) {
            at += 1 + (value >> 63) as usize;
        }
        at as u64
    }
}

/// Fills `maps` one after another, with every thread in each.
fn fill<K: Key, M: Map<K>>(maps: &[M], keys: &[K]) -> f64 {
    let share = |thread| {
        let pairs = || keys.iter().cloned().zip(0..).skip(thread).step_by(THREADS);
        Vec::from_iter(maps.iter().map(|_| Vec::from_iter(pairs()).into_iter()))
    };
    let mut shares: [_; THREADS] = std::array::from_fn(share);
    timed(shares.each_mut(), |share| {
        for (map, pairs) in maps.iter().zip(share) {
            assert!(pairs.all(|(key, value)| map.put(key, value)));
        }
    })
}

/// One map of some type, which holds the stored keys.
pub trait Contender<K> {
    /// The seconds that one round of `call` takes.
    fn time(&mut self, call: Call, keys: &Keys<K>, round: usize) -> f64;
}

pub fn grown<K: Key, M: Map<K> + 'static>(keys: &Keys<K>) -> Box<dyn Contender<K>> {
    let map = [M::with_capacity(0)];
    fill(&map, &keys.stored);
    let [map] = map;
    Box::new(map)
}

impl<K: Key, M: Map<K>> Contender<K> for M {
    fn time(&mut self, call: Call, keys: &Keys<K>, round: usize) -> f64 {
        let len = keys.stored.len();
        let fresh = |capacity| {
            let copies = 0..CALLS.div_ceil(len);
            Vec::from_iter(copies.map(|_| M::with_capacity(capacity)))
        };
        let [hits, misses] = [&keys.hits, &keys.misses]
            .map(|all| all.each_ref().map(|it| &it[round % 4 * CALLS..][..CALLS]));
        let all = CALLS as u64;
        match call {
            Call::Hit => timed(hits, |it| assert_eq!(self.reading(Independent(it)), all)),
            Call::DependentHit => timed(hits, |it| assert_eq!(self.reading(Dependent(it)), all)),
            Call::Miss => timed(misses, |it| assert_eq!(self.reading(Independent(it)), 0)),
            Call::Mostly => {
                let (map, reads) = (fresh(0).remove(0), CALLS.min(len));
                fill(std::slice::from_ref(&map), &keys.stored);
                let share = |at: usize| (&hits[at][..reads], misses[at][..reads / 19].to_vec());
                timed(std::array::from_fn(share), |(hits, new)| {
                    for (hits, new) in hits.chunks_exact(19).zip(new) {
                        assert_eq!(map.reading(Independent(hits)), 19);
                        map.put(new, 0);
                    }
                })
            }
            Call::InsertPresized => fill(&fresh(len), &keys.stored),
            Call::InsertGrowing => fill(&fresh(0), &keys.stored),
            Call::Retain(dropped) => {
                let mut maps = fresh(0);
                fill(&maps, &keys.stored);
                let (clock, mut seen) = (Instant::now(), 0);
                for map in &mut maps {
                    map.keep(|value| {
                        seen += 1;
                        u64::from(value.wrapping_mul(0x9e37_79b9) as u32) >= (dropped << 32) / 1000
                    });
                }
                let seconds = clock.elapsed().as_secs_f64();
                assert_eq!(seen, maps.len() * len);
                seconds
            }
        }
    }
}
