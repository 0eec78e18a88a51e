//! Reports on disk.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use serde_json::Value;

use super::{FORMAT_VERSION, Report};

impl Report {
    /// Reads a report that this release or an earlier one saved.
    pub fn load(path: &Path) -> Result<Self> {
        let parse = || {
            let bytes = fs::read(path)?;
            // This follows a byte-order mark, which some editors and shells add.
            let (text, _, malformed) = encoding_rs::UTF_8.decode(&bytes);
            ensure!(!malformed, "it is not UTF-8, nor UTF-16 with its mark");
            let json: Value = serde_json::from_str(&text).context("it is not JSON")?;
            match json.get("format_version") {
                Some(version) if version == 1 => Ok(serde_json::from_str(&text)?),
                Some(other) => bail!(
                    "it has format version {other}, and this release reads 1 to {FORMAT_VERSION}"
                ),
                None => bail!("it has no format version, so it is not a saved study"),
            }
        };
        parse().with_context(|| format!("cannot read {}", path.display()))
    }

    /// JSON with a line for each record, which keeps files small and diffs readable.
    pub fn json(&self) -> Result<String> {
        let mut head = serde_json::to_string(self)?;
        head.pop();
        let records = self.records.iter().map(serde_json::to_string);
        let records = records.process_results(|mut lines| lines.join(",\n"))?;
        Ok(format!("{head},\n\"records\": [\n{records}\n]}}\n"))
    }

    /// CSV with a row for each value.
    pub fn csv(&self) -> Result<Vec<u8>> {
        const HEADER: &str =
            "section,workload,keys,draw,built,size,threads,epsilon,k,subject,metric,round,value";
        let mut rows = csv::Writer::from_writer(Vec::new());
        rows.write_record(HEADER.split(','))?;
        for record in &self.records {
            let (c, subject, metric) = (&record.cell, &record.subject, &record.metric);
            let names = [&c.section, &c.workload, &c.keys, &c.draw, &c.built];
            let optional = (
                (c.threads > 0).then_some(c.threads),
                (c.epsilon > 0.0).then_some(c.epsilon),
                (c.k > 0).then_some(c.k),
            );
            for (round, value) in (1..).zip(&record.values) {
                rows.serialize((names, c.size, optional, subject, metric, round, value))?;
            }
        }
        Ok(rows.into_inner()?)
    }
}
