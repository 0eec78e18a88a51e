//! `Interner` and lasso's `ThreadedRodeo`, from empty, on strings of 10 to 60 bytes.

use std::hint::black_box;
use std::time::Duration;

use anyhow::{Result, ensure};
use lasso::{Spur, ThreadedRodeo};
use quadmap::{Interner, Symbol};
use serde::{Deserialize, Serialize};

use super::Entrant;
use super::trial::Trial;
use crate::harness::keys::{Draw, Key};
use crate::harness::memory::{self, Findings, Resident};
use crate::harness::pool::Pool;
use crate::harness::sample::mops;
use crate::harness::sweep::repeats;
use crate::maps::Foldhash;
use crate::stats;

/// The hidden subcommand that runs a [`Job`].
pub const SUBCOMMAND: &str = "interner-job";

type Ours = Interner<str, Foldhash>;
type Lasso = ThreadedRodeo<Spur, Foldhash>;

pub(super) const ENTRANTS: [Entrant; 2] =
    [("quadmap", measure::<Ours>), ("lasso", measure::<Lasso>)];

trait Strings: Sync {
    type Symbol: Copy + Eq + Send + Sync;

    fn empty() -> Self;
    fn symbol(&self, text: &str) -> Self::Symbol;
    fn text(&self, symbol: Self::Symbol) -> Option<&str>;
}

impl Strings for Ours {
    type Symbol = Symbol;

    fn empty() -> Self {
        Self::with_hasher(Foldhash::default())
    }

    #[inline(always)]
    fn symbol(&self, text: &str) -> Symbol {
        self.intern(text)
    }

    #[inline(always)]
    fn text(&self, symbol: Symbol) -> Option<&str> {
        self.resolve(symbol)
    }
}

impl Strings for Lasso {
    type Symbol = Spur;

    fn empty() -> Self {
        Self::with_hasher(Foldhash::default())
    }

    #[inline(always)]
    fn symbol(&self, text: &str) -> Spur {
        self.get_or_intern(text)
    }

    #[inline(always)]
    fn text(&self, symbol: Spur) -> Option<&str> {
        self.try_resolve(&symbol)
    }
}

/// Enough of a text to check a resolve by, and to make it touch the bytes.
fn outline(text: &str) -> (u8, Option<u8>) {
    (text.len() as u8, text.bytes().next())
}

fn measure<I: Strings>(trial: &mut Trial<'_>) -> Result<()> {
    let seed: u64 = trial.seed;
    let texts: Vec<Vec<String>> = trial.shares(|id| String::from_id(seed, id));
    let fill = || -> (f64, I, Vec<I::Symbol>) {
        let interner: I = I::empty();
        let intern = |worker: usize, symbols: &mut Vec<I::Symbol>| {
            symbols.extend(texts[worker].iter().map(|text| interner.symbol(text)))
        };
        let (elapsed, runs): (Duration, Vec<_>) = trial
            .pool
            .race(|worker| Vec::with_capacity(texts[worker].len()), intern);
        let symbols: Vec<I::Symbol> = runs.into_iter().flat_map(|run| run.0).collect();
        (mops(trial.entries, elapsed), interner, symbols)
    };
    let mut rates: Vec<f64> = (1..repeats(trial.entries)).map(|_| fill().0).collect();
    let (rate, interner, symbols): (f64, I, Vec<I::Symbol>) = fill();
    rates.push(rate);
    let resolved = symbols.iter().map(|&symbol| interner.text(symbol));
    trial.check(
        "intern-new",
        resolved.eq(texts.iter().flatten().map(|text| Some(text.as_str()))),
    )?;
    trial.record("intern-new", "mops", stats::median(&rates).unwrap_or(rate));

    let again: Vec<Vec<(String, I::Symbol)>> = trial.draws(Draw::Uniform, 0, |id| {
        (String::from_id(seed, id), symbols[id as usize])
    });
    trial.repeat("intern-repeated", &again, |(text, symbol)| {
        interner.symbol(text) == *symbol
    })?;
    let known: Vec<Vec<(I::Symbol, _)>> = trial.draws(Draw::Uniform, 1, |id| {
        (symbols[id as usize], outline(&String::from_id(seed, id)))
    });
    trial.repeat("resolve", &known, |&(symbol, text)| {
        interner.text(symbol).map(outline) == Some(text)
    })?;

    if memory::MEASURABLE {
        let job: Job = Job {
            ours: trial.subject == "quadmap",
            entries: trial.entries,
            threads: trial.pool.threads(),
            seed,
        };
        for (metric, value) in memory::in_child(SUBCOMMAND, &job)? {
            trial.record("memory", &metric, value);
        }
    }
    Ok(())
}

/// Resident bytes per string, text included, for a fresh process to measure.
#[derive(Debug, Serialize, Deserialize)]
pub struct Job {
    ours: bool,
    entries: usize,
    threads: usize,
    seed: u64,
}

impl Job {
    pub fn run(&self) -> Result<Findings> {
        if self.ours {
            self.weigh::<Ours>()
        } else {
            self.weigh::<Lasso>()
        }
    }

    fn weigh<I: Strings>(&self) -> Result<Findings> {
        let pool: Pool = Pool::spread(self.threads)?;
        let filled = |entries: usize| -> Result<I> {
            let interner: I = I::empty();
            let right: Vec<bool> = pool.each(|worker: usize| {
                let mut texts = pool
                    .share(entries, worker)
                    .map(|id| String::from_id(self.seed, id as u32));
                texts.all(|text| interner.text(interner.symbol(&text)) == Some(&text))
            });
            ensure!(!right.contains(&false), "a symbol resolved to another text");
            Ok(interner)
        };
        // A small one first, so that code and stacks are not counted as strings.
        filled(100)?;
        let before: f64 = Resident::read()?.now;
        let interner: I = filled(self.entries)?;
        let bytes: f64 = Resident::read()?.now - before;
        black_box(&interner);
        Ok(vec![("bytes".to_owned(), bytes / self.entries as f64)])
    }
}
