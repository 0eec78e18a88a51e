//! Horizontal bars from zero, each with its value written beside it.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{Area, COLOURS, Panel, bold, font};
use crate::report::table::figure;

const ROW: i32 = 19;
const TOP: i32 = 42;
const LABELS: i32 = 116;
const LONGEST: f64 = 150.0;
const PEER: RGBColor = RGBColor(140, 152, 168);

pub struct Bars {
    title: String,
    unit: &'static str,
    bars: Vec<(String, f64)>,
}

impl Bars {
    /// A bar for each subject that has a value.
    pub fn new(
        title: impl ToString,
        unit: &'static str,
        subjects: &[String],
        value: impl Fn(&str) -> Option<f64>,
    ) -> Self {
        let bar = |subject: &String| Some((subject.clone(), value(subject)?));
        Self {
            title: title.to_string(),
            unit,
            bars: subjects.iter().filter_map(bar).collect(),
        }
    }
}

impl Panel for Bars {
    fn is_empty(&self) -> bool {
        self.bars.is_empty()
    }

    fn size(&self) -> (u32, u32) {
        (320, (TOP + ROW * self.bars.len() as i32 + 26) as u32)
    }

    fn draw(&self, area: &Area<'_>) -> Result<()> {
        area.draw_text(&self.title, &bold(17, HPos::Left), (16, 18))?;
        let largest: f64 = self
            .bars
            .iter()
            .map(|bar| bar.1)
            .fold(f64::MIN_POSITIVE, f64::max);
        let mut y: i32 = TOP;
        for (subject, value) in &self.bars {
            let ours: bool = subject.starts_with("quadmap");
            let (colour, style): (RGBColor, fn(u32, HPos) -> TextStyle<'static>) = if ours {
                (COLOURS[0], bold)
            } else {
                (PEER, font)
            };
            let end: i32 = LABELS + (LONGEST * value / largest).clamp(1.0, LONGEST) as i32;
            area.draw(&Rectangle::new(
                [(LABELS, y - 7), (end, y + 7)],
                colour.filled(),
            ))?;
            area.draw_text(subject, &style(15, HPos::Right), (LABELS - 6, y))?;
            area.draw_text(&figure(Some(*value)), &style(15, HPos::Left), (end + 5, y))?;
            y += ROW;
        }
        area.draw_text(self.unit, &font(13, HPos::Left), (LABELS, y))?;
        Ok(())
    }
}
