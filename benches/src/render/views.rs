//! The tables and plots of each study.

use anyhow::{Result, bail};

use super::axis::Scale::{Linear, Log};
use super::plot::Kind::{self, Bars, Lines, Ratios, Threads};
use crate::report::{Record, SECTION_LENGTHS};
use crate::workloads::{Built, Case};

/// Its texts are templates, which [`fill`](super::words::fill) completes from a record.
pub struct View {
    pub pick: fn(&Record) -> bool,
    /// Records with the same title share a sheet.
    pub title: &'static str,
    pub caption: &'static str,
    /// A record's panel, row and column.
    pub place: [&'static str; 3],
    /// The name of the plot's file, and its kind.
    pub plot: Option<(&'static str, Kind)>,
}

pub fn of(study: &str) -> Result<&'static [View]> {
    Ok(match study {
        "compare" => COMPARE,
        "counts" => COUNTS,
        "layers" => LAYERS,
        "probes" => PROBES,
        "scaling" => SCALING,
        other => bail!("this release has no study named `{other}`"),
    })
}

const TABLE: View = View {
    pick: |_| true,
    title: "{title}",
    caption: "{about}",
    place: ["", "{workload}, {metric}", "{subject}"],
    plot: None,
};
/// The sections of `compare` whose sizes share a table.
const BY_THREADS: &str =
    "counter limiter neighbours retain set-memory slowest-insert small-bytes beside";
const FULLNESS: &str = "ε, the share of slots left empty";

fn in_headline(record: &Record) -> bool {
    let main = |case: Case| case == Case::plain(case.workload) || case.built == Built::Full;
    record.is_in("throughput")
        && record.is_main_ratio()
        && Case::find(&record.cell).is_some_and(main)
}

const COMPARE: &[View] = &[
    View {
        pick: |r| r.is_in("everyday"),
        title: "Everyday calls: about {size} keys, {threads}",
        caption: "Million calls a second, so longer is faster. All hold u64 pairs, and have the same allocator",
        place: ["{metric}", "{workload}", "{subject}"],
        plot: Some(("everyday", Bars)),
    },
    View {
        pick: in_headline,
        title: "quadmap's throughput: {keys} keys, {threads}",
        caption: "Above 1, quadmap is faster. All use foldhash. {usual}",
        place: ["{subject}", "{workload}", "{size} keys"],
        plot: Some(("headline {keys}", Ratios)),
    },
    View {
        pick: |r| r.is_in("whole-map") && r.is_ratio() && !r.is_main_ratio(),
        title: "quadmap's speed on whole maps, on one thread",
        caption: "Above 1, quadmap is faster. A fill starts from an empty map. All use foldhash",
        place: ["{subject}", "{workload}, {keys}", "{size} keys"],
        plot: Some(("whole-map", Ratios)),
    },
    View {
        pick: |r| r.is_in("memory") && !r.is_ratio(),
        place: ["{metric}", "{subject}", "{size} keys"],
        plot: Some(("memory", Bars)),
        ..TABLE
    },
    View {
        pick: |r| !r.is_in(BY_THREADS) && !r.is_in("memory everyday"),
        title: "{title}: {point}",
        ..TABLE
    },
    View {
        pick: |r| r.is_in(BY_THREADS),
        title: "{title}: {threads}",
        place: ["{size} {keys}", "{workload}, {metric}", "{subject}"],
        ..TABLE
    },
];

const COUNTS: &[View] = &[
    View {
        pick: |r| r.is_in("counts"),
        title: "{title}: {point}",
        place: ["{metric}", "{workload}", "{subject}"],
        ..TABLE
    },
    View {
        pick: |r| r.is_in("ir"),
        ..TABLE
    },
    View {
        pick: |r| r.is_in("writes"),
        place: ["", "{workload}, {size} keys", "{metric}"],
        ..TABLE
    },
];

const LAYERS: &[View] = &[
    View {
        pick: |r| r.is_ratio() && r.metric == "mops",
        title: "{title}: speed over the best peer, {threads}",
        caption: "Above 1, quadmap is faster. {about}",
        place: ["{subject}", "{workload}", "{size} keys"],
        plot: Some(("{section}", Ratios)),
    },
    View {
        pick: |r| !r.is_in("hit-ratio trace"),
        title: "{title}: {point}",
        caption: "Million calls a second, unless labelled. {about}",
        ..TABLE
    },
    View {
        pick: |r| r.is_in("hit-ratio trace"),
        place: ["{workload}", "capacity {size}", "{subject}"],
        plot: Some(("{section}", Bars)),
        ..TABLE
    },
];

const PROBES: &[View] = &[
    View {
        pick: |r| r.is_in("epsilon"),
        title: "A FixedMap of {size} slots, filled to a load of 1 − ε",
        caption: "It was filled by FILLERS. The dashed line is 1/ε. The probes of a miss come from a simulation",
        place: ["{workload}", "{epsilon}", "{subject}"],
        plot: Some(("epsilon {n}", Lines(FULLNESS, Linear))),
    },
    View {
        pick: |r| r.is_in("miss-cost"),
        place: ["n = {size}", "{epsilon}", "{threads}"],
        ..TABLE
    },
    View {
        pick: |r| r.is_in("lengths grown contention") && r.subject == "quadmap",
        place: ["n = {size}", "{epsilon}", "{metric}, {threads}"],
        ..TABLE
    },
    View {
        pick: |r| r.is_in("lengths") && r.metric.ends_with("_mean"),
        title: "Probes at load 1 − ε: {metric}",
        caption: "Mean probes, by ε, in tables filled by FILLERS. Linear and uniform probing come from a sequential simulation",
        place: ["n = {size}", "{epsilon}", "{subject}"],
        plot: Some(("{metric}", Lines(FULLNESS, Log))),
    },
    View {
        pick: |r| r.is_in("exponents"),
        place: ["", "n = {size}", "{subject}"],
        ..TABLE
    },
    View {
        // For smaller ε the bound is mostly above 1.
        pick: |r| r.is_in("tail") && r.cell.epsilon >= 0.02 && r.values.iter().all(|&p| p < 1.0),
        title: "The next insert's tail, and the paper's bound",
        caption: "Pr[T > k], by k, in tables filled by FILLERS. The bound, dashed, is 2·(e^(−εk/8) + 8·R(k)/(ε²k²)) where below 1",
        place: ["n = {size}", "{k}", "ε = {epsilon}, {metric}"],
        plot: Some(("tail", Lines("k, in probes", Log))),
    },
    View {
        pick: |r| r.is_in("tail") && r.cell.epsilon < 0.02 && r.values.iter().all(|&p| p < 1.0),
        place: ["n = {size}", "{k}", "ε = {epsilon}, {metric}"],
        ..TABLE
    },
    View {
        pick: |r| r.is_in("throughput"),
        title: "Throughput as the load approaches 1 − ε, with {size} slots",
        caption: "Million operations a second in a FixedMap of u64 pairs with foldhash, by ε",
        place: ["{metric}", "{epsilon}", "{threads}"],
        plot: Some(("throughput {n}", Lines(FULLNESS, Linear))),
    },
];

/// The table that opens the report of `scaling`.
pub const SUMMARY: View = View {
    pick: |r| r.is_in("edges"),
    title: "Throughput with {size} {keys} keys",
    caption: "Million operations a second with foldhash: the median over the rounds, and their \
        quartiles or range. The last column is quadmap over the best of dashmap, papaya and scc",
    place: ["{workload}", "{threads}", "{subject}"],
    plot: None,
};

const SCALING: &[View] = &[
    View {
        pick: |r| r.is_in("throughput") && !r.is_ratio(),
        title: "Throughput: {size} {keys} keys, foldhash, by threads",
        caption: "Million operations a second, so higher is faster. The ideal is quadmap's speed on \
            the fewest threads, scaled perfectly until they fill the CPUs",
        place: ["{workload}", "{t}", "{subject}"],
        plot: Some(("throughput", Threads)),
    },
    View {
        pick: |r| r.is_in("speed-up"),
        title: "Speed-up over {fewest}: {size} {keys} keys, by threads",
        place: ["{workload}", "{t}", "{subject}"],
        plot: Some(("speed-up", Threads)),
        ..TABLE
    },
    View {
        pick: |r| r.is_in("latency") && r.metric == "p99.99_ns",
        title: "Tail latency: {size} {keys} keys, foldhash, by threads",
        caption: "The 99.99th percentile of one call's time in µs, so lower is better. It includes \
            a reading of the clock",
        place: ["{workload}", "{t}", "{subject}"],
        plot: Some(("latency", Threads)),
    },
    View {
        pick: |r| r.is_in("fullness"),
        title: "Throughput as the load nears 1 − ε, with {size} slots",
        caption: "Million operations a second in a FixedMap of u64 pairs with foldhash, by ε and threads",
        place: ["{metric}", "{epsilon}", "{threads}"],
        plot: Some(("epsilon-throughput", Lines(FULLNESS, Log))),
    },
    View {
        pick: |r| r.is_in("lengths") && !r.metric.ends_with("_max"),
        title: "Probe lengths at a load of 1 − ε, with {size} slots",
        caption: "Slots examined, by ε and by the threads that filled the FixedMap. A panel shows \
            the mean, or the 99th percentile. Where the lines coincide, threads cost no probes",
        place: ["{metric}", "{epsilon}", "{threads}"],
        plot: Some(("epsilon-probes", Lines(FULLNESS, Log))),
    },
    View {
        pick: |r| r.is_in("throughput") && r.is_ratio(),
        title: "quadmap over its peers: {size} {keys} keys, foldhash, by threads",
        caption: "Above 1, quadmap is faster. {usual}",
        place: ["{workload}", "{t}", "{subject}"],
        plot: None,
    },
    View {
        pick: |r| r.is_in("latency"),
        title: "{title}: {point}",
        ..TABLE
    },
    View {
        pick: |r| r.is_in(SECTION_LENGTHS) && r.cell.epsilon == 0.0,
        place: ["{workload}", "{threads}, {metric}", "{subject}"],
        ..TABLE
    },
];
