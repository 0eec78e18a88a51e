//! Interners from empty, on strings of 10 to 60 bytes.

use std::hash::Hash;

use anyhow::Result;
use itertools::Itertools;

use super::trial::{Entrant, Trial};
use crate::harness::{Draw, Key, Pool, memory, mops};
use crate::maps::Foldhash;
use crate::stats;

trait Strings: Sync {
    type Symbol: Copy + Eq + Hash + Send + Sync;

    fn empty() -> Self;
    fn symbol(&self, text: &str) -> Self::Symbol;
    fn text(&self, symbol: Self::Symbol) -> Option<&str>;
}

macro_rules! interners {
    ($($name:literal, $Type:ty, $Symbol:ty, $intern:ident, $resolve:expr;)*) => {
        $(impl Strings for $Type {
            type Symbol = $Symbol;

            fn empty() -> Self { Self::with_hasher(Foldhash::default()) }
            #[inline(always)]
            fn symbol(&self, text: &str) -> $Symbol { self.$intern(text) }
            #[inline(always)]
            fn text(&self, symbol: $Symbol) -> Option<&str> {
                let resolve: fn(&Self, $Symbol) -> Option<&str> = $resolve;
                resolve(self, symbol)
            }
        })*

        pub const ENTRANTS: [Entrant; 4] = [$(($name, measure::<$Type>)),*];

        /// Leaves an interner of `entries` strings in memory, and returns their number.
        pub fn fill_and_leak(subject: &str, entries: usize, seed: u64, pool: &Pool) -> usize {
            $(if subject == $name { leak::<$Type>(entries, seed, pool) })*
            entries
        }
    };
}

interners! {
    "quadmap", quadmap::Interner<str, Foldhash>, quadmap::Symbol, intern, Self::resolve;
    "lasso", lasso::ThreadedRodeo<lasso::Spur, Foldhash>, lasso::Spur, get_or_intern,
        |rodeo, symbol| rodeo.try_resolve(&symbol);
    "inturn", inturn::sync::Interner<inturn::Symbol, Foldhash>, inturn::Symbol, intern,
        Self::try_resolve;
    // It resolves only once it is frozen, and then interns no more.
    "internity", internity::ThreadedLexicon<Foldhash>, internity::Sym, intern, |_, _| None;
}

fn leak<I: Strings>(entries: usize, seed: u64, pool: &Pool) {
    let interner = I::empty();
    let intern = |id| _ = interner.symbol(&String::from_id(seed, id as u32));
    pool.each(|worker| pool.share(entries, worker).for_each(intern));
    std::mem::forget(interner);
}

/// Enough of a text to check a resolve by, and to make it touch the bytes.
fn outline(text: &str) -> (u8, Option<u8>) {
    (text.len() as u8, text.bytes().next())
}

fn measure<I: Strings>(trial: &Trial<'_>) -> Result<()> {
    let seed = trial.round.seed;
    let text = |id| String::from_id(seed, id);
    let (texts, mut rates) = (trial.shares(text), Vec::new());
    let fills = (0..trial.round.repeats()).map(|_| {
        memory::tidy();
        let interner = I::empty();
        let intern = |worker: usize, symbols: &mut Vec<_>| {
            symbols.extend(texts[worker].iter().map(|text| interner.symbol(text)))
        };
        let prepare = |worker: usize| Vec::with_capacity(texts[worker].len());
        let (elapsed, runs) = trial.round.pool.race(prepare, intern);
        rates.push(mops(trial.round.entries, elapsed));
        let symbols = runs.into_iter().flat_map(|run| run.0);
        (interner, symbols.collect_vec())
    });
    let (interner, symbols) = fills.reduce(|_, last| last).expect("there is a fill");
    trial.check("intern-new", symbols.iter().all_unique())?;
    trial.record("intern-new", "mops", stats::median(rates));

    let again = trial.draws(Draw::Uniform, 0, |id| (text(id), symbols[id as usize]));
    let same = |(text, symbol): &(String, _)| interner.symbol(text) == *symbol;
    trial.repeat("intern-repeated", &again, same)?;
    if trial.name != "internity" {
        let answer = |id| (symbols[id as usize], outline(&text(id)));
        let known = trial.draws(Draw::Uniform, 1, answer);
        trial.repeat("resolve", &known, |&(symbol, text)| {
            interner.text(symbol).map(outline) == Some(text)
        })?;
    }
    Ok(())
}
