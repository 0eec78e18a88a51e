//! `report.md`: what ran where, the main figures and the plots, for a person to post as it is.

use itertools::Itertools;

use super::sheet::Sheet;
use crate::machine::{CpuList, Edge};
use crate::report::Report;

/// The heading of a page, and whatever its reader must know first.
pub fn opening(title: &str, report: &Report) -> String {
    let partial = |partial| format!("**Partial: this run stopped after {partial}.**\n\n");
    let partial = report.partial.map(partial).unwrap_or_default();
    format!("# {title}\n\n{partial}{}.\n\n", report.machine.describe())
}

pub fn notes(report: &Report) -> String {
    String::from_iter(report.notes.iter().map(|note| format!("Note: {note}.\n\n")))
}

/// `plots` has each plot's title and file.
pub fn make(report: &Report, summary: &[Sheet], plots: &[(String, String)]) -> String {
    let mut page = opening(&format!("quadmap: {}", report.study), report) + &notes(report);
    for sheet in summary {
        page += &format!(
            "## {}\n\n{}.\n\n{}\n\n",
            sheet.title,
            sheet.caption,
            sheet.grid()
        );
    }
    if !plots.is_empty() {
        page += "## Plots\n\n";
        page.extend(
            plots
                .iter()
                .map(|(title, file)| format!("![{title}]({file})\n\n")),
        );
    }
    let run = facts(report)
        .into_iter()
        .filter_map(|(name, fact)| Some((name, fact?)));
    let facts = run.chain(report.machine.facts());
    let rows = facts
        .map(|(name, fact)| format!("| {name} | {fact} |"))
        .join("\n");
    page += &format!("## The run\n\n| | |\n|---|---|\n{rows}\n\n");
    page + "[The tables](tables.md) have every figure, and [the saved run](results.json) has each round's.\n"
}

fn facts(report: &Report) -> [(&'static str, Option<String>); 7] {
    let number = |name| report.setting::<u64>(name).map(|number| number.to_string());
    let pinning = report.setting::<String>("pinning").map(|order| {
        match report.setting("cpus").filter(|_| order != "none") {
            Some(cpus) => format!("{order}, to CPUs {}", CpuList(cpus)),
            None => order,
        }
    });
    let edges = report.setting::<Vec<Edge>>("edges");
    let effort = report.settings.get("effort");
    let effort = effort.map(|e| {
        format!(
            "{}, of {} ms for each figure",
            e["rounds"], e["milliseconds"]
        )
    });
    [
        (
            "Command",
            report.command().map(|command| format!("`{command}`")),
        ),
        ("Date", report.date.clone()),
        ("Rounds", effort.or(number("rounds"))),
        ("Seed", number("seed")),
        ("Pinning", pinning),
        ("Edges", edges.map(|edges| edges.iter().join(", "))),
        ("dashmap's shards", number("dashmap-shards")),
    ]
}
