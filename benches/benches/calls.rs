//! Single calls under criterion, beside dashmap and papaya: `cargo bench -p quadmap-bench`.
//!
//! One iteration is a fill or a batch of lookups, and criterion reports elements a second.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use quadmap_bench::harness::Pool;
use quadmap_bench::maps::{BATCH, Contender::*, Driver, Hashing};
use quadmap_bench::workloads::script::Script;
use quadmap_bench::workloads::{Case, Workload::*};

const ENTRIES: usize = 100_000;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for (name, workload, threads) in [
        ("insert presized", InsertPresized, 1),
        ("insert growing", InsertGrowing, 1),
        ("insert presized, 2 threads", InsertPresized, 2),
        ("insert growing, 2 threads", InsertGrowing, 2),
        ("hit", GetPresent, 1),
        ("miss", GetAbsent, 1),
    ] {
        let pool = Pool::spread(threads).expect("threads start");
        let script = |workload| Script::new(Case::plain(workload), 0..ENTRIES, 1, &pool);
        let (filling, script) = (script(InsertGrowing), script(workload));
        let sample = |script: &Script<u64>, map: &dyn Driver<u64>, time| {
            let sample = script.sample(map, &pool, time, false);
            assert!(!sample.wrong, "a map gave a wrong answer");
            sample
        };
        let elements = if workload.fills() { ENTRIES } else { BATCH };
        let capacity = usize::from(workload == InsertPresized) * ENTRIES;
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(elements as u64));
        group.sampling_mode(SamplingMode::Flat);
        for contender in [Quadmap, Dashmap, Papaya] {
            let empty = || contender.build(Hashing::Foldhash, capacity);
            let full = empty();
            sample(&filling, &*full, Duration::ZERO);
            let fill = |_| sample(&script, &*empty(), Duration::ZERO).elapsed;
            let time = |iterations: u64| {
                if workload.fills() {
                    return (0..iterations).map(fill).sum();
                }
                // Lookups run for a time that grows with the count, and are scaled to that count.
                let sample = sample(&script, &*full, Duration::from_micros(5 * iterations));
                let scale = iterations as f64 * BATCH as f64 / sample.operations as f64;
                sample.elapsed.mul_f64(scale)
            };
            let name = format!("{contender:?}").to_lowercase();
            group.bench_function(name, |bencher| bencher.iter_custom(time));
        }
    }
    criterion.final_summary();
}
