//! A sheet as panels in a grid. A plot has a white ground, so it reads the same on dark pages.

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Scale;
use super::sheet::{Figure, Sheet};
use super::style::Style;
use crate::machine::Edge;
use crate::report::Report;
use crate::text;

const INK: RGBColor = RGBColor(31, 35, 40);
const GRID: RGBColor = RGBColor(226, 229, 233);
const GUIDE: RGBColor = RGBColor(110, 118, 129);
/// The column that is drawn as a guide, and not as a measurement.
const IDEAL: &str = "ideal";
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
    /// Lines against the number of threads on logarithmic axes, with the machine's edges.
    Threads,
}

pub fn draw(mut sheet: Sheet, kind: Kind, report: &Report) -> String {
    sheet
        .figures
        .retain(|figure| !figure.place[2].starts_with("over "));
    let (panels, legend) = (sheet.labels(|[panel, ..]| panel), legend(&sheet));
    let rows = panels.iter().map(|panel| sheet.rows(panel).len()).max();
    let height = match kind {
        Kind::Lines(..) | Kind::Threads => 320,
        _ => TOP + 30 + band(legend.len()) * rows.unwrap_or(0) as i32,
    };
    let across = if panels.len() == 4 { 2 } else { 3 };
    let (across, down) = (panels.len().clamp(1, across), panels.len().div_ceil(across));
    let width = (WIDTH * across as i32).max(640);
    let is_mean = |f: &Figure| f.estimate.is_mean;
    let is_median = |f: &Figure| !f.estimate.is_mean && f.estimate.low < f.estimate.high;
    let statistic = match [is_mean, is_median].map(|kind| sheet.figures.iter().any(kind)) {
        [true, true] => {
            "Counts are means with 95% intervals, and speeds are medians with quartiles"
        }
        [true, false] => "Means with 95% intervals",
        _ => "Medians with quartiles, or the range of under 4 rounds",
    };
    let mut about = vec![format!("{}.", sheet.caption), format!("{statistic}.")];
    about.push(format!("{}.", report.machine.describe()));
    let edges = if kind == Kind::Threads {
        edges(&sheet, report)
    } else {
        vec![]
    };
    if !edges.is_empty() {
        about.push(format!("Upright dashes: {}.", edges.iter().join(", ")));
    }
    about.extend(sheet.key());
    about.extend(
        report
            .partial
            .map(|partial| format!("PARTIAL: this run stopped after {partial}.")),
    );
    let about = about.join("\n");
    let about = textwrap::wrap(&about, width as usize * 2 / 15);
    let (keys, below) = ((width - 16) / 130, 52 + 18 * about.len() as i32);
    let has_ideal = sheet.figures.iter().any(|figure| figure.place[2] == IDEAL);
    let named = legend.iter().copied().chain(has_ideal.then_some(IDEAL));
    let top = below + 18 * ((named.clone().count() as i32 - 1) / keys) + 14;

    let mut svg = String::new();
    let size = (width as u32, (top + height * down as i32) as u32);
    let pen = Pen(SVGBackend::with_string(&mut svg, size).into_drawing_area());
    pen.0.fill(&WHITE).expect("a string takes any drawing");
    pen.heading(&sheet.title, 22);
    for (place, line) in (0..).zip(&about) {
        pen.text(line, (16, 46 + 18 * place), HPos::Left, INK);
    }
    for (place, name) in (0..).zip(named).filter(|(_, name)| !name.is_empty()) {
        let (x, y) = (24 + 130 * (place % keys), below + 18 * (place / keys));
        match name {
            IDEAL => pen.dashes(vec![(x - 8, y), (x + 8, y)], GUIDE.stroke_width(2)),
            _ => pen.marker(Style::of(name, &legend), (x, y), true),
        }
        pen.text(name, (x + 12, y), HPos::Left, INK);
    }
    for (place, panel) in panels.iter().enumerate() {
        let (column, row) = ((place % across) as i32, (place / across) as i32);
        let pen = Pen(pen.0.margin(top + height * row, 0, WIDTH * column, 0));
        pen.heading(panel, 16);
        match kind {
            Kind::Lines(name, scale) => pen.lines(&sheet, panel, name, scale, &[]),
            Kind::Threads => pen.lines(&sheet, panel, "threads", Scale::Log, &edges),
            _ => pen.rows(&sheet, panel, kind),
        }
    }
    // The backend ends the file when it is dropped.
    drop(pen);
    svg
}

/// The machine's edges that lie among the sheet's thread counts.
fn edges(sheet: &Sheet, report: &Report) -> Vec<Edge> {
    let counts = sheet
        .labels(|[_, row, _]| row)
        .into_iter()
        .flat_map(str::parse);
    let (fewest, most) = counts.minmax().into_option().unwrap_or((0, 0));
    let mut edges: Vec<Edge> = report.setting("edges").unwrap_or_default();
    edges.retain(|edge| (fewest..=most).contains(&edge.threads));
    edges
}

