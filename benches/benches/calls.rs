//! Single calls under criterion, beside dashmap and papaya: `cargo bench -p quadmap-bench`.
//!
//! One iteration is a fixed batch, and criterion reports elements a second.

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{
    BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use quadmap_bench::harness::pool::Pool;
use quadmap_bench::harness::sample::Sample;
use quadmap_bench::harness::script::{BATCH, Part, Script};
use quadmap_bench::harness::workload::{Case, Workload};
use quadmap_bench::maps::{Batch, Contender, Driver, Hashing};

const ENTRIES: usize = 100_000;
const SEED: u64 = 1;
const MAPS: [(&str, Contender); 3] = [
    ("quadmap", Contender::Quadmap),
    ("dashmap", Contender::Dashmap),
    ("papaya", Contender::Papaya),
];

fn script(workload: Workload, pool: &Pool) -> Script<u64> {
    Script::new(Case::plain(workload), ENTRIES, SEED, pool)
}

/// Runs a script of inserts, checks it, and returns the time that the workers took.
fn fill(map: &dyn Driver<u64>, script: &Script<u64>, pool: &Pool) -> Duration {
    let sample: Sample = Sample::take(map, script, pool, Duration::ZERO, false);
    assert!(sample.correct, "a new key was refused");
    sample.elapsed
}

fn inserts(criterion: &mut Criterion) {
    for (name, workload, capacity, threads) in [
        ("insert presized", Workload::InsertPresized, ENTRIES, 1),
        ("insert growing", Workload::InsertGrowing, 0, 1),
        (
            "insert presized, 2 threads",
            Workload::InsertPresized,
            ENTRIES,
            2,
        ),
        ("insert growing, 2 threads", Workload::InsertGrowing, 0, 2),
    ] {
        let pool: Pool = Pool::spread(threads).expect("threads start");
        let script: Script<u64> = script(workload, &pool);
        let mut group: BenchmarkGroup<'_, WallTime> = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(ENTRIES as u64));
        group.sampling_mode(SamplingMode::Flat);
        for (name, contender) in MAPS {
            let fresh = |_| {
                fill(
                    &*contender.build(Hashing::Foldhash, capacity),
                    &script,
                    &pool,
                )
            };
            group.bench_function(name, |bencher| {
                bencher.iter_custom(|iterations| (0..iterations).map(fresh).sum());
            });
        }
        group.finish();
    }
}

fn lookups(criterion: &mut Criterion) {
    let pool: Pool = Pool::spread(1).expect("a thread starts");
    let filling: Script<u64> = script(Workload::InsertGrowing, &pool);
    for (name, workload) in [("hit", Workload::GetPresent), ("miss", Workload::GetAbsent)] {
        let part: &Part<u64> = &script(workload, &pool).parts[0];
        let mut group: BenchmarkGroup<'_, WallTime> = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(BATCH as u64));
        for (name, contender) in MAPS {
            let map: Box<dyn Driver<u64>> = contender.build(Hashing::Foldhash, 0);
            fill(&*map, &filling, &pool);
            let mut batches = part.gets.chunks(BATCH).zip(&part.answers).cycle();
            group.bench_function(name, |bencher| {
                bencher.iter(|| {
                    let (keys, answer) = batches.next().expect("the batches go round");
                    assert_eq!(map.run(Batch::Get(keys), None), *answer);
                });
            });
        }
        group.finish();
    }
}

criterion_group! {
    name = calls;
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    targets = inserts, lookups
}
criterion_main!(calls);
