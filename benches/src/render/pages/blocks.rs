//! What each block of figures holds.

use anyhow::{Result, bail, ensure};

use super::losses;
use crate::render::views::{View, in_headline};
use crate::render::{derive, sheets};
use crate::report::{Record, Report};

/// Reads the run in a folder of `docs/results`.
type Load<'a> = &'a dyn Fn(&str) -> Result<Report>;
type Pick = fn(&Record) -> bool;

const BY_SIZE: [&str; 3] = ["", "{workload}", "{size} {keys} keys"];
const BY_MAP: [&str; 3] = ["{size} keys", "{workload}, {metric}", "{subject}"];

/// The Markdown of the block with this name.
pub fn make(name: &str, load: Load<'_>) -> Result<String> {
    let of = |run, place, pick: Pick| {
        let report = load(run)?;
        table(&report.study, &derive::records(&report, None)?, place, pick)
    };
    match name {
        "machine" => {
            let machine = load("compare")?.machine;
            let policy = machine.huge_pages.as_deref().unwrap_or("unknown");
            let pages = format!("The policy for transparent huge pages was `{policy}`");
            Ok(format!("The machine: {}. {pages}.", machine.describe()))
        }
        "over-usual" => of("compare", BY_SIZE, |r| {
            in_headline(r) && r.subject == "over usual"
        }),
        "over-horde" => of("compare", BY_SIZE, |r| {
            in_headline(r) && r.subject == "over horde"
        }),
        "counter" => of("compare", BY_MAP, |r| r.is_in("counter") && !r.is_ratio()),
        "limiter" => of("compare", BY_MAP, |r| r.is_in("limiter")),
        "latency" => of("compare", ["", "{workload}", "{subject}"], |r| {
            r.is_in("latency") && r.metric == "p99.99_ns" && r.subject != "papaya-batch"
        }),
        "slowest" => of("compare", ["", "{metric}", "{subject}"], |r| {
            let worst = r.metric == "max_ns" || r.metric == "slowest_50_ns";
            r.is_in("slowest-insert") && worst && !r.is_ratio()
        }),
        "bytes" => of("compare", ["", "{metric}", "{subject}"], |r| {
            r.is_in("everyday-bytes")
        }),
        "worst-bytes" => of("compare", ["", "from {size} keys", "{subject}"], |r| {
            // The others are not watched up to the largest size.
            r.is_in("worst-bytes") && !["scc-index", "leapfrog", "rwlock"].contains(&&*r.subject)
        }),
        "counts" => of("counts", ["", "{workload}", "{subject}"], |r| {
            r.metric == "instructions" && r.cell.size == 20_000 && !r.subject.ends_with("of get")
        }),
        "ir" => of("counts", ["", "{metric}", "{subject}"], |r| r.is_in("ir")),
        "hit-ratios" => of(
            "layers",
            ["{workload}", "capacity {size}", "{subject}"],
            |r| r.is_in("hit-ratio") && !r.is_ratio(),
        ),
        "crowd" => of("layers", ["", "{metric}", "{subject}"], |r| {
            r.is_in("crowd") && !r.is_ratio()
        }),
        "lengths" => of("probes", ["", "ε = {epsilon}", "{metric}"], |r| {
            let own = r.is_in("lengths") && r.subject == "quadmap" || r.metric == "miss_mean";
            own && r.cell.size == 1_000_000 && !r.metric.ends_with("_max")
        }),
        "grown" => of("probes", ["", "ε = {epsilon}", "{metric}"], |r| {
            let shown = [0.25, 0.01].contains(&r.cell.epsilon) && r.metric.ends_with("_mean");
            r.is_in("grown") && r.cell.size == 1_000_000 && shown
        }),
        "miss-cost" => of("probes", ["", "ε = {epsilon}", "n = {size}"], |r| {
            r.is_in("miss-cost") && r.cell.threads == 1
        }),
        "exponents" => of("probes", ["", "n = {size}", "{subject}"], |r| {
            r.is_in("exponents")
        }),
        "huge-pages" => huge_pages(load),
        "losses" => Ok(losses::list(&[load("compare")?, load("layers")?])),
        _ => bail!("there is no such block"),
    }
}

fn table(study: &str, records: &[Record], place: [&'static str; 3], pick: Pick) -> Result<String> {
    let view = View {
        pick,
        title: "",
        caption: "",
        place,
        plot: None,
    };
    let sheet = sheets(study, records, &view).pop();
    ensure!(sheet.is_some(), "the saved `{study}` has no figures for it");
    Ok(sheet.iter().map(|(_, sheet)| sheet.grid()).collect())
}

/// Two builds cannot take turns in one process, so each is set against dashmap, which they share.
fn huge_pages(load: Load<'_>) -> Result<String> {
    let mut records = Vec::new();
    for (run, heading) in [
        ("huge-pages/off", "default"),
        ("huge-pages/on", "`huge-pages`"),
    ] {
        for mut record in derive::records(&load(run)?, None)? {
            if record.subject == "over usual" {
                heading.clone_into(&mut record.subject);
                records.push(record);
            }
        }
    }
    let place = ["", "{workload}", "{size} keys, {subject}"];
    records.sort_by_key(|record| record.cell.size);
    table("compare", &records, place, |_| true)
}
