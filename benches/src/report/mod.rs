//! The results of a study. Tables and plots are made from a [`Report`] alone, so a saved one can
//! be rendered again.

mod files;
mod machine;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::options::{Common, distinct};
use crate::stats::Estimate;
pub use files::Folder;
pub use machine::Machine;

/// The version of the saved form. A field with a default can be added under the same version. Any
/// other change needs a new one, and a reader for the old one in [`Report::load`].
pub const FORMAT_VERSION: u64 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub format_version: u64,
    pub study: String,
    pub machine: Machine,
    pub settings: BTreeMap<String, Value>,
    /// What a reader of the figures should know, such as a peer's wrong answers.
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(skip_serializing)]
    pub records: Vec<Record>,
}

/// The conditions of a measurement. Those that do not apply are empty or zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub section: String,
    #[serde(default, skip_serializing_if = "unset")]
    pub workload: String,
    #[serde(default, skip_serializing_if = "unset")]
    pub keys: String,
    #[serde(default, skip_serializing_if = "unset")]
    pub draw: String,
    #[serde(default, skip_serializing_if = "unset")]
    pub built: String,
    pub size: usize,
    #[serde(default, skip_serializing_if = "unset")]
    pub threads: usize,
    #[serde(default, skip_serializing_if = "unset")]
    pub epsilon: f64,
    /// The k of `Pr[T > k]`.
    #[serde(default, skip_serializing_if = "unset")]
    pub k: usize,
}

fn unset<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Cell {
    pub fn new(section: &str, size: usize, threads: usize) -> Self {
        let mut cell = Self::default();
        (cell.section, cell.size, cell.threads) = (section.to_owned(), size, threads);
        cell
    }

    /// A copy with some conditions changed.
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut cell = self.clone();
        change(&mut cell);
        cell
    }

    pub fn of(&self, workload: &str) -> Self {
        self.with(|cell| cell.workload = workload.to_owned())
    }
}

/// One metric of one map in one cell.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub cell: Cell,
    pub subject: String,
    pub metric: String,
    /// One for each round or seed.
    pub values: Vec<f64>,
    #[serde(skip)]
    read: AtomicBool,
}

impl Report {
    pub fn new(study: &str, common: &Common) -> Self {
        let settings = [("seed", common.seed.into()), ("quick", common.quick.into())];
        let mut report = Self {
            format_version: FORMAT_VERSION,
            study: study.to_owned(),
            machine: Machine::this(),
            settings: settings.map(|(key, value)| (key.to_owned(), value)).into(),
            notes: Vec::new(),
            records: Vec::new(),
        };
        if cfg!(debug_assertions) {
            report.note("this is a debug build, so its times mean nothing");
        }
        report
    }

    pub fn set(&mut self, setting: &str, value: impl Into<Value>) {
        self.settings.insert(setting.to_owned(), value.into());
    }

    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }

    /// Adds the next round's value, to six digits.
    pub fn push(&mut self, cell: &Cell, subject: &str, metric: &str, value: f64) {
        assert!(value.is_finite(), "{metric} of {subject} in {cell:?}");
        let value = format!("{value:.5e}").parse().expect("it was a number");
        match self.position(cell, subject, metric) {
            Some(known) => self.records[known].values.push(value),
            None => self.records.push(Record {
                cell: cell.clone(),
                subject: subject.to_owned(),
                metric: metric.to_owned(),
                values: vec![value],
                read: AtomicBool::new(false),
            }),
        }
    }

    fn position(&self, cell: &Cell, subject: &str, metric: &str) -> Option<usize> {
        let wanted = |r: &Record| r.metric == metric && r.subject == subject && r.cell == *cell;
        self.records.iter().rposition(wanted)
    }

    /// The value in each round. Empty if it was not measured.
    pub fn values(&self, cell: &Cell, subject: &str, metric: &str) -> &[f64] {
        let known = self.position(cell, subject, metric);
        let record = known.map(|known| &self.records[known]);
        record
            .inspect(|record| record.read.store(true, Relaxed))
            .map_or(&[], |record| &record.values)
    }

    /// A cell of which no value has been asked for.
    pub fn unread(&self) -> Option<&Cell> {
        let read =
            |cell: &Cell| self.records.iter().any(|r| r.read.load(Relaxed) && r.cell == *cell);
        // R(k) is saved for its own sake, and shown only as part of the bound.
        self.records.iter().map(|r| &r.cell).find(|&c| c.section != "multiplicity" && !read(c))
    }

    pub fn median(&self, cell: &Cell, subject: &str, metric: &str) -> Option<f64> {
        Some(Estimate::median(self.values(cell, subject, metric).to_vec())?.value)
    }

    /// The mean of what `probes` counts, and the median of anything else.
    pub fn estimate(&self, cell: &Cell, subject: &str, metric: &str) -> Option<Estimate> {
        let values = self.values(cell, subject, metric);
        if self.study == "probes" && !metric.ends_with("mops") {
            Estimate::mean(values)
        } else {
            Estimate::median(values.to_vec())
        }
    }

    /// quadmap's figure over that of the best of `peers`: the least for times and sizes.
    pub fn ratio(&self, cell: &Cell, metric: &str, peers: &[&str]) -> Option<Estimate> {
        let cost = metric.ends_with("_ns") || metric.ends_with("bytes");
        let values = |subject: &&str| self.values(cell, subject, metric);
        let peers = Vec::from_iter(peers.iter().map(values));
        Estimate::ratio(values(&"quadmap"), &peers, if cost { f64::min } else { f64::max })
    }

    /// The different values that `part` takes over a section's records, in order of appearance.
    pub fn distinct<T: PartialEq>(&self, section: &str, part: impl Fn(&Record) -> T) -> Vec<T> {
        let records = self.records.iter();
        distinct(records.filter(|r| r.cell.section == section).map(part))
    }

    /// The keys, sizes and threads that a section ran with.
    pub fn points(&self, section: &str) -> Vec<Cell> {
        let mut points = self.distinct(section, |Record { cell, .. }| Cell {
            keys: cell.keys.clone(),
            ..Cell::new(section, cell.size, cell.threads)
        });
        points.sort_by_key(|point| (point.keys != "u64", point.size, point.threads));
        points
    }

    /// The maps that a section measured, quadmap first.
    pub fn subjects(&self, section: &str) -> Vec<String> {
        let mut subjects = self.distinct(section, |record| record.subject.clone());
        subjects.sort_by_key(|subject| !subject.starts_with("quadmap"));
        subjects
    }
}
