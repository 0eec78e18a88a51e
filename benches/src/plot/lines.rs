//! Line charts with labelled axes, and a legend underneath.

use anyhow::Result;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::{Area, COLOURS, GRID, INK, Panel, bold, font};

const WIDTH: u32 = 460;
const CHART_HEIGHT: u32 = 310;
const LEGEND_ROW: u32 = 18;
const DASH: u32 = 6;
const GAP: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    /// Solid, with a dot at each measurement.
    Measured,
    Dashed,
}

pub struct Line {
    pub label: String,
    /// A place in the palette, where 0 is quadmap's.
    pub colour: usize,
    pub stroke: Stroke,
    /// x, y, and the half-width of y's error bar, which may be 0.
    pub points: Vec<(f64, f64, f64)>,
}

pub struct Lines {
    pub title: String,
    pub x: (&'static str, Scale),
    pub y: (&'static str, Scale),
    pub lines: Vec<Line>,
}

impl Lines {
    fn shown<'a>(&'a self, line: &'a Line) -> impl Iterator<Item = (f64, f64, f64)> + Clone {
        let points = line.points.iter().copied();
        points.filter(|&(x, y, _)| self.x.1.shows(x) && self.y.1.shows(y))
    }

    fn drawn(&self) -> impl Iterator<Item = &Line> + Clone {
        (self.lines.iter()).filter(|line| self.shown(line).next().is_some())
    }

    fn legend_columns(&self) -> usize {
        let longest: Option<usize> = self.drawn().map(|line| line.label.chars().count()).max();
        ((WIDTH as usize - 40) / (36 + 7 * longest.unwrap_or(0))).max(1)
    }
}

impl Line {
    fn style(&self) -> ShapeStyle {
        COLOURS[self.colour % COLOURS.len()].stroke_width(2)
    }
}

impl Panel for Lines {
    fn is_empty(&self) -> bool {
        self.drawn().next().is_none()
    }

    fn size(&self) -> (u32, u32) {
        let rows: usize = self.drawn().count().div_ceil(self.legend_columns());
        (WIDTH, CHART_HEIGHT + LEGEND_ROW * rows as u32 + 16)
    }

    fn draw(&self, area: &Area<'_>) -> Result<()> {
        area.draw_text(&self.title, &bold(17, HPos::Left), (16, 16))?;
        let (upper, legend): (Area<'_>, Area<'_>) = area.split_vertically(CHART_HEIGHT);
        let points = self.drawn().flat_map(|line| self.shown(line));
        let x: Axis = Axis::around(self.x.1, points.clone().map(|(x, ..)| x));
        let y: Axis = Axis::around(
            self.y.1,
            points.flat_map(|(_, y, error)| [y, y + error.min(y)]),
        );
        let mut chart: ChartContext<'_, _, Cartesian2d<Axis, Axis>> = ChartBuilder::on(&upper)
            .margin(10)
            .margin_top(34)
            .margin_right(20)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(GRID)
            .axis_style(INK)
            .label_style(font(15, HPos::Left))
            .x_desc(self.x.0)
            .y_desc(self.y.0)
            .draw()?;
        let columns: usize = self.legend_columns();
        // Backwards, so that the first line lies on top.
        let lines: Vec<&Line> = self.drawn().collect();
        for (place, line) in lines.into_iter().enumerate().rev() {
            let style: ShapeStyle = line.style();
            let path: Vec<(f64, f64)> = self.shown(line).map(|(x, y, _)| (x, y)).collect();
            let left: i32 = 30 + (place % columns * (WIDTH as usize - 40) / columns) as i32;
            let middle: i32 = 8 + (place / columns) as i32 * LEGEND_ROW as i32;
            let swatch: [(i32, i32); 2] = [(left, middle), (left + 18, middle)];
            legend.draw_text(&line.label, &font(15, HPos::Left), (left + 24, middle))?;
            if line.stroke == Stroke::Dashed {
                legend.draw(&DashedPathElement::new(swatch, DASH, GAP, style))?;
                chart.draw_series([DashedPathElement::new(path, DASH, GAP, style)])?;
                continue;
            }
            legend.draw(&PathElement::new(swatch, style))?;
            chart.draw_series(
                path.iter()
                    .map(|&point| Circle::new(point, 3, style.filled())),
            )?;
            chart.draw_series([PathElement::new(path, style)])?;
            let uncertain = self.shown(line).filter(|&(.., error)| error > 0.0);
            chart.draw_series(uncertain.map(|(x, y, error)| {
                let low: f64 = (y - error).max(f64::MIN_POSITIVE);
                PathElement::new([(x, low), (x, y + error)], style.stroke_width(1))
            }))?;
        }
        Ok(())
    }
}
