//! Markdown tables that also line up in a terminal, and the numbers in them.

use std::fmt::{self, Display, Formatter};

use super::Rendered;

/// Stands for a figure that was not measured.
pub const NONE: &str = "–";

pub struct Table(Vec<Vec<String>>);

impl Table {
    /// A table whose first column, which holds the rows' labels, is headed `corner`.
    pub fn new(corner: &str, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut header: Vec<String> = vec![corner.to_owned()];
        header.extend(columns.into_iter().map(|column| column.to_string()));
        Self(vec![header])
    }

    /// Adds a row, unless nothing in it was measured.
    pub fn row(&mut self, label: impl ToString, cells: impl IntoIterator<Item = String>) {
        let mut row: Vec<String> = vec![label.to_string()];
        row.extend(cells);
        assert_eq!(row.len(), self.0[0].len(), "a row is as wide as the header");
        if row[1..].iter().any(|cell| cell != NONE) {
            self.0.push(row);
        }
    }

    fn markdown(&self) -> String {
        let width = |column: usize| -> usize {
            let widths = self.0.iter().map(|row| row[column].chars().count());
            widths.fold(3, usize::max)
        };
        let widths: Vec<usize> = (0..self.0[0].len()).map(width).collect();
        let line = |row: &Vec<String>| -> String {
            let mut line: String = format!("| {:1$} |", row[0], widths[0]);
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                line += &format!(" {cell:>width$} |");
            }
            line + "\n"
        };
        let mut rule: Vec<String> = widths
            .iter()
            .map(|width| "-".repeat(width - 1) + ":")
            .collect();
        rule[0] = "-".repeat(widths[0]);
        [&self.0[0], &rule]
            .into_iter()
            .chain(&self.0[1..])
            .map(line)
            .collect()
    }
}

impl Rendered {
    /// Adds a table, unless it has no rows.
    pub fn table(&mut self, heading: &str, caption: &str, table: &Table) {
        if table.0.len() > 1 {
            self.markdown += &format!("## {heading}\n\n{caption}\n\n{}\n", table.markdown());
        }
    }
}

/// Three significant digits, or the whole number.
pub fn figure(value: Option<f64>) -> String {
    value.map_or(NONE.to_owned(), |value: f64| {
        let digits: f64 = if value == 0.0 {
            0.0
        } else {
            2.0 - value.abs().log10().floor()
        };
        format!("{value:.*}", digits as usize)
    })
}

/// Nanoseconds in the unit that suits them.
pub fn duration(nanoseconds: Option<f64>) -> String {
    match nanoseconds {
        None => NONE.to_owned(),
        Some(time) if time < 1e3 => format!("{time:.0} ns"),
        Some(time) if time < 1e6 => format!("{} µs", figure(Some(time / 1e3))),
        Some(time) => format!("{} ms", figure(Some(time / 1e6))),
    }
}

/// A count, as a power of ten where it is round.
pub fn count(number: usize) -> String {
    let power: u32 = number.max(1).ilog10();
    let unit: usize = 10_usize.pow(power);
    match (number / unit, number % unit) {
        (1, 0) if power >= 4 => format!("10{}", superscript(power as i32)),
        (digit, 0) if power >= 4 => format!("{digit}·10{}", superscript(power as i32)),
        _ => number.to_string(),
    }
}

pub fn superscript(number: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| {
        sign.to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    number.to_string().chars().map(raise).collect()
}

pub fn threads(threads: usize) -> String {
    format!("{threads} thread{}", if threads == 1 { "" } else { "s" })
}

/// What a figure has to reach.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

impl Display for Goal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtLeast(least) => write!(f, "{least}×"),
            Self::AtMost(most) => write!(f, "at most {most}×"),
        }
    }
}

impl Goal {
    /// The figure, and whether it meets the goal before rounding.
    pub fn verdict(self, value: Option<f64>) -> String {
        let Some(measured) = value else {
            return NONE.to_owned();
        };
        let met: bool = match self {
            Self::AtLeast(least) => measured >= least,
            Self::AtMost(most) => measured <= most,
        };
        format!("{} {}", figure(value), if met { "met" } else { "MISSED" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        let figures = [0.0, 0.01234, 1.0, 45.67, 1234.6].map(|value| figure(Some(value)));
        assert_eq!(figures, ["0", "0.0123", "1.00", "45.7", "1235"]);
        assert_eq!(
            [5000, 20_000, 1_000_000, 12_000].map(count),
            ["5000", "2·10⁴", "10⁶", "12000"]
        );
        assert_eq!(duration(Some(2_500_000.0)), "2.50 ms");
    }

    #[test]
    fn rounding_does_not_meet_a_goal() {
        assert_eq!(Goal::AtLeast(1.5).verdict(Some(1.499)), "1.50 MISSED");
        assert_eq!(Goal::AtMost(26.0).verdict(Some(26.0)), "26.0 met");
    }
}
