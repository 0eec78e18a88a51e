//! The figures of one table or plot.

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use super::marks::Mark;
use crate::stats::Estimate;
use crate::text;

/// A panel, a row and a column.
pub type Place = [String; 3];

pub struct Figure {
    pub place: Place,
    pub estimate: Estimate,
    pub marks: Vec<Mark>,
}

impl Figure {
    pub fn signs(&self) -> String {
        self.marks.iter().map(|mark| mark.sign()).collect()
    }

    fn text(&self) -> String {
        let text = format!("{} {}", text::estimate(self.estimate), self.signs());
        text.trim_end().to_owned()
    }
}

pub struct Sheet {
    pub title: String,
    pub caption: String,
    pub figures: Vec<Figure>,
}

impl Sheet {
    /// The panels, rows or columns: quadmap first, ratios last, and otherwise as they appear.
    pub fn labels(&self, part: fn(&Place) -> &str) -> Vec<&str> {
        let rank = |label: &&str| (label.starts_with("over "), !label.starts_with("quadmap"));
        let labels = self.figures.iter().map(|f| part(&f.place)).unique();
        labels.sorted_by_key(rank).collect()
    }

    /// The rows that have figures in `panel`, with a place for each of the sheet's columns.
    pub fn rows(&self, panel: &str) -> Vec<(&str, Vec<Option<&Figure>>)> {
        let own = self.figures.iter().filter(|f| f.place[0] == panel);
        let rows = own.into_group_map_by(|figure| &*figure.place[1]);
        let columns = self.labels(|[.., column]| column);
        let row = |label| {
            let figures = rows.get(label)?;
            let find = |&column| figures.iter().copied().find(|f| f.place[2] == column);
            Some((label, columns.iter().map(find).collect()))
        };
        let labels = self.labels(|[_, row, _]| row);
        labels.into_iter().filter_map(row).collect()
    }

    /// What the marks in it mean, as a sentence.
    pub fn key(&self) -> Option<String> {
        let marks = self.figures.iter().flat_map(|figure| &figure.marks);
        let key = marks.sorted().dedup().map(|mark| mark.explain()).join("; ");
        (!key.is_empty()).then(|| format!("Marks: {key}."))
    }

    /// A Markdown table, and its key.
    pub fn grid(&self) -> String {
        let mut table = Table::new();
        table.load_preset(presets::ASCII_MARKDOWN);
        table.set_header([vec![""], self.labels(|[.., column]| column)].concat());
        for panel in self.labels(|[panel, ..]| panel) {
            for (row, figures) in self.rows(panel) {
                let label = [panel, row].iter().filter(|s| !s.is_empty()).join(": ");
                let text = |figure: Option<&Figure>| figure.map_or("–".to_owned(), Figure::text);
                table.add_row([label].into_iter().chain(figures.into_iter().map(text)));
            }
        }
        for column in table.column_iter_mut().skip(1) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        [table.to_string()]
            .into_iter()
            .chain(self.key())
            .join("\n\n")
    }
}
