//! The check in `scripts/counts`, on saved runs, so that no valgrind is needed.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use quadmap_bench::report::Report;

/// Judges the published run, once `change` has been made to it, against that run itself.
fn check(name: &str, change: impl FnOnce(&mut Report)) -> Output {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut report = Report::load(&root.join("docs/results/counts/results.json")).unwrap();
    change(&mut report);
    let run = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("counts-{name}.json"));
    fs::write(&run, report.json().unwrap()).unwrap();
    let mut command = Command::new(root.join("scripts/counts"));
    command.args(["--check", "--run"]).arg(run);
    command.output().expect("the script needs python3")
}

fn raise_misses(subject: &str, factor: f64) -> Output {
    check(&format!("{subject}-{factor}"), |report| {
        for record in &mut report.records {
            if record.subject == subject && record.cell.workload == "get-absent" {
                record.values.iter_mut().for_each(|value| *value *= factor);
            }
        }
    })
}

fn fails_with(output: Output, message: &str) {
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(
        !output.status.success() && errors.contains(message),
        "{errors}"
    );
}

#[test]
fn only_a_rise_of_over_a_tenth_in_our_own_call_fails() {
    for (subject, factor) in [("quadmap", 0.5), ("quadmap", 1.09), ("horde", 2.0)] {
        assert!(raise_misses(subject, factor).status.success());
    }
    fails_with(raise_misses("quadmap", 1.11), "than 10%: get-absent\n");
}

#[test]
fn a_call_that_was_not_counted_fails() {
    let forget = |report: &mut Report| report.records.retain(|r| r.cell.workload != "get-many");
    fails_with(check("missing", forget), "get-many was not counted");
}
