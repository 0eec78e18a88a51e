//! The program, run as a user runs it, at tiny sizes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use quadmap_bench::report::{Cell, Report};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-1.json");

/// A path of the test's own, with nothing there.
fn scratch(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    if path.exists() {
        fs::remove_dir_all(&path).unwrap();
    }
    path
}

fn bench(arguments: &str, file: Option<&Path>, out: &Path) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadmap-bench"));
    command.args(arguments.split(' ')).args(file).arg("--out").arg(out);
    command.output().unwrap()
}

fn succeeds(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn fails_with(output: Output, message: &str) {
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(
        !output.status.success() && errors.contains(message),
        "wanted `{message}` in: {errors}"
    );
    assert!(errors.starts_with("error: "), "work began before the error: {errors}");
}

/// Runs a study, and checks that its saved JSON alone gives the same tables, CSV and plots.
fn study(name: &str, arguments: &str, plots: &[&str]) -> (Report, String) {
    let (first, second) = (scratch(name), scratch(&format!("{name}-again")));
    let tables = succeeds(bench(&format!("{name} --quick {arguments}"), None, &first));
    assert!(!tables.contains("no table has a place"), "{tables}");
    let json = first.join("results.json");
    assert_eq!(succeeds(bench("render", Some(&json), &second)), tables);
    let plots = plots.iter().map(|plot| format!("{plot}.svg"));
    for file in plots.chain(["results.csv".into(), "tables.md".into()]) {
        let read = |folder: &Path| fs::read_to_string(folder.join(&file)).expect(&file);
        assert!(read(&first) == read(&second) && !read(&first).contains("NaN"), "{file}");
    }
    let report = Report::load(&json).unwrap();
    let values: usize = report.records.iter().map(|record| record.values.len()).sum();
    let csv = fs::read_to_string(first.join("results.csv")).unwrap();
    assert_eq!(csv.lines().count(), 1 + values);
    (report, tables)
}

#[test]
fn compare_runs_every_section() {
    let arguments = "--sizes 2000 --rounds 1 --maps quadmap,quadmap-fixed,dashmap";
    let plots =
        ["headline", "throughput-string-2000", "latency-u64-2000", "slowest-insert", "whole-map"];
    let (report, tables) = study("compare", arguments, &plots);
    for section in ["throughput", "own-hasher", "one-thread", "latency", "slowest-insert"] {
        assert_eq!(report.subjects(section), ["quadmap", "dashmap"], "{section}");
    }
    assert_eq!(report.distinct("large", |record| record.cell.size), [200, 2000]);
    assert_eq!(report.subjects("memory").len(), if cfg!(target_os = "linux") { 3 } else { 0 });
    for row in [
        "get_or_insert, growing",
        "get, absent, just before a growth",
        "get_many over a loop of get",
        "The README's example",
        "iterate-set, 2000 u64",
        "drop, 2000 string",
        "iterate a sparse map",
        "hash a u64",
    ] {
        assert!(tables.contains(row), "wanted `{row}` in: {tables}");
    }
}

#[test]
fn filters_leave_one_cell() {
    let out = scratch("one-cell");
    let arguments = "compare --quick --only throughput/get-absent --sizes 1e3 --keys string \
        --draw zipf --rounds 3 --maps horde,leapfrog";
    succeeds(bench(arguments, None, &out));
    let records = Report::load(&out.join("results.json")).unwrap().records;
    assert_eq!(records.len(), 1);
    assert_eq!((records[0].subject.as_str(), records[0].values.len()), ("horde", 3));
}

#[test]
fn layers_run_beside_their_peers() {
    let plots = ["once-map-2000", "interner-2000", "cache-2000"];
    let (report, _) = study("layers", "--sizes 2000 --rounds 1", &plots);
    assert_eq!(report.subjects("cache"), ["quadmap", "quick_cache", "moka", "tinyufo"]);
    for cache in report.subjects("cache") {
        let [small, large] = ["zipf-1", "zipf-10"].map(|workload| {
            let cell = Cell { workload: workload.into(), ..Cell::new("cache", 2000, 2) };
            report.median(&cell, &cache, "hit_percent").unwrap()
        });
        assert!(0.0 < small && small < large && large < 100.0, "{cache}: {small}, {large}");
    }
}

#[test]
fn a_trace_is_replayed_and_a_bad_one_refused() {
    let folder = scratch("trace");
    fs::create_dir_all(&folder).unwrap();
    let run = |contents: &[u8], capacities: &str| {
        fs::write(folder.join("keys"), contents).unwrap();
        let argument = folder.join(format!("keys{capacities}"));
        bench("layers --only trace --trace", Some(&argument), &folder)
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
    let plots = ["next-insert", "hit", "tail", "insert-throughput", "failed-cas"];
    let (report, _) = study("probes", arguments, &plots);
    let grown = Cell { epsilon: 0.5, ..Cell::new("grown", 10_000, 0) };
    assert!((report.median(&grown, "quadmap", "next_mean").unwrap() - 2.14).abs() < 0.1);
    assert_eq!(report.subjects("lengths"), ["quadmap", "linear", "uniform"]);
    assert_eq!(report.distinct("throughput", |record| record.cell.threads), [1, 3]);
    assert_eq!(report.distinct("contention", |record| record.cell.epsilon), [0.5, 0.05]);
}

#[test]
fn one_thread_and_one_seed_give_the_same_lengths() {
    let lengths = |seed: u64| {
        let arguments = "probes --only lengths --sizes 1e3 --epsilons 0.1 --threads 1 --tables 2";
        succeeds(bench(&format!("{arguments} --seed {seed}"), None, &scratch("seeded")))
    };
    assert_eq!(lengths(5), lengths(5));
    assert_ne!(lengths(5), lengths(6));
}

#[test]
fn scaling_runs_at_each_thread_count() {
    let arguments = "--size 2000 --threads 3,1 --pin --maps quadmap,papaya";
    let (report, tables) =
        study("scaling", arguments, &["throughput", "speed-up", "latency-p99.99"]);
    assert_eq!(report.distinct("latency", |record| record.cell.threads), [3, 1]);
    assert_eq!(report.distinct("throughput", |record| record.cell.workload.clone()).len(), 5);
    assert!(tables.contains("Speed-up over 1 thread:"));
}

#[test]
fn a_version_1_file_still_renders() {
    let out = scratch("fixture");
    let tables = succeeds(bench("render", Some(Path::new(FIXTURE)), &out));
    let words = tables.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in [
        "| get, 16 hot keys | 3.00 (2.0–5.0) |",
        "| insert, presized | 8.00 | – | 10.0 |",
        "| presized, about 10⁶ | 25.0 (25–27) |",
    ] {
        assert!(words.contains(expected), "wanted `{expected}` in: {tables}");
    }
    assert!(fs::read_to_string(out.join("headline.svg")).unwrap().contains("3.00"));
}

#[test]
fn byte_order_marks_utf_16_and_crlf_change_nothing() {
    let folder = scratch("resaved");
    fs::create_dir_all(&folder).unwrap();
    let (file, fixture) = (folder.join("saved.json"), fs::read_to_string(FIXTURE));
    fs::write(&file, format!("\u{feff}{}", fixture.unwrap().replace('\n', "\r\n"))).unwrap();
    let render = |file| succeeds(bench("render", Some(file), &folder));
    assert_eq!(render(&file), render(Path::new(FIXTURE)));
    let text = fs::read_to_string(&file).unwrap();
    fs::write(&file, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))).unwrap();
    assert_eq!(render(&file), render(Path::new(FIXTURE)));
}

