//! Two runs of `scaling` in one table.

use anyhow::{Result, ensure};

use super::marks;
use super::sheet::{Figure, Sheet};
use super::words::{self, fill};
use crate::report::{Record, Report};
use crate::stats::{self, Estimate};
use crate::text;

/// The speeds that both runs have. Their sizes may differ, since the default follows the machine.
pub fn scaling(first: &Report, second: &Report) -> Result<Sheet> {
    let mut rates = Vec::from_iter(
        first
            .records
            .iter()
            .filter(|r| r.is_in("throughput fullness")),
    );
    rates.sort_by_cached_key(|record| words::order(record));
    let (mut figures, mut sizes) = (Vec::new(), [0, 0]);
    for ours in rates {
        let same = |theirs: &&Record| {
            let cell = ours.cell.with(|cell| cell.size = theirs.cell.size);
            theirs.is_of(&cell, &ours.subject, &ours.metric)
        };
        let Some(theirs) = second.records.iter().find(same) else {
            continue;
        };
        sizes = [ours.cell.size, theirs.cell.size];
        let panel = match ours.is_in("fullness") {
            true => fill("{metric}, ε = {epsilon}", ours),
            false => fill("{workload}, {subject}", ours),
        };
        let ratio = stats::median(theirs.values.clone()) / stats::median(ours.values.clone());
        let marks = [marks::of(ours, first), marks::of(theirs, second)];
        let mut either = marks.concat();
        either.sort();
        either.dedup();
        for (column, values, marks) in [
            ("run 1", &ours.values, &marks[0]),
            ("run 2", &theirs.values, &marks[1]),
            ("run 2 over run 1", &vec![ratio], &either),
        ] {
            figures.extend(Estimate::median(values).map(|estimate| Figure {
                place: [
                    panel.clone(),
                    text::threads(ours.cell.threads),
                    column.to_owned(),
                ],
                estimate,
                marks: marks.clone(),
            }));
        }
    }
    let shared = second.study == "scaling" && !figures.is_empty();
    ensure!(shared, "the two runs have no point of `scaling` in common");
    let about = |run: &Report, size| {
        let mut parts = vec![
            format!("{} keys", text::count(size)),
            run.machine.describe(),
        ];
        parts.extend(
            run.machine
                .commit
                .iter()
                .map(|hash| format!("commit {hash}")),
        );
        parts.extend(run.command().map(|command| format!("`{command}`")));
        parts.extend(
            run.partial
                .map(|partial| format!("partial, with {partial}")),
        );
        parts.join("; ")
    };
    let (first, second) = (about(first, sizes[0]), about(second, sizes[1]));
    Ok(Sheet {
        title: "Two runs".to_owned(),
        caption: format!(
            "Million operations a second, and the ratio of their medians.\n\n- Run 1: {first}.\n- Run 2: {second}"
        ),
        figures,
    })
}
