//! The records that are worked out from the saved ones, round by round.

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::summaries::{against_epsilon, at_edges, everyday, miss_costs};
use super::words;
use crate::report::{Record, Report};
use crate::stats;

/// The ratios that a section shows: the heading of each, and the peers of which the best counts.
fn peers(section: &str) -> Vec<(&'static str, &'static str)> {
    let usual = ("over usual", "dashmap papaya scc-map scc-index");
    let (horde, dashmap) = (("over horde", "horde"), ("over dashmap", "dashmap"));
    let others = ("over papaya, scc, horde", "papaya scc-map horde");
    match section {
        "throughput" => vec![usual, horde, ("over papaya-batch", "papaya-batch")],
        "own-hasher" => vec![dashmap, usual, horde],
        "one-thread" | "counter" => vec![usual, horde],
        "whole-map" => vec![dashmap, others, usual, horde],
        "small" | "small-bytes" => vec![dashmap, usual, horde, ("over std", "std")],
        "slowest-insert" | "limiter" | "retain" | "memory" | "set-memory" | "ir" => vec![dashmap],
        "counts" => vec![dashmap, horde],
        "once-map" => vec![("over once_map", "once_map")],
        "interner" => vec![("over lasso, inturn, internity", "lasso inturn internity")],
        "cache" => vec![("over the best peer", "quick_cache moka tinyufo")],
        "hit-ratio" | "trace" | "crowd" => vec![("over quick_cache", "quick_cache")],
        _ => vec![],
    }
}

/// The saved records in the units that are shown, and all that follow from them.
pub fn records(report: &Report, beside: Option<&Report>) -> Result<Vec<Record>> {
    let mut records = report.records.clone();
    records.iter_mut().for_each(convert);
    records.extend(ratios(report));
    match report.study.as_str() {
        "compare" => records.extend(everyday(report)),
        "probes" => {
            records.extend(exponents(report).chain(miss_costs(report)));
            records.extend(report.records.iter().flat_map(against_epsilon));
        }
        "scaling" => {
            records.extend(speed_ups(report));
            records.extend(ideals(report, &records));
            records.extend(at_edges(report, &records));
        }
        _ => {}
    }
    if let Some(other) = beside {
        let shared = [both(1, report, other), both(2, other, report)].concat();
        let fault = "the two runs have no ratio of `compare`'s throughput in common";
        ensure!(!shared.is_empty() && report.study == "compare", fault);
        records.extend(shared);
    }
    records.sort_by_cached_key(words::order);
    Ok(records)
}

fn convert(record: &mut Record) {
    // A drop need not visit the entries, so it has a time and no useful rate.
    let (dropped, size) = (record.cell.workload == "drop", record.cell.size as f64);
    for value in &mut record.values {
        match &record.metric {
            _ if dropped => *value = size / *value,
            metric if metric.ends_with("_ns") => *value /= 1e3,
            metric if metric.ends_with("_cas") => *value *= 1e6,
            _ => {}
        }
    }
    if dropped {
        record.metric = "time_ns".to_owned();
    }
}

fn ratios(report: &Report) -> Vec<Record> {
    let mut ratios = Vec::new();
    for ours in report.records.iter().filter(|r| r.subject == "quadmap") {
        let Record { cell, metric, .. } = ours;
        let mut add = |heading: &str, peers: &[&[f64]]| {
            let mut ratio = ours.clone();
            ratio.values = stats::ratios(&ours.values, peers, ours.is_cost());
            ratio.subject = heading.to_owned();
            ratios.push(ratio);
        };
        for (heading, peers) in peers(&cell.section) {
            let values = |peer| report.values(cell, peer, metric);
            add(heading, &peers.split(' ').map(values).collect_vec());
        }
        if cell.workload == "get-many" {
            let singly = report.values(&cell.of("get-present"), "quadmap", metric);
            add("over its own loop of get", &[singly]);
        }
    }
    ratios.retain(|ratio| !ratio.values.is_empty());
    ratios
}

/// The main ratios of run `number` in the cells that `other` has too.
fn both(number: usize, run: &Report, other: &Report) -> Vec<Record> {
    let profile = run.machine.profile.as_deref().unwrap_or("no profile");
    let mut ratios = ratios(run);
    ratios.retain(|ratio| ratio.is_in("throughput") && ratio.is_main_ratio());
    ratios.retain(|ratio| other.median(&ratio.cell, "quadmap", "mops").is_some());
    for ratio in &mut ratios {
        ratio.cell.section = "beside".to_owned();
        ratio.subject += &format!(", run {number} ({profile})");
    }
    ratios
}

/// Each rate over the same map's at the fewest threads, which the cell's `k` gives.
fn speed_ups(report: &Report) -> impl Iterator<Item = Record> {
    let rates = report.records.iter().filter(|r| r.is_in("throughput"));
    let fewest = rates.clone().map(|r| r.cell.threads).min().unwrap_or(1);
    rates.map(move |rate| {
        let base = rate.cell.with(|cell| cell.threads = fewest);
        let base = report.values(&base, &rate.subject, "mops");
        let values = stats::ratios(&rate.values, &[base], false);
        let mut ratio = rate.derived("speed-up", values);
        ratio.cell.k = fewest;
        ratio
    })
}

/// Perfect scaling from the fewest threads to the last CPU: as a speed-up, and as quadmap's rate.
fn ideals(report: &Report, records: &[Record]) -> Vec<Record> {
    let busy = |threads: usize| (threads as f64).min(report.usable_cpus().max(1.0));
    let mut ideals = Vec::new();
    let speed_ups = records.iter().filter(|record| record.is_in("speed-up"));
    for record in speed_ups.unique_by(|r| (&r.cell.workload, r.cell.threads)) {
        let gain = busy(record.cell.threads) / busy(record.cell.k);
        ideals.push(record.derived("speed-up", vec![gain]));
        let rate = record
            .cell
            .with(|cell| (cell.section, cell.k) = ("throughput".into(), 0));
        let base = rate.with(|cell| cell.threads = record.cell.k);
        if let Some(base) = report.median(&base, "quadmap", "mops") {
            ideals.push(Record {
                cell: rate,
                ..record.derived("", vec![base * gain])
            });
        }
    }
    ideals
        .iter_mut()
        .for_each(|ideal| "ideal".clone_into(&mut ideal.subject));
    ideals
}

/// For each size and scheme, the fit of each seed's tables.
fn exponents(report: &Report) -> impl Iterator<Item = Record> {
    let is_mean = |record: &&Record| record.is_in("lengths") && record.metric == "next_mean";
    let means = report.records.iter().filter(is_mean);
    let curve = |record: &&Record| (record.cell.size, record.subject.clone());
    let curves = means.clone().into_group_map_by(curve);
    means.unique_by(curve).map(move |first| {
        let fit = |table: usize| {
            let point = |r: &&Record| Some((1.0 / r.cell.epsilon, *r.values.get(table)?));
            let points: Option<Vec<_>> = curves[&curve(&first)].iter().map(point).collect();
            Some(stats::exponent(&points?))
        };
        first.derived("exponents", (0..).map_while(fit).collect())
    })
}
