//! What a parallel `collect` allocates, beside the same into std's collections.

use std::collections::{HashMap, HashSet};
use std::thread;

use quadmap::{QuadMap, QuadSet};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::allocator::ACCOUNT;
use crate::meter::Meter;
use crate::support::scaled;

/// Lends `work` a pool that neither disturbs the meter of another test, nor counts its garbage.
///
/// rayon's workers pin crossbeam-epoch to steal, and now and then a pin collects garbage, which may
/// allocate. So each stays pinned throughout, and all have ended before the meter's turn does.
fn in_pool<R>(_turn: &Meter, threads: usize, work: impl FnOnce(&ThreadPool) -> R) -> R {
    let mut workers = Vec::new();
    let builder = ThreadPoolBuilder::new().spawn_handler(|worker| {
        workers.push(thread::spawn(|| {
            let _pinned = crossbeam_epoch::pin();
            worker.run();
        }));
        Ok(())
    });
    let result = work(&builder.num_threads(threads).build().unwrap());
    for worker in workers {
        worker.join().unwrap();
    }
    result
}

/// The most bytes that are live at once while `work` runs on a pool of `threads`.
///
/// `owned` gives the bytes of the result, some of which may not have come from the allocator.
fn peak<R: Send>(threads: usize, owned: fn(&R) -> usize, work: impl FnOnce() -> R + Send) -> usize {
    let meter = Meter::start();
    let account = ACCOUNT.take();
    let result = in_pool(&meter, threads, |pool| {
        pool.broadcast(|_| ACCOUNT.set(account));
        let result = pool.install(work);
        pool.broadcast(|_| ACCOUNT.set(None));
        result
    });
    let (bytes, live) = (owned(&result), meter.live());
    drop(result);
    meter.peak_with(bytes.saturating_sub(live - meter.live()))
}

fn compare<Ours, Std, I>(owned: fn(&Ours) -> usize, items: impl Fn() -> I + Sync)
where
    I: ParallelIterator,
    Ours: FromParallelIterator<I::Item> + Send,
    Std: FromParallelIterator<I::Item> + Send,
{
    for threads in [1, 16, 64] {
        let ours = peak(threads, owned, || items().collect::<Ours>());
        let std = peak(threads, |_| 0, || items().collect::<Std>());
        let kind = std::any::type_name::<Ours>();
        assert!(
            std > 0 && ours <= 2 * std,
            "{kind} on {threads} threads: {ours} bytes to {std}"
        );
    }
}

/// std's table is at its fullest with this many keys, which is when it is hardest to match.
const KEYS: u32 = 7 << 15;

#[test]
#[cfg_attr(miri, ignore = "the bound is for large inputs")]
fn an_input_in_tiny_pieces_takes_at_most_twice_the_memory_of_std() {
    let keys = || {
        (0..u64::from(KEYS) / 8)
            .into_par_iter()
            .flat_map(|n| [2 * n, 2 * n + 1])
    };
    compare::<QuadMap<_, _>, HashMap<_, _>, _>(QuadMap::allocated_bytes, || {
        keys().map(|key| (key, key))
    });
    compare::<QuadSet<_>, HashSet<_>, _>(QuadSet::allocated_bytes, keys);
}

#[test]
#[cfg_attr(miri, ignore = "the bound is for large inputs")]
fn an_input_in_long_pieces_takes_at_most_twice_the_memory_of_std() {
    let keys = || (0..KEYS).into_par_iter();
    compare::<QuadMap<u64, u64>, HashMap<_, _>, _>(QuadMap::allocated_bytes, || {
        keys().map(|key| (key.into(), 0))
    });
    compare::<QuadSet<u64>, HashSet<_>, _>(QuadSet::allocated_bytes, || keys().map(u64::from));
    compare::<QuadSet<u32>, HashSet<_>, _>(QuadSet::allocated_bytes, keys);
}

#[test]
fn repeats_leave_no_large_table_behind() {
    let items = (0..scaled(KEYS, 100)).into_par_iter().map(|n| n % 10);
    let set: QuadSet<_> = in_pool(&Meter::start(), 4, |pool| pool.install(|| items.collect()));
    assert!(
        set.len() == 10 && set.capacity() < 2000,
        "{}",
        set.capacity()
    );
}

#[test]
fn a_short_input_pays_nothing_for_each_thread() {
    let collect = || (0..4).into_par_iter().collect::<QuadSet<u64>>();
    let [few, many] = [1, scaled(64, 4)].map(|threads| peak(threads, |_| 0, collect));
    assert!(many <= few + 256, "{many} bytes to {few}");
}
