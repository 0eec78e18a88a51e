//! The tables and plots of `compare`.

use anyhow::{Result, ensure};
use itertools::{Itertools, iproduct};

use super::isolated::growth_window;
use super::{small, whole};
use crate::harness::stopwatch::QUANTILES;
use crate::maps::FIXED_EPSILON;
use crate::render::text::{self, count};
use crate::render::{Over, Page, RATE, Sheet};
use crate::report::{Cell, Report};
use crate::stats::Estimate;
use crate::workloads::{Built, Case, Workload::*};

const USUAL: Over<'_> = ("over usual", &["dashmap", "papaya", "scc-map", "scc-index"]);
const HORDE: Over<'_> = ("over horde", &["horde"]);
const BATCH: Over<'_> = ("over papaya with a pin per batch", &["papaya-batch"]);
const DASHMAP: Over<'_> = ("over dashmap", &["dashmap"]);
const OTHERS: Over<'_> = ("over papaya, scc, horde", &["papaya", "scc-map", "horde"]);
const STD: Over<'_> = ("over std", &["std"]);
const RATIOS: &str = "\"Usual\" is the best of dashmap, papaya with a pin per call, and scc. \
    Keys are uniform and maps grew from empty, unless a row says otherwise. All use foldhash";

/// The point nearest to 10⁶ of these keys.
fn middle(report: &Report, section: &str, keys: &str) -> Cell {
    let distance = |point: &Cell| (point.keys != keys, point.size.abs_diff(1_000_000));
    report.points(section).into_iter().min_by_key(distance).unwrap_or_default()
}

fn short(point: &Cell) -> String {
    format!("{} {}", count(point.size), point.keys)
}

pub fn render(report: &Report, page: &mut Page) {
    ratios(report, page);
    one_thread(report, page);
    throughput(report, page);
    latency(report, page);
    memory(report, page);
}

/// A table for each group of peers, with a row for each case and a column for each size.
fn ratios(report: &Report, page: &mut Page) {
    let points = report.points("throughput");
    let sheet = |title: &str, caption| Sheet::new(title, caption, points.iter().map(short));
    for (over, peers) in [USUAL, HORDE, BATCH] {
        let mut sheet = sheet(&format!("quadmap's throughput {over}"), RATIOS);
        for case in Case::all() {
            let ratio = |point| report.ratio(&case.at(point), "mops", peers);
            sheet.row(&case.title(), points.iter().map(ratio));
        }
        page.table(&sheet);
    }
    let mut sheet = sheet("get_many over a loop of get", "Both are quadmap's");
    for many in Case::of(GetMany) {
        let single = Case { workload: GetPresent, ..many };
        let rates = |case: Case, point| report.values(&case.at(point), "quadmap", "mops");
        let ratio = |point| Estimate::ratio(rates(many, point), &[rates(single, point)], f64::max);
        sheet.row(&many.title(), points.iter().map(ratio));
    }
    page.table(&sheet);
}

fn one_thread(report: &Report, page: &mut Page) {
    let points = report.points("whole-map");
    let kinds = points.iter().unique_by(|point| &point.keys).collect_vec();
    let rows = iproduct!(whole::CALLS, kinds);
    let rows = rows.map(|(call, point)| (format!("{call}, {}", point.keys), point.of(call)));
    let (title, overs) = ("quadmap's speed on whole maps, on one thread", [DASHMAP, OTHERS]);
    let caption = "Above 1, quadmap is faster. A fill starts from an empty map. All use foldhash";
    let sheet = Sheet::ratios(report, title, caption, &rows.collect_vec(), &overs);
    page.table(&sheet);
    page.dots("whole-map", &sheet);

    let row = |call, point: &Cell| (format!("{call}, {}", short(point)), point.of(call), "mops");
    let rows = iproduct!(whole::CALLS, &points).map(|(call, point)| row(call, point));
    let (rows, caption) = (rows.filter(|row| row.1.workload != "drop"), "Million entries a second");
    page.table(&Sheet::of(report, "Whole maps, on one thread", caption, rows, &[USUAL, HORDE]));

    // A drop need not visit the entries, so it has no useful rate.
    let maps = report.subjects("whole-map");
    let mut sheet = Sheet::new("Dropping a whole map", "Microseconds", &maps);
    for point in &points {
        let rates = maps.iter().map(|map| report.values(&point.of("drop"), map, "mops"));
        let time = |rates: &[f64]| Estimate::median(rates.iter().map(|r| point.size as f64 / r));
        sheet.row(&format!("drop, {}", short(point)), rates.map(time));
    }
    page.table(&sheet);

    let [numbers, strings] = ["u64", "string"].map(|keys| middle(report, "small", keys));
    let small = [
        ("make, fill with 10 keys, drop", numbers.of("ten-keys"), "mops"),
        ("iterate a sparse map, µs", numbers.of("sparse"), "iterate_ns"),
        ("drop a sparse map, µs", numbers.of("sparse"), "drop_ns"),
        ("hash a u64", numbers.of("hash").with(|cell| cell.keys = "u64".into()), "mops"),
        ("hash a string", strings.of("hash").with(|cell| cell.keys = "string".into()), "mops"),
    ];
    let small = small.map(|(label, cell, metric)| (label.to_owned(), cell, metric));
    let (title, room) = ("Small maps, and the default hasher", count(small::ROOM));
    let caption = format!("Millions a second, or µs. A sparse map has 10 keys and room for {room}");
    page.table(&Sheet::of(report, title, &caption, small, &[DASHMAP, USUAL, HORDE, STD]));

    let points = report.points("small-bytes");
    let ratio = |point: &Cell| report.ratio(point, "bytes", STD.1).map_or(0.0, |r| r.value);
    let worst = points.iter().max_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let shown = points.iter().filter(|p| 100 % p.size.max(1) == 0 || Some(*p) == worst);
    let rows = shown.map(|point| (point.size.to_string(), point.clone(), "bytes"));
    let caption = "The map and its heap, with the allocator's overhead, once grown to so many u64 \
        pairs. The rows include the size from 1 to 100 at which quadmap is worst beside std";
    page.table(&Sheet::of(report, "Bytes of a small map", caption, rows, &[STD]));
}

