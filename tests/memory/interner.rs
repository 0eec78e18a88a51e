//! What an interner's text costs.

use std::sync::Barrier;

use quadmap::Interner;

use crate::meter::Meter;
use crate::support::*;

/// Threads intern the same strings in step, with one of their own between each, which must not pin
/// a loser's copy in place.
#[test]
fn the_losers_copies_are_freed() {
    let sizes = [(8, 30, 1 << 20), (8, 5000, 240), (80, 2000, 240)];
    for (threads, strings, len) in scaled_list(sizes, [(3, 30, 5000)]) {
        let texts: Vec<_> = (0..strings)
            .map(|number: usize| [&number.to_le_bytes()[..], &vec![0; len]].concat())
            .collect();
        let (meter, step) = (Meter::start(), Barrier::new(threads));
        let interner = Interner::<[u8], _>::with_hasher(Fold::default());
        meter.race(threads, |_| {
            for text in &texts {
                step.wait();
                interner.intern(text);
                interner.intern(&text[..30]);
            }
        });
        let text = strings * len;
        assert_eq!(
            (interner.len(), interner.allocated_bytes()),
            (2 * strings, meter.live())
        );
        let table = 2 * strings * 150 + threads * 2048;
        assert!(
            meter.live() <= text + text / 4 + table,
            "{} for {text}",
            meter.live()
        );
    }
}

#[test]
#[cfg(feature = "serde")]
fn absurd_numbers_are_refused_in_little_memory() {
    let meter = Meter::start();
    for input in [
        r#"[[1000000,"a"]]"#,
        r#"[[2000000000,"a"]]"#,
        r#"[[30000,"a"],[30000,"b"]]"#,
    ] {
        assert!(serde_json::from_str::<Interner>(input).is_err());
    }
    assert!(meter.peak() < 4096, "{}", meter.peak());
}
