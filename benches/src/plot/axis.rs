//! Axes whose ticks fall on round numbers, or on powers of the base.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::report::table::superscript;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Starts at zero.
    Linear,
    Log2,
    Log10,
}

impl Scale {
    pub(super) fn shows(self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || self == Self::Linear)
    }

    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log2 => value.log2(),
            Self::Log10 => value.log10(),
        }
    }
}

pub(super) struct Axis {
    scale: Scale,
    range: Range<f64>,
}

impl Axis {
    /// An axis with room for `values`, all of which the scale shows.
    pub(super) fn around(scale: Scale, values: impl Iterator<Item = f64> + Clone) -> Self {
        let least: f64 = values.clone().fold(f64::MAX, f64::min);
        let most: f64 = values.fold(f64::MIN_POSITIVE, f64::max);
        let range: Range<f64> = match scale {
            Scale::Linear => 0.0..(most * 1.06).max(1e-9),
            Scale::Log2 => least / 1.1..most * 1.1,
            Scale::Log10 => 10_f64.powf(least.log10().floor())..most.max(least * 2.0) * 1.3,
        };
        Self { scale, range }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let [start, end, at]: [f64; 3] =
            [self.range.start, self.range.end, *value].map(|value| self.scale.position(value));
        from + (f64::from(to - from) * ((at - start) / (end - start)).clamp(0.0, 1.0)).round()
            as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        let base: f64 = match self.scale {
            Scale::Linear => return RangedCoordf64::from(self.range()).key_points(7_usize),
            Scale::Log2 => 2.0,
            Scale::Log10 => 10.0,
        };
        let first: i32 = (self.scale.position(self.range.start) - 1e-9).ceil() as i32;
        let last: i32 = self.scale.position(self.range.end).floor() as i32;
        let few: bool = self.scale == Scale::Log10 && last - first <= 2 && first >= -2 && last <= 3;
        let steps: &[f64] = if few { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let ticks =
            (first..=last).flat_map(|power| steps.iter().map(move |step| step * base.powi(power)));
        ticks.filter(|&tick| tick <= self.range.end).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        if self.scale == Scale::Log10 && !(0.009..9999.0).contains(value) {
            return format!("10{}", superscript(value.log10().round() as i32));
        }
        ((value * 1e9).round() / 1e9).to_string()
    }
}
