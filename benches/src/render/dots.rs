//! Ratios on a logarithmic axis with a line at 1, each with its spread and its value.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::figure::{Area, INK, font};
use super::lines::{COLOURS, GRID};
use super::{Page, Scale, Sheet, text};

const LEFT: i32 = 216;
const RIGHT: i32 = 440;
const TOP: i32 = 54;
const LINE: i32 = 12;
/// A ratio beyond the last tick is drawn at the edge.
const TICKS: [f64; 9] = [0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0];

impl Page {
    /// A panel for each group of rows, with a dot in each row for each column.
    pub fn dots(&mut self, stem: &str, sheet: &Sheet) {
        let groups = sheet.rows.iter().map(|row| &*row.group).unique().collect_vec();
        let labels = sheet.rows.iter().map(|row| &row.label).unique().collect_vec();
        let values = sheet.rows.iter().flat_map(|row| row.figures.iter().flatten());
        let (least, most) = values.fold((0.5, 2.0), |(a, b), f| (f.value.min(a), f.value.max(b)));
        let spans = TICKS.into_iter().tuple_windows().filter(|&(a, b)| b > least && a < most);
        let ticks = spans.flat_map(<[f64; 2]>::from).dedup().collect_vec();
        let x = |ratio| Scale::Log.pixel(ratio, (ticks[0], ticks[ticks.len() - 1]), (LEFT, RIGHT));
        let used = sheet.used();
        let band = LINE * used.len() as i32 + 8;
        let bottom = TOP + band * labels.len() as i32;
        let draw = |panel: usize, area: &Area<'_>| {
            for &tick in &ticks {
                let colour = if tick == 1.0 { INK } else { GRID };
                area.draw(&PathElement::new([(x(tick), TOP), (x(tick), bottom)], colour))?;
                area.draw_text(&tick.to_string(), &font(14, HPos::Center), (x(tick), bottom + 12))?;
            }
            for (place, &column) in (0..).zip(&used) {
                let (colour, left) = (COLOURS[column % COLOURS.len()], 22 + 100 * place);
                area.draw(&Circle::new((left, 38), 4, colour.filled()))?;
                area.draw_text(&sheet.columns[column], &font(15, HPos::Left), (left + 9, 38))?;
            }
            for row in sheet.rows.iter().filter(|row| row.group == groups[panel]) {
                let top =
                    TOP + band * labels.iter().take_while(|l| ***l != row.label).count() as i32;
                area.draw(&PathElement::new([(16, top), (RIGHT + 44, top)], GRID))?;
                area.draw_text(&row.label, &font(15, HPos::Left), (16, top + band / 2))?;
                for (place, &column) in (0..).zip(&used) {
                    let Some(ratio) = row.figures[column] else { continue };
                    let (colour, y) = (COLOURS[column % COLOURS.len()], top + 10 + LINE * place);
                    area.draw(&PathElement::new([(x(ratio.low), y), (x(ratio.high), y)], colour))?;
                    area.draw(&Circle::new((x(ratio.value), y), 3, colour.filled()))?;
                    let style = font(14, HPos::Right).color(&colour);
                    area.draw_text(&text::figure(ratio.value), &style, (RIGHT + 44, y))?;
                }
            }
            Ok(())
        };
        self.figure(stem, sheet, &groups, (500, bottom as u32 + 30), &draw);
    }
}
