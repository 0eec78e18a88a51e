//! The one path from records to tables and plots. Ratios and other derived figures become records
//! too, and each [`views::View`] sorts some of the records into sheets. A sheet's table and its plot show
//! the same [`Estimate`]s.

mod axis;
mod beside;
mod derive;
mod document;
mod marks;
pub mod pages;
mod plot;
mod sheet;
mod style;
mod summaries;
mod views;
mod words;

use anyhow::Result;
use itertools::Itertools;

use crate::report::{Folder, Record, Report};
use crate::stats::Estimate;
use crate::text;
use sheet::{Figure, Sheet};
use views::View;
use words::fill;

const STATISTICS: &str = "A figure is the median over the rounds. A ratio, headed \"over\", is the \
    median of the rounds' own ratios of quadmap to the best of the named peers, so for times and \
    sizes a lower one is better. In brackets are the quartiles, or the range of fewer than four \
    rounds. A figure with ± is a mean over the tables, with its 95% confidence interval";

/// Writes the report, the tables, the CSV and the plots to `folder`, in place of any that are
/// there, and prints the tables. With `beside`, one of them has what both runs measured.
pub fn publish(report: &Report, beside: Option<&Report>, folder: &Folder) -> Result<()> {
    let views = views::of(&report.study)?;
    let (mut tables, mut summary, mut plots, mut files) = (vec![], vec![], vec![], vec![]);
    let records = match beside {
        Some(other) if report.study == "scaling" => {
            tables.push(section(&beside::scaling(report, other)?));
            derive::records(report, None)?
        }
        _ => derive::records(report, beside)?,
    };
    for view in views {
        for (first, sheet) in sheets(report, &records, view) {
            tables.push(section(&sheet));
            if let Some((stem, kind)) = view.plot {
                let name = words::file_name(stem, first);
                plots.push((sheet.title.clone(), name.clone()));
                files.push((name, plot::draw(sheet, kind, report)));
            }
        }
    }
    summary.extend(
        sheets(report, &records, &views::SUMMARY)
            .into_iter()
            .map(|s| s.1),
    );
    let (opening, notes) = (
        document::opening(&report.study, report),
        document::notes(report),
    );
    let tables = format!("{opening}{STATISTICS}.\n\n{notes}{}", tables.concat());

    folder.remove_plots()?;
    for (name, svg) in files {
        folder.write(&name, svg)?;
    }
    folder.write("report.md", document::make(report, &summary, &plots))?;
    folder.write("results.csv", report.csv()?)?;
    folder.write("tables.md", &tables)?;
    text::print(&tables)
}

fn section(sheet: &Sheet) -> String {
    format!(
        "## {}\n\n{}.\n\n{}\n\n",
        sheet.title,
        sheet.caption,
        sheet.grid()
    )
}

/// The sheets of a view that have figures, each with its first record.
fn sheets<'a>(report: &Report, records: &'a [Record], view: &View) -> Vec<(&'a Record, Sheet)> {
    let picked = records.iter().filter(|record| (view.pick)(record));
    let title = |record: &&Record| fill(view.title, record);
    let figure = |record: &Record| {
        let counted = report.study == "probes" || record.is_in("lengths");
        let estimate = match &record.values[..] {
            values @ [_, _, ..] if counted && !record.metric.ends_with("mops") => {
                Estimate::mean(values)
            }
            values => Estimate::median(values),
        };
        Some(Figure {
            place: view.place.map(|part| fill(part, record)),
            estimate: estimate?,
            marks: marks::of(record, report),
        })
    };
    // `probes` takes its lengths from the tables that the most threads fill.
    let fillers = report
        .setting::<Vec<usize>>("threads")
        .into_iter()
        .flatten()
        .max();
    let fillers = fillers.map_or("threads".to_owned(), text::threads);
    let titled = picked.clone().into_group_map_by(title);
    let sheet = |first| {
        let records = titled[&title(&first)].iter().copied();
        let sheet = Sheet {
            title: title(&first),
            caption: fill(view.caption, first).replace("FILLERS", &fillers),
            figures: records.filter_map(figure).collect(),
        };
        (!sheet.figures.is_empty()).then_some((first, sheet))
    };
    picked.unique_by(title).filter_map(sheet).collect()
}
