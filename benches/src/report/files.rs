//! Reports on disk.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde_json::Value;

use super::{Cell, FORMAT_VERSION, Record, Rendered, Report};

impl Report {
    /// Reads a report that this release or an earlier one saved.
    pub fn load(path: &Path) -> Result<Self> {
        let parse = || -> Result<Self> {
            let text: String = fs::read_to_string(path)?;
            let json: Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))?;
            match json["format_version"].as_u64() {
                Some(1) => Ok(serde_json::from_value(json)?),
                Some(other) => bail!(
                    "it has format version {other}, and this release reads 1 to {FORMAT_VERSION}"
                ),
                None => bail!("it has no format version, so it is not a saved study"),
            }
        };
        parse().with_context(|| format!("cannot read {}", path.display()))
    }

    /// JSON with a line for each record, which keeps files small and diffs readable.
    fn json(&self) -> Result<String> {
        let records: Result<Vec<String>, _> =
            self.records.iter().map(serde_json::to_string).collect();
        Ok(format!(
            "{{\n\"format_version\": {},\n\"study\": {},\n\"machine\": {},\n\"settings\": {},\n\
             \"notes\": {},\n\"records\": [\n{}\n]\n}}\n",
            self.format_version,
            serde_json::to_string(&self.study)?,
            serde_json::to_string(&self.machine)?,
            serde_json::to_string(&self.settings)?,
            serde_json::to_string(&self.notes)?,
            records?.join(",\n"),
        ))
    }

    /// CSV with a row for each value.
    fn csv(&self) -> Result<Vec<u8>> {
        const HEADER: &str =
            "section,workload,keys,draw,built,size,threads,epsilon,k,subject,metric,round,value";
        let mut rows: csv::Writer<Vec<u8>> = csv::Writer::from_writer(Vec::new());
        rows.write_record(HEADER.split(','))?;
        for Record {
            cell,
            subject,
            metric,
            values,
        } in &self.records
        {
            let Cell {
                section,
                workload,
                keys,
                draw,
                built,
                size,
                threads,
                epsilon,
                k,
            } = cell;
            let names: [&String; 5] = [section, workload, keys, draw, built];
            let optional = (
                (*threads > 0).then_some(threads),
                (*epsilon > 0.0).then_some(epsilon),
                (*k > 0).then_some(k),
            );
            for (round, value) in (1_usize..).zip(values) {
                rows.serialize((names, size, optional, subject, metric, round, value))?;
            }
        }
        Ok(rows.into_inner()?)
    }
}

/// A directory that is known to take files.
pub struct Folder(PathBuf);

impl Folder {
    /// Makes the directory and tries it, so that a bad one is refused before any work.
    pub fn open(path: Option<&Path>, study: &str) -> Result<Self> {
        let path: PathBuf =
            path.map_or_else(|| Path::new("bench-results").join(study), Path::to_owned);
        let trial: PathBuf = path.join(format!(".trial-{}", std::process::id()));
        fs::create_dir_all(&path)
            .and_then(|()| File::create_new(&trial).map(drop))
            .and_then(|()| fs::remove_file(&trial))
            .with_context(|| format!("cannot write to the directory {}", path.display()))?;
        Ok(Self(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn save(&self, report: &Report) -> Result<()> {
        self.write("results.json", report.json()?)
    }

    /// Writes all that is made from the JSON.
    pub fn save_rendered(&self, report: &Report, rendered: &Rendered) -> Result<()> {
        self.write("results.csv", report.csv()?)?;
        self.write("tables.md", &rendered.markdown)?;
        (rendered.plots.iter()).try_for_each(|(stem, svg)| self.write(&format!("{stem}.svg"), svg))
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let path: PathBuf = self.0.join(name);
        fs::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))
    }
}
