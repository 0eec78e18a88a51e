//! A sheet as panels in a grid. A plot has a white ground, so it reads the same on dark pages.

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Scale;
use super::{Place, Sheet};
use crate::stats::Estimate;
use crate::text;

const INK: RGBColor = RGBColor(31, 35, 40);
const GRID: RGBColor = RGBColor(226, 229, 233);
const COLOURS: [u32; 10] = [
    0xd54800, 0x0068b2, 0x009468, 0x7a48b2, 0xb88a00, 0xd670b2, 0x80ba3c, 0x46b2de, 0x7c543a,
    0x80868e,
];
/// A panel's width, and the right edge and the top of its data.
const WIDTH: i32 = 480;
const RIGHT: i32 = 420;
const TOP: i32 = 34;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// In each row, a dot for each column, on a logarithmic axis with a line at 1.
    Ratios,
    /// In each row, a bar for each column but those of ratios.
    Bars,
    /// A line for each column, with this name under the rows' numbers and this scale. A column
    /// headed "…, bound" is dashed, in the colour of the one that it bounds.
    Lines(&'static str, Scale),
}

pub fn draw(mut sheet: Sheet, kind: Kind, machine: &str) -> String {
    let is_plotted = |([.., column], _): &(Place, _)| !column.starts_with("over ");
    sheet.figures.retain(is_plotted);
    let panels = sheet.labels(|[panel, ..]| panel);
    let legend = sheet.labels(|[.., column]| column.trim_end_matches(", bound"));
    let rows = panels.iter().map(|panel| sheet.rows(panel).len()).max();
    let height = match kind {
        Kind::Lines(..) => 320,
        _ => TOP + 30 + band(legend.len()) * rows.unwrap_or(0) as i32,
    };
    let across = if panels.len() == 4 { 2 } else { 3 };
    let (across, down) = (panels.len().clamp(1, across), panels.len().div_ceil(across));
    let width = (WIDTH * across as i32).max(640);
    let is_mean = |(_, estimate): &(_, Estimate)| estimate.is_mean;
    let is_median = |(_, e): &(_, Estimate)| !e.is_mean && e.low < e.high;
    let statistic = match [is_mean, is_median].map(|kind| sheet.figures.iter().any(kind)) {
        [true, true] => {
            "Counts are means with 95% intervals, and speeds are medians with quartiles"
        }
        [true, false] => "Means with 95% intervals",
        _ => "Medians with quartiles, or the range of under 4 rounds",
    };
    let about = format!("{}.\n{statistic}. {machine}.", sheet.caption);
    let about = textwrap::wrap(&about, width as usize * 2 / 15);
    let (keys, below) = ((width - 16) / 130, 52 + 18 * about.len() as i32);
    let top = below + 18 * ((legend.len() as i32 - 1) / keys) + 14;

    let mut svg = String::new();
    let size = (width as u32, (top + height * down as i32) as u32);
    let pen = Pen(SVGBackend::with_string(&mut svg, size).into_drawing_area());
    pen.0.fill(&WHITE).expect("a string takes any drawing");
    pen.heading(&sheet.title, 22);
    for (place, line) in (0..).zip(&about) {
        pen.text(line, (16, 46 + 18 * place), HPos::Left, INK);
    }
    for (place, name) in (0..).zip(legend).filter(|(_, name)| !name.is_empty()) {
        let (x, y) = (20 + 130 * (place % keys), below + 18 * (place / keys));
        pen.draw(Circle::new((x, y), 4, colour(place as usize).filled()));
        pen.text(name, (x + 9, y), HPos::Left, INK);
    }
    for (place, panel) in panels.iter().enumerate() {
        let (column, row) = ((place % across) as i32, (place / across) as i32);
        let pen = Pen(pen.0.margin(top + height * row, 0, WIDTH * column, 0));
        pen.heading(panel, 16);
        match kind {
            Kind::Lines(name, scale) => pen.lines(&sheet, panel, name, scale),
            _ => pen.rows(&sheet, panel, kind),
        }
    }
    // The backend ends the file when it is dropped.
    drop(pen);
    svg
}

