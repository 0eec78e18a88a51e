//! The one path from records to tables and plots. Ratios and other derived figures become records
//! too, and each [`views::View`] sorts some of the records into sheets. A sheet's table and its plot show
//! the same [`Estimate`]s.

mod axis;
mod derive;
pub mod pages;
mod plot;
mod summaries;
mod views;
mod words;

use anyhow::Result;
use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use crate::report::{Folder, Record, Report};
use crate::stats::Estimate;
use crate::text;
use views::View;
use words::fill;

const STATISTICS: &str = "A figure is the median over the rounds. A ratio, headed \"over\", is the \
    median of the rounds' own ratios of quadmap to the best of the named peers, so for times and \
    sizes a lower one is better. In brackets are the quartiles, or the range of fewer than four \
    rounds. A figure with ± is a mean over the tables, with its 95% confidence interval";

/// Writes the plots to `folder`, and returns the tables as Markdown. With `beside`, one of them has
/// the ratios that both runs measured.
pub fn render(report: &Report, beside: Option<&Report>, folder: &Folder) -> Result<String> {
    let (study, machine) = (&report.study, report.machine.describe());
    let records = derive::records(report, beside)?;
    let mut markdown = format!("# {study}\n\n{machine}.\n\n{STATISTICS}.\n\n");
    markdown.extend(report.notes.iter().map(|note| format!("Note: {note}.\n\n")));
    for view in views::of(study)? {
        for (first, sheet) in sheets(study, &records, view) {
            let (title, caption, grid) = (&sheet.title, &sheet.caption, sheet.grid());
            markdown += &format!("## {title}\n\n{caption}.\n\n{grid}\n\n");
            if let Some((stem, kind)) = view.plot {
                let name = words::file_name(stem, first);
                folder.write(&name, plot::draw(sheet, kind, &machine))?;
            }
        }
    }
    Ok(markdown)
}

/// The sheets of a view that have figures, each with its first record.
fn sheets<'a>(study: &str, records: &'a [Record], view: &View) -> Vec<(&'a Record, Sheet)> {
    let picked = records.iter().filter(|record| (view.pick)(record));
    let title = |record: &&Record| fill(view.title, record);
    let figure = |record: &Record| {
        let place = view.place.map(|part| fill(part, record));
        let counted = study == "probes" && !record.metric.ends_with("mops");
        match &record.values[..] {
            values @ [_, _, ..] if counted => Some((place, Estimate::mean(values)?)),
            values => Some((place, Estimate::median(values)?)),
        }
    };
    let titled = picked.clone().into_group_map_by(title);
    let sheet = |first| {
        let records = titled[&title(&first)].iter().copied();
        let sheet = Sheet {
            title: title(&first),
            caption: fill(view.caption, first),
            figures: records.filter_map(figure).collect(),
        };
        (!sheet.figures.is_empty()).then_some((first, sheet))
    };
    picked.unique_by(title).filter_map(sheet).collect()
}

/// A panel, a row and a column.
type Place = [String; 3];

struct Sheet {
    title: String,
    caption: String,
    figures: Vec<(Place, Estimate)>,
}

impl Sheet {
    /// The panels, rows or columns: quadmap first, ratios last, and otherwise as they appear.
    fn labels(&self, part: fn(&Place) -> &str) -> Vec<&str> {
        let rank = |label: &&str| (label.starts_with("over "), !label.starts_with("quadmap"));
        let labels = self.figures.iter().map(|f| part(&f.0)).unique();
        labels.sorted_by_key(rank).collect()
    }

    /// The rows that have figures in `panel`, with a place for each of the sheet's columns.
    fn rows(&self, panel: &str) -> Vec<(&str, Vec<Option<Estimate>>)> {
        let own = self.figures.iter().filter(|([own, ..], _)| own == panel);
        let rows = own.into_group_map_by(|([_, row, _], _)| &**row);
        let columns = self.labels(|[.., column]| column);
        let row = |label| {
            let figures = rows.get(label)?;
            let find = |&column| Some(figures.iter().find(|([.., own], _)| own == column)?.1);
            Some((label, columns.iter().map(find).collect()))
        };
        let labels = self.labels(|[_, row, _]| row);
        labels.into_iter().filter_map(row).collect()
    }

    fn grid(&self) -> String {
        let mut table = Table::new();
        table.load_preset(presets::ASCII_MARKDOWN);
        table.set_header([vec![""], self.labels(|[.., column]| column)].concat());
        for panel in self.labels(|[panel, ..]| panel) {
            for (row, estimates) in self.rows(panel) {
                let label = [panel, row].iter().filter(|s| !s.is_empty()).join(": ");
                let figures = estimates.into_iter().map(text::estimate);
                table.add_row([label].into_iter().chain(figures));
            }
        }
        for column in table.column_iter_mut().skip(1) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        table.to_string()
    }
}
