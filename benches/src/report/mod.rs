//! The results of a study. Tables and plots are made from a [`Report`] alone, so a saved one can
//! be rendered again.

mod files;
mod folder;

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use crate::machine::Machine;
use crate::options::distinct;
use crate::stats::Estimate;
use crate::text;
pub use folder::{Folder, RESULTS};

/// The version of the saved form. A field with a default can be added under the same version. Any
/// other change needs a new one, and a reader for the old one in [`Report::load`].
pub const FORMAT_VERSION: u64 = 1;

/// The section that says how long the timed sections behind a rate were, and how many.
pub const SECTION_LENGTHS: &str = "section-lengths";

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Report {
    pub format_version: u64,
    pub study: String,
    /// When the run began, in UTC.
    #[serde(default)]
    pub date: Option<String>,
    /// Those that decide what is measured.
    #[serde(default)]
    pub arguments: Vec<String>,
    /// `None` once the run is whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partial: Option<Partial>,
    pub machine: Machine,
    pub settings: BTreeMap<String, Value>,
    /// What a reader of the figures should know, such as a peer's wrong answers.
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(skip_serializing)]
    pub records: Vec<Record>,
}

/// How many points an unfinished run has.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Partial {
    pub done: usize,
    /// `None` for a study that does not count them beforehand.
    pub planned: Option<usize>,
}

impl Display for Partial {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.planned {
            Some(planned) => write!(f, "{} of {planned} points", self.done),
            None => f.write_str(&text::plural(self.done, "point")),
        }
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

    /// Such as "10⁶ u64 keys, 2 threads".
    pub fn describe(&self) -> String {
        let keys = format!("{} {}", text::count(self.size), self.keys);
        format!("{} keys, {}", keys.trim_end(), text::threads(self.threads))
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

    /// A record like this one, in another section and with other values.
    pub fn derived(&self, section: &str, values: Vec<f64>) -> Self {
        let mut record = self.clone();
        (record.cell.section, record.values) = (section.to_owned(), values);
        record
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
    pub fn new(study: &str) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            study: study.to_owned(),
            ..Self::default()
        }
    }

    pub fn set(&mut self, setting: &str, value: impl Into<Value>) {
        self.settings.insert(setting.to_owned(), value.into());
    }

    /// `None` if the run has no such setting, as one of an earlier release may not.
    pub fn setting<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.settings.get(name)?).ok()
    }

    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }

    /// What was typed to start the run, if it was saved.
    pub fn command(&self) -> Option<String> {
        (!self.arguments.is_empty()).then(|| format!("quadmap-bench {}", self.arguments.join(" ")))
    }

    /// How many threads the run could keep busy.
    pub fn usable_cpus(&self) -> f64 {
        let listed = self.setting::<Vec<usize>>("cpus").map(|cpus| cpus.len());
        let cpus = listed.unwrap_or(self.machine.cores) as f64;
        cpus.min(self.machine.quota.unwrap_or(f64::MAX))
    }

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
