//! The figures of `compare`.

use anyhow::Result;

use super::tables::{describe, points};
use crate::harness::workload::{Case, Workload};
use crate::plot::{Bars, Figure};
use crate::report::table::count;
use crate::report::{Cell, Rendered, Report};

const RATE: &str = "million operations a second";
const HEADLINE_SIZE: usize = 1_000_000;
const HEADLINE: [Workload; 6] = [
    Workload::InsertPresized,
    Workload::InsertGrowing,
    Workload::Mixed,
    Workload::GetPresent,
    Workload::GetAbsent,
    Workload::GetMany,
];

pub(super) fn render(report: &Report, page: &mut Rendered) -> Result<()> {
    let figure = |title: String, panels: Vec<Bars>| Figure::of_medians(title, report, 3, panels);
    let rates = |point: &Cell, cases: &[Case], subjects: &[String]| -> Vec<Bars> {
        let panel = |&case: &Case| {
            let rate = |subject: &str| report.median(&point.with_case(case), subject, "mops");
            Bars::new(case.title(), RATE, subjects, rate)
        };
        cases.iter().map(panel).collect()
    };

    let nearest = |point: &Cell| (point.keys != "u64", point.size.abs_diff(HEADLINE_SIZE));
    if let Some(point) = points(report, "throughput").into_iter().min_by_key(nearest) {
        let mut concurrent: Vec<String> = report.subjects("throughput");
        concurrent.retain(|subject| subject != "hashbrown");
        let panels: Vec<Bars> = rates(&point, &HEADLINE.map(Case::plain), &concurrent);
        page.plot(
            "headline",
            figure(
                format!("Throughput: {}, foldhash", describe(&point)),
                panels,
            ),
        )?;
    }

    for (section, hasher) in [
        ("throughput", "foldhash"),
        ("own-hasher", "default hashers"),
        ("one-thread", "foldhash"),
    ] {
        for point in points(report, section) {
            let panels: Vec<Bars> = rates(&point, &Case::all(), &report.subjects(section));
            let title: String = format!("Throughput: {}, {hasher}", describe(&point));
            page.plot(
                &format!("{section}-{}-{}", point.keys, point.size),
                figure(title, panels),
            )?;
        }
    }

    let bars = |title: String, unit: &'static str, cell: &Cell, metric: &str, per: f64| -> Bars {
        let value = |subject: &str| Some(report.median(cell, subject, metric)? / per);
        Bars::new(title, unit, &report.subjects(&cell.section), value)
    };
    for point in points(report, "latency") {
        let panel = |case: Case| {
            bars(
                case.title(),
                "microseconds",
                &point.with_case(case),
                "p99.99_ns",
                1e3,
            )
        };
        let panels: Vec<Bars> = Case::all().into_iter().map(panel).collect();
        let title: String = format!("p99.99 of one call: {}", describe(&point));
        page.plot(
            &format!("latency-{}-{}", point.keys, point.size),
            figure(title, panels),
        )?;
    }

    let slowest = |cell: &Cell| {
        bars(
            format!("growing to {}", count(cell.size)),
            "milliseconds",
            cell,
            "max_ns",
            1e6,
        )
    };
    let panels: Vec<Bars> = points(report, "slowest-insert")
        .iter()
        .map(slowest)
        .collect();
    page.plot(
        "slowest-insert",
        figure("The slowest insert".to_owned(), panels),
    )?;

    let mut panels: Vec<Bars> = Vec::new();
    for cell in points(report, "memory") {
        for (title, metric) in [
            ("presized", "presized_bytes"),
            ("worst point of growth", "worst_growth_bytes"),
            ("after shrink_to_fit", "shrunk_bytes"),
        ] {
            panels.push(bars(
                format!("{}, {title}", count(cell.size)),
                "bytes per entry",
                &cell,
                metric,
                1.0,
            ));
        }
    }
    page.plot(
        "memory",
        figure("Resident memory, u64 → u64".to_owned(), panels),
    )
}
