//! The tables of `probes`.

use super::view::{SCHEMES, View};
use crate::report::table::{self, NONE, Table, count, figure};
use crate::report::{Rendered, Report};

const MARGINS: &str = "Each figure is a mean over the tables, with its 95% confidence interval.";

/// A heading, a subject and a metric.
type Column = (&'static str, &'static str, &'static str);

const LENGTHS: [Column; 6] = [
    ("next insert", "quadmap", "next_mean"),
    ("p99", "quadmap", "next_p99"),
    ("maximum", "quadmap", "next_max"),
    ("hit", "quadmap", "hit_mean"),
    ("p99", "quadmap", "hit_p99"),
    ("maximum", "quadmap", "hit_max"),
];
const OTHER_SCHEMES: [Column; 4] = [
    ("linear, next insert", "linear", "next_mean"),
    ("linear, hit", "linear", "hit_mean"),
    ("uniform, next insert", "uniform", "next_mean"),
    ("uniform, hit", "uniform", "hit_mean"),
];

pub(super) fn render(report: &Report, page: &mut Rendered) {
    for view in View::all(report, "lengths") {
        let about: &str = "Hits cover every stored key. The next insert is tried with 200,000 absent keys, or \
            2·10⁷·ε if that is fewer.";
        by_epsilon(&view, ("Probes in quadmap", about), &LENGTHS, page);
        let about: &str = "From a sequential simulation.";
        by_epsilon(
            &view,
            ("Mean probes in other schemes", about),
            &OTHER_SCHEMES,
            page,
        );
    }
    for view in View::all(report, "grown") {
        let about: &str = "A `QuadMap` grows from empty to its first table of at least n slots, and is filled to \
            that table's capacity.";
        by_epsilon(&view, ("Probes after growth", about), &LENGTHS, page);
    }
    exponents(report, page);
    for view in View::all(report, "tail") {
        tail(&view, page);
    }
    for view in View::all(report, "throughput") {
        let metrics: [(&str, &str); 3] = [
            ("insert", "insert_mops"),
            ("hit", "hit_mops"),
            ("miss", "miss_mops"),
        ];
        let about: &str = "Million operations a second. Inserts go from empty to the load 1 − ε, and lookups run there.";
        by_threads(&view, ("Throughput", about), &metrics, 1.0, page);
    }
    for view in View::all(report, "contention") {
        let metrics: [(&str, &str); 2] = [
            ("on a slot", "failed_slot_cas"),
            ("elsewhere", "failed_other_cas"),
        ];
        let about: &str = "Per million inserts, in the traced build, whose slower steps change how often threads meet.";
        by_threads(&view, ("Failed CASes", about), &metrics, 1e6, page);
    }
}

/// A mean and its margin, to the same decimal place.
fn interval(estimate: Option<(f64, f64)>) -> String {
    estimate.map_or(NONE.to_owned(), |(mean, margin)| {
        let mean: String = figure(Some(mean));
        let decimals: usize = mean
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len());
        format!("{mean} ± {margin:.decimals$}")
    })
}

/// A row for each ε.
fn by_epsilon(
    view: &View<'_>,
    (heading, about): (&str, &str),
    columns: &[Column],
    page: &mut Rendered,
) {
    let mut table: Table = Table::new("ε", columns.iter().map(|column| column.0));
    for epsilon in view.epsilons() {
        let estimate =
            |&(_, subject, metric): &Column| view.estimate(&view.cell(epsilon, 0), subject, metric);
        table.row(epsilon, columns.iter().map(estimate).map(interval));
    }
    page.table(
        &format!("{heading}, n = {}", count(view.size)),
        &format!("{about} {MARGINS}"),
        &table,
    );
}

fn exponents(report: &Report, page: &mut Rendered) {
    let views: Vec<View<'_>> = View::all(report, "lengths");
    let mut table: Table = Table::new("n", SCHEMES.map(|(_, title)| title));
    for view in &views {
        table.row(
            count(view.size),
            SCHEMES.map(|(subject, _)| interval(view.exponent(subject, "next_mean"))),
        );
    }
    let caption: &str = "The b that fits the next insert's mean to a·(1/ε)^b over all the ε. No insert takes \
        more than about n probes, which bends linear probing's curve where 1/ε² nears n.";
    page.table("Fitted exponents", &format!("{caption} {MARGINS}"), &table);
}

fn tail(view: &View<'_>, page: &mut Rendered) {
    let all: Vec<usize> = view.ks();
    let shown = all
        .iter()
        .copied()
        .filter(|k| [10, 30, 100, 300, 1000, 3000].contains(k));
    let columns = shown
        .clone()
        .map(|k| format!("k = {k}"))
        .chain(["under the bound".to_owned()]);
    let mut table: Table = Table::new("ε", columns);
    for epsilon in view.epsilons() {
        let pair = |k: usize| match view.tail(epsilon, k) {
            Some(((tail, _), bound)) if bound < 1.0 => {
                format!("{} ({})", figure(Some(tail)), figure(Some(bound)))
            }
            tail => figure(tail.map(|((tail, _), _)| tail)),
        };
        let tails = all.iter().filter_map(|&k| view.tail(epsilon, k));
        let under: Vec<bool> = tails
            .filter(|&(_, bound)| bound < 1.0)
            .map(|((tail, _), bound)| tail <= bound)
            .collect();
        let verdict: &str = match (under.is_empty(), under.contains(&false)) {
            (true, _) => "no bound below 1",
            (false, false) => "yes",
            (false, true) => "NO",
        };
        table.row(epsilon, shown.clone().map(pair).chain([verdict.to_owned()]));
    }
    let caption: &str = "The measured Pr[T > k] and, in brackets where it is below 1, the paper's bound \
        2·(e^(−εk/8) + 8·R(k)/(ε²k²)). A 0 means that no key tried took more than k probes.";
    page.table(
        &format!("The tail of the next insert, n = {}", count(view.size)),
        caption,
        &table,
    );
}

fn by_threads(
    view: &View<'_>,
    (heading, about): (&str, &str),
    metrics: &[(&str, &str)],
    times: f64,
    page: &mut Rendered,
) {
    let mut table: Table = Table::new("ε", metrics.iter().map(|metric| metric.0));
    for threads in view.threads() {
        for epsilon in view.epsilons() {
            let scaled = |&(_, metric): &(&str, &str)| {
                let (mean, margin): (f64, f64) =
                    view.estimate(&view.cell(epsilon, threads), "quadmap", metric)?;
                Some((mean * times, margin * times))
            };
            table.row(
                format!("{epsilon}, {}", table::threads(threads)),
                metrics.iter().map(scaled).map(interval),
            );
        }
    }
    page.table(
        &format!("{heading}, n = {}", count(view.size)),
        &format!("{about} {MARGINS}"),
        &table,
    );
}
