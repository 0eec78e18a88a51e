//! Every figure of a run in which a peer does better than quadmap.

use itertools::Itertools;

use crate::render::words::{self, fill};
use crate::report::{Record, Report};
use crate::{stats, text};

/// A ratio that is nearer to 1 than this is a tie.
const TIE: f64 = 0.005;
/// A row with losses at more sizes than this gives their number, and the worst.
const MOST_LISTED: usize = 6;

/// A peer, and quadmap's figure over the peer's.
type Loss = (String, f64);

/// The peers that beat `ours` in the median round, with the one that is furthest ahead first.
fn winners(report: &Report, ours: &Record) -> Vec<Loss> {
    let (cell, metric, cost) = (&ours.cell, &ours.metric, ours.is_cost());
    // hashbrown is there as a ceiling: threads cannot write to it.
    let is_peer = |subject: &str| !subject.starts_with("quadmap") && subject != "hashbrown";
    let same = |r: &&Record| r.is_of(cell, &r.subject, metric) && is_peer(&r.subject);
    let peers = report.records.iter().filter(same);
    let mut peers = Vec::from_iter(peers.map(|peer| (&*peer.subject, &*peer.values)));
    if cell.workload == "get-many" {
        let singly = report.values(&cell.of("get-present"), "quadmap", metric);
        peers.push(("its own loop of `get`", singly));
    }
    let judge = |name: &str, theirs: &[&[f64]]| {
        let ratio = stats::median(stats::ratios(&ours.values, theirs, cost));
        let behind = if cost { ratio - 1.0 } else { 1.0 - ratio };
        (behind >= TIE).then(|| (name.to_owned(), ratio))
    };
    let mut losses = Vec::from_iter(peers.iter().filter_map(|peer| judge(peer.0, &[peer.1])));
    if losses.is_empty() {
        // The peers may take turns to win, and then a table of ratios shows a loss.
        let all = Vec::from_iter(peers.iter().map(|peer| peer.1));
        losses.extend(judge("each round's best", &all));
    }
    losses.sort_by(|a, b| severity(b).total_cmp(&severity(a)));
    losses
}

fn severity(loss: &Loss) -> f64 {
    loss.1.ln().abs()
}

/// Such as "**10⁶ u64** horde 0.680, dashmap 0.900".
fn point((record, losses): &(&Record, Vec<Loss>)) -> String {
    let peer = |(name, ratio): &Loss| format!("{name} {}", text::figure(*ratio));
    let peers = losses.iter().map(peer).join(", ");
    format!("**{}** {peers}", fill("{size} {keys}", record))
}

/// A table for each section and number of threads, with a row for each call and metric.
pub fn list(reports: &[Report]) -> String {
    let mut lost = Vec::new();
    for report in reports {
        let ours = report.records.iter().filter(|r| r.subject == "quadmap");
        let ours = ours.sorted_by_cached_key(|record| words::order(record));
        lost.extend(ours.map(|record| (record, winners(report, record))));
    }
    lost.retain(|(_, losses)| !losses.is_empty());
    let heading = |record| fill("{title}, {threads}", record);
    let label = |record| fill("{workload}, {metric}", record);
    let table = |title: String| {
        let own = Vec::from_iter(lost.iter().filter(|lost| heading(lost.0) == title));
        let row = |name: String| {
            let points = own.iter().copied().filter(|lost| label(lost.0) == name);
            let text = match points.clone().count() {
                ..=MOST_LISTED => points.map(point).join("; "),
                count => {
                    let worst =
                        points.max_by(|a, b| severity(&a.1[0]).total_cmp(&severity(&b.1[0])));
                    format!(
                        "{count} sizes, at worst {}",
                        worst.map(point).unwrap_or_default()
                    )
                }
            };
            format!("| {name} | {text} |")
        };
        let rows = own
            .iter()
            .map(|lost| label(lost.0))
            .unique()
            .map(row)
            .join("\n");
        format!("| {title} | Behind |\n|---|---|\n{rows}")
    };
    let titles = lost.iter().map(|lost| heading(lost.0)).unique();
    titles.map(table).join("\n\n")
}
