//! The scripts and the maps behind them. They are tested from outside the library, which has
//! compiled every map already.

use std::time::Duration;

use clap::ValueEnum;
use quadmap_bench::harness::Pool;
use quadmap_bench::maps::{Contender, Hashing, Op};
use quadmap_bench::workloads::script::Script;
use quadmap_bench::workloads::{Case, Workload::*};

#[test]
fn in_every_map_the_first_writer_wins() {
    let keys = [5, 6, 7, 8];
    for contender in Contender::value_variants() {
        for (hashing, op) in [
            (Hashing::Foldhash, Op::Insert),
            (Hashing::Own, Op::GetOrInsert),
        ] {
            let map = contender.build::<u64>(hashing, 3);
            let pairs = &mut vec![(5, 1), (6, 10), (5, 1000), (7, 100)].into_iter();
            assert_eq!(map.run(op, &[], pairs).inserted, 3, "{contender:?}");
            for op in [Op::Get, Op::GetMany, Op::GetDependent] {
                let tally = map.run(op, &keys, pairs);
                assert_eq!((tally.found, tally.sum), (3, 111), "{contender:?}");
            }
        }
    }
}

#[test]
fn wrong_answers_are_noticed() {
    let pool = Pool::new(2, false).unwrap();
    for latency in [false, true] {
        let map = Contender::Quadmap.build::<String>(Hashing::Foldhash, 0);
        let wrong = |workload| {
            let script = Script::new(Case::plain(workload), 0..2500, 1, &pool);
            script.sample(&*map, &pool, Duration::ZERO, latency).wrong
        };
        assert!(wrong(GetPresent) && wrong(GetMany) && wrong(GetDependent));
        assert!(!wrong(InsertGrowing) && wrong(InsertGrowing));
        assert!(!wrong(GetPresent) && !wrong(GetAbsent) && !wrong(GetDependent));
        assert!(!wrong(Mixed) && wrong(Mixed));
    }
}

#[test]
fn a_mix_does_the_same_work_on_any_number_of_threads() {
    const ENTRIES: usize = 3010;
    for (threads, whole) in [(1, true), (3, true), (32, true), (1, false), (32, false)] {
        let pool = Pool::new(threads, false).unwrap();
        let map = Contender::Quadmap.build::<u64>(Hashing::Foldhash, 0);
        let operations = [InsertGrowing, Mixed].map(|workload| {
            let script = match whole {
                true => Script::whole(Case::plain(workload), ENTRIES, 1, &pool),
                false => Script::new(Case::plain(workload), 0..ENTRIES, 1, &pool),
            };
            let sample = script.sample(&*map, &pool, Duration::ZERO, false);
            assert!(!sample.wrong);
            sample.operations
        });
        assert_eq!(operations, [ENTRIES, 2 * ENTRIES], "{threads} threads");
    }
}
