//! Probe lengths: how many slots a lookup reads.

/// The load of a table, and how far along its probe sequence each stored key lies.
///
/// A probe is the reading of one slot, so a key in its home slot takes 1.
///
/// ```
/// let map: quadmap::QuadMap<u32, ()> = (0..1000).map(|key| (key, ())).collect();
/// let stats = map.probe_stats();
/// assert_eq!(stats.histogram().iter().sum::<usize>(), 1000);
/// assert!(stats.load() <= 0.75 && stats.percentile(50.0) <= stats.max());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProbeStats {
    slots: usize,
    histogram: Vec<usize>,
}

impl ProbeStats {
    pub(crate) fn new((slots, histogram): (usize, Vec<usize>)) -> Self {
        Self { slots, histogram }
    }

    /// The number of keys measured.
    pub fn len(&self) -> usize {
        self.histogram.iter().sum()
    }

    /// Whether there were no keys.
    pub fn is_empty(&self) -> bool {
        self.histogram.is_empty()
    }

    /// The size of the table.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// Keys per slot, or 0 with no table.
    pub fn load(&self) -> f64 {
        self.len() as f64 / self.slots.max(1) as f64
    }

    /// The mean number of probes that finding a key takes, or 0 with no keys.
    pub fn mean(&self) -> f64 {
        let probes = (1_u64..).zip(&self.histogram);
        let total = probes
            .map(|(probes, &keys)| probes * keys as u64)
            .sum::<u64>();
        total as f64 / self.len().max(1) as f64
    }

    /// The fewest probes that find `percent` per cent of the keys, or 0 with no keys.
    ///
    /// # Panics
    /// If `percent` is not between 0 and 100.
    pub fn percentile(&self, percent: f64) -> usize {
        assert!(
            (0.0..=100.0).contains(&percent),
            "a percentile is between 0 and 100, not {percent}"
        );
        let wanted = (percent * self.len() as f64 / 100.0).max(1.0);
        let mut found = 0;
        let last = self.histogram.iter().position(|keys| {
            found += keys;
            found as f64 >= wanted
        });
        last.map_or(0, |last| last + 1)
    }

    /// The most probes that any key takes, or 0 with no keys.
    pub fn max(&self) -> usize {
        self.histogram.len()
    }

    /// Element `i` is the number of keys that take `i + 1` probes.
    pub fn histogram(&self) -> &[usize] {
        &self.histogram
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summarises_a_histogram() {
        let stats = ProbeStats::new((20, vec![5, 4, 0, 1]));
        assert_eq!((stats.len(), stats.load(), stats.mean()), (10, 0.5, 1.7));
        let percentiles = [0.0, 50.0, 51.0, 90.0, 91.0, 100.0].map(|p| stats.percentile(p));
        assert_eq!(percentiles, [1, 1, 2, 2, 4, 4]);

        let empty = ProbeStats::new((0, vec![]));
        assert_eq!((empty.load(), empty.mean()), (0.0, 0.0));
        assert_eq!((empty.percentile(99.0), empty.max()), (0, 0));
    }
}
