//! The workloads that `compare` and `scaling` share.

use clap::ValueEnum;

use super::keys::Draw;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Workload {
    /// New keys into a map made with room for them.
    InsertPresized,
    /// New keys into a map that starts empty.
    InsertGrowing,
    /// Zipf keys, most of them repeats, into a map that starts empty.
    InsertRepeated,
    GetPresent,
    GetAbsent,
    /// Present keys, by the map's best way to read many.
    GetMany,
    /// The same 16 present keys on every thread.
    GetHot,
    /// 95% lookups of present keys, 5% inserts of new ones.
    Mixed,
}

impl Workload {
    pub fn title(self) -> &'static str {
        match self {
            Self::InsertPresized => "insert, presized",
            Self::InsertGrowing => "insert, growing from empty",
            Self::InsertRepeated => "insert, repeated keys",
            Self::GetPresent => "get, present",
            Self::GetAbsent => "get, absent",
            Self::GetMany => "get_many, present",
            Self::GetHot => "get, 16 hot keys",
            Self::Mixed => "95% get, 5% insert",
        }
    }

    pub fn only_reads(self) -> bool {
        matches!(
            self,
            Self::GetPresent | Self::GetAbsent | Self::GetMany | Self::GetHot
        )
    }
}

/// How a map came to hold its keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Built {
    Grown,
    Presized,
}

/// A workload with its choice of keys and of map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Case {
    pub workload: Workload,
    pub draw: Draw,
    pub built: Built,
}

impl Case {
    /// Every case, in the order of the tables.
    pub fn all() -> Vec<Self> {
        const PLAIN: (Draw, Built) = (Draw::Uniform, Built::Grown);
        const ZIPF: (Draw, Built) = (Draw::Zipf, Built::Grown);
        const PRESIZED: (Draw, Built) = (Draw::Uniform, Built::Presized);
        let cases = |&workload: &Workload| {
            let variants: &[(Draw, Built)] = match workload {
                Workload::InsertPresized => &[PRESIZED],
                Workload::InsertGrowing => &[PLAIN],
                Workload::InsertRepeated => &[ZIPF],
                Workload::GetPresent | Workload::GetAbsent | Workload::GetMany => {
                    &[PLAIN, ZIPF, PRESIZED]
                }
                Workload::GetHot => &[PLAIN],
                Workload::Mixed => &[PLAIN, ZIPF],
            };
            (variants.iter()).map(move |&(draw, built)| Self {
                workload,
                draw,
                built,
            })
        };
        Workload::value_variants().iter().flat_map(cases).collect()
    }

    /// The first case of `workload`: uniform keys on a grown map, where it has the choice.
    pub fn plain(workload: Workload) -> Self {
        let mut cases = Self::all().into_iter();
        (cases.find(|case| case.workload == workload)).expect("each workload has a case")
    }

    pub fn title(self) -> String {
        let plain: Self = Self::plain(self.workload);
        let draw: &str = if self.draw == plain.draw {
            ""
        } else {
            ", Zipf"
        };
        let built: &str = if self.built == plain.built {
            ""
        } else {
            ", presized"
        };
        format!("{}{draw}{built}", self.workload.title())
    }
}