#[test]
fn two_runs_share_a_table_and_every_published_one_renders() {
    let (out, fixture) = (scratch("published"), Path::new(FIXTURE));
    let results = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/results");
    for study in ["compare", "layers", "probes", "scaling"] {
        let saved = results.join(study).join("results.json");
        assert!(succeeds(bench("render", Some(&saved), &out)).contains("\n## "), "{study}");
    }
    fs::copy(fixture, out.join("other.json")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadmap-bench"));
    command.args(["render", "other.json", "--beside", FIXTURE]).current_dir(&out);
    let tables = succeeds(command.output().unwrap());
    let row = tables.lines().find(|line| line.contains("hot keys, 10⁶ u64")).unwrap();
    assert_eq!(row.matches("3.00").count(), 2);
}

#[test]
fn other_files_are_refused() {
    let folder = scratch("other-files");
    fs::create_dir_all(&folder).unwrap();
    let (file, fixture) = (folder.join("saved.json"), fs::read_to_string(FIXTURE).unwrap());
    fails_with(bench("render", Some(&file), &folder), "saved.json");
    fs::write(&file, fixture.replace("get-hot", "Get-Hot")).unwrap();
    assert!(succeeds(bench("render", Some(&file), &folder)).contains("\"Get-Hot\""));
    for (contents, message) in [
        (fixture.replace("\"format_version\": 1", "\"format_version\": 99"), "format version 99"),
        (fixture.replace("\"compare\"", "\"../other\""), "no study named"),
        (fixture[..100].to_owned(), "EOF"),
        ("[]".to_owned(), "no format version"),
    ] {
        fs::write(&file, contents).unwrap();
        fails_with(bench("render", Some(&file), &folder), message);
    }
}

#[test]
fn bad_arguments_are_refused_before_any_work() {
    for (arguments, message) in [
        ("compare --only nothing", "no section `nothing`"),
        ("compare --only memory/get-hot", "no memory workload `get-hot`"),
        ("compare --only large --maps dashmap", "nothing to run"),
        ("compare --sizes 1.5", "expected a whole number"),
        ("compare --rounds 0", "expected a whole number"),
        ("layers --only map", "possible values"),
        ("probes --epsilons NaN", "from 0.0001 to 0.5"),
        ("probes --tables 1", "from 2 to"),
        ("probes --only contention --threads 1", "needs at least 2 threads"),
        ("scaling --threads 1,0", "from 1 to"),
        ("scaling --maps leapfrog --keys string", "nothing to run"),
    ] {
        fails_with(bench(arguments, None, &scratch("refused")), message);
    }
    fails_with(
        bench("probes", None, &Path::new(FIXTURE).join("below")),
        "cannot write to the directory",
    );
}
