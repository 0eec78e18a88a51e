//! Records that gather a few figures of a study for one picture or table.

use crate::machine::Edge;
use crate::report::{Record, Report};
use crate::stats;
use crate::workloads::{Case, Workload::*};

/// The commonest calls of the best-known maps with each hasher, at the size that is nearest to 10⁶.
/// scc has two maps, and the better one stands for it in each row.
pub fn everyday(report: &Report) -> impl Iterator<Item = Record> {
    let size = nearest(
        1e6,
        report.distinct("throughput", |record| record.cell.size),
    );
    let calls = [GetPresent, GetAbsent, Mixed, InsertGrowing, InsertPresized].map(Case::plain);
    report.records.iter().filter_map(move |record| {
        let Record { cell, metric, .. } = record;
        let hasher = match &*cell.section {
            "own-hasher" => "Each map's default hasher",
            "throughput" => "foldhash in every map",
            _ => return None,
        };
        if Some(cell.size) != size || cell.keys != "u64" || !calls.contains(&Case::find(cell)?) {
            return None;
        }
        let mut shown = record.derived("everyday", record.values.clone());
        hasher.clone_into(&mut shown.metric);
        match &*record.subject {
            "quadmap" | "dashmap" | "papaya" => {}
            "scc-map" => {
                let [map, index] = ["scc-map", "scc-index"].map(|s| report.median(cell, s, metric));
                if index > map {
                    shown.values = report.values(cell, "scc-index", metric).to_vec();
                }
                shown.subject = "scc".to_owned();
            }
            _ => return None,
        }
        Some(shown)
    })
}

/// The one of `sizes` that is nearest to `wanted` on a log scale.
pub fn nearest(wanted: f64, sizes: impl IntoIterator<Item = usize>) -> Option<usize> {
    let distance = |size: &usize| (*size as f64 / wanted).ln().abs();
    sizes
        .into_iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The rates and ratios among `records` at the fewest threads, at the most, and at each edge.
pub fn at_edges(report: &Report, records: &[Record]) -> Vec<Record> {
    let counts = report.distinct("throughput", |record| record.cell.threads);
    let edges = report.setting::<Vec<Edge>>("edges").into_iter().flatten();
    let ends = counts.iter().min().into_iter().chain(counts.iter().max());
    let shown = Vec::from_iter(edges.map(|edge| edge.threads).chain(ends.copied()));
    let wanted = |r: &&Record| {
        let named = r.subject == "over usual" || !(r.is_ratio() || r.subject == "ideal");
        r.is_in("throughput") && named && shown.contains(&r.cell.threads)
    };
    let copy = |record: &Record| record.derived("edges", record.values.clone());
    records.iter().filter(wanted).map(copy).collect()
}

/// A miss's time over a hit's, in each table.
pub fn miss_costs(report: &Report) -> impl Iterator<Item = Record> {
    let hits = report.records.iter().filter(|r| r.metric == "hit_mops");
    hits.map(|hits| {
        let misses = report.values(&hits.cell, &hits.subject, "miss_mops");
        hits.derived("miss-cost", stats::ratios(&hits.values, &[misses], false))
    })
}

/// A record's curves in the one plot that has both probes and speed. The workload names the panel.
pub fn against_epsilon(record: &Record) -> Vec<Record> {
    const PROBES: &str = "Probes";
    const SPEED: &str = "Million lookups a second, on one thread";
    let curve = |panel: &str, name: &str, values| {
        let mut curve = record.derived("epsilon", values);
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
