//! A study lays its records out as [`Sheet`]s, and a [`Page`] shows any sheet as a Markdown table,
//! as bars, as dots or as lines. So a plot and its table cannot disagree.

mod bars;
mod dots;
mod figure;
mod lines;
pub mod text;

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use crate::report::{Cell, Report};
use crate::stats::Estimate;
pub use lines::Scale;

pub const RATE: &str = "Million operations a second";

/// A grid of figures.
pub struct Sheet {
    title: String,
    /// The unit, and whatever else a reader of the plot needs.
    caption: String,
    columns: Vec<String>,
    rows: Vec<Row>,
}

struct Row {
    /// In a plot of lines, the rows of one group make one panel.
    group: String,
    label: String,
    x: f64,
    figures: Vec<Option<Estimate>>,
}

/// A column of ratios: its heading, and the peers of which the best counts.
pub type Over<'a> = (&'a str, &'a [&'a str]);

impl Sheet {
    pub fn new(title: &str, caption: &str, columns: impl IntoIterator<Item: ToString>) -> Self {
        Self {
            title: title.to_owned(),
            caption: caption.to_owned(),
            columns: columns.into_iter().map(|c| c.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row, unless nothing in it was measured.
    pub fn row(&mut self, label: &str, figures: impl IntoIterator<Item = Option<Estimate>>) {
        self.point("", label, 0.0, figures);
    }

    /// Adds a row that is also a point of each column's line.
    pub fn point(
        &mut self,
        group: &str,
        label: &str,
        x: f64,
        figures: impl IntoIterator<Item = Option<Estimate>>,
    ) {
        let row = Row {
            group: group.to_owned(),
            label: label.to_owned(),
            x,
            figures: figures.into_iter().collect(),
        };
        if row.figures.iter().any(Option::is_some) {
            self.rows.push(row);
        }
    }

    /// A row for each label, cell and metric, and a column for each subject and each of `ratios`.
    /// Times are shown in microseconds.
    pub fn of<'m>(
        report: &Report,
        title: &str,
        caption: &str,
        rows: impl IntoIterator<Item = (String, Cell, &'m str)>,
        ratios: &[Over<'_>],
    ) -> Self {
        let subjects = report.records.iter().map(|record| record.subject.as_str()).unique();
        let subjects = subjects.sorted_by_key(|&name| (!name.starts_with("quadmap"), name));
        let mut sheet =
            Self::new(title, caption, subjects.clone().chain(ratios.iter().map(|o| o.0)));
        for (label, cell, metric) in rows {
            let per = if metric.ends_with("_ns") { 1e3 } else { 1.0 };
            let figure = |subject| Some(report.estimate(&cell, subject, metric)?.times(1.0 / per));
            let ratios = ratios.iter().map(|(_, peers)| report.ratio(&cell, metric, peers));
            sheet.row(&label, subjects.clone().map(figure).chain(ratios));
        }
        sheet
    }

    /// quadmap's speed over each group of peers in each of `rows`, with a column for each size.
    pub fn ratios(
        report: &Report,
        title: &str,
        caption: &str,
        rows: &[(String, Cell)],
        overs: &[Over<'_>],
    ) -> Self {
        let section = rows.first().map_or("", |row| &row.1.section);
        let sizes = report.distinct(section, |record| record.cell.size).into_iter().sorted();
        let headings = sizes.clone().map(|size| format!("{} keys", text::count(size)));
        let mut sheet = Self::new(title, caption, headings);
        for ((over, peers), (label, cell)) in overs.iter().cartesian_product(rows) {
            let ratio = |size| report.ratio(&cell.with(|cell| cell.size = size), "mops", peers);
            sheet.point(over, label, 0.0, sizes.clone().map(ratio));
        }
        sheet
    }

    /// The places of the columns that hold any figure.
    fn used(&self) -> Vec<usize> {
        let used = |&column: &usize| self.rows.iter().any(|row| row.figures[column].is_some());
        (0..self.columns.len()).filter(used).collect()
    }
}

/// A report made readable.
pub struct Page {
    pub markdown: String,
    /// File names and their SVG.
    pub plots: Vec<(String, String)>,
    machine: String,
}

impl Page {
    pub fn new(report: &Report) -> Self {
        let mut markdown = format!(
            "# {}\n\n{}.\n\nA figure is the median over the rounds. A ratio is the median of the \
             rounds' own ratios of quadmap to the best of the named peers. In brackets are the \
             quartiles, or the range of fewer than four rounds. A figure with ± is a mean over the \
             tables, with its 95% confidence interval.\n\n",
            report.study, report.machine
        );
        markdown.extend(report.notes.iter().map(|n| format!("Note: {n}.\n\n")));
        Self { markdown, plots: Vec::new(), machine: report.machine.to_string() }
    }

    pub fn table_and_bars(&mut self, stem: &str, sheet: &Sheet) {
        self.table(sheet);
        self.bars(stem, sheet);
    }

    pub fn table(&mut self, sheet: &Sheet) {
        if sheet.rows.is_empty() {
            return;
        }
        let (mut table, used) = (Table::new(), sheet.used());
        let header = used.iter().map(|&column| sheet.columns[column].as_str());
        table.load_preset(presets::ASCII_MARKDOWN);
        table.set_header([""].into_iter().chain(header));
        for row in &sheet.rows {
            let label = match row.group.as_str() {
                "" => row.label.clone(),
                group => format!("{group}: {}", row.label),
            };
            let figures = used.iter().map(|&c| text::estimate(row.figures[c]));
            table.add_row([label].into_iter().chain(figures));
        }
        for column in table.column_iter_mut().skip(1) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        self.markdown += &format!("## {}\n\n{}.\n\n{table}\n\n", sheet.title, sheet.caption);
    }
}
