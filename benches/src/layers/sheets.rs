//! The tables and plots of `layers`.

use anyhow::Result;

use super::cache::ZIPF;
use crate::render::{Page, Sheet, text};
use crate::report::Report;

pub fn render(report: &Report, page: &mut Page) -> Result<()> {
    let row = |label: &str, workload, metric| (label.to_owned(), workload, metric);
    let once = vec![
        row("get, hit", "get", "mops"),
        row("get_or_init, hit", "get-or-init", "mops"),
    ];
    let interner = vec![
        row("intern, new", "intern-new", "mops"),
        row("intern, repeated", "intern-repeated", "mops"),
        row("resolve", "resolve", "mops"),
        row("resident bytes per string", "memory", "bytes"),
    ];
    let mut cache = vec![
        row("get, hit", "hits", "mops"),
        row("resident bytes per entry", "memory", "bytes"),
    ];
    for (label, metric) in [
        ("", "mops"),
        (", per cent of hits", "hit_percent"),
        (", p99.99 in µs", "p99.99_ns"),
        (", slowest call in µs", "max_ns"),
    ] {
        cache.extend(
            ZIPF.map(|(workload, percent)| {
                row(&format!("Zipf {percent}%{label}"), workload, metric)
            }),
        );
    }
    let about_interner = "Strings of 10 to 60 bytes, into an interner that starts empty. internity resolves only once it is frozen";
    let about_cache = "u64 pairs. For hits the capacity is 2.5 times the keys. \"Zipf 1%\" gets or inserts Zipf keys in a warm \
        cache whose capacity is 1% of them. TinyUFO has a hasher of its own, and keeps a key's hash in place of the key";
    for (section, title, about, rows) in [
        ("once-map", "OnceMap", "u64 keys", once),
        ("interner", "Interner", about_interner, interner),
        ("cache", "Cache", about_cache, cache),
    ] {
        let subjects = report.subjects(section);
        let peers: Vec<_> = subjects
            .iter()
            .map(String::as_str)
            .filter(|&s| s != "quadmap")
            .collect();
        let ratios = [("over the best peer", &peers[..])];
        for point in report.points(section) {
            let caption =
                format!("Million calls a second with foldhash, unless labelled otherwise. {about}");
            let mut sheet = Sheet::new(
                &format!("{title}: {}", text::point(&point)),
                &caption,
                &subjects,
            )
            .with(&ratios);
            for (label, workload, metric) in &rows {
                sheet.metric(report, label, (&point.of(workload), metric), &ratios);
            }
            page.table(&sheet);
            page.bars(&format!("{section}-{}", point.size), &sheet)?;
        }
    }

    let about = "once warm. With scans, one request in five is part of a run of new keys as long as the capacity. A loop's length is a share of the capacity";
    for (section, title, about) in [
        ("hit-ratio", "Hit ratio", about),
        ("trace", "Hit ratio on traces", "from an empty cache"),
    ] {
        let ratios = [("over quick_cache", &["quick_cache"][..])];
        let caption = format!("Per cent of one thread's requests, {about}");
        let mut sheet = Sheet::new(title, &caption, report.subjects(section)).with(&ratios);
        for cell in report.distinct(section, |record| record.cell.clone()) {
            let keys = cell
                .keys
                .parse()
                .ok()
                .filter(|_| cell.workload.starts_with("zipf"));
            let among = keys.map_or(String::new(), |keys| format!(" of {}", text::count(keys)));
            let label = format!(
                "{}, capacity {}{among}",
                cell.workload,
                text::count(cell.size)
            );
            sheet.metric(report, &label, (&cell, "hit_percent"), &ratios);
        }
        page.table(&sheet);
        page.bars(section, &sheet)?;
    }
    Ok(())
}
