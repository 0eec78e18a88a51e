//! The tables and plots of `probes`.

use itertools::Itertools;

use crate::render::{Page, RATE, Scale, Sheet, text};
use crate::report::{Cell, Report};
use crate::stats::{self, Estimate};

const SCHEMES: [&str; 3] = ["quadmap", "linear", "uniform"];
const SCHEME_TITLES: [&str; 3] = ["quadmap", "linear probing", "uniform probing"];
const FULLNESS: &str = "ε, the share of slots left empty";

/// A section's sizes and ε, as cells in the order of the tables.
fn cells(report: &Report, section: &str) -> Vec<Cell> {
    let mut cells =
        report.distinct(section, |record| record.cell.with(|cell| (cell.threads, cell.k) = (0, 0)));
    cells.sort_by(|a, b| a.size.cmp(&b.size).then(b.epsilon.total_cmp(&a.epsilon)));
    cells
}

fn n(cell: &Cell) -> String {
    format!("n = {}", text::count(cell.size))
}

/// Adds a row for the cell's ε.
fn point(
    sheet: &mut Sheet,
    group: &str,
    cell: &Cell,
    figures: impl IntoIterator<Item = Option<Estimate>>,
) {
    sheet.point(group, &cell.epsilon.to_string(), 1.0 / cell.epsilon, figures);
}

pub fn render(report: &Report, page: &mut Page) {
    lengths(report, page);
    tail(report, page);
    by_threads(report, page)
}

fn lengths(report: &Report, page: &mut Page) {
    let metrics = ["next_mean", "next_p99", "next_max", "hit_mean", "hit_p99", "hit_max"];
    let fixed = "Hits cover every stored key. The next insert is tried with 200,000 absent \
        keys, or 2·10⁷·ε if that is fewer";
    let grown = "A `QuadMap` grows from empty to its first table of at least n slots, and is \
        filled to that table's capacity";
    for (section, title, about) in [
        ("lengths", "Probes in quadmap, by ε", fixed),
        ("grown", "Probes after growth, by ε", grown),
    ] {
        let mut sheet =
            Sheet::new(title, about, ["next insert", "p99", "maximum", "hit", "p99", "maximum"]);
        for cell in cells(report, section) {
            point(
                &mut sheet,
                &n(&cell),
                &cell,
                metrics.map(|metric| report.estimate(&cell, "quadmap", metric)),
            );
        }
        page.table(&sheet);
    }
    let cells = cells(report, "lengths");
    for (stem, what, metric) in
        [("next-insert", "the next insert", "next_mean"), ("hit", "a hit", "hit_mean")]
    {
        let caption =
            "Mean probes, by ε. Linear and uniform probing come from a sequential simulation";
        let mut sheet =
            Sheet::new(&format!("Probes of {what} at load 1 − ε"), caption, SCHEME_TITLES);
        for cell in &cells {
            point(
                &mut sheet,
                &n(cell),
                cell,
                SCHEMES.map(|scheme| report.estimate(cell, scheme, metric)),
            );
        }
        page.table(&sheet);
        page.lines(stem, &sheet, FULLNESS, Scale::Log);
    }
    let caption = "The b that fits the next insert's mean to a·(1/ε)^b over all the ε. No insert \
        takes more than about n probes, which bends linear probing's curve where 1/ε² nears n";
    let mut sheet = Sheet::new("Fitted exponents", caption, SCHEME_TITLES);
    for cells in cells.chunk_by(|a, b| a.size == b.size) {
        let fit = |scheme, table: usize| {
            let point = |cell: &Cell| {
                Some((1.0 / cell.epsilon, *report.values(cell, scheme, "next_mean").get(table)?))
            };
            Some(stats::exponent(&cells.iter().map(point).collect::<Option<Vec<_>>>()?))
        };
        let fits = |scheme| (0..).map_while(|table| fit(scheme, table)).collect_vec();
        sheet.row(&n(&cells[0]), SCHEMES.map(|scheme| Estimate::mean(&fits(scheme))));
    }
    page.table(&sheet);
}

