//! Numbers as people read them.

use crate::report::Cell;
use crate::stats::Estimate;

/// How many decimals show three significant digits, or the whole number.
fn decimals(value: f64) -> usize {
    if value == 0.0 { 0 } else { (2.0 - value.abs().log10().floor()) as usize }
}

pub fn figure(value: f64) -> String {
    format!("{value:.*}", decimals(value))
}

/// Such as "1.77 (1.6–2.0)" for a median, or "2.14 ± 0.01" for a mean.
pub fn estimate(estimate: Option<Estimate>) -> String {
    // The ends lose a digit, and are rounded outward so that they still enclose the figure.
    let end = |end: f64, outward: fn(f64) -> f64| {
        let decimals = decimals(end).saturating_sub(1);
        let scale = 10_f64.powi(decimals as i32);
        format!("{:.decimals$}", outward((end * scale * 1e6).round() / 1e6) / scale)
    };
    match estimate {
        None => "–".to_owned(),
        Some(Estimate { value, high, is_mean: true, .. }) if value != 0.0 => {
            format!("{} ± {:.*}", figure(value), decimals(value), high - value)
        }
        Some(Estimate { value, low, high, .. }) if low < high => {
            format!("{} ({}–{})", figure(value), end(low, f64::floor), end(high, f64::ceil))
        }
        Some(Estimate { value, .. }) => figure(value),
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
