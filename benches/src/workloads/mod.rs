//! The workloads in which threads share one map.

pub mod script;
pub(crate) mod sweep;
pub(crate) mod timed;

use clap::ValueEnum;

use crate::harness::{Draw, KeyKind};
use crate::maps::Contender;
use crate::options::name;
use crate::report::Cell;
use Workload::*;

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
        [GetPresent, GetMany, GetDependent, GetAbsent, GetHot].contains(&self)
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
        let case = move |(draw, built)| Self {
            workload,
            draw,
            built,
        };
        variants.into_iter().map(case)
    }

    pub fn plain(workload: Workload) -> Self {
        Self::of(workload).next().expect("each workload has a case")
    }

    /// Every case, in the order of the tables.
    pub fn all() -> impl Iterator<Item = Self> {
        Workload::value_variants().iter().flat_map(|&w| Self::of(w))
    }

    /// The case that a saved cell names.
    pub fn find(cell: &Cell) -> Option<Self> {
        let workload = Workload::from_str(&cell.workload, false).ok()?;
        Self::of(workload).find(|case| case.at(cell) == *cell)
    }

    /// Whether `map` can be timed in this case.
    pub fn suits(self, map: Contender, keys: KeyKind) -> bool {
        let ceiling = map == Contender::Hashbrown && !self.workload.only_reads();
        let takes_keys = map != Contender::Leapfrog || keys == KeyKind::U64;
        takes_keys && map != Contender::QuadmapFixed && !ceiling
    }

    pub fn at(self, point: &Cell) -> Cell {
        let mut cell = point.of(&name(self.workload));
        (cell.draw, cell.built) = (name(self.draw), name(self.built));
        cell
    }

    pub fn title(self) -> String {
        let workload = match self.workload {
            InsertPresized => "insert, presized",
            InsertGrowing => "insert, growing",
            GetOrInsertPresized => "get_or_insert, presized",
            GetOrInsertGrowing => "get_or_insert, growing",
            InsertRepeated => "insert, repeated keys",
            GetPresent => "get, present",
            GetMany => "get_many",
            GetDependent => "get, each waiting for the last",
            GetAbsent => "get, absent",
            GetHot => "get, 16 hot keys",
            Mixed => "95% get, 5% insert",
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
