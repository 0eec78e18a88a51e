//! The tables and plots of `compare`.

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::isolated::growth_window;
use super::{small, whole};
use crate::harness::stopwatch::QUANTILES;
use crate::maps::{Contender, FIXED_EPSILON};
use crate::options::name;
use crate::render::text::{self, count};
use crate::render::{Axes, Over, Page, RATE, Scale, Sheet};
use crate::report::{Cell, Report};
use crate::stats::Estimate;
use crate::workloads::{Case, Workload};

const USUAL: Over<'_> = ("over usual", &["dashmap", "papaya", "scc-map", "scc-index"]);
const HORDE: Over<'_> = ("over horde", &["horde"]);
const DASHMAP: Over<'_> = ("over dashmap", &["dashmap"]);
const STD: Over<'_> = ("over std", &["std"]);
const ABOUT_USUAL: &str = "\"Usual\" is the best of dashmap, papaya with a pin per call, and scc";

/// A sheet with a column for every map, and then the ratios.
fn by_map(title: &str, caption: &str, ratios: &[Over<'_>]) -> Sheet {
    let maps = Contender::value_variants().iter().copied().map(name);
    Sheet::new(title, caption, maps.chain(["std".to_owned()])).with(ratios)
}

/// The point nearest to 10⁶ of these keys.
fn middle(report: &Report, section: &str, keys: &str) -> Option<Cell> {
    let points = report.points(section).into_iter();
    points.min_by_key(|point| (point.keys != keys, point.size.abs_diff(1_000_000)))
}

fn short(point: &Cell) -> String {
    format!("{} {}", point.keys, count(point.size))
}

pub fn render(report: &Report, page: &mut Page) -> Result<()> {
    ratios(report, page);
    headline(report, page)?;
    whole_map(report, page)?;
    small_maps(report, page)?;
    let caption =
        format!("{RATE}: Zipf strings counted in a map that starts empty, with its default hasher");
    let mut sheet = by_map("The README's example", &caption, &[USUAL, HORDE]);
    for point in report.points("counter") {
        sheet.metric(
            report,
            &text::point(&point),
            (&point, "mops"),
            &[USUAL, HORDE],
        );
    }
    page.table(&sheet);
    for section in ["throughput", "own-hasher", "one-thread", "large"] {
        for point in report.points(section) {
            let hasher = if section == "own-hasher" {
                "default hashers"
            } else {
                "foldhash"
            };
            let mut sheet = by_map(
                &format!("Throughput: {}, {hasher}", text::point(&point)),
                RATE,
                &[USUAL, HORDE],
            );
            for case in Case::all() {
                sheet.metric(
                    report,
                    &case.title(),
                    (&case.at(&point), "mops"),
                    &[USUAL, HORDE],
                );
            }
            page.table(&sheet);
            page.bars(&format!("{section}-{}-{}", point.keys, point.size), &sheet)?;
        }
    }
    latency(report, page)?;
    memory(report, page)
}

/// A table for each group of peers, with a row for each case and a column for each size.
fn ratios(report: &Report, page: &mut Page) {
    let points = report.points("throughput");
    let batch = ("over papaya with a pin per batch", &["papaya-batch"][..]);
    let caption =
        "Keys are uniform and maps grew from empty, unless a row says otherwise. All use foldhash";
    for (title, peers) in [USUAL, HORDE, batch] {
        let caption = if title == USUAL.0 {
            format!("{ABOUT_USUAL}. {caption}")
        } else {
            caption.to_owned()
        };
        let mut sheet = Sheet::new(
            &format!("quadmap's throughput {title}"),
            &caption,
            points.iter().map(short),
        );
        for case in Case::all() {
            sheet.row(
                &case.title(),
                points
                    .iter()
                    .map(|point| report.ratio(&case.at(point), "mops", peers)),
            );
        }
        page.table(&sheet);
    }
    let mut sheet = Sheet::new(
        "get_many over a loop of get",
        "Both are quadmap's",
        points.iter().map(short),
    );
    for many in Case::of(Workload::GetMany) {
        let single = Case {
            workload: Workload::GetPresent,
            ..many
        };
        let rates = |case: Case, point| report.values(&case.at(point), "quadmap", "mops");
        sheet.row(
            &many.title(),
            points
                .iter()
                .map(|point| Estimate::ratio(rates(many, point), rates(single, point))),
        );
    }
    page.table(&sheet);
}

fn headline(report: &Report, page: &mut Page) -> Result<()> {
    use Workload::*;
    let Some(point) = middle(report, "throughput", "u64") else {
        return Ok(());
    };
    let mut maps = Vec::from_iter(Contender::value_variants().iter().copied().map(name));
    maps.retain(|map| map != "hashbrown");
    let caption =
        format!("{RATE}, so longer is better. papaya-batch pins once for about 1000 calls");
    let mut sheet = Sheet::new(
        &format!("Throughput: {}, foldhash", text::point(&point)),
        &caption,
        maps,
    );
    for case in [
        GetPresent,
        GetAbsent,
        GetMany,
        Mixed,
        InsertPresized,
        GetOrInsertGrowing,
    ]
    .map(Case::plain)
    {
        sheet.metric(report, &case.title(), (&case.at(&point), "mops"), &[]);
    }
    page.bars("headline", &sheet)
}

fn whole_map(report: &Report, page: &mut Page) -> Result<()> {
    let ratios = [
        DASHMAP,
        ("over papaya, scc, horde", &["papaya", "scc-map", "horde"]),
        USUAL,
        HORDE,
    ];
    let caption = "Million entries a second, with foldhash. A fill starts from an empty map";
    let mut sheet = by_map("Whole maps, on one thread", caption, &ratios);
    for call in whole::CALLS {
        for point in report.points("whole-map") {
            sheet.metric(
                report,
                &format!("{call}, {}", short(&point)),
                (&point.of(call), "mops"),
                &ratios,
            );
        }
    }
    page.table(&sheet);

    let caption =
        "Million entries a second, or million maps for those of 10 keys, so longer is better";
    let mut sheet = by_map("Whole maps, on one thread", caption, &[]);
    for call in whole::CALLS {
        if let Some(point) = middle(
            report,
            "whole-map",
            if call == "drop" { "string" } else { "u64" },
        ) {
            let label = format!("{call}, {} {} keys", count(point.size), point.keys);
            sheet.metric(report, &label, (&point.of(call), "mops"), &[]);
        }
    }
    if let Some(point) = middle(report, "small", "u64") {
        sheet.metric(
            report,
            "make, fill with 10 keys, drop",
            (&point.of("ten-keys"), "mops"),
            &[],
        );
    }
    page.bars("whole-map", &sheet)
}

fn small_maps(report: &Report, page: &mut Page) -> Result<()> {
    let ratios = [DASHMAP, USUAL, HORDE, STD];
    let caption = format!(
        "On one thread. A sparse map holds 10 entries and has room for {}",
        count(small::ROOM)
    );
    let mut sheet = by_map("Small maps, and the default hasher", &caption, &ratios);
    for point in report.points("small") {
        for (label, part, metric) in [
            (
                "make, fill with 10 keys and drop, million maps a second",
                "ten-keys",
                "mops",
            ),
            ("iterate a sparse map, µs", "sparse", "iterate_ns"),
            ("drop a sparse map, µs", "sparse", "drop_ns"),
            (
                &format!("hash a {}, million a second", point.keys),
                "hash",
                "mops",
            ),
        ] {
            sheet.metric(report, label, (&point.of(part), metric), &ratios);
        }
    }
    page.table(&sheet);

    let (title, points) = ("Bytes of a small map", report.points("small-bytes"));
    let caption =
        "The map and its heap, with the allocator's overhead, once grown to so many u64 pairs";
    let ratio = |point: &Cell| report.ratio(point, "bytes", STD.1).map_or(0.0, |r| r.value);
    let worst = points.iter().max_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let subjects = report.subjects("small-bytes");
    let (mut table, mut plot) = (
        by_map(title, caption, &[STD]),
        Sheet::new(title, caption, &subjects),
    );
    for point in &points {
        let (label, is_worst) = (point.size.to_string(), Some(point) == worst);
        if is_worst || [1, 2, 5, 10, 20, 50, 100].contains(&point.size) {
            let remark = if is_worst {
                ", the worst of 1 to 100 beside std"
            } else {
                ""
            };
            table.metric(
                report,
                &format!("{label}{remark}"),
                (point, "bytes"),
                &[STD],
            );
        }
        let bytes = subjects
            .iter()
            .map(|map| report.estimate(point, map, "bytes"));
        plot.point("bytes", &label, point.size as f64, bytes);
    }
    page.table(&table);
    page.lines("small-bytes", &plot, Axes("entries", Scale::Log))
}

fn latency(report: &Report, page: &mut Page) -> Result<()> {
    let caption = "Microseconds, with one reading of the clock. With more threads than cores, the maximum is mostly the caller's own wait for a core";
    for point in report.points("latency") {
        let mut table = by_map(
            &format!("Latency of one call: {}", text::point(&point)),
            caption,
            &[],
        );
        let mut plot = by_map(
            &format!("p99.99 of one call: {}", text::point(&point)),
            "Microseconds",
            &[],
        );
        for case in Case::all() {
            for (metric, _) in QUANTILES {
                let label = format!("{}: {}", case.title(), metric.trim_end_matches("_ns"));
                table.metric(report, &label, (&case.at(&point), metric), &[]);
            }
            plot.metric(report, &case.title(), (&case.at(&point), "p99.99_ns"), &[]);
        }
        page.table(&table);
        page.bars(&format!("latency-{}-{}", point.keys, point.size), &plot)?;
    }
    let caption = "Microseconds, with u64 keys and a fresh process for each round";
    let mut sheet = by_map("Inserts while growing from empty", caption, &[DASHMAP]);
    for point in report.points("slowest-insert") {
        for (label, metric) in [("p99.99", "p99.99_ns"), ("slowest", "max_ns")] {
            sheet.metric(
                report,
                &format!("{label}: {}", text::point(&point)),
                (&point, metric),
                &[DASHMAP],
            );
        }
    }
    page.table(&sheet);
    page.bars("slowest-insert", &sheet)
}

fn memory(report: &Report, page: &mut Page) -> Result<()> {
    let caption = format!(
        "Bytes per entry of 16 bytes, so shorter is better. quadmap-fixed is a FixedMap with ε = {FIXED_EPSILON}. \
         A grown map is weighed all along its range of sizes, and shrunk at the end"
    );
    let mut sheet = by_map("Resident memory, u64 → u64", &caption, &[]);
    for point in report.points("memory") {
        let window = growth_window(point.size);
        let (from, to) = (count(window.start), count(window.end));
        for (label, metric) in [
            (
                format!("presized, about {}", count(point.size)),
                "presized_bytes",
            ),
            (format!("grown, {from} to {to}"), "grown_bytes"),
            (
                format!("peak of growth, {from} to {to}"),
                "worst_growth_bytes",
            ),
            (format!("after shrink_to_fit, {to}"), "shrunk_bytes"),
        ] {
            sheet.metric(report, &label, (&point, metric), &[]);
        }
    }
    page.table(&sheet);
    page.bars("memory", &sheet)
}

/// Adds a table of the throughput that two runs both measured.
pub fn beside(report: &Report, other: &Report, page: &mut Page) -> Result<()> {
    let profiles = [report, other].map(|run| {
        run.machine
            .profile
            .as_deref()
            .unwrap_or("unrecorded profile")
    });
    let columns =
        [USUAL, HORDE].map(|over| profiles.map(|profile| format!("{}, {profile}", over.0)));
    let mut sheet = Sheet::new(
        "Two builds",
        &format!("quadmap's throughput. {ABOUT_USUAL}"),
        columns.concat(),
    );
    let mut shared = false;
    for point in report.points("throughput") {
        for case in Case::all() {
            let ratios = [USUAL, HORDE]
                .map(|over| [report, other].map(|run| run.ratio(&case.at(&point), "mops", over.1)));
            if ratios.iter().any(|pair| pair.iter().all(Option::is_some)) {
                sheet.row(
                    &format!("{}, {}", case.title(), short(&point)),
                    ratios.concat(),
                );
                shared = true;
            }
        }
    }
    ensure!(
        shared,
        "the two runs have no row of `compare`'s throughput in common"
    );
    page.table(&sheet);
    Ok(())
}
