//! The tables of `compare`: the targets first, then the figures behind them.

use super::isolated::{MEMORY_FROM, growth_window};
use super::targets::{self, Peers};
use crate::harness::stopwatch::Stopwatch;
use crate::harness::workload::{Case, Workload};
use crate::options::name;
use crate::report::table::{self, Goal, NONE, Table, count, duration, figure};
use crate::report::{Cell, Rendered, Report};
use crate::stats;

pub(super) fn render(report: &Report, page: &mut Rendered) {
    throughput_targets(report, page);
    inline_peers(report, page);
    memory_targets(report, page);
    slowest_insert(report, page);
    large(report, page);
    for (section, title) in [
        ("throughput", "Throughput with foldhash"),
        ("own-hasher", "Throughput with each map's default hasher"),
        ("one-thread", "Throughput with foldhash"),
    ] {
        for point in points(report, section) {
            throughput(report, &point, title, page);
        }
    }
    for point in points(report, "latency") {
        latency(report, &point, page);
    }
    memory(report, page);
}

/// The keys, sizes and threads that a section ran with.
pub(super) fn points(report: &Report, section: &str) -> Vec<Cell> {
    let mut points: Vec<Cell> = report.distinct(section, |record| record.cell.point());
    points.sort_by_key(|point| (point.keys != "u64", point.size));
    points
}

pub(super) fn describe(point: &Cell) -> String {
    format!(
        "{} {} keys, {}",
        count(point.size),
        point.keys,
        table::threads(point.threads)
    )
}

fn by_point(corner: &str, before: &[&str], points: &[Cell]) -> Table {
    let columns = points
        .iter()
        .map(|point| format!("{} {}", point.keys, count(point.size)));
    Table::new(
        corner,
        before.iter().map(ToString::to_string).chain(columns),
    )
}

fn throughput_targets(report: &Report, page: &mut Rendered) {
    let points: Vec<Cell> = points(report, "throughput");
    let mut table: Table = by_point("workload", &["peers", "target"], &points);
    for case in Case::all() {
        for &(peers, least) in targets::of(case.workload) {
            let judge = |point: &Cell| -> String {
                let cell: Cell = point.with_case(case);
                let complete: bool =
                    peers.all_ran(report, &cell) && cell.threads == targets::THREADS;
                match least.filter(|_| complete) {
                    Some(least) => Goal::AtLeast(least).verdict(peers.ratio(report, &cell)),
                    None => figure(peers.ratio(report, &cell)),
                }
            };
            let cells: Vec<String> = points.iter().map(judge).collect();
            if cells.iter().any(|cell| cell != NONE) {
                let target: String = least.map_or("none".to_owned(), |least| format!("{least}×"));
                table.row(
                    case.title(),
                    [peers.title.to_owned(), target].into_iter().chain(cells),
                );
            }
        }
    }
    let caption: &str = "quadmap's throughput over that of the best named peer in the same round: the median of the \
        rounds. Keys are uniform and maps grew from empty, unless a row says otherwise. papaya pins for each \
        lookup, and for inserts and `get_many` the better of its two ways counts. A verdict needs 2 threads and \
        all the named peers.";
    page.table("Throughput targets", caption, &table);
}

fn inline_peers(report: &Report, page: &mut Rendered) {
    let points: Vec<Cell> = points(report, "throughput");
    let mut table: Table = by_point("workload", &[], &points);
    for workload in [Workload::GetPresent, Workload::GetAbsent, Workload::Mixed] {
        for peers in [targets::HORDE, targets::LEAPFROG, targets::CEILING] {
            let ratio = |point: &Cell| peers.ratio(report, &point.with_case(Case::plain(workload)));
            let label: String = format!("{}, over {}", workload.title(), peers.title);
            table.row(label, points.iter().map(ratio).map(figure));
        }
    }
    let caption: &str =
        "quadmap's throughput over that of maps that store entries inline. There is no target.";
    page.table("Single lookups beside inline tables", caption, &table);
}

fn throughput(report: &Report, point: &Cell, title: &str, page: &mut Rendered) {
    let mut subjects: Vec<String> = report.subjects(&point.section);
    subjects.retain(|subject| subject != "leapfrog" || point.keys == "u64");
    let mut table: Table = Table::new(
        "workload",
        subjects.iter().map(String::as_str).chain(["ratio"]),
    );
    for case in Case::all() {
        let cell: Cell = point.with_case(case);
        let peers: Peers = targets::of(case.workload)[0].0;
        let rates = subjects
            .iter()
            .map(|subject| report.median(&cell, subject, "mops"));
        table.row(
            case.title(),
            rates.chain([peers.ratio(report, &cell)]).map(figure),
        );
    }
    let caption: &str =
        "Million operations a second, and the ratio to the best of the workload's named peers.";
    page.table(&format!("{title}: {}", describe(point)), caption, &table);
}

