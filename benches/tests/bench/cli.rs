//! The program, run as a user runs it, at tiny sizes.

use std::fs;
use std::path::Path;
use std::process::Output;

use quadmap_bench::report::{Cell, Report};

use crate::support::*;

const FIXTURE: &str = include_str!("../fixtures/version-1.json");

/// Renders a file with these contents in `folder`.
fn render(contents: impl AsRef<[u8]>, folder: &Path) -> Output {
    fs::write(folder.join("saved.json"), contents).unwrap();
    bench("render", &[&folder.join("saved.json")], folder)
}

/// Runs a study, and checks that its saved JSON alone gives the same tables, CSV and plots.
fn study(name: &str, arguments: &str, plots: &str) -> (Report, String) {
    let (first, second) = (scratch(name), scratch(&format!("{name}-again")));
    let tables = succeeds(bench(&format!("{name} --quick {arguments}"), &[], &first));
    let json = first.join("results.json");
    assert_eq!(succeeds(bench("render", &[&json], &second)), tables);
    let plots = plots.split(' ').map(|plot| format!("{plot}.svg"));
    for file in plots.chain(["results.csv".into(), "tables.md".into(), "report.md".into()]) {
        let [a, b] = [&first, &second].map(|at| fs::read_to_string(at.join(&file)).expect(&file));
        assert!(a == b && !a.contains("NaN"), "{file}");
    }
    let report = Report::load(&json).unwrap();
    let values: usize = report.records.iter().map(|r| r.values.len()).sum();
    let csv = fs::read_to_string(first.join("results.csv")).unwrap();
    assert_eq!(csv.lines().count(), 1 + values);
    (report, tables)
}

#[test]
fn compare_runs_every_section() {
    let arguments = "--sizes 2000 --rounds 1 --maps quadmap,quadmap-fixed,dashmap";
    let (report, tables) = study(
        "compare",
        arguments,
        "everyday headline headline-string whole-map",
    );
    for section in "throughput own-hasher one-thread latency slowest-insert".split(' ') {
        assert_eq!(report.subjects(section), ["quadmap", "dashmap"]);
    }
    assert_eq!(report.distinct("large", |r| r.cell.size), [200, 2000]);
    let weighed = if cfg!(target_os = "linux") { 3 } else { 0 };
    assert_eq!(report.subjects("memory").len(), weighed);
    has(&tables, "get_or_insert, growing");
    has(&tables, "get, absent, just before a growth");
    has(&tables, "over its own loop of get");
    has(&tables, "The README's example");
    has(&tables, "iterate-set, u64");
    has(&tables, "drop, time in µs");
    has(&tables, "sparse, iterate in µs");
    has(&tables, "| hash |");
    has(&tables, "in one cache line");
    has(&tables, "in `CachePadded`");
    has(&tables, "2000 string: drops 3 in 1000");
    has(&tables, "Throughput with default hashers: 2000 string keys");
    has(&tables, "slowest run of 50 in µs");
    assert_eq!(
        report.subjects("limiter"),
        ["quadmap", "quadmap-rwlock", "dashmap"]
    );
    if cfg!(target_os = "linux") {
        let cell = Cell::new("memory", 2000, 2);
        let bytes = |metric| report.median(&cell, "dashmap", metric).unwrap();
        assert_eq!(report.subjects("set-memory"), ["quadmap", "dashmap"]);
        assert!(bytes("worst_rest_bytes") > 16.0);
        assert!(bytes("shrunk_bytes") <= bytes("grown_bytes") * 1.1);
    }
}

#[test]
fn filters_leave_one_cell() {
    let out = scratch("one-cell");
    let arguments = "compare --quick --only throughput/get-absent --sizes 1e3 --keys string \
        --draw zipf --rounds 3 --maps horde,leapfrog";
    succeeds(bench(arguments, &[], &out));
    let report = Report::load(&out.join("results.json")).unwrap();
    let records = report.records;
    assert_eq!(records.len(), 1);
    assert_eq!(records[0].subject, "horde");
    assert_eq!(records[0].values.len(), 3);
    assert!(report.settings.contains_key("cycle/1000"));
}

#[test]
fn layers_run_beside_their_peers() {
    let plots = "once-map interner cache";
    let (report, _) = study("layers", "--sizes 2000 --rounds 1", plots);
    let caches = ["quadmap", "quick_cache", "moka", "tinyufo"];
    assert_eq!(report.subjects("cache"), caches);
    for cache in caches {
        let [small, large] = ["zipf-1", "zipf-10"].map(|workload| {
            let cell = Cell::new("cache", 2000, 2).of(workload);
            report.median(&cell, cache, "hit_percent").unwrap()
        });
        assert!(0.0 < small && small < large && large < 100.0, "{cache}");
    }
}

#[test]
fn a_trace_is_replayed_and_a_bad_one_refused() {
    let folder = scratch("trace");
    let run = |contents: &[u8], capacities: &str| {
        fs::write(folder.join("keys"), contents).unwrap();
        let argument = folder.join(format!("keys{capacities}"));
        bench("layers --only trace --trace", &[&argument], &folder)
    };
    let keys = [1_u32, 256, 1, 1].map(u32::to_be_bytes).concat();
    succeeds(run(&keys, "@100"));
    let records = Report::load(&folder.join("results.json")).unwrap().records;
    assert!(records.len() == 4 && records.iter().all(|record| record.values == [50.0]));
    fails_with(run(&keys, "@0"), "bad capacity");
    fails_with(run(&keys[1..], ""), "15 bytes are no multiple of 4");
    fails_with(run(b"\xfd7zXZ\0\0\0", ""), "`xz -d`");
    fails_with(run(b"123\n456\n", ""), "it is text");
    fails_with(run(b"", ""), "it is empty");
}