/// The columns that have a style of their own.
fn legend(sheet: &Sheet) -> Vec<&str> {
    let mut legend = sheet.labels(|[.., column]| column.trim_end_matches(", bound"));
    legend.retain(|name| *name != IDEAL);
    legend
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

    fn dashes(&self, path: Vec<(i32, i32)>, style: ShapeStyle) {
        self.draw(DashedPathElement::new(path, 6, 4, style));
    }

    fn marker(&self, style: Style, at: (i32, i32), solid: bool) {
        let (outline, colour) = (style.marker(at), style.colour());
        self.draw(Polygon::new(
            outline.clone(),
            if solid { colour } else { WHITE },
        ));
        if !solid {
            self.draw(PathElement::new(outline, colour));
        }
    }

    /// Upright lines, under the last words of their names where there is room.
    fn edges(&self, edges: impl Iterator<Item = (i32, impl AsRef<str>)>, bottom: i32) {
        let font = ("sans-serif", 13).into_font().color(&GUIDE);
        let (style, mut free) = (font.pos(Pos::new(HPos::Center, VPos::Center)), 0);
        for (x, name) in edges {
            self.dashes(vec![(x, TOP), (x, bottom)], GUIDE.into());
            let word = name.as_ref().rsplit(' ').next().unwrap_or_default();
            let half = 5 * word.len() as i32 / 2;
            if x - half >= free {
                self.draw(Text::new(word.to_owned(), (x, TOP - 7), style.clone()));
                free = x + half + 2;
            }
        }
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
        let values = sheet.figures.iter().map(|figure| figure.estimate.value);
        let (scale, left) = match kind {
            Kind::Ratios => (Scale::Log, 224),
            _ => (Scale::Linear, 146),
        };
        let ticks = scale.ticks(values.chain([0.9, 1.1]));
        let (x, rows) = (scale.pixels(&ticks, left, RIGHT), sheet.rows(panel));
        let (band, legend) = (band(rows[0].1.len()), legend(sheet));
        let bottom = TOP + band * rows.len() as i32;
        for &tick in &ticks {
            let (at, even) = (x(tick), kind == Kind::Ratios && tick == 1.0);
            self.line((at, TOP), (at, bottom), if even { INK } else { GRID });
            self.text(&text::tick(tick), (at, bottom + 12), HPos::Center, INK);
        }
        for (top, (label, figures)) in (0..).map(|place| TOP + band * place).zip(rows) {
            self.line((16, top), (RIGHT + 48, top), GRID);
            self.text(label, (16, top + band / 2), HPos::Left, INK);
            for (y, figure) in (top + 10..).step_by(12).zip(figures) {
                let Some(figure) = figure else { continue };
                let (style, estimate) = (Style::of(&figure.place[2], &legend), figure.estimate);
                let (at, colour) = (x(estimate.value), style.colour());
                match kind {
                    Kind::Bars => self.draw(Rectangle::new(
                        [(left, y - 5), (at, y + 5)],
                        colour.filled(),
                    )),
                    _ => self.marker(style, (at, y), figure.marks.is_empty()),
                }
                self.line((x(estimate.low), y), (x(estimate.high), y), INK);
                let value = text::figure(estimate.value) + &figure.signs();
                self.text(&value, (RIGHT + 48, y), HPos::Right, colour);
            }
        }
    }

    /// A figure that is marked has a hollow marker, with its signs beside it.
    fn lines(&self, sheet: &Sheet, panel: &str, name: &str, scale: Scale, edges: &[Edge]) {
        let (rows, left, right, bottom) = (sheet.rows(panel), 62, RIGHT + 30, 272);
        let estimates = rows
            .iter()
            .flat_map(|row| row.1.iter().flatten())
            .map(|f| f.estimate);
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

        self.edges(edges.iter().map(|e| (x(e.threads as f64), &e.name)), bottom);

        let (columns, legend) = (sheet.labels(|[.., column]| column), legend(sheet));
        // Backwards, so that the first line lies on top.
        for (column, &heading) in columns.iter().enumerate().rev() {
            let style = Style::of(heading.trim_end_matches(", bound"), &legend);
            let colour = if heading == IDEAL {
                GUIDE
            } else {
                style.colour()
            };
            let points = numbers.iter().zip(&rows);
            let points = points.filter_map(|(&number, row)| Some((x(number), row.1[column]?)));
            let points = points.filter(|(_, f)| scale == Scale::Linear || f.estimate.value > 0.0);
            let path = points
                .clone()
                .map(|(at, f)| (at, y(f.estimate.value)))
                .collect_vec();
            if heading == IDEAL || heading.ends_with(", bound") {
                self.dashes(path, colour.stroke_width(2));
                continue;
            }
            self.draw(PathElement::new(path, colour.stroke_width(2)));
            for (at, figure) in points {
                let (estimate, solid) = (figure.estimate, figure.marks.is_empty());
                self.line((at, y(estimate.low)), (at, y(estimate.high)), colour);
                self.marker(style, (at, y(estimate.value)), solid);
                if !solid {
                    self.text(
                        &figure.signs(),
                        (at + 6, y(estimate.value) - 7),
                        HPos::Left,
                        colour,
                    );
                }
            }
        }
    }
}
