//! The results of a study. Tables and plots are made from a [`Report`] alone, so a saved one can
//! be rendered again.

mod files;
mod machine;
pub mod table;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::harness::stopwatch::Stopwatch;
use crate::harness::workload::Case;
use crate::options::{Common, name};
use crate::stats;
pub use files::Folder;
pub use machine::Machine;

/// The version of the saved form. A field with a default can be added under the same version. Any
/// other change needs a new one, and a reader for the old one in [`Report::load`].
pub const FORMAT_VERSION: u64 = 1;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub format_version: u64,
    pub study: String,
    pub machine: Machine,
    pub settings: BTreeMap<String, Value>,
    /// What a reader of the figures should know, such as a peer's wrong answers.
    #[serde(default)]
    pub notes: Vec<String>,
    pub records: Vec<Record>,
}

/// The conditions of a measurement. Those that do not apply are empty or zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cell {
    pub section: String,
    #[serde(skip_serializing_if = "unset")]
    pub workload: String,
    #[serde(skip_serializing_if = "unset")]
    pub keys: String,
    #[serde(skip_serializing_if = "unset")]
    pub draw: String,
    #[serde(skip_serializing_if = "unset")]
    pub built: String,
    pub size: usize,
    #[serde(skip_serializing_if = "unset")]
    pub threads: usize,
    #[serde(skip_serializing_if = "unset")]
    pub epsilon: f64,
    /// The k of `Pr[T > k]`.
    #[serde(skip_serializing_if = "unset")]
    pub k: usize,
}

fn unset<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Cell {
    pub fn new(section: &str, size: usize, threads: usize) -> Self {
        Self {
            section: section.to_owned(),
            size,
            threads,
            ..Self::default()
        }
    }

    pub fn of_case(section: &str, case: Case) -> Self {
        Self::new(section, 0, 0).with_case(case)
    }

    pub fn with_case(&self, case: Case) -> Self {
        Self {
            workload: name(case.workload),
            draw: name(case.draw),
            built: name(case.built),
            ..self.clone()
        }
    }

    /// The keys, size and threads, without the workload.
    pub fn point(&self) -> Self {
        Self {
            keys: self.keys.clone(),
            ..Self::new(&self.section, self.size, self.threads)
        }
    }
}

/// One metric of one map in one cell.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub cell: Cell,
    pub subject: String,
    pub metric: String,
    /// One for each round or seed.
    pub values: Vec<f64>,
}

/// A report made readable.
#[derive(Default)]
pub struct Rendered {
    pub markdown: String,
    /// File stems and their SVG.
    pub plots: Vec<(String, String)>,
}

impl Report {
    pub fn new(study: &str, common: &Common) -> Self {
        let mut report: Self = Self {
            format_version: FORMAT_VERSION,
            study: study.to_owned(),
            machine: Machine::this(),
            settings: BTreeMap::new(),
            notes: Vec::new(),
            records: Vec::new(),
        };
        report.set("seed", common.seed);
        report.set("quick", common.quick);
        if cfg!(debug_assertions) {
            report
                .notes
                .push("this is a debug build, so its times mean nothing".to_owned());
        }
        report
    }

    pub fn set(&mut self, setting: &str, value: impl Into<Value>) {
        self.settings.insert(setting.to_owned(), value.into());
    }

    /// Adds the next round's value, to six digits.
    pub fn push(&mut self, cell: &Cell, subject: &str, metric: &str, value: f64) {
        assert!(
            value.is_finite(),
            "{metric} of {subject} is {value} in {cell:?}"
        );
        let value: f64 = format!("{value:.5e}").parse().expect("it was a number");
        match self.position(cell, subject, metric) {
            Some(known) => self.records[known].values.push(value),
            None => self.records.push(Record {
                cell: cell.clone(),
                subject: subject.to_owned(),
                metric: metric.to_owned(),
                values: vec![value],
            }),
        }
    }

    pub fn push_latency(&mut self, cell: &Cell, subject: &str, watch: &Stopwatch) {
        for (metric, quantile) in Stopwatch::METRICS {
            self.push(cell, subject, metric, watch.quantile(quantile));
        }
    }

    fn position(&self, cell: &Cell, subject: &str, metric: &str) -> Option<usize> {
        self.records.iter().rposition(|record: &Record| {
            record.metric == metric && record.subject == subject && record.cell == *cell
        })
    }

    /// The value in each round. Empty if it was not measured.
    pub fn values(&self, cell: &Cell, subject: &str, metric: &str) -> &[f64] {
        (self.position(cell, subject, metric)).map_or(&[], |known| &self.records[known].values)
    }

    pub fn median(&self, cell: &Cell, subject: &str, metric: &str) -> Option<f64> {
        stats::median(self.values(cell, subject, metric))
    }

    /// The median ratio of quadmap's figure to the largest of the peers'.
    pub fn ratio(&self, cell: &Cell, metric: &str, peers: &[impl AsRef<str>]) -> Option<f64> {
        let theirs = peers
            .iter()
            .map(|peer| self.values(cell, peer.as_ref(), metric));
        stats::ratio_to_best(
            self.values(cell, "quadmap", metric),
            &theirs.collect::<Vec<_>>(),
        )
    }

    /// The different values that `part` takes over a section's records, in order of appearance.
    pub fn distinct<T: PartialEq>(&self, section: &str, part: impl Fn(&Record) -> T) -> Vec<T> {
        let records = self.records.iter();
        stats::distinct(
            records
                .filter(|record| record.cell.section == section)
                .map(part),
        )
    }

    /// The maps that a section measured.
    pub fn subjects(&self, section: &str) -> Vec<String> {
        let mut subjects: Vec<String> = self.distinct(section, |record| record.subject.clone());
        subjects.sort_by_key(|subject| subject != "quadmap");
        subjects
    }
}