fn latency(report: &Report, point: &Cell, page: &mut Rendered) {
    let subjects: Vec<String> = report.subjects(&point.section);
    let mut table: Table = Table::new("workload", &subjects);
    for case in Case::all() {
        for (metric, _) in Stopwatch::METRICS {
            let time = |subject: &String| report.median(&point.with_case(case), subject, metric);
            let label: String = format!("{}: {}", case.title(), metric.trim_end_matches("_ns"));
            table.row(label, subjects.iter().map(time).map(duration));
        }
    }
    let caption: &str = "Each time includes one reading of the clock. With more threads than cores, the maximum \
        is mostly the caller's own wait for a core.";
    page.table(
        &format!("Latency of one call: {}", describe(point)),
        caption,
        &table,
    );
}

fn slowest_insert(report: &Report, page: &mut Rendered) {
    let (goal, goal_size): (Goal, usize) = targets::SLOWEST_INSERT;
    for cell in points(report, "slowest-insert") {
        let mut table: Table =
            Table::new("map", ["p99.99", "slowest", "over dashmap's (target 0.1)"]);
        for subject in report.subjects(&cell.section) {
            let slowest = |subject: &str| report.values(&cell, subject, "max_ns");
            let ratio: Option<f64> = stats::ratio_to_best(slowest(&subject), &[slowest("dashmap")]);
            let judged: bool =
                subject == "quadmap" && (cell.size, cell.threads) == (goal_size, targets::THREADS);
            let times = ["p99.99_ns", "max_ns"]
                .map(|metric| duration(report.median(&cell, &subject, metric)));
            let ratio: String = if judged {
                goal.verdict(ratio)
            } else {
                figure(ratio)
            };
            table.row(&subject, times.into_iter().chain([ratio]));
        }
        let heading: String = format!("Slowest insert while growing to {}", count(cell.size));
        let caption: String = format!(
            "u64 keys, {}, a fresh process for each round.",
            table::threads(cell.threads)
        );
        page.table(&heading, &caption, &table);
    }
}

fn large(report: &Report, page: &mut Rendered) {
    let (goal, goal_size): (Goal, usize) = targets::TENFOLD_TIME;
    let points: Vec<Cell> = points(report, "large");
    for larger in &points {
        let Some(smaller) = points.iter().find(|point| point.size == larger.size / 10) else {
            continue;
        };
        let columns: [String; 3] = [
            count(smaller.size),
            count(larger.size),
            "ratio (target 2)".to_owned(),
        ];
        let mut table: Table = Table::new("workload", columns);
        for case in Case::all() {
            let [before, after]: [&[f64]; 2] = [smaller, larger]
                .map(|point| report.values(&point.with_case(case), "quadmap", "mops"));
            let time = |rates: &[f64]| {
                figure(stats::median(rates).map(|mops| 1e3 * larger.threads as f64 / mops))
            };
            let ratio: Option<f64> = stats::ratio_to_best(before, &[after]);
            let ratio: String = if larger.size == goal_size {
                goal.verdict(ratio)
            } else {
                figure(ratio)
            };
            table.row(case.title(), [time(before), time(after), ratio]);
        }
        let caption: &str = "Nanoseconds that a thread spends on one of quadmap's operations.";
        page.table(
            &format!("Ten times the entries: {}", describe(larger)),
            caption,
            &table,
        );
    }
}

fn memory_targets(report: &Report, page: &mut Rendered) {
    let mut points: Vec<Cell> = points(report, "memory");
    points.retain(|point| point.size >= MEMORY_FROM);
    let mut table: Table = Table::new("map", points.iter().map(|point| count(point.size)));
    for (title, contender, metric, most) in targets::MEMORY {
        let worst = |cell: &Cell| stats::max(report.values(cell, &name(contender), metric));
        let verdicts = points
            .iter()
            .map(|cell| Goal::AtMost(most).verdict(worst(cell)));
        table.row(format!("{title}, at most {most}"), verdicts);
    }
    page.table(
        "Memory targets",
        "Resident bytes per u64 → u64 entry: the worst of the rounds.",
        &table,
    );
}

fn memory(report: &Report, page: &mut Rendered) {
    const COLUMNS: [&str; 5] = [
        "presized, median",
        "presized, worst",
        "worst point of growth",
        "grown",
        "after shrink_to_fit",
    ];
    for cell in points(report, "memory") {
        let mut table: Table = Table::new("map", COLUMNS);
        for subject in report.subjects("memory") {
            let worst = [
                "presized_bytes",
                "worst_growth_bytes",
                "grown_bytes",
                "shrunk_bytes",
            ]
            .map(|metric| stats::max(report.values(&cell, &subject, metric)));
            let usual: Option<f64> = report.median(&cell, &subject, "presized_bytes");
            table.row(&subject, [usual].into_iter().chain(worst).map(figure));
        }
        let std::ops::Range { start, end } = growth_window(cell.size);
        let caption: String = format!(
            "Resident bytes per u64 → u64 entry, each from a fresh process. Growth is watched from {} to {} \
             entries, and the last two columns are taken at its end.",
            count(start),
            count(end)
        );
        page.table(
            &format!("Memory at {} entries", count(cell.size)),
            &caption,
            &table,
        );
    }
}