#[test]
fn probes_run_at_each_epsilon_and_thread_count() {
    let arguments = "--sizes 1e4 --epsilons 0.05,0.5 --threads 1,3 --tables 2";
    let plots = "epsilon-10000 next-insert hit tail throughput-10000";
    let (report, tables) = study("probes", arguments, plots);
    has(&tables, "A miss's time over a hit's");
    assert_eq!(report.subjects("misses"), ["simulation"]);
    let grown = Cell::new("grown", 10_000, 0).with(|cell| cell.epsilon = 0.5);
    assert!((report.median(&grown, "quadmap", "next_mean").unwrap() - 2.14).abs() < 0.1);
    assert_eq!(report.subjects("lengths"), ["quadmap", "linear", "uniform"]);
    assert_eq!(report.distinct("throughput", |r| r.cell.threads), [1, 3]);
    let epsilons = report.distinct("contention", |r| r.cell.epsilon);
    assert_eq!(epsilons, [0.5, 0.05]);
}

#[test]
fn one_thread_and_one_seed_give_the_same_lengths() {
    let lengths = |seed: u64| {
        let arguments = "probes --only lengths --sizes 1e3 --epsilons 0.1 --threads 1 --tables 2";
        let out = scratch("seeded");
        succeeds(bench(&format!("{arguments} --seed {seed}"), &[], &out))
    };
    assert_eq!(lengths(5), lengths(5));
    assert_ne!(lengths(5), lengths(6));
}

#[test]
fn scaling_runs_at_each_thread_count() {
    let arguments = "--size 2000 --threads 3,1 --pin --maps quadmap,papaya";
    let (report, tables) = study("scaling", arguments, "throughput speed-up");
    assert_eq!(report.distinct("latency", |r| r.cell.threads), [3, 1]);
    let workloads = report.distinct("throughput", |r| r.cell.workload.clone());
    assert_eq!(workloads.len(), 5);
    has(&tables, "Speed-up over 1 thread:");
}

#[test]
fn a_version_1_file_still_renders() {
    let out = scratch("fixture");
    let tables = succeeds(render(FIXTURE, &out));
    has(&tables, "| over usual: get, 16 hot keys | 3.00 (2.0–5.0) |");
    has(&tables, "| insert, presized | 8.00 | 10.0 |");
    has(&tables, "| presized: quadmap | 25.0 (25–27) |");
    let headline = fs::read_to_string(out.join("headline.svg")).unwrap();
    has(&headline, "> 3.00 <");
}

#[test]
fn byte_order_marks_utf_16_and_crlf_change_nothing() {
    let folder = scratch("resaved");
    let tables = succeeds(render(FIXTURE, &folder));
    let marked = format!("\u{feff}{}", FIXTURE.replace('\n', "\r\n"));
    assert_eq!(succeeds(render(&marked, &folder)), tables);
    let wide = Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(succeeds(render(wide, &folder)), tables);
}

#[test]
fn two_runs_share_a_table_and_every_published_one_renders() {
    let (out, root) = (scratch("published"), Path::new(env!("CARGO_MANIFEST_DIR")));
    for study in "compare counts layers probes recipes scaling writes".split(' ') {
        let saved = root.join(format!("../docs/results/{study}/results.json"));
        has(&succeeds(bench("render", &[&saved], &out)), " ## ");
    }
    let fixture = root.join("tests/fixtures/version-1.json");
    let tables = succeeds(bench("render --beside", &[&fixture, &fixture], &out));
    has(&tables, "hot keys | 3.00 (2.0–5.0) | 3.00 (2.0–5.0) |");
}

#[test]
fn other_files_are_refused() {
    let folder = scratch("other-files");
    let missing = folder.join("saved.json");
    fails_with(bench("render", &[&missing], &folder), "saved.json");
    let edited = |from, to| render(FIXTURE.replace(from, to), &folder);
    has(&succeeds(edited("get-hot", "Get-Hot")), "| Get-Hot | 40.0");
    fails_with(edited("version\": 1", "version\": 99"), "format version 99");
    fails_with(edited("\"compare\"", "\"../other\""), "no study named");
    fails_with(render(&FIXTURE[..100], &folder), "EOF");
    fails_with(render("[]", &folder), "no format version");
}

#[test]
fn bad_arguments_are_refused_before_any_work() {
    let out = scratch("refused");
    let refuses = |arguments, message| fails_with(bench(arguments, &[], &out), message);
    refuses("compare --only nothing", "no section `nothing`");
    refuses(
        "compare --only memory/get-hot",
        "no memory workload `get-hot`",
    );
    refuses("compare --only large --maps dashmap", "nothing to run");
    refuses("compare --sizes 1.5", "expected a whole number");
    refuses("compare --rounds 0", "expected a whole number");
    refuses("layers --only map", "possible values");
    refuses("probes --epsilons NaN", "from 0.0001 to 0.5");
    refuses("probes --tables 1", "from 2 to");
    refuses(
        "probes --only contention --threads 1",
        "needs at least 2 threads",
    );
    refuses("scaling --threads 1,0", "from 1 to");
    refuses("scaling --maps leapfrog --keys string", "nothing to run");
    fs::write(out.join("file"), "").unwrap();
    let below = bench("probes", &[], &out.join("file/below"));
    fails_with(below, "cannot write to the directory");
}
