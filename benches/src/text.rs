//! Text for people to read.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use crate::stats::Estimate;

/// How many decimals show three significant digits, or the whole number.
fn decimals(value: f64) -> usize {
    let magnitude = if value == 0.0 { 100.0 } else { value.abs() };
    (2.0 - magnitude.log10().floor()) as usize
}

pub fn figure(value: f64) -> String {
    format!("{value:.*}", decimals(value))
}

/// Such as "1.77 (1.6–2.0)" for a median, or "2.14 ± 0.01" for a mean.
pub fn estimate(estimate: Estimate) -> String {
    // The ends lose a digit, and are rounded outward so that they still enclose the figure.
    let end = |end: f64, outward: fn(f64) -> f64| {
        let decimals = decimals(end).saturating_sub(1);
        let scale = 10_f64.powi(decimals as i32);
        let rounded = outward((end * scale * 1e6).round() / 1e6) / scale;
        format!("{rounded:.decimals$}")
    };
    let (value, low, high) = (estimate.value, estimate.low, estimate.high);
    let shown = figure(value);
    if estimate.is_mean && value != 0.0 {
        format!("{shown} ± {:.*}", decimals(value), high - value)
    } else if low < high {
        format!(
            "{shown} ({}–{})",
            end(low, f64::floor),
            end(high, f64::ceil)
        )
    } else {
        shown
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

/// A round number on an axis.
pub fn tick(tick: f64) -> String {
    let power = tick.log10();
    if power.abs() > 3.5 && (power - power.round()).abs() < 0.01 {
        return power_of_ten(power.round() as i32);
    }
    ((tick * 1e9).round() / 1e9).to_string()
}

fn power_of_ten(power: i32) -> String {
    let raise = |digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize);
    let raise = |sign: char| sign.to_digit(10).and_then(raise).unwrap_or('⁻');
    "10".to_owned() + &String::from_iter(power.to_string().chars().map(raise))
}

pub fn plural(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

pub fn threads(threads: usize) -> String {
    plural(threads, "thread")
}

/// Such as "40s" or "1h 5m", rounded up.
pub fn duration(seconds: f64) -> String {
    let unit = if seconds < 600.0 { 1.0 } else { 60.0 };
    let rounded = ((seconds / unit).ceil() * unit) as u64;
    humantime::format_duration(Duration::from_secs(rounded)).to_string()
}

/// Writes to standard output. A reader that stops early, such as `head`, is not an error.
pub fn print(text: &str) -> anyhow::Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
