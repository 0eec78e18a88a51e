//! The workloads in which threads share one map.

pub mod script;
pub mod sweep;

use clap::ValueEnum;

use crate::harness::keys::{Draw, KeyKind};
use crate::maps::Contender;
use crate::options::name;
use crate::report::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Workload {
    /// New keys into a map made with room for them.
    InsertPresized,
    /// New keys into a map that starts empty.
    InsertGrowing,
    GetOrInsertPresized,
    GetOrInsertGrowing,
    /// Zipf keys, most of them repeats, into a map that starts empty.
    InsertRepeated,
    GetPresent,
    /// Present keys, by the map's best way to read many.
    GetMany,
    /// Present keys, each of which waits for the value before.
    GetDependent,
    GetAbsent,
    /// The same 16 present keys on every thread.
    GetHot,
    /// 95% lookups of present keys, 5% inserts of new ones.
    Mixed,
}

impl Workload {
    pub fn only_reads(self) -> bool {
        use Workload::*;
        matches!(self, GetPresent | GetMany | GetDependent | GetAbsent | GetHot)
    }

    /// Whether it starts with an empty map.
    pub fn fills(self) -> bool {
        !self.only_reads() && self != Self::Mixed
    }
}

/// How a map came to hold its keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Built {
    Grown,
    Presized,
    /// Grown to just before quadmap's next growth.
    Full,
}

/// A workload with its choice of keys and of map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Case {
    pub workload: Workload,
    pub draw: Draw,
    pub built: Built,
}

impl Case {
    /// The cases of `workload`. The first has uniform keys and a grown map, where it has the choice.
    pub fn of(workload: Workload) -> impl Iterator<Item = Self> {
        use Workload::*;
        let [plain, full, presized] =
            [Built::Grown, Built::Full, Built::Presized].map(|built| (Draw::Uniform, built));
        let zipf = (Draw::Zipf, Built::Grown);
        let variants = match workload {
            InsertPresized | GetOrInsertPresized => vec![presized],
            InsertGrowing | GetOrInsertGrowing | GetDependent | GetHot => vec![plain],
            InsertRepeated => vec![zipf],
            GetPresent | GetAbsent => vec![plain, full, zipf, presized],
            GetMany => vec![plain, zipf, presized],
            Mixed => vec![plain, zipf],
        };
        variants.into_iter().map(move |(draw, built)| Self { workload, draw, built })
    }

    pub fn plain(workload: Workload) -> Self {
        Self::of(workload).next().expect("each workload has a case")
    }

    /// Every case, in the order of the tables.
    pub fn all() -> impl Iterator<Item = Self> {
        Workload::value_variants().iter().copied().flat_map(Self::of)
    }

    /// Whether `map` can be timed in this case.
    pub fn suits(self, map: Contender, keys: KeyKind) -> bool {
        let ceiling = map == Contender::Hashbrown && !self.workload.only_reads();
        map.takes(keys) && map != Contender::QuadmapFixed && !ceiling
    }

    pub fn at(self, point: &Cell) -> Cell {
        let mut cell = point.of(&name(self.workload));
        (cell.draw, cell.built) = (name(self.draw), name(self.built));
        cell
    }

    pub fn title(self) -> String {
        let workload = match self.workload {
            Workload::InsertPresized => "insert, presized",
            Workload::InsertGrowing => "insert, growing",
            Workload::GetOrInsertPresized => "get_or_insert, presized",
            Workload::GetOrInsertGrowing => "get_or_insert, growing",
            Workload::InsertRepeated => "insert, repeated keys",
            Workload::GetPresent => "get, present",
            Workload::GetMany => "get_many",
            Workload::GetDependent => "get, each waiting for the last",
            Workload::GetAbsent => "get, absent",
            Workload::GetHot => "get, 16 hot keys",
            Workload::Mixed => "95% get, 5% insert",
        };
        let variant = match self.built {
            _ if self == Self::plain(self.workload) => "",
            Built::Grown => ", Zipf",
            Built::Presized => ", presized",
            Built::Full => ", just before a growth",
        };
        format!("{workload}{variant}")
    }
}
