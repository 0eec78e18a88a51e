//! Samples that add up to a set time.

use std::time::Duration;

use super::script::Sample;
use crate::harness::Log;
use crate::report::{Cell, SECTION_LENGTHS};

/// The timed sections of one point. A fill ends when its table is full, so it may take many.
#[derive(Default)]
pub struct Timed {
    pub total: Sample,
    sections: u32,
}

impl Timed {
    pub fn add(&mut self, sample: Sample) {
        self.total.extend(sample);
        self.sections += 1;
    }

    /// Whether it needs another section to have run for `time`.
    pub fn lacks(&self, time: Duration) -> bool {
        self.sections == 0 || self.total.elapsed < time
    }

    /// Records the rate as `metric`, and what a reader needs to judge it.
    pub fn record(&self, log: &Log, cell: &Cell, subject: &str, metric: &str) {
        log.push(cell, subject, metric, self.total.mops());
        let cell = cell.with(|cell| SECTION_LENGTHS.clone_into(&mut cell.section));
        let mean = (self.total.elapsed / self.sections).as_secs_f64();
        for (name, value) in [("ms", 1e3 * mean), ("sections", self.sections.into())] {
            log.push(&cell, subject, &metric.replace("mops", name), value);
        }
    }
}
