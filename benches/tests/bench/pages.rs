//! The figures in the README and the docs are those of the published runs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use quadmap_bench::report::{Cell, Record, Report};

const LOSSES: &str = "before\n<!-- figures: losses -->\n<!-- end -->\nafter\n";

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn pages(root: &Path, flags: &[&str]) -> Result<(), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadmap-bench"));
    command.args(["pages", "--root"]).arg(root).args(flags);
    let output = command.output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    output.status.success().then_some(()).ok_or(errors)
}

/// A section, a workload, a size, a metric, and each subject's values.
type Row<'a> = (&'a str, &'a str, usize, &'a str, &'a [(&'a str, &'a [f64])]);

/// A repository with this README, and these made-up figures as its run of `compare`.
fn made_up(name: &str, readme: &str, rows: &[Row<'_>]) -> PathBuf {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    for (study, rows) in [("compare", rows), ("layers", &[])] {
        let mut report = Report::default();
        (report.format_version, report.study) = (1, study.to_owned());
        for &(section, workload, size, metric, subjects) in rows {
            let record = |&(subject, values): &(&str, &[f64])| Record {
                cell: Cell::new(section, size, 2).of(workload),
                subject: subject.to_owned(),
                metric: metric.to_owned(),
                values: values.to_vec(),
            };
            report.records.extend(subjects.iter().map(record));
        }
        let folder = root.join("docs/results").join(study);
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("results.json"), report.json().unwrap()).unwrap();
    }
    fs::write(root.join("README.md"), readme).unwrap();
    for page in ["docs/performance.md", "docs/probing.md"] {
        fs::write(root.join(page), "").unwrap();
    }
    root
}

fn readme(root: &Path) -> String {
    fs::read_to_string(root.join("README.md")).unwrap()
}

#[test]
fn the_published_pages_are_current_and_list_the_losses() {
    pages(&repository(), &["--check"]).expect("run `quadmap-bench pages`");
    let page = fs::read_to_string(repository().join("docs/results/losses.md")).unwrap();
    assert!(page.contains("<!-- figures: losses -->"));
}

#[test]
fn the_published_runs_are_full_ones_on_the_pages_that_they_claim() {
    for run in "compare layers probes recipes scaling".split(' ') {
        let path = repository().join(format!("docs/results/{run}/results.json"));
        let report = Report::load(&path).unwrap();
        let setting = |name| report.settings.get(name).and_then(|value| value.as_bool());
        assert_eq!(setting("quick"), Some(false), "{run}");
        assert_eq!(setting("huge-pages"), Some(false), "{run}");
        assert!(report.partial.is_none(), "{run}");
        assert_eq!(report.machine.profile.as_deref(), Some("lto"), "{run}");
    }
}

#[test]
fn each_published_plot_is_shown_in_its_report() {
    for folder in fs::read_dir(repository().join("docs/results")).unwrap() {
        let folder = folder.unwrap().path();
        let report = fs::read_to_string(folder.join("report.md")).unwrap_or_default();
        for file in fs::read_dir(&folder).into_iter().flatten() {
            let name = file.unwrap().file_name().into_string().unwrap();
            assert!(
                !name.ends_with(".svg") || report.contains(&format!("]({name})")),
                "{name}"
            );
        }
    }
}

#[test]
#[rustfmt::skip]
fn every_kind_of_loss_is_listed_and_no_win() {
    let root = made_up("losses", LOSSES, &[
        ("s", "won", 10, "mops", &[("quadmap", &[2.0]), ("a", &[1.0]), ("hashbrown", &[9.0])]),
        ("s", "tied", 10, "mops", &[("quadmap", &[0.999]), ("a", &[1.0])]),
        ("s", "slow", 10, "mops", &[("quadmap", &[1.0]), ("a", &[2.0]), ("b", &[4.0])]),
        ("s", "slow", 20, "mops", &[("quadmap", &[3.0]), ("a", &[2.0]), ("b", &[4.0])]),
        ("s", "small", 10, "bytes", &[("quadmap", &[1.0]), ("a", &[2.0])]),
        ("s", "late", 10, "max_ns", &[("quadmap", &[3.0]), ("a", &[2.0])]),
        ("s", "Zipf", 10, "hit_percent", &[("quadmap", &[60.0]), ("a", &[80.0])]),
        ("s", "turns", 10, "mops", &[
            ("quadmap", &[2.0, 2.0, 2.0]), ("a", &[4.0, 1.0, 1.0]), ("b", &[1.0, 4.0, 1.0]),
        ]),
    ]);
    assert!(pages(&root, &["--check"]).unwrap_err().contains("`losses`: it differs"));
    assert_eq!(readme(&root), LOSSES);
    pages(&root, &[]).unwrap();
    pages(&root, &["--check"]).unwrap();
    assert_eq!(readme(&root), "before\n<!-- figures: losses -->\n\n\
        | s, 2 threads | Behind |\n|---|---|\n\
        | slow | **10** b 0.250, a 0.500; **20** b 0.750 |\n\
        | late, max in µs | **10** a 1.50 |\n\
        | Zipf, per cent of hits | **10** a 0.750 |\n\
        | turns | **10** each round's best 0.500 |\n\n\
        <!-- end -->\nafter\n");
}

#[test]
fn a_block_that_cannot_be_filled_is_reported_and_kept() {
    for (name, text, message) in [
        ("unmeasured", "limiter -->old<!-- end -->", "no figures"),
        ("unknown", "nothing -->old<!-- end -->", "no such block"),
        ("open", "losses -->old", "an open block"),
    ] {
        let page = format!("<!-- figures: {text}");
        let root = made_up(name, &page, &[]);
        assert!(pages(&root, &[]).unwrap_err().contains(message));
        assert_eq!(readme(&root), page);
    }
}
