//! The folder that holds one run.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

/// The saved run, from which every other file is made.
pub const RESULTS: &str = "results.json";
const DOCUMENTS: [&str; 3] = ["results.csv", "tables.md", "report.md"];
/// How the names of the plots begin, in this release and every earlier one.
const PLOTS: &str = "cache epsilon everyday headline hit interner latency memory next-insert \
    once-map speed-up tail throughput trace whole-map";

/// A directory that is known to take files.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn path(out: Option<&Path>, study: &str) -> PathBuf {
        match out {
            Some(path) if path.as_os_str().is_empty() => PathBuf::from("."),
            Some(path) => path.to_owned(),
            None => Path::new("bench-results").join(study),
        }
    }

    /// Makes the directory and tries it, so that a bad one is refused before any work.
    pub fn open(path: PathBuf) -> Result<Self> {
        let trial = path.join(format!(".trial-{}", std::process::id()));
        fs::create_dir_all(&path)
            .and_then(|()| File::create(&trial).map(drop))
            .and_then(|()| fs::remove_file(&trial))
            .with_context(|| format!("cannot write to the directory {}", path.display()))?;
        Ok(Self(path))
    }

    /// Keeps other runs out while the result lives, where the system can lock a directory.
    pub fn lock(&self) -> Result<Option<File>> {
        let directory = File::open(&self.0).ok();
        if let Some(Err(TryLockError::WouldBlock)) = directory.as_ref().map(File::try_lock) {
            bail!("another run is writing to {}", self.0.display());
        }
        Ok(directory)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let path = self.0.join(name);
        fs::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))
    }

    /// Replaces the saved run. Whenever the process or the machine stops, the file is whole.
    pub fn save(&self, json: &str) -> Result<()> {
        let (draft, path) = (self.0.join(".results.json.new"), self.0.join(RESULTS));
        let replace = || {
            let mut file = File::create(&draft)?;
            file.write_all(json.as_bytes())?;
            file.sync_data()?;
            fs::rename(&draft, &path)
        };
        replace().with_context(|| format!("cannot write {}", path.display()))
    }

    /// The files that were made from a saved run.
    fn rendered(&self) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if DOCUMENTS.contains(&&*name) || self.is_plot(&name) {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Every plot says which statistic it shows. That and its name tell it from a user's own file.
    fn is_plot(&self, name: &str) -> bool {
        let named = |stem| {
            let rest = name.strip_prefix(stem).and_then(|n| n.strip_suffix(".svg"));
            rest.is_some_and(|rest| {
                ["", "-string", "-ratio", "-probes", "-throughput"].contains(&rest)
                    || rest.trim_start_matches('-').parse::<usize>().is_ok()
            })
        };
        let ours = |svg: String| svg.contains("quartiles") || svg.contains("95% intervals");
        PLOTS.split(' ').any(named) && fs::read_to_string(self.0.join(name)).is_ok_and(ours)
    }

    pub fn remove_plots(&self) -> Result<()> {
        let remove = || {
            let mut plots = self.rendered()?;
            plots.retain(|name| name.ends_with(".svg"));
            plots
                .iter()
                .try_for_each(|name| fs::remove_file(self.0.join(name)))
        };
        remove().with_context(|| format!("cannot remove old plots from {}", self.0.display()))
    }

    /// Moves an earlier run's files to a new folder inside this one, and returns that.
    pub fn set_aside(&self) -> Result<Option<PathBuf>> {
        let set_aside = || {
            let mut names = self.rendered()?;
            names.extend(self.0.join(RESULTS).exists().then(|| RESULTS.to_owned()));
            if names.is_empty() {
                return Ok(None);
            }
            let mut homes = (1..).map(|number| self.0.join(format!("earlier-{number}")));
            let home = homes.find(|home| !home.exists()).expect("one is free");
            fs::create_dir(&home)?;
            for name in names {
                fs::rename(self.0.join(&name), home.join(&name))?;
            }
            io::Result::Ok(Some(home))
        };
        set_aside().with_context(|| format!("cannot move the earlier run in {}", self.0.display()))
    }
}