fn tail(report: &Report, page: &mut Page) {
    let (cells, mut ks) = (cells(report, "tail"), report.distinct("tail", |record| record.cell.k));
    ks.sort_unstable();
    let at = |cell: &Cell, k| {
        let cell = cell.with(|cell| cell.k = k);
        let bound = report.estimate(&cell, "paper", "bound").filter(|bound| bound.value < 1.0);
        [report.estimate(&cell, "quadmap", "tail"), bound]
    };
    let shown = [10, 30, 100, 300, 1000, 3000];
    let columns = shown.iter().map(|k| format!("k = {k}")).chain(["most of the bound".to_owned()]);
    let caption = "The measured Pr[T > k], by ε. The last column is its largest share of the \
        paper's bound, 2·(e^(−εk/8) + 8·R(k)/(ε²k²)), over each k where that is below 1";
    let mut sheet = Sheet::new("The tail of the next insert", caption, columns);
    for cell in &cells {
        let share = |[tail, bound]: [Option<Estimate>; 2]| {
            tail.zip(bound).map(|(tail, bound)| tail.times(1.0 / bound.value))
        };
        let most = ks
            .iter()
            .filter_map(|&k| share(at(cell, k)))
            .max_by(|a, b| a.value.total_cmp(&b.value));
        point(&mut sheet, &n(cell), cell, shown.iter().map(|&k| at(cell, k)[0]).chain([most]));
    }
    page.table(&sheet);

    // For smaller ε the bound is mostly above 1.
    let epsilons = cells
        .iter()
        .map(|cell| cell.epsilon)
        .take_while_inclusive(|&e| e > 0.02)
        .take(5)
        .collect_vec();
    let columns = epsilons.iter().flat_map(|e| [format!("ε = {e}"), format!("ε = {e}, bound")]);
    let mut sheet =
        Sheet::new("The next insert's tail, and the paper's bound", "Pr[T > k]", columns);
    for (cell, &k) in cells.iter().unique_by(|cell| cell.size).cartesian_product(&ks) {
        let figures =
            epsilons.iter().flat_map(|&epsilon| at(&cell.with(|cell| cell.epsilon = epsilon), k));
        sheet.point(&n(cell), &k.to_string(), k as f64, figures);
    }
    page.lines("tail", &sheet, "k, in probes", Scale::Log)
}

fn by_threads(report: &Report, page: &mut Page) {
    // A line for each thread count, and a panel for each metric or else for each size.
    let sheet = |title: &str, caption, cells: &[Cell], metrics: &[(&str, &str)], times: f64| {
        let counts =
            cells.first().map_or(vec![], |cell| report.distinct(&cell.section, |r| r.cell.threads));
        let mut sheet = Sheet::new(title, caption, counts.iter().copied().map(text::threads));
        for (&(label, metric), cell) in metrics.iter().cartesian_product(cells) {
            let figure = |&threads| {
                report.estimate(&cell.with(|cell| cell.threads = threads), "quadmap", metric)
            };
            let group = if metrics.len() > 1 { label.to_owned() } else { n(cell) };
            point(
                &mut sheet,
                &group,
                cell,
                counts.iter().map(|threads| Some(figure(threads)?.times(times))),
            );
        }
        sheet
    };
    let calls = [
        ("Inserts, from empty to that load", "insert_mops"),
        ("Hits", "hit_mops"),
        ("Misses", "miss_mops"),
    ];
    let (timed, caption) = (
        cells(report, "throughput"),
        format!("{RATE} in a FixedMap of u64 pairs with foldhash, by ε"),
    );
    for cells in timed.chunk_by(|a, b| a.size == b.size) {
        let title = format!(
            "Throughput as the load approaches 1 − ε, with {} slots",
            text::count(cells[0].size)
        );
        let sheet = sheet(&title, &*caption, cells, &calls, 1.0);
        page.table(&sheet);
        page.lines(&format!("throughput-{}", cells[0].size), &sheet, FULLNESS, Scale::Linear);
    }
    for call in calls {
        let stem = call.1.replace("_mops", "-throughput");
        page.lines(&stem, &sheet(call.0, &caption, &timed, &[call], 1.0), FULLNESS, Scale::Log);
    }
    let caption = "Per million inserts, by ε, in the traced build, whose slower steps change \
        how often threads meet";
    let failed =
        |call: (&str, &str)| sheet(call.0, caption, &cells(report, "contention"), &[call], 1e6);
    let on_slots = failed(("Failed CASes on slots", "failed_slot_cas"));
    page.table(&on_slots);
    page.table(&failed(("Failed CASes elsewhere", "failed_other_cas")));
    page.lines("failed-cas", &on_slots, FULLNESS, Scale::Linear)
}