fn throughput(report: &Report, page: &mut Page) {
    let row = |case: Case, point: &Cell| (case.title(), case.at(point), "mops");
    for (stem, keys) in [("headline", "u64"), ("headline-string", "string")] {
        let point = middle(report, "throughput", keys).with(|point| point.keys = keys.to_owned());
        let shown = |case: &Case| *case == Case::plain(case.workload) || case.built == Built::Full;
        let rows = Case::all().filter(shown).map(|case| (case.title(), case.at(&point)));
        let title = format!("quadmap's throughput: {keys} keys, {}", text::threads(point.threads));
        let caption = format!("Above 1, quadmap is faster. {RATIOS}");
        let rows = rows.collect_vec();
        page.dots(stem, &Sheet::ratios(report, &title, &caption, &rows, &[USUAL, HORDE]));
    }

    let rows = report.points("counter").into_iter().map(|p| (text::point(&p), p, "mops"));
    let caption = format!("{RATE}: Zipf strings counted from empty, with default hashers");
    page.table(&Sheet::of(report, "The README's example", &caption, rows, &[USUAL, HORDE]));

    for section in ["throughput", "own-hasher", "one-thread", "large"] {
        for point in report.points(section) {
            let hasher = if section == "own-hasher" { "default hashers" } else { "foldhash" };
            let title = format!("Throughput: {}, {hasher}", text::point(&point));
            let rows = Case::all().map(|case| row(case, &point));
            let stem = format!("{section}-{}-{}", point.keys, point.size);
            page.table_and_bars(&stem, &Sheet::of(report, &title, RATE, rows, &[USUAL, HORDE]));
        }
    }
}

fn latency(report: &Report, page: &mut Page) {
    let label = |what, metric: &str| format!("{what}: {}", metric.trim_end_matches("_ns"));
    let caption = "Microseconds, with one reading of the clock. With more threads than cores, the \
        maximum is mostly the caller's own wait for a core";
    for point in report.points("latency") {
        let title = format!("Latency of one call: {}", text::point(&point));
        let rows = iproduct!(Case::all().collect_vec(), QUANTILES);
        let rows =
            rows.map(|(case, (metric, _))| (label(case.title(), metric), case.at(&point), metric));
        page.table(&Sheet::of(report, &title, caption, rows.clone(), &[]));
        let sheet = Sheet::of(report, &title, caption, rows.filter(|r| r.2 == "p99.99_ns"), &[]);
        page.bars(&format!("latency-{}-{}", point.keys, point.size), &sheet);
    }
    let rows = iproduct!(report.points("slowest-insert"), ["p99.99_ns", "max_ns"]);
    let rows = rows.map(|(point, metric)| (label(text::point(&point), metric), point, metric));
    let (title, caption) = ("One insert, while growing", "Microseconds, each from a fresh process");
    page.table_and_bars("slowest-insert", &Sheet::of(report, title, caption, rows, &[DASHMAP]));
}

fn memory(report: &Report, page: &mut Page) {
    let rows = report.points("memory").into_iter().flat_map(|point| {
        let window = growth_window(point.size);
        let (range, end) =
            (format!("{} to {}", count(window.start), count(window.end)), count(window.end));
        // Some saved runs weighed the grown map only at the end.
        let once = report.values(&point, "quadmap", "grown_bytes").len() == 1;
        let rows = [
            (format!("presized, about {}", count(point.size)), "presized_bytes"),
            (format!("grown, {}", if once { &end } else { &range }), "grown_bytes"),
            (format!("peak of growth, {range}"), "worst_growth_bytes"),
            (format!("after shrink_to_fit, {end}"), "shrunk_bytes"),
        ];
        rows.map(|(label, metric)| (label, point.clone(), metric))
    });
    let caption = format!("Bytes per entry. quadmap-fixed is a FixedMap with ε = {FIXED_EPSILON}");
    let sheet = Sheet::of(report, "Resident memory, u64 → u64", &caption, rows, &[]);
    page.table_and_bars("memory", &sheet);
}

/// Adds a table of the throughput that two runs both measured.
pub fn beside(runs: [&Report; 2], page: &mut Page) -> Result<()> {
    let columns = iproduct!([USUAL, HORDE], runs).collect_vec();
    let profile = |run: &Report| run.machine.profile.clone().unwrap_or("unrecorded".into());
    let headings = columns.iter().map(|(over, run)| format!("{}, {}", over.0, profile(run)));
    let mut sheet = Sheet::new("quadmap's throughput in two profiles", RATIOS, headings);
    let mut cells =
        iproduct!(runs[0].points("throughput"), Case::all().collect_vec()).collect_vec();
    cells.retain(|(p, case)| {
        runs.iter().all(|r| r.estimate(&case.at(p), "quadmap", "mops").is_some())
    });
    ensure!(!cells.is_empty(), "the two runs have no row of `compare`'s throughput in common");
    for (point, case) in cells {
        let ratios = columns.iter().map(|(over, run)| run.ratio(&case.at(&point), "mops", over.1));
        sheet.row(&format!("{}, {}", case.title(), short(&point)), ratios);
    }
    page.table(&sheet);
    Ok(())
}
