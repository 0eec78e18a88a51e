//! Lines over a logarithmic x axis, with intervals and a legend.

use itertools::Itertools;
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::figure::{Area, OURS, font};
use super::{Page, Sheet, text};

const LEFT: i32 = 62;
const RIGHT: i32 = 384;
const TOP: i32 = 36;
const BOTTOM: i32 = 266;
pub const GRID: RGBColor = RGBColor(226, 229, 233);
pub const COLOURS: [RGBColor; 10] = [
    OURS,
    RGBColor(0, 104, 178),
    RGBColor(0, 148, 104),
    RGBColor(122, 72, 178),
    RGBColor(206, 158, 0),
    RGBColor(214, 112, 178),
    RGBColor(128, 186, 60),
    RGBColor(70, 178, 222),
    RGBColor(124, 84, 58),
    RGBColor(128, 134, 142),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// Starts at zero, unless the figures span too much for that.
    Linear,
    Log,
}

impl Scale {
    /// Ticks and their labels, of which the first and the last enclose `least` and `most`.
    fn ticks(self, least: f64, most: f64) -> Vec<(f64, String)> {
        let plain = |tick: f64| (tick, ((tick * 1e9).round() / 1e9).to_string());
        if self == Self::Linear {
            let mut ticks = RangedCoordf64::from(0.0..most.max(1e-6)).key_points(7_usize);
            ticks.push(ticks[ticks.len() - 1] + ticks[1]);
            return ticks.into_iter().map(plain).collect();
        }
        let powers = least.log10().floor() as i32..=most.log10().floor() as i32 + 1;
        if most / least > 300.0 {
            return powers.map(|p| (10_f64.powi(p), text::power_of_ten(p))).collect();
        }
        let ticks = powers.flat_map(|p| [1.0, 2.0, 5.0].map(|step| step * 10_f64.powi(p)));
        let spans = ticks.tuple_windows().filter(|&(a, b)| b > least && a <= most);
        spans.flat_map(<[f64; 2]>::from).dedup().map(plain).collect()
    }

    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.max(f64::MIN_POSITIVE).ln(),
        }
    }

    /// Where `value` lies between two pixels.
    pub fn pixel(self, value: f64, ends: (f64, f64), (from, to): (i32, i32)) -> i32 {
        let [start, end, at] = [ends.0, ends.1, value].map(|value| self.position(value));
        from + (f64::from(to - from) * ((at - start) / (end - start)).clamp(0.0, 1.0)) as i32
    }
}

impl Page {
    /// A panel for each group of rows, with a line for each column. The x axis has the rows' labels
    /// and `name`, and the y axis has `scale`. A column headed "…, bound" is dashed, in the colour
    /// of the one before.
    pub fn lines(&mut self, stem: &str, sheet: &Sheet, name: &str, scale: Scale) {
        let groups: Vec<_> = sheet.rows.iter().map(|r| &*r.group).unique().collect();
        let used = sheet.used();
        let longest = sheet.columns.iter().map(|c| c.chars().count()).max();
        let across = (360 / (34 + 7 * longest.unwrap_or(0))).max(1);
        let shown = |value: f64| scale == Scale::Linear || value > 1e-12;
        let draw = |panel: usize, area: &Area<'_>| {
            let rows = sheet.rows.iter().filter(|row| row.group == groups[panel]);
            let figures = rows.clone().flat_map(|row| row.figures.iter().flatten());
            let heights = figures.flat_map(|f| [f.value, f.high.min(1.5 * f.value)]);
            let heights = heights.filter(|&y| shown(y) && y < 1e15).minmax();
            let (least, most) = heights.into_option().unwrap_or((1.0, 1.0));
            // A linear axis would flatten such a range against zero.
            let scale = if least > 0.0 && most > 50.0 * least { Scale::Log } else { scale };
            let ticks = scale.ticks(least, most);
            let ends = (ticks[0].0, ticks[ticks.len() - 1].0);
            let y = |value| scale.pixel(value, ends, (BOTTOM, TOP));
            let ends = rows.clone().map(|row| row.x).minmax().into_option();
            let x =
                |value| Scale::Log.pixel(value, ends.unwrap_or_default(), (LEFT + 8, RIGHT - 8));

            for (tick, label) in &ticks {
                area.draw(&PathElement::new([(LEFT, y(*tick)), (RIGHT, y(*tick))], GRID))?;
                area.draw_text(label, &font(15, HPos::Right), (LEFT - 6, y(*tick)))?;
            }
            let mut free = 0;
            for row in rows.clone() {
                let (at, half) = (x(row.x), 3 * row.label.len() as i32 + 1);
                if at - half >= free {
                    area.draw(&PathElement::new([(at, TOP), (at, BOTTOM + 4)], GRID))?;
                    area.draw_text(&row.label, &font(13, HPos::Center), (at, BOTTOM + 14))?;
                    free = at + half;
                }
            }
            area.draw_text(name, &font(15, HPos::Center), ((LEFT + RIGHT) / 2, BOTTOM + 32))?;

            let dashed = |column: usize| sheet.columns[column].ends_with(", bound");
            // Backwards, so that the first line lies on top.
            for (place, &column) in used.iter().enumerate().rev() {
                let colour = (1..=column).filter(|&earlier| !dashed(earlier)).count();
                let style = COLOURS[colour % COLOURS.len()].stroke_width(2);
                // A little to one side, so that intervals do not hide each other.
                let aside = colour as i32 - used.len().min(5) as i32 / 2;
                let points =
                    rows.clone().filter_map(|r| Some((x(r.x) + 2 * aside, r.figures[column]?)));
                let points: Vec<_> = points.filter(|(_, f)| shown(f.value)).collect();
                let left = 30 + (place % across * 360 / across) as i32;
                let level = BOTTOM + 54 + 18 * (place / across) as i32;
                area.draw_text(&sheet.columns[column], &font(15, HPos::Left), (left + 24, level))?;
                let line = points.iter().map(|(at, f)| (*at, y(f.value))).collect();
                for path in [line, vec![(left, level), (left + 18, level)]] {
                    if dashed(column) {
                        area.draw(&DashedPathElement::new(path, 6, 4, style))?;
                    } else {
                        area.draw(&PathElement::new(path, style))?;
                    }
                }
                for &(at, f) in points.iter().filter(|_| !dashed(column)) {
                    area.draw(&Circle::new((at, y(f.value)), 3, style.filled()))?;
                    area.draw(&PathElement::new(
                        [(at, y(f.low)), (at, y(f.high))],
                        style.stroke_width(1),
                    ))?;
                }
            }
            Ok(())
        };
        let height = BOTTOM as u32 + 58 + 18 * used.len().div_ceil(across) as u32;
        self.figure(stem, sheet, &groups, (400, height), &draw);
    }
}
