//! SVG figures. Each has its own white ground, so it reads the same on light and dark pages.

mod axis;
mod bars;
mod lines;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::report::{Rendered, Report};
pub use axis::Scale;
pub use bars::Bars;
pub use lines::{Line, Lines, Stroke};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const INK: RGBColor = RGBColor(31, 35, 40);
const GRID: RGBColor = RGBColor(226, 229, 233);
/// The first is quadmap's.
const COLOURS: [RGBColor; 10] = [
    RGBColor(213, 72, 0),
    RGBColor(0, 104, 178),
    RGBColor(0, 148, 104),
    RGBColor(128, 186, 60),
    RGBColor(122, 72, 178),
    RGBColor(214, 112, 178),
    RGBColor(206, 158, 0),
    RGBColor(70, 178, 222),
    RGBColor(124, 84, 58),
    RGBColor(128, 134, 142),
];
const HEADING_HEIGHT: u32 = 62;

/// One chart of a figure.
pub trait Panel {
    fn is_empty(&self) -> bool;

    /// Width and height in pixels.
    fn size(&self) -> (u32, u32);

    fn draw(&self, area: &Area<'_>) -> Result<()>;
}

/// Charts in a grid under one heading.
pub struct Figure<P> {
    pub title: String,
    pub subtitle: String,
    pub columns: usize,
    pub panels: Vec<P>,
}

impl<P> Figure<P> {
    /// A figure of timings, which names the machine.
    pub fn of_medians(title: String, report: &Report, columns: usize, panels: Vec<P>) -> Self {
        let subtitle: String = format!("Medians of the rounds. {}", report.machine);
        Self {
            title,
            subtitle,
            columns,
            panels,
        }
    }
}

impl Rendered {
    /// Adds a figure without its empty panels, unless all are empty.
    pub fn plot<P: Panel>(&mut self, stem: &str, mut figure: Figure<P>) -> Result<()> {
        figure.panels.retain(|panel| !panel.is_empty());
        let sizes = figure.panels.iter().map(Panel::size);
        let Some((width, height)) = sizes.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))) else {
            return Ok(());
        };
        let columns: usize = figure.columns.min(figure.panels.len());
        let rows: usize = figure.panels.len().div_ceil(columns);
        let size: (u32, u32) = (
            (width * columns as u32).max(32 + 7 * figure.subtitle.chars().count() as u32),
            HEADING_HEIGHT + height * rows as u32,
        );
        let mut svg: String = String::new();
        {
            let page: Area<'_> = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            page.fill(&WHITE)?;
            page.draw_text(&figure.title, &bold(22, HPos::Left), (16, 22))?;
            page.draw_text(&figure.subtitle, &font(16, HPos::Left), (16, 45))?;
            let areas: Vec<Area<'_>> = page
                .margin(HEADING_HEIGHT, 0, 0, 0)
                .split_evenly((rows, columns));
            for (panel, area) in figure.panels.iter().zip(&areas) {
                panel.draw(area)?;
            }
            page.present()?;
        }
        self.plots.push((stem.to_owned(), svg));
        Ok(())
    }
}

fn font(size: u32, align: HPos) -> TextStyle<'static> {
    let font: FontDesc<'static> = ("sans-serif", size).into_font();
    font.color(&INK).pos(Pos::new(align, VPos::Center))
}

fn bold(size: u32, align: HPos) -> TextStyle<'static> {
    let mut style: TextStyle<'static> = font(size, align);
    style.font = style.font.style(FontStyle::Bold);
    style
}
