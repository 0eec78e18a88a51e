//! The arguments that every study takes, and checks of the others.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

#[derive(Args, Debug)]
pub struct Common {
    /// A short run, of under a minute, with smaller sizes and fewer rounds.
    #[arg(long)]
    pub quick: bool,
    /// The seed of all keys and choices among them.
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Where to write the JSON, CSV, Markdown and SVG. A run that is already there is moved to a
    /// folder inside it [default: bench-results/STUDY].
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Go on with the unfinished run in that folder, with the arguments that it began with.
    #[arg(long)]
    pub resume: bool,
}

impl Common {
    pub fn pick<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }
}

/// Whether the filters leave a name.
pub type Wanted<'a> = &'a (dyn Fn(&str) -> bool + Sync);

/// The name of `value` on the command line and in saved results.
pub fn name(value: impl ValueEnum) -> String {
    let value = value.to_possible_value().expect("no variant is skipped");
    value.get_name().to_owned()
}

/// The items without repeats, in the order of their first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

/// What the user listed, without repeats, or else `default`.
pub fn chosen<T: Clone + PartialEq>(listed: &[T], default: &[T]) -> Vec<T> {
    distinct(if listed.is_empty() { default } else { listed }.to_vec())
}

/// A whole number from `LEAST` to `MOST`, which may be written like `2e4`.
pub fn whole<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    match text.replace('_', "").parse::<f64>() {
        Ok(n) if n.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(&n) => Ok(n as usize),
        _ => Err(format!("expected a whole number from {LEAST} to {MOST}")),
    }
}

/// A number of entries. The largest leaves ids over for absent and added keys.
pub fn size(text: &str) -> Result<usize, String> {
    whole::<1000, 1_000_000_000>(text)
}

pub fn threads(text: &str) -> Result<usize, String> {
    whole::<1, 4096>(text)
}

pub fn rounds(text: &str) -> Result<usize, String> {
    whole::<1, 1000>(text)
}

pub fn epsilon(text: &str) -> Result<f64, &'static str> {
    let epsilon = text.parse().ok().filter(|e| (0.0001..=0.5).contains(e));
    epsilon.ok_or("expected a number from 0.0001 to 0.5")
}
