//! Signs beside a figure that should not be taken at its face.

use crate::report::{Record, Report, SECTION_LENGTHS};
use crate::stats::{self, Estimate};

const SHORTEST_MS: f64 = 10.0;
/// The widest spread, as a share of the median.
const WIDEST: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Crowded,
    Short,
    Noisy,
}

impl Mark {
    pub fn sign(self) -> char {
        match self {
            Self::Crowded => '†',
            Self::Short => '‡',
            Self::Noisy => '?',
        }
    }

    pub fn explain(self) -> String {
        let meaning = match self {
            Self::Crowded => "more threads than CPUs, or than a cgroup's quota allows".to_owned(),
            Self::Short => format!("too short: its timed sections averaged under {SHORTEST_MS} ms"),
            Self::Noisy => format!("too noisy: its spread is over {}% of it", WIDEST * 100.0),
        };
        format!("{} {meaning}", self.sign())
    }
}

/// The marks of a record of `report`, or of one that is worked out from such records.
pub fn of(record: &Record, report: &Report) -> Vec<Mark> {
    let (cell, cpus) = (&record.cell, report.usable_cpus());
    // These have more threads than cores on purpose, and their captions say so.
    let meant = record.is_in("crowd") || (record.is_in("latency") && report.study == "compare");
    if meant || record.subject == "ideal" {
        return Vec::new();
    }
    let crowded = cpus > 0.0 && cell.threads as f64 > cpus;
    let is_rate = record.metric.ends_with("mops") && !record.is_in("miss-cost");
    let subject = if record.is_ratio() {
        "quadmap"
    } else {
        &record.subject
    };
    let metric = record.metric.replace("mops", "ms");
    let lengths = cell.with(|cell| (cell.section, cell.k) = (SECTION_LENGTHS.to_owned(), 0));
    let short =
        is_rate && stats::median(report.values(&lengths, subject, &metric).to_vec()) < SHORTEST_MS;
    let wide = |estimate: Estimate| estimate.high - estimate.low > WIDEST * estimate.value;
    let judged = report.study == "scaling" && (is_rate || record.is_in("latency"));
    let noisy = judged && Estimate::median(&record.values).is_some_and(wide);
    let marks = [
        (crowded, Mark::Crowded),
        (short, Mark::Short),
        (noisy, Mark::Noisy),
    ];
    Vec::from_iter(
        marks
            .into_iter()
            .filter_map(|(is, mark)| is.then_some(mark)),
    )
}
