//! Plans for a made-up machine of 64 cores, whose maps have made-up paces.

use clap::Parser;
use quadmap_bench::cli::Command;
use quadmap_bench::machine::{Cpu, Placement, Topology};
use quadmap_bench::scaling::cost::{Costs, Pace};
use quadmap_bench::scaling::plan::{Effort, Plan};

/// The effort that these arguments get, and its seconds.
fn fit(arguments: &str) -> anyhow::Result<(Effort, f64)> {
    let words = ["bench", "scaling"]
        .into_iter()
        .chain(arguments.split_whitespace());
    let Command::Scaling(options) = Command::parse_from(words) else {
        unreachable!()
    };
    let cpu = |id| Cpu {
        id,
        core: id,
        node: 0,
        socket: 0,
    };
    let cpus = Topology((0..64).map(cpu).collect());
    let plan = Plan::new(&options, &Placement { cpus, quota: None })?;
    let pace = Pace {
        fill: 80e-9,
        drop: 10e-9,
        clock: 50e-9,
        key: 10e-9,
    };
    let costs = Costs(plan.maps().into_iter().map(|map| (map, pace)).collect());
    let effort = match options.budget {
        Some(budget) => costs.fit(&plan, &options, budget)?,
        None => plan.effort,
    };
    Ok((effort, costs.total(&plan, effort)))
}

#[test]
fn each_thread_gets_its_share_of_entries_and_latency_can_be_left_out() {
    let (effort, seconds) = fit("").unwrap();
    assert_eq!((effort.size, effort.rounds), (64 << 17, 5));
    assert_eq!(fit("--threads 1,4096").unwrap().0.size, 64 << 17);
    assert!(fit("--no-latency").unwrap().1 < 0.8 * seconds);
}

#[test]
fn a_budget_is_filled_and_not_passed() {
    for minutes in [1, 3, 10, 30, 90] {
        let (effort, seconds) = fit(&format!("--budget {minutes}m")).unwrap();
        let share = seconds / f64::from(60 * minutes);
        assert!((0.4..=0.8).contains(&share), "{effort:?} takes {share}");
        assert!(effort.rounds >= 3 || minutes == 1, "{effort:?}");
    }
}

#[test]
fn a_budget_changes_nothing_that_was_given() {
    assert_eq!(fit("--budget 10m --size 8e6").unwrap().0.size, 8_000_000);
    assert_eq!(fit("--budget 10m --rounds 7").unwrap().0.rounds, 7);
    assert_eq!(
        fit("--budget 10m --time 300ms").unwrap().0.milliseconds,
        300
    );
    let error = fit("--budget 1m --size 8e6").unwrap_err().to_string();
    assert!(error.contains("needs a budget of about"), "{error}");
}
