//! The figures of `probes`.

use anyhow::Result;

use super::view::{SCHEMES, View};
use crate::plot::{Figure, Line, Lines, Scale, Stroke};
use crate::report::table::{self, count};
use crate::report::{Rendered, Report};

const FULLNESS: (&str, Scale) = ("1/ε", Scale::Log10);
/// The tail is plotted for this many of the largest ε. For smaller ones the bound is mostly above 1.
const TAILS: usize = 5;

pub(super) fn render(report: &Report, page: &mut Rendered) -> Result<()> {
    let mut plot =
        |stem: &str, title: &str, section: &'static str, panel: &dyn Fn(&View<'_>) -> Lines| {
            let figure: Figure<Lines> = Figure {
                title: title.to_owned(),
                subtitle: "Means over the tables, with 95% confidence intervals as vertical bars."
                    .to_owned(),
                columns: 2,
                panels: View::all(report, section).iter().map(panel).collect(),
            };
            page.plot(stem, figure)
        };
    plot(
        "next-insert",
        "Probes of the next insert at load 1 − ε",
        "lengths",
        &|view| means(view, "next_mean"),
    )?;
    plot(
        "hit",
        "Probes of a hit at load 1 − ε",
        "lengths",
        &|view| means(view, "hit_mean"),
    )?;
    plot(
        "tail",
        "The next insert's tail, and the paper's bound",
        "tail",
        &tail,
    )?;
    for (stem, title, metric) in [
        (
            "insert-throughput",
            "Inserts from empty to load 1 − ε",
            "insert_mops",
        ),
        ("hit-throughput", "Hits at load 1 − ε", "hit_mops"),
        ("miss-throughput", "Misses at load 1 − ε", "miss_mops"),
    ] {
        let scale: Scale = if metric == "miss_mops" {
            Scale::Log10
        } else {
            Scale::Linear
        };
        plot(stem, title, "throughput", &|view| {
            by_threads(view, metric, ("million operations a second", scale), 1.0)
        })?;
    }
    let per_million = |view: &View<'_>| {
        by_threads(
            view,
            "failed_slot_cas",
            ("per million inserts", Scale::Linear),
            1e6,
        )
    };
    plot(
        "failed-cas",
        "Failed CASes on slots, in the traced build",
        "contention",
        &per_million,
    )
}

fn panel(
    view: &View<'_>,
    x: (&'static str, Scale),
    y: (&'static str, Scale),
    lines: Vec<Line>,
) -> Lines {
    Lines {
        title: format!("n = {}", count(view.size)),
        x,
        y,
        lines,
    }
}

fn means(view: &View<'_>, metric: &str) -> Lines {
    let line = |(colour, (subject, title)): (usize, (&str, &str))| Line {
        label: (view.exponent(subject, metric)).map_or(title.to_owned(), |(exponent, _)| {
            format!("{title}: fitted exponent {exponent:.2}")
        }),
        colour,
        stroke: Stroke::Measured,
        points: view.curve(0, subject, metric),
    };
    panel(
        view,
        FULLNESS,
        ("mean probes", Scale::Log10),
        SCHEMES.into_iter().enumerate().map(line).collect(),
    )
}

fn tail(view: &View<'_>) -> Lines {
    let (epsilons, ks): (Vec<f64>, Vec<usize>) = (view.epsilons(), view.ks());
    let mut lines: Vec<Line> = Vec::new();
    for (colour, &epsilon) in epsilons.iter().take(TAILS).enumerate() {
        let tails = ks
            .iter()
            .filter_map(|&k| Some((k as f64, view.tail(epsilon, k)?)));
        let measured = tails
            .clone()
            .map(|(k, ((tail, margin), _))| (k, tail, margin));
        let bound = tails.map(|(k, (_, bound))| (k, bound, 0.0));
        lines.push(Line {
            label: format!("ε = {epsilon}, measured"),
            colour,
            stroke: Stroke::Measured,
            points: measured.collect(),
        });
        lines.push(Line {
            label: format!("ε = {epsilon}, bound"),
            colour,
            stroke: Stroke::Dashed,
            points: bound.filter(|point| point.1 < 1.0).collect(),
        });
    }
    panel(
        view,
        ("k, in probes", Scale::Log10),
        ("Pr[T > k]", Scale::Log10),
        lines,
    )
}

fn by_threads(view: &View<'_>, metric: &str, y: (&'static str, Scale), times: f64) -> Lines {
    let line = |(colour, threads): (usize, usize)| Line {
        label: table::threads(threads),
        colour,
        stroke: Stroke::Measured,
        points: (view.curve(threads, "quadmap", metric).into_iter())
            .map(|(x, y, margin)| (x, y * times, margin * times))
            .collect(),
    };
    panel(
        view,
        FULLNESS,
        y,
        view.threads().into_iter().enumerate().map(line).collect(),
    )
}
