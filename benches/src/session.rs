//! A run's life: it is saved after each point, can be stopped at any time, and can be resumed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::SystemTime;

use anyhow::{Result, ensure};
use parking_lot::Mutex;

use crate::harness::Log;
use crate::machine::Machine;
use crate::maps;
use crate::options::Common;
use crate::render::publish;
use crate::report::{Folder, Partial, RESULTS, Report};

/// The report of a run that has measured nothing yet.
pub fn begin(study: &str, common: &Common, arguments: Vec<String>) -> Report {
    let mut report = Report::new(study);
    (report.machine, report.date) = (Machine::here(), Some(now()));
    (report.arguments, report.partial) = (arguments, Some(Partial::default()));
    report.set("seed", common.seed);
    report.set("quick", common.quick);
    report.set("huge-pages", cfg!(feature = "huge-pages"));
    report.set("dashmap-shards", maps::default_shards());
    if cfg!(debug_assertions) {
        report.note("this is a debug build, so its times mean nothing");
    }
    report
}

/// Refuses to add to a run figures that could not be set beside its own.
pub fn resume(mut saved: Report) -> Result<Report> {
    // A rented machine may come back as another of its kind.
    const MAY_CHANGE: [&str; 2] = ["Kernel", "Memory"];
    let (before, here) = (saved.machine.facts(), Machine::here().facts());
    let mut note = format!("the run was resumed at {}", now());
    for (name, _) in before.iter().chain(&here) {
        let [was, is] = [&before, &here].map(|facts| {
            let fact = facts.iter().find(|fact| fact.0 == *name);
            fact.map_or("none", |fact| &fact.1)
        });
        let change = format!("\"{name}\" was {was}, and is now {is}");
        ensure!(
            was == is || MAY_CHANGE.contains(name),
            "cannot resume: {change}"
        );
        if was != is && !note.contains(&change) {
            note += &format!("; {change}");
        }
    }
    let huge = saved.setting("huge-pages") == Some(cfg!(feature = "huge-pages"));
    ensure!(
        huge,
        "cannot resume: only one of the builds has `huge-pages`"
    );
    saved.note(&note);
    Ok(saved)
}

fn now() -> String {
    humantime::format_rfc3339_seconds(SystemTime::now()).to_string()
}

/// Where a run goes.
struct Session {
    /// Locked while files are written, so that a signal never ends the process among them.
    folder: Mutex<Folder>,
    /// Whether the folder's saved run is this one.
    saved: AtomicBool,
}

/// Runs `study`, which adds to `report`. However that ends, what it measured is rendered.
pub fn run(report: Report, folder: Folder, study: impl FnOnce(&Log) -> Result<()>) -> Result<()> {
    let _lock = folder.lock()?;
    // Before a pinned worker can ask, as one may at once in a resumed run.
    maps::default_shards();
    let session = Arc::new(Session {
        folder: Mutex::new(folder),
        saved: AtomicBool::new(!report.records.is_empty()),
    });
    #[cfg(unix)]
    watch_signals(Arc::clone(&session))?;
    let saver = Arc::clone(&session);
    let log = Log::saving(report, move |report| saver.save(report));
    let outcome = study(&log).and_then(|()| log.finish());
    drop(log);
    let rendered = session.render(&session.folder.lock());
    outcome.and(rendered)
}

impl Session {
    fn save(&self, report: &Report) -> Result<()> {
        let folder = self.folder.lock();
        if self.saved.load(Relaxed) {
            // A resumed run may have left some, which now lag behind it.
            folder.remove_plots()?;
        } else if let Some(home) = folder.set_aside()? {
            eprintln!("the folder's earlier run is now in {}", home.display());
        }
        folder.save(&report.json()?)?;
        self.saved.store(true, Relaxed);
        Ok(())
    }

    /// Renders the file and not the log, which may hold half of a point.
    fn render(&self, folder: &Folder) -> Result<()> {
        if !self.saved.load(Relaxed) {
            return Ok(());
        }
        let (report, path) = (Report::load(&folder.0.join(RESULTS))?, folder.0.display());
        publish(&report, None, folder)?;
        match report.partial {
            None => eprintln!("done: see {path}/report.md"),
            Some(partial) => eprintln!(
                "stopped after {partial}: see {path}/report.md, and go on with `{} --resume --out {path}`",
                report.study
            ),
        }
        Ok(())
    }
}

/// SIGHUP is left alone, since a handler would undo `nohup`.
#[cfg(unix)]
fn watch_signals(session: Arc<Session>) -> Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let folder = session.folder.lock();
            // The process must end even if this panics, as printing does once Ctrl-C has ended `tee`.
            let render = std::panic::AssertUnwindSafe(|| {
                if let Err(error) = session.render(&folder) {
                    eprintln!("error: {error:#}");
                }
            });
            _ = std::panic::catch_unwind(render);
            // Ending by the signal itself tells a shell to stop its script too.
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}