fn colour(column: usize) -> RGBColor {
    let [_, red, green, blue] = COLOURS[column % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// The height of a row.
fn band(columns: usize) -> i32 {
    12 * columns as i32 + 8
}

struct Pen<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl<'a> Pen<'a> {
    fn draw<E: Drawable<SVGBackend<'a>>>(&self, element: E)
    where
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
    {
        self.0.draw(&element).expect("a string takes any drawing");
    }

    fn line(&self, from: (i32, i32), to: (i32, i32), colour: RGBColor) {
        self.draw(PathElement::new([from, to], colour));
    }

    fn text(&self, text: &str, at: (i32, i32), align: HPos, colour: RGBColor) {
        let font = ("sans-serif", 15).into_font().color(&colour);
        let style = font.pos(Pos::new(align, VPos::Center));
        self.draw(Text::new(text.to_owned(), at, style));
    }

    fn heading(&self, text: &str, size: u32) {
        let font = ("sans-serif", size, FontStyle::Bold).into_font();
        self.draw(Text::new(text.to_owned(), (16, 12), font.color(&INK)));
    }

    /// Each figure with its spread and its value. All the panels have one axis.
    fn rows(&self, sheet: &Sheet, panel: &str, kind: Kind) {
        let values = sheet.figures.iter().map(|(_, estimate)| estimate.value);
        let (scale, left) = match kind {
            Kind::Ratios => (Scale::Log, 224),
            _ => (Scale::Linear, 146),
        };
        let ticks = scale.ticks(values.chain([0.9, 1.1]));
        let (x, rows) = (scale.pixels(&ticks, left, RIGHT), sheet.rows(panel));
        let band = band(rows[0].1.len());
        let bottom = TOP + band * rows.len() as i32;
        for &tick in &ticks {
            let (at, even) = (x(tick), kind == Kind::Ratios && tick == 1.0);
            self.line((at, TOP), (at, bottom), if even { INK } else { GRID });
            self.text(&text::tick(tick), (at, bottom + 12), HPos::Center, INK);
        }
        for (top, (label, estimates)) in (0..).map(|place| TOP + band * place).zip(rows) {
            self.line((16, top), (RIGHT + 48, top), GRID);
            self.text(label, (16, top + band / 2), HPos::Left, INK);
            for (column, estimate) in estimates.into_iter().enumerate() {
                let Some(estimate) = estimate else { continue };
                let (colour, y) = (colour(column), top + 10 + 12 * column as i32);
                let at = x(estimate.value);
                let mark = colour.filled();
                match kind {
                    Kind::Bars => self.draw(Rectangle::new([(left, y - 5), (at, y + 5)], mark)),
                    _ => self.draw(Circle::new((at, y), 4, mark)),
                }
                self.line((x(estimate.low), y), (x(estimate.high), y), INK);
                let value = text::figure(estimate.value);
                self.text(&value, (RIGHT + 48, y), HPos::Right, colour);
            }
        }
    }

    fn lines(&self, sheet: &Sheet, panel: &str, name: &str, scale: Scale) {
        let (rows, left, right, bottom) = (sheet.rows(panel), 62, RIGHT + 30, 272);
        let estimates = rows.iter().flat_map(|row| row.1.iter().flatten());
        // A linear axis would flatten a wide range against zero.
        let range = estimates.clone().map(|e| e.value).minmax().into_option();
        let wide = range.is_some_and(|(least, most)| most > 50.0 * least);
        let scale = if wide { Scale::Log } else { scale };
        let ticks = scale.ticks(estimates.flat_map(|e| [e.value, e.high.min(1.5 * e.value)]));
        let y = scale.pixels(&ticks, bottom, TOP);
        for &tick in &ticks {
            self.line((left, y(tick)), (right, y(tick)), GRID);
            self.text(&text::tick(tick), (left - 6, y(tick)), HPos::Right, INK);
        }
        let numbers = Vec::from_iter(rows.iter().map(|row| row.0.parse().unwrap_or(1.0)));
        let (x, mut free) = (Scale::Log.pixels(&numbers, left + 8, right - 8), 0);
        for (&number, (label, _)) in numbers.iter().zip(&rows) {
            let (at, half) = (x(number), 7 * label.len() as i32 / 2);
            if at - half >= free {
                self.line((at, TOP), (at, bottom + 4), GRID);
                self.text(label, (at, bottom + 14), HPos::Center, INK);
                free = at + half + 5;
            }
        }
        self.text(name, ((left + right) / 2, bottom + 32), HPos::Center, INK);

        let columns = sheet.labels(|[.., column]| column);
        let legend = sheet.labels(|[.., column]| column.trim_end_matches(", bound"));
        // Backwards, so that the first line lies on top.
        for (column, heading) in columns.iter().enumerate().rev() {
            let own = |name: &&str| *name == heading.trim_end_matches(", bound");
            let colour = colour(legend.iter().position(own).unwrap_or(0));
            let points = numbers.iter().zip(&rows);
            let points = points.filter_map(|(&number, row)| Some((x(number), row.1[column]?)));
            let points = points.filter(|point| scale == Scale::Linear || point.1.value > 0.0);
            let path = points.clone().map(|(at, e)| (at, y(e.value))).collect_vec();
            if heading.ends_with(", bound") {
                self.draw(DashedPathElement::new(path, 6, 4, colour.stroke_width(2)));
                continue;
            }
            self.draw(PathElement::new(path, colour.stroke_width(2)));
            for (at, estimate) in points {
                self.draw(Circle::new((at, y(estimate.value)), 3, colour.filled()));
                self.line((at, y(estimate.low)), (at, y(estimate.high)), colour);
            }
        }
    }
}
