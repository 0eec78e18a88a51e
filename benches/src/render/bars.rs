//! Horizontal bars from zero, each with its interval and its value.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::figure::{Area, INK, OURS, bold, font};
use super::{Page, Row, Sheet, text};

const ROW: i32 = 19;
const LABELS: i32 = 122;
const LONGEST: f64 = 165.0;
const PEER: RGBColor = RGBColor(160, 171, 186);

impl Page {
    /// A panel for each row, with a bar for each column but those of ratios, headed "over …".
    pub fn bars(&mut self, stem: &str, sheet: &Sheet) {
        let bars = |row: &Row| -> Vec<_> {
            let named = sheet.columns.iter().zip(&row.figures);
            let plotted = named.filter(|(column, _)| !column.starts_with("over "));
            plotted.filter_map(|(c, bar)| Some((c, (*bar)?))).collect()
        };
        let panels: Vec<_> = sheet.rows.iter().map(bars).collect();
        let draw = |panel: usize, area: &Area<'_>| {
            let values = panels[panel].iter().map(|(_, bar)| bar.high.min(2.0 * bar.value));
            let largest = values.fold(f64::MIN_POSITIVE, f64::max);
            let x = |value: f64| LABELS + (LONGEST * (value / largest).clamp(0.0, 1.0)) as i32;
            for (place, (subject, bar)) in (0..).zip(&panels[panel]) {
                let (y, ours) = (40 + ROW * place, subject.starts_with("quadmap"));
                let colour = if ours { OURS } else { PEER };
                let style = if ours { bold } else { font };
                let corners = [(LABELS, y - 7), (x(bar.value) + 1, y + 7)];
                area.draw(&Rectangle::new(corners, colour.filled()))?;
                area.draw(&PathElement::new([(x(bar.low), y), (x(bar.high), y)], INK))?;
                area.draw_text(subject, &style(15, HPos::Right), (LABELS - 6, y))?;
                let value = text::figure(bar.value);
                area.draw_text(&value, &style(15, HPos::Left), (x(bar.high) + 5, y))?;
            }
            Ok(())
        };
        let titles: Vec<_> = sheet.rows.iter().map(|row| row.label.as_str()).collect();
        let most = panels.iter().map(Vec::len).max().unwrap_or(0) as u32;
        self.figure(stem, sheet, &titles, (340, 44 + ROW as u32 * most), &draw);
    }
}
