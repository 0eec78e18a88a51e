//! Where a running study puts its figures and its progress.

use std::io::{self, Write};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use parking_lot::Mutex;
use serde_json::Value;

use crate::report::{Cell, Record, Report};

type Save = Box<dyn Fn(&Report) -> Result<()> + Send + Sync>;

pub struct Log {
    pub report: Mutex<Report>,
    pub seed: u64,
    /// Drawn only on a terminal, and only for a study that knows its length.
    pub bar: ProgressBar,
    save: Save,
    /// The points that the study has come to, with those that an earlier process measured.
    reached: AtomicUsize,
    stopped: AtomicBool,
}

impl Log {
    /// A log that is saved nowhere.
    pub fn new(study: &str, seed: u64) -> Self {
        let mut report = Report::new(study);
        report.set("seed", seed);
        Self::saving(report, |_| Ok(()))
    }

    /// Adds to `report`, and calls `save` after each point.
    pub fn saving(
        report: Report,
        save: impl Fn(&Report) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self {
            seed: report.setting("seed").unwrap_or_default(),
            report: Mutex::new(report),
            bar: ProgressBar::hidden(),
            save: Box::new(save),
            reached: AtomicUsize::new(0),
            stopped: AtomicBool::new(false),
        }
    }

    /// How many points are saved.
    pub fn done(&self) -> usize {
        self.report.lock().partial.map_or(0, |partial| partial.done)
    }

    /// Says how many points there will be, and starts the bar, whose length is `work`.
    pub fn expect(&self, points: usize, work: u64) {
        self.report.lock().partial.get_or_insert_default().planned = Some(points);
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {msg}");
        self.bar.set_style(style.expect("the template is valid"));
        self.bar.set_length(work);
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
    }

    /// Measures a point and saves it, unless the run that is being resumed has it. So a study must
    /// come to its points in the same order each time, and record nothing between them.
    pub fn point(&self, measure: impl FnOnce() -> Result<()>) -> Result<()> {
        let number = self.reached.fetch_add(1, Relaxed) + 1;
        if number <= self.done() {
            return Ok(());
        }
        measure()?;
        let mut report = self.report.lock();
        report.partial.get_or_insert_default().done = number;
        if report.records.is_empty() {
            return Ok(());
        }
        self.bar.suspend(|| (self.save)(&report))
    }

    /// Leaves the run partial, though the study returns no error.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Saves the run as a whole one.
    pub fn finish(&self) -> Result<()> {
        self.bar.finish_and_clear();
        if self.stopped.load(Relaxed) {
            return Ok(());
        }
        let mut report = self.report.lock();
        ensure!(
            !report.records.is_empty(),
            "the filters leave nothing to run"
        );
        report.partial = None;
        (self.save)(&report)
    }

    /// Says on standard error what is running. The run goes on if nobody is there to read it.
    pub fn say(&self, what: String) {
        static WARNING: Once = Once::new();
        let print = |line: String| _ = self.bar.suspend(|| writeln!(io::stderr(), "{line}"));
        WARNING.call_once(|| match env!("PROFILE") {
            "lto" => {}
            other => print(format!(
                "warning: this is the {other} profile; for LTO, use `--profile lto`"
            )),
        });
        let seconds = self.bar.elapsed().as_secs();
        print(format!("[{:2}:{:02}] {what}", seconds / 60, seconds % 60));
    }

    pub fn set(&self, setting: &str, value: impl Into<Value>) {
        self.report.lock().set(setting, value);
    }

    pub fn note(&self, note: &str) {
        self.report.lock().note(note);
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
