//! Reads the records of `probes` back, for its tables and figures alike.

use crate::report::{Cell, Report};
use crate::stats;

/// Each scheme's name in the records, and in print.
pub(super) const SCHEMES: [(&str, &str); 3] = [
    ("quadmap", "quadmap"),
    ("linear", "linear probing"),
    ("uniform", "uniform probing"),
];

/// The records of one section at one table size.
pub(super) struct View<'a> {
    pub(super) report: &'a Report,
    pub(super) size: usize,
    section: &'static str,
}

impl<'a> View<'a> {
    /// One for each size that the section has.
    pub(super) fn all(report: &'a Report, section: &'static str) -> Vec<Self> {
        let sizes: Vec<usize> = report.distinct(section, |record| record.cell.size);
        sizes
            .into_iter()
            .map(|size| Self {
                report,
                size,
                section,
            })
            .collect()
    }

    /// The values that one coordinate takes at this size.
    fn distinct<T: PartialEq>(&self, part: fn(&Cell) -> T) -> Vec<T> {
        let here = |cell: &Cell| (cell.size == self.size).then(|| part(cell));
        let found: Vec<Option<T>> = self
            .report
            .distinct(self.section, |record| here(&record.cell));
        found.into_iter().flatten().collect()
    }

    pub(super) fn epsilons(&self) -> Vec<f64> {
        self.distinct(|cell| cell.epsilon)
    }

    pub(super) fn threads(&self) -> Vec<usize> {
        self.distinct(|cell| cell.threads)
    }

    pub(super) fn ks(&self) -> Vec<usize> {
        self.distinct(|cell| cell.k)
    }

    pub(super) fn cell(&self, epsilon: f64, threads: usize) -> Cell {
        Cell {
            epsilon,
            ..Cell::new(self.section, self.size, threads)
        }
    }

    /// The mean over the tables, and half the width of its 95% confidence interval.
    pub(super) fn estimate(&self, cell: &Cell, subject: &str, metric: &str) -> Option<(f64, f64)> {
        let values: &[f64] = self.report.values(cell, subject, metric);
        Some((stats::mean(values)?, stats::margin(values).unwrap_or(0.0)))
    }

    /// A metric against 1/ε, with its margins.
    pub(super) fn curve(
        &self,
        threads: usize,
        subject: &str,
        metric: &str,
    ) -> Vec<(f64, f64, f64)> {
        let point = |epsilon: f64| {
            let (mean, margin): (f64, f64) =
                self.estimate(&self.cell(epsilon, threads), subject, metric)?;
            Some((1.0 / epsilon, mean, margin))
        };
        self.epsilons().into_iter().filter_map(point).collect()
    }

    /// The b that fits a mean to a·(1/ε)^b: its mean over the seeds, and its margin.
    pub(super) fn exponent(&self, subject: &str, metric: &str) -> Option<(f64, f64)> {
        let columns: Vec<(f64, &[f64])> = (self.epsilons().into_iter())
            .map(|epsilon| {
                (
                    1.0 / epsilon,
                    self.report.values(&self.cell(epsilon, 0), subject, metric),
                )
            })
            .collect();
        let fit = |seed: usize| -> Option<f64> {
            let points = columns
                .iter()
                .map(|&(x, values)| Some((x, *values.get(seed)?)));
            stats::exponent(&points.collect::<Option<Vec<(f64, f64)>>>()?)
        };
        let fits: Vec<f64> = (0..).map_while(fit).collect();
        Some((stats::mean(&fits)?, stats::margin(&fits)?))
    }

    /// The measured `Pr[T > k]` with its margin, and the paper's bound.
    pub(super) fn tail(&self, epsilon: f64, k: usize) -> Option<((f64, f64), f64)> {
        let cell: Cell = Cell {
            k,
            ..self.cell(epsilon, 0)
        };
        (self.estimate(&cell, "quadmap", "tail")).zip(self.report.median(&cell, "paper", "bound"))
    }
}
