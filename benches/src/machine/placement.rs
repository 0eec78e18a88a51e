//! The thread counts that suit a machine.

use itertools::Itertools;

use super::{Edge, Topology};

/// The CPUs of a run in their order, and the share of their time that it may have.
#[derive(Clone, Debug)]
pub struct Placement {
    pub cpus: Topology,
    /// A cgroup's quota, in CPUs.
    pub quota: Option<f64>,
}

impl Placement {
    /// The most threads that can be kept busy.
    pub fn most_threads(&self) -> usize {
        let quota = self.quota.map_or(usize::MAX, |quota| quota.ceil() as usize);
        self.cpus.0.len().min(quota).max(1)
    }

    pub fn edges(&self) -> Vec<Edge> {
        let (mut edges, most) = (self.cpus.edges(), self.most_threads());
        if most < self.cpus.0.len() {
            edges.retain(|edge| edge.threads != most);
            edges.push(Edge::new(most, "cgroup quota"));
            edges.sort_by_key(|edge| edge.threads);
        }
        edges
    }

    /// The powers of two and the edges, up to the most threads.
    pub fn thread_counts(&self) -> Vec<usize> {
        let powers = (0..usize::BITS).map(|power| 1 << power);
        let counts = powers.chain(self.edges().into_iter().map(|edge| edge.threads));
        let counts = counts.filter(|&threads| threads <= self.most_threads());
        counts.sorted_unstable().dedup().collect()
    }
}
