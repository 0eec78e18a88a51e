//! Lists of CPUs as Linux writes them, such as `0-3,8`.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use itertools::Itertools;

/// No kernel numbers a CPU this high, and the limit keeps a mistyped range small.
const LIMIT: usize = 1 << 16;

/// CPU numbers, in the order given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CpuList(pub Vec<usize>);

impl FromStr for CpuList {
    type Err = String;

    /// Also takes the spaces of `numactl --hardware`, and the steps of `taskset`, as in `0-6:2`.
    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split(|sign: char| sign == ',' || sign.is_whitespace());
        let mut cpus = Vec::new();
        for part in parts.filter(|part| !part.is_empty()) {
            let fault = || format!("`{part}` is not a CPU or a rising range, as in 0-3,8,16-22:2");
            cpus.extend(range(part).ok_or_else(fault)?);
        }
        match cpus.iter().duplicates().next() {
            Some(cpu) => Err(format!("CPU {cpu} is listed twice")),
            None if cpus.is_empty() => Err("the list has no CPU".to_owned()),
            None => Ok(Self(cpus)),
        }
    }
}

fn range(text: &str) -> Option<impl Iterator<Item = usize>> {
    let (span, step) = text.split_once(':').unwrap_or((text, "1"));
    let (first, last) = span.split_once('-').unwrap_or((span, span));
    let (first, last, step) = (first.parse().ok()?, last.parse().ok()?, step.parse().ok()?);
    (first <= last && last < LIMIT && step > 0).then(|| (first..=last).step_by(step))
}

impl Display for CpuList {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let runs = self.0.chunk_by(|a, b| a.checked_add(1) == Some(*b));
        let mut runs = runs.map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        f.write_str(&runs.join(","))
    }
}
