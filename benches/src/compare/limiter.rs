//! A rate limiter, which counts each client's requests and now and then sweeps out the clients that
//! have expired. `retain` needs `&mut` in a `QuadMap`, so the map is inside a lock.

use std::sync::RwLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Result, ensure};
use crossbeam_utils::sync::ShardedLock;
use dashmap::DashMap;
use itertools::Itertools;
use quadmap::QuadMap;

use crate::harness::{Draw, Key, Round, keys, memory, mops};
use crate::maps::{Contender, Foldhash};
use crate::stats;

/// A thread makes this many requests for each regular client, and so many of a client's are admitted.
const QUOTA: usize = 20;
/// One request in this many is a stranger's, who never returns and has expired by the sweep.
const STRANGERS: usize = 100;

/// A client's key, and whether the client is a regular one.
type Request = (u64, bool);
type Map = QuadMap<u64, Client, Foldhash>;

struct Client {
    regular: bool,
    requests: AtomicU64,
}

impl Client {
    fn new(regular: bool) -> Self {
        let requests = AtomicU64::new(0);
        Self { regular, requests }
    }

    fn admit(&self) -> bool {
        self.requests.fetch_add(1, Relaxed) < QUOTA as u64
    }
}

trait Limiter: Default + Sync {
    fn admit(&self, request: Request) -> bool;

    fn sweep(&self);
}

macro_rules! locked {
    ($($Lock:ident),*) => {$(
        impl Limiter for $Lock<Map> {
            #[inline(always)]
            fn admit(&self, (key, regular): Request) -> bool {
                let map = self.read().expect("no sweep panics");
                map.get_or_insert_with(key, || Client::new(regular)).admit()
            }

            fn sweep(&self) {
                self.write().expect("no sweep panics").retain(|_, client| client.regular);
            }
        }
    )*};
}

locked!(ShardedLock, RwLock);

impl Limiter for DashMap<u64, Client, Foldhash> {
    #[inline(always)]
    fn admit(&self, (key, regular): Request) -> bool {
        let known = self.get(&key).map(|client| client.admit());
        known.unwrap_or_else(|| self.entry(key).or_insert(Client::new(regular)).admit())
    }

    fn sweep(&self) {
        self.retain(|_, client| client.regular);
    }
}

pub fn run(round: Round<'_>, maps: &[Contender]) -> Result<()> {
    let (pool, entries, seed) = (round.pool, round.entries, round.seed);
    let calls = (QUOTA * entries).min(1 << 23);
    let lists = &pool.each(|worker| {
        let mut ids = Draw::Uniform.ids(entries, calls, &mut keys::random(seed, worker as u64));
        for (nth, id) in ids.iter_mut().step_by(STRANGERS).enumerate() {
            *id = !((nth * pool.threads() + worker) as u32);
        }
        let request = |id| (u64::from_id(seed, id), (id as usize) < entries);
        ids.into_iter().map(request).collect_vec()
    });
    // A sweep that lost a regular client's count would let more through.
    let counts = lists.iter().flatten().counts().into_values();
    let due = counts.map(|count| count.min(QUOTA)).sum();
    for contender in maps {
        match contender {
            Contender::Quadmap => {
                time::<ShardedLock<Map>>(round, "quadmap", lists, due)?;
                time::<RwLock<Map>>(round, "quadmap-rwlock", lists, due)?;
            }
            Contender::Dashmap => time::<DashMap<_, _, _>>(round, "dashmap", lists, due)?,
            _ => {}
        }
    }
    Ok(())
}

fn time<L: Limiter>(
    round: Round<'_>,
    name: &str,
    lists: &[Vec<Request>],
    due: usize,
) -> Result<()> {
    let mut rates = Vec::new();
    for _ in 0..round.repeats() {
        memory::tidy();
        let limiter = L::default();
        let serve = |requests: &[Request]| requests.iter().filter(|r| limiter.admit(**r)).count();
        let work = |worker: usize, _: &mut ()| {
            let (early, late) = lists[worker].split_at(lists[worker].len() / 2);
            let admitted = serve(early);
            if worker == 0 {
                limiter.sweep();
            }
            admitted + serve(late)
        };
        let (elapsed, runs) = round.pool.race(|_| (), work);
        let admitted: usize = runs.iter().map(|run| run.1).sum();
        ensure!(admitted == due, "{name} admitted {admitted}, not {due}");
        rates.push(mops(lists.iter().map(Vec::len).sum(), elapsed));
    }
    round.record("", name, "mops", stats::median(rates));
    Ok(())
}
