//! The results of a study. Tables and plots are made from a [`Report`] alone, so a saved one can
//! be rendered again.

mod files;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::options::distinct;
use crate::stats::Estimate;
pub use files::Folder;

/// The version of the saved form. A field with a default can be added under the same version. Any
/// other change needs a new one, and a reader for the old one in [`Report::load`].
pub const FORMAT_VERSION: u64 = 1;

#[derive(Debug, Default, Serialize, Deserialize)]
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

/// What a study ran on. Whatever the system does not tell is `None`.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Machine {
    pub cpu: Option<String>,
    pub cores: usize,
    pub memory_gib: Option<f64>,
    pub os: String,
    pub arch: String,
    /// Linux's policy for transparent huge pages.
    pub huge_pages: Option<String>,
    pub rustc: String,
    /// Cargo's profile.
    pub profile: Option<String>,
}

impl Machine {
    pub fn describe(&self) -> String {
        let cpu = self.cpu.as_deref().unwrap_or("unknown CPU");
        let mut parts = vec![format!("{cpu}, {} cores", self.cores)];
        parts.extend(self.memory_gib.map(|gib| format!("{gib} GiB")));
        parts.push(format!("{} {}, {}", self.arch, self.os, self.rustc));
        parts.extend(self.profile.iter().map(|name| format!("{name} profile")));
        parts.join(", ")
    }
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
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub cell: Cell,
    pub subject: String,
    pub metric: String,
    /// One for each round or seed.
    pub values: Vec<f64>,
}

impl Record {
    /// Whether its section is one of these words.
    pub fn is_in(&self, sections: &str) -> bool {
        sections.split(' ').any(|name| name == self.cell.section)
    }

    pub fn is_of(&self, cell: &Cell, subject: &str, metric: &str) -> bool {
        self.metric == metric && self.subject == subject && self.cell == *cell
    }

    /// Whether less is better, as it is for all but speeds and hit ratios.
    pub fn is_cost(&self) -> bool {
        !self.metric.ends_with("mops") && self.metric != "hit_percent"
    }

    /// Ratios are worked out for a page, and never saved.
    pub fn is_ratio(&self) -> bool {
        self.subject.starts_with("over ")
    }

    pub fn is_main_ratio(&self) -> bool {
        self.subject == "over usual" || self.subject == "over horde"
    }
}

impl Report {
    /// The value in each round. Empty if it was not measured.
    pub fn values(&self, cell: &Cell, subject: &str, metric: &str) -> &[f64] {
        let record = self.records.iter().find(|r| r.is_of(cell, subject, metric));
        record.map_or(&[], |record| &record.values)
    }

    pub fn median(&self, cell: &Cell, subject: &str, metric: &str) -> Option<f64> {
        Some(Estimate::median(self.values(cell, subject, metric))?.value)
    }

    /// The different values that `part` takes over a section's records, in order of appearance.
    pub fn distinct<T: PartialEq>(&self, section: &str, part: impl Fn(&Record) -> T) -> Vec<T> {
        distinct(self.records.iter().filter(|r| r.is_in(section)).map(part))
    }

    pub fn subjects(&self, section: &str) -> Vec<String> {
        self.distinct(section, |record| record.subject.clone())
    }
}
