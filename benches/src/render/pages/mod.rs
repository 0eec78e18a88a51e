//! The figures in the repository's pages, which are filled in from the published runs.
//!
//! A block is what stands between the lines `<!-- figures: NAME -->` and `<!-- end -->`.

mod blocks;
mod losses;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::report::Report;

/// The folders whose Markdown files may hold blocks.
const FOLDERS: [&str; 3] = ["", "docs", "docs/results"];
const START: &str = "<!-- figures: ";
const END: &str = "<!-- end -->";

/// Fills each block under `root`, or with `check` only says which are out of date. A block that the
/// runs cannot fill is an error, and does not keep the others from being filled.
pub fn update(root: &Path, check: bool) -> Result<()> {
    let load = |run: &str| Report::load(&root.join(format!("docs/results/{run}/results.json")));
    let mut faults = Vec::new();
    for path in pages(root)? {
        let page = path.strip_prefix(root)?.display();
        let old = fs::read_to_string(&path);
        let old = old.with_context(|| format!("cannot read {}", path.display()))?;
        let mut parts = old.split(START);
        let mut new = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (name, stale, rest) =
                split(part).with_context(|| format!("an open block in {page}"))?;
            let body = match blocks::make(name, &load) {
                Ok(figures) => format!("\n\n{figures}\n\n"),
                Err(error) => {
                    faults.push(format!("{page}, `{name}`: {error:#}"));
                    stale.to_owned()
                }
            };
            if check && body != stale.replace('\r', "") {
                faults.push(format!("{page}, `{name}`: it differs from the saved run"));
            }
            new += &format!("{START}{name} -->{body}{END}{rest}");
        }
        if !check && new != old {
            fs::write(&path, new).with_context(|| format!("cannot write {}", path.display()))?;
        }
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

fn pages(root: &Path) -> Result<Vec<PathBuf>> {
    let mut pages = Vec::new();
    for folder in FOLDERS.map(|folder| root.join(folder)) {
        let entries = fs::read_dir(&folder);
        for entry in entries.with_context(|| format!("cannot read {}", folder.display()))? {
            pages.push(entry?.path());
        }
    }
    pages.retain(|path| path.extension().is_some_and(|end| end == "md"));
    pages.sort();
    Ok(pages)
}

/// What follows a block's start, as its name, its contents and the text after it.
fn split(part: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = part.split_once(" -->")?;
    let (body, rest) = rest.split_once(END)?;
    Some((name, body, rest))
}
