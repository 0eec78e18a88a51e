//! One timed and checked run of a script on a map. Workers share nothing but the map.

use std::time::{Duration, Instant};
use std::vec::IntoIter;

use super::keys::Key;
use super::pool::Pool;
use super::script::{BATCH, Part, Script};
use super::stopwatch::Stopwatch;
use super::workload::Workload;
use crate::maps::{Batch, Driver, Tally};

pub struct Sample {
    /// Million operations a second, over all workers.
    pub mops: f64,
    pub elapsed: Duration,
    /// Whether the map gave every answer that the script expects.
    pub correct: bool,
    pub latency: Option<Stopwatch>,
}

/// One worker's progress through its part.
struct Run<K> {
    pairs: IntoIter<(K, u64)>,
    next_batch: usize,
    inserted: u64,
    correct: bool,
    watch: Option<Stopwatch>,
}

impl<K: Key> Run<K> {
    /// Goes round the part's lookups for `time`, and returns how many it made.
    fn read(&mut self, map: &dyn Driver<K>, part: &Part<K>, many: bool, time: Duration) -> usize {
        let (start, mut done): (Instant, usize) = (Instant::now(), 0);
        loop {
            let from: usize = self.next_batch * BATCH;
            let keys: &[K] = &part.gets[from..part.gets.len().min(from + BATCH)];
            let batch: Batch<'_, K> = if many {
                Batch::GetMany(keys)
            } else {
                Batch::Get(keys)
            };
            self.correct &= map.run(batch, self.watch.as_mut()) == part.answers[self.next_batch];
            self.next_batch = (self.next_batch + 1) % part.answers.len();
            done += keys.len();
            if start.elapsed() >= time {
                return done;
            }
        }
    }

    /// Goes through the part once, and returns how many operations that was.
    fn write(&mut self, map: &dyn Driver<K>, part: &Part<K>) -> usize {
        for (keys, answer) in part.gets.chunks(BATCH).zip(&part.answers) {
            let tally: Tally = map.run(Batch::Mix(keys, &mut self.pairs), self.watch.as_mut());
            self.correct &= (tally.found, tally.sum) == (answer.found, answer.sum);
            self.inserted += tally.inserted;
        }
        while self.pairs.len() > 0 {
            self.inserted +=
                (map.run(Batch::Insert(&mut self.pairs), self.watch.as_mut())).inserted;
        }
        part.gets.len() + part.inserts.len()
    }
}

impl Sample {
    /// A script that writes runs once. One that only reads warms up, then repeats for `time`.
    /// With `latency` every call is timed, which lowers `mops`.
    pub fn take<K: Key>(
        map: &dyn Driver<K>,
        script: &Script<K>,
        pool: &Pool,
        time: Duration,
        latency: bool,
    ) -> Self {
        let reads: bool = script.workload.only_reads();
        let many: bool = script.workload == Workload::GetMany;
        let prepare = |worker: usize| -> Run<K> {
            let mut run: Run<K> = Run {
                pairs: script.pairs(worker).into_iter(),
                next_batch: 0,
                inserted: 0,
                correct: true,
                watch: None,
            };
            if reads {
                run.read(map, &script.parts[worker], many, time / 4);
            }
            run.watch = latency.then(Stopwatch::default);
            run
        };
        let (elapsed, runs): (Duration, Vec<(Run<K>, usize)>) =
            pool.race(prepare, |worker, run| {
                if reads {
                    run.read(map, &script.parts[worker], many, time)
                } else {
                    run.write(map, &script.parts[worker])
                }
            });
        let operations: usize = runs.iter().map(|(_, operations)| operations).sum();
        let inserted: u64 = runs.iter().map(|(run, _)| run.inserted).sum();
        Self {
            mops: mops(operations, elapsed),
            elapsed,
            correct: inserted == script.fresh && runs.iter().all(|(run, _)| run.correct),
            latency: Stopwatch::merged(runs.into_iter().filter_map(|(run, _)| run.watch)),
        }
    }
}

/// Million operations a second.
pub fn mops(operations: usize, elapsed: Duration) -> f64 {
    operations as f64 * 1e3 / elapsed.as_nanos().max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::workload::Case;
    use crate::maps::{Contender, Hashing};

    #[test]
    fn wrong_answers_are_noticed() {
        let pool = Pool::new(2, false).unwrap();
        let map = Contender::Quadmap.build::<u64>(Hashing::Foldhash, 0);
        let correct = |workload| {
            let script = Script::new(Case::plain(workload), 500, 1, &pool);
            Sample::take(&*map, &script, &pool, Duration::ZERO, false).correct
        };
        assert!(!correct(Workload::GetPresent) && !correct(Workload::GetMany));
        assert!(correct(Workload::InsertGrowing) && correct(Workload::GetPresent));
        assert!(!correct(Workload::InsertGrowing));
        assert!(correct(Workload::Mixed) && !correct(Workload::Mixed));
    }
}
