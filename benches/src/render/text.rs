//! Numbers as people read them.

use crate::report::Cell;
use crate::stats::Estimate;

/// Three significant digits, or the whole number.
pub fn figure(value: f64) -> String {
    let decimals = 2.0 - value.abs().log10().floor();
    format!("{value:.*}", if value == 0.0 { 0 } else { decimals as usize })
}

pub fn estimate(estimate: Option<Estimate>) -> String {
    let Some(Estimate { value, high, .. }) = estimate else {
        return "–".to_owned();
    };
    match 100.0 * (high / value - 1.0) {
        percent @ 0.95.. => format!("{} ±{percent:.0}%", figure(value)),
        percent @ 0.05.. => format!("{} ±{percent:.1}%", figure(value)),
        _ => figure(value),
    }
}

/// A count, as a power of ten where it is round.
pub fn count(number: usize) -> String {
    let power = number.max(1).ilog10();
    match (number / 10_usize.pow(power), number % 10_usize.pow(power)) {
        (1, 0) if power >= 4 => power_of_ten(power as i32),
        (digit, 0) if power >= 4 => format!("{digit}·{}", power_of_ten(power as i32)),
        _ => number.to_string(),
    }
}

pub fn power_of_ten(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| sign.to_digit(10).map_or('⁻', |d| DIGITS[d as usize]);
    format!("10{}", String::from_iter(power.to_string().chars().map(raise)))
}

pub fn threads(threads: usize) -> String {
    format!("{threads} thread{}", if threads == 1 { "" } else { "s" })
}

/// Such as "10⁶ u64 keys, 2 threads".
pub fn point(cell: &Cell) -> String {
    let keys = format!("{} {}", count(cell.size), cell.keys);
    format!("{} keys, {}", keys.trim_end(), threads(cell.threads))
}
