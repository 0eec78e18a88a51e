//! Panels in a grid under one heading. A figure has its own white ground, so it reads the same on
//! light and dark pages.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Page, Sheet};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
/// Draws the panel with this number.
type Draw<'a> = &'a dyn Fn(usize, &Area<'_>) -> Result<()>;

pub const INK: RGBColor = RGBColor(31, 35, 40);
pub const OURS: RGBColor = RGBColor(213, 72, 0);

pub fn font(size: u32, align: HPos) -> TextStyle<'static> {
    let font = ("sans-serif", size).into_font();
    font.color(&INK).pos(Pos::new(align, VPos::Center))
}

pub fn bold(size: u32, align: HPos) -> TextStyle<'static> {
    let mut style = font(size, align);
    style.font = style.font.style(FontStyle::Bold);
    style
}

impl Page {
    /// Has `draw` fill a panel of `size` for each title, unless there is none.
    pub(super) fn figure(
        &mut self,
        stem: &str,
        sheet: &Sheet,
        titles: &[&str],
        size: (u32, u32),
        draw: Draw<'_>,
    ) {
        let columns = match titles.len() {
            0 => return,
            4 => 2,
            8 => 4,
            panels => panels.min(3),
        };
        let (rows, width) = (titles.len().div_ceil(columns), (size.0 * columns as u32).max(720));
        let mut figures = sheet.rows.iter().flat_map(|row| row.figures.iter().flatten());
        let statistic = match figures.any(|figure| figure.is_mean) {
            true => "Means with 95% intervals",
            false => "Medians with quartiles, or the range of under 4 rounds",
        };
        let about = format!("{}.\n{statistic}. {}.", sheet.caption, self.machine);
        let lines = textwrap::wrap(&about, width as usize * 2 / 15);
        let (top, mut svg) = (46 + 18 * lines.len() as u32, String::new());
        let mut paint = || -> Result<()> {
            let whole = (width, top + size.1 * rows as u32);
            let page = SVGBackend::with_string(&mut svg, whole).into_drawing_area();
            page.fill(&WHITE)?;
            page.draw_text(&sheet.title, &bold(22, HPos::Left), (16, 22))?;
            for (place, line) in (0..).zip(&lines) {
                page.draw_text(line, &font(16, HPos::Left), (16, 46 + 18 * place))?;
            }
            let areas = page.margin(top, 0, 0, 0).split_evenly((rows, columns));
            for (panel, (title, area)) in titles.iter().zip(&areas).enumerate() {
                area.draw_text(title, &bold(16, HPos::Left), (16, 16))?;
                draw(panel, area)?;
            }
            Ok(page.present()?)
        };
        paint().expect("drawing into a string cannot fail");
        self.plots.push((format!("{stem}.svg"), svg));
    }
}
