//! Records that gather a few figures of a study for one picture or table.

use super::derive::derived;
use crate::report::{Record, Report};
use crate::stats;
use crate::workloads::{Case, Workload::*};

/// The commonest calls, and the bytes, of the best-known maps at the size that is nearest to 10⁶.
/// scc has two maps, and the better one stands for it in each row.
pub fn everyday(report: &Report) -> impl Iterator<Item = Record> {
    let distance = |size: &usize| (*size as f64 / 1e6).ln().abs();
    let sizes = report.distinct("throughput", |record| record.cell.size);
    let size = sizes
        .into_iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let calls = [GetPresent, GetAbsent, Mixed, InsertGrowing, InsertPresized].map(Case::plain);
    let at_size = move |record: &&Record| Some(record.cell.size) == size;
    report
        .records
        .iter()
        .filter(at_size)
        .filter_map(move |record| {
            let Record { cell, metric, .. } = record;
            let section = match (&*cell.section, &*cell.keys, &**metric) {
                ("throughput", "u64", _) if calls.contains(&Case::find(cell)?) => "everyday",
                ("memory", _, "presized_bytes" | "grown_bytes") => "everyday-bytes",
                _ => return None,
            };
            let mut shown = derived(record, section, record.values.clone());
            match &*record.subject {
                "quadmap" | "dashmap" | "papaya" => {}
                "scc-map" => {
                    let [map, index] =
                        ["scc-map", "scc-index"].map(|s| report.median(cell, s, metric));
                    if index.is_some() && (index > map) != record.is_cost() {
                        shown.values = report.values(cell, "scc-index", metric).to_vec();
                    }
                    shown.subject = "scc".to_owned();
                }
                _ => return None,
            }
            Some(shown)
        })
}

/// For each size, a grown map's most bytes at rest from there to the largest size that was watched.
pub fn worst_bytes(report: &Report) -> impl Iterator<Item = Record> {
    let is_worst = |record: &&Record| record.metric == "worst_rest_bytes";
    let all = report.records.iter().filter(is_worst);
    let starts = all.clone().filter(|record| record.cell.size <= 1_000_000);
    starts.map(move |from| {
        let onward = |r: &&Record| r.subject == from.subject && r.cell.size >= from.cell.size;
        let values = all.clone().filter(onward).flat_map(|r| &r.values);
        derived(
            from,
            "worst-bytes",
            Vec::from_iter(values.copied().reduce(f64::max)),
        )
    })
}

/// A miss's time over a hit's, in each table.
pub fn miss_costs(report: &Report) -> impl Iterator<Item = Record> {
    let hits = report.records.iter().filter(|r| r.metric == "hit_mops");
    hits.map(|hits| {
        let misses = report.values(&hits.cell, &hits.subject, "miss_mops");
        derived(
            hits,
            "miss-cost",
            stats::ratios(&hits.values, &[misses], false),
        )
    })
}

/// A record's curves in the one plot that has both probes and speed. The workload names the panel.
pub fn against_epsilon(record: &Record) -> Vec<Record> {
    const PROBES: &str = "Probes";
    const SPEED: &str = "Million lookups a second, on one thread";
    let curve = |panel: &str, name: &str, values| {
        let mut curve = derived(record, "epsilon", values);
        (curve.cell.workload, curve.subject) = (panel.to_owned(), name.to_owned());
        curve
    };
    let (cell, own) = (&record.cell, || record.values.clone());
    match (&*cell.section, &*record.subject, &*record.metric) {
        ("lengths", "quadmap", "next_mean") => vec![
            curve(PROBES, "next insert", own()),
            curve(PROBES, "next insert, bound", vec![1.0 / cell.epsilon]),
        ],
        ("lengths", "quadmap", "hit_mean") => vec![curve(PROBES, "hit", own())],
        (_, _, "miss_mean") => vec![curve(PROBES, "miss", own())],
        (_, _, "hit_mops") if cell.threads == 1 => vec![curve(SPEED, "hit", own())],
        (_, _, "miss_mops") if cell.threads == 1 => vec![curve(SPEED, "miss", own())],
        _ => vec![],
    }
}
