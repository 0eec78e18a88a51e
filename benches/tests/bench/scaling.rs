//! The many-core study, as its user runs it.

use std::path::{Path, PathBuf};

use quadmap_bench::machine::{Edge, HERE};
use quadmap_bench::report::{Report, SECTION_LENGTHS};

use crate::support::*;

fn released(study: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/released-{study}.json"))
}

#[test]
fn one_command_leaves_a_report_that_knows_its_machine() {
    let (out, cpu) = (scratch("whole"), HERE.cpus.0[0].id);
    let arguments = format!(
        "scaling --size 1e3 --time 3ms --rounds 1 --threads 1,2 --cpus {cpu} --epsilons 0.5,0.25 \
        --maps quadmap,dashmap --shards 32"
    );
    succeeds(bench(&arguments, &[], &out));
    let page = read(&out, "report.md");
    for plot in "throughput speed-up latency epsilon-throughput epsilon-probes".split(' ') {
        has(&page, &format!("]({plot}.svg)"));
        has(
            &read(&out, &format!("{plot}.svg")),
            "† more threads than CPUs",
        );
    }
    has(&read(&out, "epsilon-probes.svg"), "> 2 threads <");
    has(&read(&out, "speed-up.svg"), "> ideal <");
    has(
        &page,
        &format!("| Command | `quadmap-bench {arguments}` | | Date | 2"),
    );
    has(&page, &format!("| Pinning | list, to CPUs {cpu} |"));
    has(&page, "| dashmap's shards | 32 |");
    for fact in [
        "| Topology |",
        "| Governor |",
        "| Kernel |",
        "| Allocator |",
        "dashmap 6.",
        "hashbrown 0.17.",
    ] {
        has(&page, fact);
    }
    let clone = Path::new(env!("CARGO_MANIFEST_DIR")).join("../.git");
    assert!(page.contains("| Commit |") || !clone.exists());
    for row in page
        .lines()
        .filter(|line| line.contains(" thread") && line.starts_with("| get"))
    {
        assert_eq!(row.contains('†'), row.contains("2 threads"), "{row}");
    }

    // Each figure ran for its time, in however many sections that took.
    let report = Report::load(&out.join("results.json")).unwrap();
    let lengths = report.records.iter().filter(|r| r.is_in(SECTION_LENGTHS));
    let lengths = Vec::from_iter(lengths.filter(|record| record.metric.ends_with("ms")));
    assert_eq!(lengths.len(), 2 * (5 * 2 + 2 * 3));
    for mean in lengths {
        let sections = mean.metric.replace("ms", "sections");
        let sections = report.median(&mean.cell, &mean.subject, &sections).unwrap();
        assert!(mean.values[0] * sections > 2.999, "{mean:?}");
    }
}

#[test]
fn a_dry_run_prints_the_plan_and_writes_nothing() {
    let out = scratch("dry").join("run");
    let arguments = "scaling --dry-run --size 1e3 --threads 1,3 --rounds 2 --pin none --no-latency";
    let plan = succeeds(bench(arguments, &[], &out));
    has(&plan, "threads 1, 3 pinning none");
    has(&plan, "points 32 to run, of 32 time about");
    has(&plan, "memory up to about");
    assert!(!out.exists());
}

#[test]
fn what_cannot_work_is_refused() {
    let out = scratch("scaling-refused");
    let refuses = |arguments: &str, message| {
        fails_with(
            bench(&format!("scaling --maps dashmap {arguments}"), &[], &out),
            message,
        )
    };
    refuses("--size 1e9 --keys string --dry-run", "of memory");
    refuses("--size 1e3 --budget 1ms", "needs a budget of");
    refuses("--budget 30", "with its unit");
    refuses("--cpus 65000", "not 65000");
    refuses("--cpus 0 --pin pack", "cannot be used with");
    refuses("--shards 12", "a power of two");
    refuses("--only epsilon", "nothing to run");
}

#[test]
fn marks_and_edges_follow_the_saved_run() {
    let out = scratch("marks");
    std::fs::copy(released("scaling"), out.join("results.json")).unwrap();
    edit(&out, |report| {
        report.records.retain(|r| r.is_in("throughput"));
        let mut short = report.records[0].derived(SECTION_LENGTHS, vec![9.0]);
        short.metric = "ms".to_owned();
        report
            .records
            .iter_mut()
            .for_each(|r| r.values = vec![9.0, 10.0, 11.0]);
        report.records[1].values[2] = 13.0;
        report.records.push(short);
        report.machine.quota = Some(1.5);
        report.set(
            "edges",
            serde_json::to_value([Edge::new(2, "one socket")]).unwrap(),
        );
    });
    let tables = succeeds(bench("render", &[&out], &out));
    has(
        &tables,
        "| get, present: 1 | 10.0 (9.0–11) ‡ | 10.0 (9.0–13) ? | 10.0 |",
    );
    has(
        &tables,
        "| get, present: 2 | 10.0 (9.0–11) † | 10.0 (9.0–11) † | 15.0 |",
    );
    for text in ["> ‡ <", "> ? <", "> † <", "one socket at 2", "> socket <"] {
        has(&read(&out, "throughput.svg"), text);
    }
}

#[test]
fn two_runs_are_compared_whatever_their_sizes() {
    let (out, first) = (scratch("beside"), released("scaling"));
    let second = out.join("results.json");
    std::fs::copy(&first, &second).unwrap();
    edit(&out, |report| {
        for record in &mut report.records {
            record.cell.size *= 2;
            record.values.iter_mut().for_each(|value| *value *= 1.5);
        }
    });
    let tables = succeeds(bench("render --beside", &[&second, &first], &out));
    has(&tables, "| run 1 | run 2 | run 2 over run 1 |");
    has(&tables, "Run 2: 2·10⁶ keys");
    assert_eq!(
        tables
            .lines()
            .filter(|row| row.contains(" 1.50 ") && row.contains("thread"))
            .count(),
        4
    );
    let other = released("probes");
    fails_with(
        bench("render --beside", &[&other, &first], &out),
        "in common",
    );
}

#[test]
fn the_runs_of_the_last_release_still_render() {
    let out = scratch("released");
    for (study, figure) in [
        ("compare", "| get, absent |"),
        ("layers", "over once_map"),
        ("probes", "filled by 2 threads"),
        ("scaling", "Speed-up over 1 thread"),
    ] {
        has(
            &succeeds(bench("render", &[&released(study)], &out)),
            figure,
        );
        has(&read(&out, "report.md"), "| Topology | 2 cores |");
    }
}
