//! The colour and the marker of each line or bar.

use std::f64::consts::TAU;

use plotters::style::{Color, HSLColor, RGBColor};

const COLOURS: [u32; 12] = [
    0xd54800, 0x0068b2, 0x009468, 0x7a48b2, 0xb88a00, 0xd670b2, 0x80ba3c, 0x46b2de, 0x7c543a,
    0x80868e, 0x1f2328, 0xa01040,
];
/// A map looks the same in every plot, whichever others ran.
const MAPS: &str = "quadmap dashmap papaya scc-map horde papaya-batch scc-index leapfrog rwlock \
    hashbrown quadmap-fixed";
/// Each marker's corners, how far it is turned, and how deep every second corner lies.
const SHAPES: [(u32, f64, f64); 12] = [
    (12, 0.0, 1.0),
    (4, 0.125, 1.0),
    (3, 0.0, 1.0),
    (4, 0.0, 1.0),
    (3, 0.5, 1.0),
    (10, 0.0, 0.45),
    (3, 0.25, 1.0),
    (8, 0.0, 0.4),
    (3, 0.75, 1.0),
    (8, 0.125, 0.4),
    (5, 0.0, 1.0),
    (6, 0.0, 0.35),
];

#[derive(Clone, Copy)]
pub struct Style(usize);

impl Style {
    /// The style of `name`, which is in `legend`.
    pub fn of(name: &str, legend: &[&str]) -> Self {
        let map = |name: &str| MAPS.split(' ').position(|map| map == name);
        let all_maps = legend.iter().all(|name| map(name).is_some());
        let place = legend.iter().position(|own| *own == name);
        Self(if all_maps { map(name) } else { place }.unwrap_or(0))
    }

    pub fn colour(self) -> RGBColor {
        let (red, green, blue) = match COLOURS.get(self.0) {
            Some(colour) => ((colour >> 16) as u8, (colour >> 8) as u8, *colour as u8),
            // Steps of the golden ratio never come back to a hue.
            None => HSLColor((self.0 as f64 * 0.618_034).fract(), 0.7, 0.4).rgb(),
        };
        RGBColor(red, green, blue)
    }

    /// The closed outline of the marker around a point.
    pub fn marker(self, (x, y): (i32, i32)) -> Vec<(i32, i32)> {
        let (corners, turn, depth) = SHAPES[self.0 % SHAPES.len()];
        let reach = if corners == 12 { 4.4 } else { 5.8 };
        let corner = |nth: u32| {
            let angle = TAU * (turn + f64::from(nth) / f64::from(corners));
            let radius = reach * if nth % 2 == 1 { depth } else { 1.0 };
            let [across, up] =
                [angle.sin(), angle.cos()].map(|part| (radius * part).round() as i32);
            (x + across, y - up)
        };
        (0..corners).chain([0]).map(corner).collect()
    }
}
