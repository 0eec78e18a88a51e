//! Times this tree beside an earlier commit, and beside the peers, taking turns in one process.
//!
//! A second copy of the earlier commit is the control. Its column shows how much of a ratio is noise
//! or the placement of code, so believe a row only if that is near 1.

mod calls;
mod maps;

use std::error::Error;
use std::process::ExitCode;

use calls::{Call, Contender, Keys, NAMES, grown};
use lexopt::prelude::{Long, ValueExt};
use maps::{DashMap, Fold, Key};

struct Options {
    calls: Vec<(&'static str, Call)>,
    sizes: Vec<usize>,
    keys: Vec<(&'static str, Study)>,
    hashers: Vec<(&'static str, bool)>,
    rounds: usize,
    peers: bool,
}

type Study = fn(&Options, &str, bool);

const KEYS: [(&str, Study); 2] = [("u64", study::<u64>), ("string", study::<String>)];
/// Whether each map has its own default hasher.
const HASHERS: [(&str, bool); 2] = [("foldhash", false), ("default", true)];

fn choose<T: Copy>(
    list: &str,
    all: &[(&'static str, T)],
) -> Result<Vec<(&'static str, T)>, String> {
    let names = Vec::from_iter(all.iter().map(|it| it.0)).join(", ");
    let find = |name| all.iter().find(|it| it.0 == name).copied();
    list.split(',')
        .map(|name| find(name).ok_or_else(|| format!("`{name}` is not one of {names}")))
        .collect()
}

fn size(text: &str) -> Result<usize, String> {
    let size = text.parse().ok().filter(|it| (100.0..=1e9).contains(it));
    size.map(|it: f64| it as usize)
        .ok_or_else(|| format!("`{text}` is not a size from 100 to 1e9"))
}

fn options() -> Result<Options, Box<dyn Error>> {
    let mut options = Options {
        calls: NAMES.to_vec(),
        sizes: vec![10_000, 20_000, 130_000, 180_000, 1_000_000, 1_400_000],
        keys: KEYS.to_vec(),
        hashers: HASHERS[..1].to_vec(),
        rounds: 9,
        peers: false,
    };
    let mut parser = lexopt::Parser::from_env();
    while let Some(argument) = parser.next()? {
        match argument {
            Long("calls") => options.calls = choose(&parser.value()?.string()?, &NAMES)?,
            Long("keys") => options.keys = choose(&parser.value()?.string()?, &KEYS)?,
            Long("hashers") => options.hashers = choose(&parser.value()?.string()?, &HASHERS)?,
            Long("sizes") => {
                let list = parser.value()?.string()?;
                options.sizes = list.split(',').map(size).collect::<Result<_, _>>()?;
            }
            Long("rounds") => {
                options.rounds = parser.value()?.parse::<std::num::NonZeroUsize>()?.get()
            }
            Long("peers") => options.peers = true,
            _ => return Err(argument.unexpected().into()),
        }
    }
    Ok(options)
}

/// The base, the changed build, the control, and then any peers.
fn contenders<K: Key>(keys: &Keys<K>, default: bool, peers: bool) -> Vec<Box<dyn Contender<K>>> {
    let all: &[fn(&Keys<K>) -> _] = if default {
        &[
            grown::<K, base::QuadMap<K, u64>>,
            grown::<K, changed::QuadMap<K, u64>>,
            grown::<K, control::QuadMap<K, u64>>,
            grown::<K, DashMap<K>>,
        ]
    } else {
        &[
            grown::<K, base::QuadMap<K, u64, Fold>>,
            grown::<K, changed::QuadMap<K, u64, Fold>>,
            grown::<K, control::QuadMap<K, u64, Fold>>,
            grown::<K, DashMap<K, Fold>>,
            grown::<K, papaya::HashMap<K, u64, Fold>>,
            grown::<K, scc::HashMap<K, u64, Fold>>,
        ]
    };
    let chosen = if peers { all } else { &all[..3] };
    chosen.iter().map(|make| make(keys)).collect()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn print_row(label: &str, call: &str, size: &str, ratios: &[f64]) {
    let ratios = String::from_iter(ratios.iter().map(|ratio| format!("{ratio:>10.2}")));
    println!("{label:<17}{call:<16}{size:>9}{ratios}");
}

fn study<K: Key>(options: &Options, label: &str, default: bool) {
    let mut rows = vec![Vec::new(); options.calls.len()];
    for &size in &options.sizes {
        let keys = Keys::<K>::new(size);
        let mut maps = contenders(&keys, default, options.peers);
        for (&(_, call), rows) in options.calls.iter().zip(&mut rows) {
            let mut seconds = vec![Vec::new(); maps.len()];
            for round in 0..options.rounds {
                // A map inherits the allocator's state from the one before, so that must vary too.
                let mut order = Vec::from_iter(0..maps.len());
                order.sort_by_key(|map| calls::scramble((round * maps.len() + map) as u64));
                for map in order {
                    seconds[map].push(maps[map].time(call, &keys, round));
                }
            }
            let speed = |of: usize, over: usize| {
                median(
                    seconds[over]
                        .iter()
                        .zip(&seconds[of])
                        .map(|(over, of)| over / of),
                )
            };
            let mut ratios = vec![speed(1, 0), speed(2, 0)];
            let peers = || (3..maps.len()).map(|peer| speed(1, peer));
            ratios.extend(peers().next());
            ratios.extend(peers().reduce(f64::min));
            rows.push(ratios);
        }
    }
    for (&(call, _), rows) in options.calls.iter().zip(rows) {
        for (size, ratios) in options.sizes.iter().zip(&rows) {
            print_row(label, call, &size.to_string(), ratios);
        }
        let mean = |at: usize| rows.iter().map(|it| it[at].ln()).sum::<f64>() / rows.len() as f64;
        let means = Vec::from_iter((0..rows[0].len()).map(|at| mean(at).exp()));
        print_row(label, call, "all", &means);
    }
}

fn main() -> ExitCode {
    let options = match options() {
        Ok(options) => options,
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::from(2);
        }
    };
    println!("Median ratios of speed, on 2 threads. `all` is their geometric mean.");
    let peers = if options.peers {
        "  /dashmap     /best"
    } else {
        ""
    };
    println!("{:>42}     /base   control{peers}", "entries");
    for &(keys, study) in &options.keys {
        for &(hasher, default) in &options.hashers {
            study(&options, &format!("{keys} {hasher}"), default);
        }
    }
    ExitCode::SUCCESS
}
