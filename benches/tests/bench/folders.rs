//! A run that is stopped, resumed, or followed by another in its folder.

use std::fs;
use std::path::Path;

use quadmap_bench::report::Report;

use crate::support::*;

const PROBES: &str = "probes --only lengths --sizes 1e3 --epsilons 0.5 --threads 1 --tables 2";
const SCALING: &str = "scaling --size 1e3 --time 1ms --threads 1 --maps quadmap --only growing";

fn files(folder: &Path) -> String {
    let name = |entry: Result<fs::DirEntry, _>| entry.unwrap().file_name().into_string().unwrap();
    let mut names = Vec::from_iter(fs::read_dir(folder).unwrap().map(name));
    names.sort();
    names.join(" ")
}

#[test]
fn a_second_run_keeps_the_first_and_leaves_no_stale_plot() {
    let out = scratch("twice");
    succeeds(bench(PROBES, &[], &out));
    let (first, saved) = (files(&out), read(&out, "results.json"));
    fs::write(out.join("memory.svg"), "the user's own").unwrap();
    fails_with(
        bench("compare --only large --maps dashmap", &[], &out),
        "nothing to run",
    );
    assert_eq!(read(&out, "results.json"), saved);

    succeeds(bench(&format!("{SCALING} --rounds 1"), &[], &out));
    assert_eq!(files(&out.join("earlier-1")), first);
    assert_eq!(read(&out, "earlier-1/results.json"), saved);
    succeeds(bench(
        &format!("{SCALING} --rounds 1 --no-latency"),
        &[],
        &out,
    ));
    let documents = "memory.svg report.md results.csv results.json";
    assert_eq!(
        files(&out),
        format!("earlier-1 earlier-2 {documents} speed-up.svg tables.md throughput.svg")
    );

    let again = scratch("twice-rendered");
    succeeds(bench("render", &[&out.join("earlier-1")], &again));
    succeeds(bench("render", &[&out], &again));
    assert_eq!(
        files(&again),
        "report.md results.csv speed-up.svg tables.md throughput.svg"
    );
}

#[test]
fn a_resume_that_would_mix_two_runs_is_refused() {
    let out = scratch("mixed");
    let resume = |study: &str| bench(&format!("{study} --resume"), &[], &out);
    fails_with(resume("probes"), "no run to resume");
    let tables = succeeds(bench(PROBES, &[], &out));
    assert_eq!(succeeds(resume("probes")), tables);
    fails_with(resume("scaling"), "holds a run of `probes`");
    fails_with(resume("probes --seed 2"), "began as `probes --only lengths");
    edit(&out, |report| {
        report.partial = Some(Default::default());
        report.machine.cpu = Some("another".to_owned());
    });
    fails_with(resume("probes"), "\"Processor\" was another");
}

/// With one thread, `probes` repeats exactly.
#[test]
fn a_resumed_run_finds_what_an_unbroken_one_does() {
    let (out, unbroken) = (scratch("resumed"), scratch("unbroken"));
    let tables = succeeds(bench(PROBES, &[], &unbroken));
    succeeds(bench(PROBES, &[], &out));
    // What the first table left: its own point, and that of the simulations.
    edit(&out, |report| {
        report.partial.get_or_insert_default().done = 2;
        report.records.retain(|record| record.subject != "paper");
        report
            .records
            .iter_mut()
            .for_each(|record| record.values.truncate(1));
    });
    let figures = |text: &str| text[text.find("## ").unwrap()..].to_owned();
    assert_eq!(
        figures(&succeeds(bench("probes --resume", &[], &out))),
        figures(&tables)
    );
}

#[cfg(unix)]
mod signals {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    use super::*;

    /// Sends `signal` once the run has saved two more points, and returns what it left. The run
    /// cannot end first, since it has more to say than the pipe holds.
    fn interrupt(arguments: &str, out: &Path, signal: i32, meanwhile: impl FnOnce()) -> Report {
        let mut command = command(arguments, &[], out);
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let is_point = |line: &String| line.contains("] point ");
        lines.by_ref().filter(is_point).nth(2).expect("it went on");
        meanwhile();
        let kill = format!("kill -{signal} {}", child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        lines.for_each(drop);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        Report::load(&out.join("results.json")).unwrap()
    }

    fn assert_extends(later: &Report, earlier: &Report) {
        for (later, earlier) in later.records.iter().zip(&earlier.records) {
            assert!(later.cell == earlier.cell && later.values.starts_with(&earlier.values));
        }
    }

    #[test]
    fn a_killed_run_renders_as_partial_and_is_resumed() {
        let out = scratch("killed");
        let arguments = format!("{SCALING} --rounds 1000");
        let rival = || fails_with(bench(PROBES, &[], &out), "another run is writing");
        let mut last = interrupt(&arguments, &out, 9, rival);
        has(
            &succeeds(bench("render", &[&out], &out)),
            "**Partial: this run stopped after",
        );

        for (arguments, signal) in [(&*arguments, 15), ("scaling", 2)] {
            let report = interrupt(&format!("{arguments} --resume"), &out, signal, || ());
            let done = report.partial.unwrap().done;
            assert!(done >= last.partial.unwrap().done + 2);
            assert_extends(&report, &last);
            for file in ["report.md", "tables.md", "throughput.svg"] {
                has(
                    &read(&out, file),
                    &format!("stopped after {done} of 2000 points"),
                );
            }
            last = report;
        }

        // The rest would take long, so the plan is cut to one more round.
        let rounds = last.partial.unwrap().done / 2 + 1;
        edit(&out, |report| {
            report.settings.get_mut("effort").unwrap()["rounds"] = rounds.into()
        });
        assert!(!succeeds(bench("scaling --resume", &[], &out)).contains("Partial"));
        let whole = Report::load(&out.join("results.json")).unwrap();
        assert_extends(&whole, &last);
        assert!(
            whole
                .records
                .iter()
                .all(|record| record.values.len() == rounds)
        );
        assert!(whole.partial.is_none() && !out.join("earlier-1").exists());
    }
}
