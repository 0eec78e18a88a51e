//! What quadmap aims for, and against whom.

use crate::harness::workload::Workload;
use crate::maps::Contender::{
    self, Dashmap, Horde, Leapfrog, Papaya, PapayaBatch, Quadmap, QuadmapFixed, Rwlock, SccIndex,
    SccMap,
};
use crate::options::name;
use crate::report::table::Goal;
use crate::report::{Cell, Report};

/// The threads that the targets are set for.
pub const THREADS: usize = 2;
/// quadmap's slowest insert, as a fraction of dashmap's, and the size that it is set for.
pub const SLOWEST_INSERT: (Goal, usize) = (Goal::AtMost(0.1), 10_000_000);
/// Time per operation as a multiple of that at a tenth of the size, and the size.
pub const TENFOLD_TIME: (Goal, usize) = (Goal::AtMost(2.0), 100_000_000);
/// The most resident bytes per entry.
pub const MEMORY: [(&str, Contender, &str, f64); 4] = [
    ("FixedMap at ε = 0.05", QuadmapFixed, "presized_bytes", 21.0),
    ("presized QuadMap", Quadmap, "presized_bytes", 26.0),
    ("worst point of growth", Quadmap, "worst_growth_bytes", 42.0),
    ("after shrink_to_fit", Quadmap, "shrunk_bytes", 26.0),
];

/// A group of peers, of which the best in each round counts.
#[derive(Clone, Copy)]
pub struct Peers {
    pub title: &'static str,
    members: &'static [Contender],
}

impl Peers {
    const fn new(title: &'static str, members: &'static [Contender]) -> Self {
        Self { title, members }
    }

    pub fn ratio(self, report: &Report, cell: &Cell) -> Option<f64> {
        let names: Vec<String> = self.members.iter().copied().map(name).collect();
        report.ratio(cell, "mops", &names)
    }

    /// Whether every member that takes the cell's keys ran, so that a verdict is possible.
    pub fn all_ran(self, report: &Report, cell: &Cell) -> bool {
        self.members.iter().all(|&peer| {
            let excused: bool = peer == Leapfrog && cell.keys != "u64";
            excused || !report.values(cell, &name(peer), "mops").is_empty()
        })
    }
}

pub const HORDE: Peers = Peers::new("horde", &[Horde]);
pub const LEAPFROG: Peers = Peers::new("leapfrog", &[Leapfrog]);
pub const CEILING: Peers = Peers::new("unsynchronised hashbrown", &[Contender::Hashbrown]);
const DASHMAP: Peers = Peers::new("dashmap", &[Dashmap]);
const READERS: Peers = Peers::new("dashmap, papaya, scc", &[Dashmap, Papaya, SccMap, SccIndex]);
const WRITERS: Peers = Peers::new(
    "dashmap, papaya, scc, horde",
    &[Dashmap, Papaya, PapayaBatch, SccMap, SccIndex, Horde],
);
const GROWERS: Peers = Peers::new(
    "dashmap, papaya, scc, horde, leapfrog",
    &[
        Dashmap,
        Papaya,
        PapayaBatch,
        SccMap,
        SccIndex,
        Horde,
        Leapfrog,
    ],
);
const EVERY_PEER: Peers = Peers::new(
    "every peer",
    &[
        Dashmap,
        Papaya,
        PapayaBatch,
        SccMap,
        SccIndex,
        Horde,
        Leapfrog,
        Rwlock,
    ],
);

/// The peers that a workload is measured against, and the least ratio where there is a target.
pub fn of(workload: Workload) -> &'static [(Peers, Option<f64>)] {
    match workload {
        Workload::InsertPresized => &[(WRITERS, Some(1.5)), (LEAPFROG, Some(1.0))],
        Workload::InsertGrowing => &[(GROWERS, Some(1.5))],
        Workload::InsertRepeated => &[(GROWERS, None)],
        Workload::GetPresent => &[(READERS, Some(1.25))],
        Workload::GetAbsent => &[(READERS, Some(1.0))],
        Workload::Mixed => &[(READERS, Some(1.5))],
        Workload::GetMany => &[(EVERY_PEER, Some(1.25))],
        Workload::GetHot => &[(DASHMAP, Some(2.0))],
    }
}
