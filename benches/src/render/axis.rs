//! Where figures fall on a plot.

use itertools::Itertools;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::Ranged;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// Starts at zero.
    Linear,
    Log,
}

impl Scale {
    /// Round numbers, of which the first and the last enclose `values`.
    pub fn ticks(self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let values = values.filter(|value| (1e-12..1e15).contains(value));
        let (least, most) = values.minmax().into_option().unwrap_or((1.0, 1.0));
        if self == Self::Linear {
            let mut ticks = RangedCoordf64::from(0.0..most).key_points(6_usize);
            ticks.push(ticks[ticks.len() - 1] + ticks[1]);
            return ticks;
        }
        let steps = &[1.0, 2.0, 5.0][..if most > 300.0 * least { 1 } else { 3 }];
        let ticks = (-13..16).cartesian_product(steps);
        let ticks = ticks.map(|(power, step)| step * 10_f64.powi(power));
        let used = |&(low, high): &(f64, f64)| high > least && low <= most;
        let spans = ticks.tuple_windows().filter(used);
        spans.flat_map(<[f64; 2]>::from).dedup().collect()
    }

    /// The pixel of a value, when the first of `ticks` is at `from` and the last at `to`.
    pub fn pixels(self, ticks: &[f64], from: i32, to: i32) -> impl Fn(f64) -> i32 {
        let place = move |value: f64| match self {
            Self::Linear => value,
            Self::Log => value.max(f64::MIN_POSITIVE).ln(),
        };
        move |value| {
            let (start, end) = (place(ticks[0]), place(ticks[ticks.len() - 1]));
            let share = (place(value) - start) / (end - start);
            from + (f64::from(to - from) * share.clamp(0.0, 1.0)) as i32
        }
    }
}
