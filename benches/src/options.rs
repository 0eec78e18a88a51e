//! The arguments that every study takes, and checks of the others.

use std::fmt::Display;
use std::path::PathBuf;
use std::time::Instant;

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

use crate::stats;

#[derive(Args, Debug)]
pub struct Common {
    /// A short run, of under a minute, with smaller sizes and fewer rounds.
    #[arg(long)]
    pub quick: bool,
    /// The seed of all keys and choices among them.
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Where to write the JSON, CSV, Markdown and SVG [default: bench-results/STUDY].
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

impl Common {
    pub fn pick<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }
}

/// The name of `value` on the command line and in saved results.
pub fn name(value: impl ValueEnum) -> String {
    let value: PossibleValue = value.to_possible_value().expect("no variant is skipped");
    value.get_name().to_owned()
}

/// What the user listed, without repeats, or else `default`.
pub fn chosen<T: Clone + PartialEq>(listed: &[T], default: &[T]) -> Vec<T> {
    stats::distinct(if listed.is_empty() { default } else { listed }.to_vec())
}

/// A whole number from `LEAST` to `MOST`, which may be written like `2e4`.
pub fn whole<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    (text.replace('_', "").parse::<f64>().ok())
        .filter(|number| number.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(number))
        .map(|number| number as usize)
        .ok_or_else(|| format!("expected a whole number from {LEAST} to {MOST}"))
}

/// A number of entries. The largest leaves ids over for absent and added keys.
pub fn size(text: &str) -> Result<usize, String> {
    whole::<1000, 1_000_000_000>(text)
}

pub fn threads(text: &str) -> Result<usize, String> {
    whole::<1, 1024>(text)
}

pub fn rounds(text: &str) -> Result<usize, String> {
    whole::<1, 1000>(text)
}

/// Says on standard error what is running.
pub struct Progress(Instant);

impl Progress {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn say(&self, what: impl Display) {
        let seconds: u64 = self.0.elapsed().as_secs();
        eprintln!("[{:2}:{:02}] {what}", seconds / 60, seconds % 60);
    }
}
