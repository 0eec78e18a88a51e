//! The tables and figures of `scaling`.

use anyhow::Result;
use clap::ValueEnum;

use super::Load;
use crate::maps::Contender;
use crate::options::name;
use crate::plot::{Figure, Line, Lines, Scale, Stroke};
use crate::report::table::{self, Table, count};
use crate::report::{Cell, Rendered, Report};
use crate::stats;

/// One way to look at the results.
struct View<'a> {
    stem: &'static str,
    title: String,
    axis: (&'static str, Scale),
    value: &'a dyn Fn(&Cell, &str) -> Option<f64>,
}

pub fn render(report: &Report, page: &mut Rendered) -> Result<()> {
    let mut points: Vec<Cell> = report.distinct("throughput", |record| record.cell.point());
    points.sort_by_key(|point| point.threads);
    let Some(first) = points.first() else {
        return Ok(());
    };
    let rate = |cell: &Cell, subject: &str| report.median(cell, subject, "mops");
    let speed_up = |cell: &Cell, subject: &str| {
        let base: Cell = Cell {
            threads: first.threads,
            ..cell.clone()
        };
        stats::ratio_to_best(
            report.values(cell, subject, "mops"),
            &[report.values(&base, subject, "mops")],
        )
    };
    let latency = |metric: &'static str| {
        move |cell: &Cell, subject: &str| {
            report.median(
                &Cell {
                    section: "latency".to_owned(),
                    ..cell.clone()
                },
                subject,
                metric,
            )
        }
    };
    let views: [View<'_>; 4] = [
        View {
            stem: "throughput",
            title: "Throughput".to_owned(),
            axis: ("million operations a second", Scale::Log10),
            value: &rate,
        },
        View {
            stem: "speed-up",
            title: format!("Speed-up over {}", table::threads(first.threads)),
            axis: ("ratio of throughputs", Scale::Linear),
            value: &speed_up,
        },
        View {
            stem: "latency-p99",
            title: "p99 of one call".to_owned(),
            axis: ("nanoseconds", Scale::Log10),
            value: &latency("p99_ns"),
        },
        View {
            stem: "latency-p99.99",
            title: "p99.99 of one call".to_owned(),
            axis: ("nanoseconds", Scale::Log10),
            value: &latency("p99.99_ns"),
        },
    ];
    views
        .iter()
        .try_for_each(|view| show(report, &points, view, page))
}

fn show(report: &Report, points: &[Cell], view: &View<'_>, page: &mut Rendered) -> Result<()> {
    let subjects: Vec<String> = report.subjects("throughput");
    let palette: Vec<String> = Contender::timed(Contender::value_variants())
        .into_iter()
        .map(name)
        .collect();
    let mut table: Table = Table::new("workload", &subjects);
    let mut panels: Vec<Lines> = Vec::new();
    for &load in Load::value_variants() {
        let value =
            |point: &Cell, subject: &str| (view.value)(&point.with_case(load.case()), subject);
        for point in points {
            let label: String = format!("{}, {}", name(load), table::threads(point.threads));
            table.row(
                label,
                subjects
                    .iter()
                    .map(|subject| table::figure(value(point, subject))),
            );
        }
        let line = |subject: &String| Line {
            label: subject.clone(),
            colour: palette
                .iter()
                .position(|known| known == subject)
                .unwrap_or(palette.len() - 1),
            stroke: if subject == "hashbrown" {
                Stroke::Dashed
            } else {
                Stroke::Measured
            },
            points: (points.iter())
                .filter_map(|point| Some((point.threads as f64, value(point, subject)?, 0.0)))
                .collect(),
        };
        panels.push(Lines {
            title: format!("{} ({})", name(load), load.case().title()),
            x: ("threads", Scale::Log2),
            y: view.axis,
            lines: subjects.iter().map(line).collect(),
        });
    }
    let heading: String = format!(
        "{}: {} {} keys, foldhash",
        view.title,
        count(points[0].size),
        points[0].keys
    );
    let caption: String = format!(
        "Medians of the rounds ({}). hashbrown is unsynchronised.",
        view.axis.0
    );
    page.table(&heading, &caption, &table);
    page.plot(view.stem, Figure::of_medians(heading, report, 3, panels))
}
