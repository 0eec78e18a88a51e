//! Racers get one symbol, and it resolves at once on any thread.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;
use quadmap::Interner;

use crate::THREADS;
use crate::support::*;

fn text(number: usize) -> String {
    format!("{number}{}", "é".repeat(number % 40))
}

#[test]
fn racers_get_one_symbol() {
    for len in scaled_list([30; 100].into_iter().chain([10_000]), [30, 100]) {
        let (interner, front) = (Interner::<str>::new(), AtomicUsize::new(0));
        let symbols = race(THREADS, |_| {
            let mut symbols = Vec::new();
            // Every thread goes for the newest string, however late it comes.
            while let Some(number) = Some(front.load(Relaxed)).filter(|&number| number < len) {
                let text = text(number);
                let symbol = interner.intern(&text);
                assert_eq!(interner.resolve(symbol), Some(&*text));
                front.fetch_max(number + 1, Relaxed);
                symbols.push((number, symbol));
            }
            symbols
        });
        assert_eq!((interner.len(), interner.iter().count()), (len, len));
        for (number, symbol) in symbols.concat() {
            assert_eq!(interner.get(&text(number)), Some(symbol));
            assert_eq!(interner.resolve(symbol), Some(&*text(number)));
        }
    }
}

#[test]
fn a_symbol_resolves_wherever_it_is_seen() {
    const LEN: usize = scaled(10_000, 100);
    let interner: Interner = Interner::new();
    let latest = Mutex::new((0, interner.intern(&text(0))));
    race(3, |thread| match thread {
        0 => (1..LEN).for_each(|number| *latest.lock() = (number, interner.intern(&text(number)))),
        1 => wait_until(|| {
            let (number, symbol) = *latest.lock();
            assert_eq!(interner.resolve(symbol), Some(&*text(number)));
            number == LEN - 1
        }),
        // This one finds a symbol as soon as it is in, perhaps before `intern` has returned.
        _ => (0..LEN).map(text).for_each(|text| {
            wait_until(|| interner.get(&text).is_some());
            assert_eq!(interner.resolve(interner.get(&text).unwrap()), Some(&*text));
        }),
    });
}

#[test]
fn a_foreign_symbol_never_shows_half_a_string() {
    let (foreign, interner) = (Interner::<str>::new(), Interner::<str>::new());
    let symbols: Vec<_> = (0..scaled(5000, 100))
        .map(|number| foreign.intern(&text(number)))
        .collect();
    race(THREADS, |thread| {
        for (number, &symbol) in symbols.iter().enumerate() {
            if thread % 2 == 0 {
                interner.intern(&text(number));
            } else if let Some(found) = interner.resolve(symbol) {
                assert_eq!(found, text(found.trim_end_matches('é').parse().unwrap()));
            }
        }
    });
}
