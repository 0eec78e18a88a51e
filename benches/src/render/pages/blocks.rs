//! What each block of figures holds.

use anyhow::{Context, Result, bail, ensure};

use super::losses;
use crate::render::summaries::nearest;
use crate::render::views::View;
use crate::render::{derive, sheets};
use crate::report::{Record, Report};
use crate::workloads::{Case, Workload};

/// Reads the run in a folder of `docs/results`.
type Load<'a> = &'a dyn Fn(&str) -> Result<Report>;
type Pick = fn(&Record) -> bool;

const BY_SIZE: [&str; 3] = ["", "{workload}", "{size} {keys} keys"];
const BY_MAP: [&str; 3] = ["{size} keys", "{workload}, {metric}", "{subject}"];

/// The Markdown of the block with this name.
pub fn make(name: &str, load: Load<'_>) -> Result<String> {
    let of = |run, place, pick: Pick| {
        let report = load(run)?;
        table(&report, &derive::records(&report, None)?, place, pick)
    };
    match name {
        "machine" => {
            let machine = load("compare")?.machine;
            let policy = machine.huge_pages.as_deref().unwrap_or("unknown");
            let pages = format!("The policy for transparent huge pages was `{policy}`");
            Ok(format!("The machine: {}. {pages}.", machine.describe()))
        }
        "own-hasher" => of("compare", BY_SIZE, |r| {
            r.is_in("own-hasher") && r.subject == "over dashmap"
        }),
        "neighbours" => of("recipes", ["", "{workload}", "nanoseconds a call"], |r| {
            r.is_in("neighbours")
        }),
        "retain" => of("recipes", BY_SIZE, |r| r.is_in("retain") && r.is_ratio()),
        "writes" => of(
            "writes",
            ["", "{workload}, {size} keys", "{metric}"],
            |_| true,
        ),
        "limiter" => of("compare", BY_MAP, |r| r.is_in("limiter")),
        "latency" => of("compare", ["", "{workload}", "{subject}"], |r| {
            r.is_in("latency") && r.metric == "p99.99_ns" && r.subject != "papaya-batch"
        }),
        "slowest" => of("compare", ["{size} keys", "{metric}", "{subject}"], |r| {
            let worst = r.metric == "max_ns" || r.metric == "slowest_50_ns";
            r.is_in("slowest-insert") && worst && !r.is_ratio()
        }),
        "bytes" => bytes(load),
        "counts" => of("counts", ["", "{workload}", "{subject}"], |r| {
            r.metric == "instructions" && r.cell.size == 20_000 && !r.subject.ends_with("of get")
        }),
        "ir" => of("counts", ["", "{metric}", "{subject}"], |r| r.is_in("ir")),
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
        "main-losses" => main_losses(load),
        "losses" => Ok(losses::list(&[load("compare")?, load("layers")?])),
        "recipe-losses" => Ok(losses::list(&[load("recipes")?])),
        _ => bail!("there is no such block"),
    }
}

fn table(
    report: &Report,
    records: &[Record],
    place: [&'static str; 3],
    pick: Pick,
) -> Result<String> {
    let view = View {
        pick,
        title: "",
        caption: "",
        place,
        plot: None,
    };
    let sheet = sheets(report, records, &view).pop();
    ensure!(
        sheet.is_some(),
        "the saved `{}` has no figures for it",
        report.study
    );
    Ok(sheet.iter().map(|(_, sheet)| sheet.grid()).collect())
}

/// The README's table, whose rows come from two runs on one machine.
fn bytes(load: Load<'_>) -> Result<String> {
    let (maps, sets) = (load("compare")?, load("recipes")?);
    let mut records = [&maps.records[..], &sets.records].concat();
    records.sort_by_key(|record| (record.is_in("set-memory"), record.cell.size));
    for record in &mut records {
        let kind = if record.is_in("memory") {
            "u64 pairs"
        } else {
            "u32 in a set"
        };
        kind.clone_into(&mut record.cell.keys);
    }
    table(
        &maps,
        &records,
        ["", "{size} {keys}, {metric}", "{subject}"],
        |r| {
            ["quadmap", "dashmap", "papaya", "scc-map"].contains(&&*r.subject)
                && ["presized_bytes", "grown_bytes"].contains(&&*r.metric)
                && r.cell.size <= 1_000_000
        },
    )
}

/// The losses that follow from the design: a label, a run, the size, and which ratio it is.
const MAIN_LOSSES: [(&str, &str, f64, Pick); 5] = [
    ("speed of a hit, over horde's", "compare", 1e6, |r| {
        let plain = Case::find(&r.cell) == Some(Case::plain(Workload::GetPresent));
        r.is_in("throughput") && plain && r.subject == "over horde"
    }),
    (
        "bytes of a grown map, over dashmap's",
        "compare",
        2e4,
        |r| r.is_in("memory") && r.metric == "grown_bytes" && r.subject == "over dashmap",
    ),
    (
        "speed of making, filling and dropping a map, over the best usual map's",
        "compare",
        10.0,
        |r| r.cell.workload == "ten-keys" && r.subject == "over usual",
    ),
    ("speed of `clone`, over dashmap's", "compare", 1e6, |r| {
        r.cell.workload == "clone" && r.subject == "over dashmap"
    }),
    (
        "speed of a `Cache` with room for 1% of the keys, over the best peer's",
        "layers",
        1e6,
        |r| r.cell.workload == "zipf-1" && r.metric == "mops" && r.is_ratio(),
    ),
];

fn main_losses(load: Load<'_>) -> Result<String> {
    let mut rows = Vec::new();
    for (label, run, size, pick) in MAIN_LOSSES {
        let mut records = derive::records(&load(run)?, None)?;
        records.retain(|record| pick(record) && record.cell.keys != "string");
        let size = nearest(size, records.iter().map(|record| record.cell.size));
        let row = records.into_iter().find(|r| Some(r.cell.size) == size);
        let mut row =
            row.with_context(|| format!("the saved `{run}` has no figures for the {label}"))?;
        row.cell.workload = label.to_owned();
        rows.push(row);
    }
    table(
        &load("compare")?,
        &rows,
        ["", "{size} keys: {workload}", "ratio"],
        |_| true,
    )
}
