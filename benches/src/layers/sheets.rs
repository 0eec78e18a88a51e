//! The tables and plots of `layers`.

use itertools::{Itertools, iproduct};

use super::cache::ZIPF;
use crate::render::{Page, Sheet, text};
use crate::report::{Record, Report};

const INTERNER: &str = "Strings of 10 to 60 bytes, into an interner that starts empty. internity \
    resolves only once it is frozen";
const CACHE: &str = "u64 pairs. For hits the capacity is 2.5 times the keys. \"Zipf 1%\" gets or \
    inserts Zipf keys in a warm cache whose capacity is 1% of them. TinyUFO has a hasher of its \
    own, and keeps a key's hash in place of the key";
const SYNTHETIC: &str = "Per cent of one thread's requests, once warm. With scans, one request in \
    five is in a run of new keys as long as the capacity. A loop's length is a share of the capacity";

pub fn render(report: &Report, page: &mut Page) {
    let rows = [
        ("get, hit", "get", "mops"),
        ("get_or_init, hit", "get-or-init", "mops"),
        ("intern, new", "intern-new", "mops"),
        ("intern, repeated", "intern-repeated", "mops"),
        ("resolve", "resolve", "mops"),
        ("get, hit", "hits", "mops"),
        ("resident bytes per entry", "memory", "bytes"),
    ];
    let mut rows =
        rows.map(|(label, workload, metric)| (label.to_owned(), workload, metric)).to_vec();
    let tail = [(", p99.99 in µs", "p99.99_ns"), (", slowest call in µs", "max_ns")];
    let metrics = [("", "mops"), (", per cent of hits", "hit_percent")].into_iter().chain(tail);
    for ((label, metric), (workload, percent)) in iproduct!(metrics, ZIPF) {
        rows.push((format!("Zipf {percent}%{label}"), workload, metric));
    }
    for (section, title, about) in [
        ("once-map", "OnceMap", "u64 keys"),
        ("interner", "Interner", INTERNER),
        ("cache", "Cache", CACHE),
    ] {
        let subjects = report.subjects(section);
        let peers = subjects.iter().map(String::as_str).filter(|&s| s != "quadmap").collect_vec();
        let caption = format!("Million calls a second with foldhash, unless labelled. {about}");
        if let Some(point) = report.points(section).first() {
            let speeds = rows.iter().filter(|row| row.2 == "mops");
            let speeds = speeds.map(|row| (row.0.clone(), point.of(row.1))).collect_vec();
            let title = format!("{title}: speed over its peers, {}", text::threads(point.threads));
            let caption = format!("Above 1, quadmap is faster. {about}");
            let best = format!("over the best of {}", peers.join(", "));
            page.dots(
                section,
                &Sheet::ratios(report, &title, &caption, &speeds, &[(&best, &peers)]),
            );
        }
        for point in report.points(section) {
            let title = format!("{title}: {}", text::point(&point));
            let rows = rows.iter().map(|row| (row.0.clone(), point.of(row.1), row.2));
            let sheet =
                Sheet::of(report, &title, &caption, rows, &[("over the best peer", &peers)]);
            page.table_and_bars(&format!("{section}-{}", point.size), &sheet);
        }
    }
    let traces = ("trace", "Hit ratio on traces", "Per cent of one thread's requests, from empty");
    for (section, title, caption) in [("hit-ratio", "Hit ratio", SYNTHETIC), traces] {
        let rows = report.distinct(section, |Record { cell, .. }| {
            let label = format!("{}, capacity {}", cell.workload, text::count(cell.size));
            (label, cell.clone(), "hit_percent")
        });
        let ratios = [("over quick_cache", &["quick_cache"][..])];
        page.table_and_bars(section, &Sheet::of(report, title, caption, rows, &ratios));
    }
}
