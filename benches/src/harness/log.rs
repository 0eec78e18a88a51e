//! Where a running study puts its figures and its progress.

use std::sync::OnceLock;
use std::time::Instant;
use std::{env, fs};

use parking_lot::Mutex;
use serde_json::Value;

use super::{memory, pool};
use crate::report::{Cell, FORMAT_VERSION, Machine, Record, Report};

pub struct Log {
    pub report: Mutex<Report>,
    pub seed: u64,
}

impl Log {
    pub fn new(study: &str, seed: u64) -> Self {
        let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
        let bytes = memory::bytes(&read("/proc/meminfo"), "MemTotal");
        let policies = read("/sys/kernel/mm/transparent_hugepage/enabled");
        let machine = Machine {
            cpu: memory::field(&read("/proc/cpuinfo"), "model name").map(str::to_owned),
            cores: pool::cores(),
            memory_gib: bytes.map(|bytes| (bytes / f64::from(1 << 30)).round()),
            os: env::consts::OS.to_owned(),
            arch: env::consts::ARCH.to_owned(),
            huge_pages: policies.split(['[', ']']).nth(1).map(str::to_owned),
            rustc: env!("RUSTC_VERSION").to_owned(),
            profile: Some(env!("PROFILE").to_owned()),
        };
        let report = Mutex::new(Report {
            format_version: FORMAT_VERSION,
            study: study.to_owned(),
            machine,
            ..Report::default()
        });
        Self { report, seed }
    }

    /// Says on standard error what is running.
    pub fn say(&self, what: String) {
        static STARTED: OnceLock<Instant> = OnceLock::new();
        let profile = env!("PROFILE");
        if STARTED.set(Instant::now()).is_ok() && profile != "lto" {
            eprintln!("warning: this is the {profile} profile; for LTO, use `--profile lto`");
        }
        let seconds = STARTED.wait().elapsed().as_secs();
        eprintln!("[{:2}:{:02}] {what}", seconds / 60, seconds % 60);
    }

    pub fn set(&self, setting: &str, value: impl Into<Value>) {
        let settings = &mut self.report.lock().settings;
        settings.insert(setting.to_owned(), value.into());
    }

    pub fn note(&self, note: &str) {
        let notes = &mut self.report.lock().notes;
        if !notes.iter().any(|known| known == note) {
            notes.push(note.to_owned());
        }
    }

    /// Adds the next round's value, to six digits.
    pub fn push(&self, cell: &Cell, subject: &str, metric: &str, value: f64) {
        assert!(value.is_finite(), "{metric} of {subject} in {cell:?}");
        let value = format!("{value:.5e}").parse().expect("it was a number");
        let records = &mut self.report.lock().records;
        match records.iter_mut().rfind(|r| r.is_of(cell, subject, metric)) {
            Some(known) => known.values.push(value),
            None => records.push(Record {
                cell: cell.clone(),
                subject: subject.to_owned(),
                metric: metric.to_owned(),
                values: vec![value],
            }),
        }
    }

    pub fn extend(&self, cell: &Cell, subject: &str, findings: Vec<(impl AsRef<str>, f64)>) {
        for (metric, value) in findings {
            self.push(cell, subject, metric.as_ref(), value);
        }
    }
}
