//! The tables and figures of `layers`.

use anyhow::Result;

use super::cache::ZIPF;
use crate::plot::{Bars, Figure};
use crate::report::table::{self, Goal, NONE, Table, count, figure};
use crate::report::{Cell, Rendered, Report};

/// The threads that the targets are set for.
const THREADS: usize = 2;
const RATE: &str = "million calls a second";

struct Row {
    title: String,
    workload: &'static str,
    metric: &'static str,
    unit: &'static str,
    /// For the ratio of quadmap's figure to the largest of the peers'.
    goal: Option<Goal>,
}

impl Row {
    fn rate(title: &str, workload: &'static str, least: f64) -> Self {
        Self {
            title: title.to_owned(),
            workload,
            metric: "mops",
            unit: RATE,
            goal: Some(Goal::AtLeast(least)),
        }
    }
}

pub fn render(report: &Report, page: &mut Rendered) -> Result<()> {
    let once: [Row; 2] = [
        Row::rate("get, hit", "get", 2.0),
        Row::rate("get_or_init, hit", "get-or-init", 2.0),
    ];
    layer(report, page, "once-map", ("OnceMap", "u64 keys."), &once)?;

    let interner: [Row; 4] = [
        Row::rate("intern, new", "intern-new", 2.0),
        Row::rate("intern, repeated", "intern-repeated", 2.0),
        Row::rate("resolve", "resolve", 2.0),
        Row {
            title: "memory".to_owned(),
            workload: "memory",
            metric: "bytes",
            unit: "resident bytes per string",
            goal: Some(Goal::AtMost(1.0)),
        },
    ];
    let about: &str =
        "Strings of 10 to 60 bytes, 35 on average, into an interner that starts empty.";
    layer(report, page, "interner", ("Interner", about), &interner)?;

    let mut cache: Vec<Row> = vec![Row::rate("get, hit", "hits", 1.5)];
    for (workload, percent) in ZIPF {
        let metrics: [(&str, &str, &str); 4] = [
            ("throughput", "mops", RATE),
            ("hit ratio", "hit_percent", "per cent"),
            ("p99.99", "p99.99_ns", "microseconds"),
            ("slowest call", "max_ns", "microseconds"),
        ];
        cache.extend(metrics.map(|(title, metric, unit)| Row {
            title: format!("Zipf {percent}%, {title}"),
            workload,
            metric,
            unit,
            goal: None,
        }));
    }
    let about: &str = "u64 keys. For hits the capacity is 2.5 times the keys. \"Zipf 1%\" gets or inserts Zipf keys \
        in a warm cache whose capacity is 1% of the keys.";
    layer(report, page, "cache", ("Cache", about), &cache)
}

fn layer(
    report: &Report,
    page: &mut Rendered,
    section: &str,
    (title, about): (&str, &str),
    rows: &[Row],
) -> Result<()> {
    let subjects: Vec<String> = report.subjects(section);
    for point in report.distinct(section, |record| record.cell.point()) {
        let columns = subjects
            .iter()
            .map(String::as_str)
            .chain(["unit", "target", "ratio"]);
        let mut table: Table = Table::new("workload", columns);
        let mut panels: Vec<Bars> = Vec::new();
        for row in rows {
            let cell: Cell = Cell {
                workload: row.workload.to_owned(),
                ..point.clone()
            };
            let Some(ratio) = report.ratio(&cell, row.metric, &subjects[1..]) else {
                continue;
            };
            let per: f64 = if row.metric.ends_with("_ns") {
                1e3
            } else {
                1.0
            };
            let value = |subject: &str| Some(report.median(&cell, subject, row.metric)? / per);
            let judged: [String; 2] = match row.goal {
                Some(goal) if cell.threads == THREADS => {
                    [goal.to_string(), goal.verdict(Some(ratio))]
                }
                _ if row.metric.ends_with("_ns") => [NONE, NONE].map(str::to_owned),
                _ => [NONE.to_owned(), figure(Some(ratio))],
            };
            let figures = subjects.iter().map(|subject| figure(value(subject)));
            table.row(
                &row.title,
                figures.chain([row.unit.to_owned()]).chain(judged),
            );
            panels.push(Bars::new(&row.title, row.unit, &subjects, value));
        }
        let heading: String = format!(
            "{title}: {} keys, {}",
            count(point.size),
            table::threads(point.threads)
        );
        let caption: String = format!(
            "{about} All use foldhash. The ratio is quadmap's figure over the best peer's in the same round: \
             the median of the rounds."
        );
        page.table(&heading, &caption, &table);
        let columns: usize = if panels.len() == 4 { 2 } else { 3 };
        page.plot(
            &format!("{section}-{}", point.size),
            Figure::of_medians(heading, report, columns, panels),
        )?;
    }
    Ok(())
}
