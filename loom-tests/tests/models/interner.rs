//! Symbols, and the heap of text behind them. A lane's chunks hold 2 bytes each.

use quadmap_loom_tests::Interner;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys;

type Names = Interner<str, Keys>;

fn holding(texts: &[&str]) -> Names {
    let names = Names::with_hasher(Keys::Spread);
    for text in texts {
        names.intern(text);
    }
    // Iteration also finishes the last growth, which keeps it out of the race.
    assert_eq!(names.iter().count(), texts.len());
    names
}

/// Interns `text`, and returns what its symbol resolves to straight away.
fn round_trip(names: &Names, text: &str) -> String {
    names.resolve(names.intern(text)).unwrap().to_owned()
}

/// The table has room for three more strings, and the first thread's lane has none.
fn with_a_full_chunk() -> Names {
    holding(&["vv", "w", "x", "y", "z"])
}

fn assert_holds(names: &Names, expected: &[&str]) {
    let mut texts: Vec<_> = names.iter().map(|(_, text)| text).collect();
    texts.sort_unstable();
    assert_eq!((&*texts, names.len()), (expected, expected.len()));
}

#[test]
fn racers_get_one_symbol() {
    let intern = |names: &Names| {
        let symbol = names.intern("a");
        assert_eq!(names.get("a"), Some(symbol));
        names.resolve(symbol).unwrap().to_owned()
    };
    Race::new(Preemptions(1), || holding(&[]))
        .thread(intern)
        .thread(intern)
        .after(|names| assert_holds(names, &["a"]))
        .outcomes(&["a a"]);
}

/// The reader may find the symbol before its writer has marked it, and during a growth.
#[test]
fn a_symbol_resolves_at_once_on_another_thread() {
    Race::new(Exhaustive, || holding(&["a"]))
        .thread(|names| round_trip(names, "b"))
        .thread(|names| match names.get("b") {
            Some(symbol) => names.resolve(symbol).unwrap().to_owned(),
            None => "absent".to_owned(),
        })
        .outcomes(&["b absent", "b b"]);
}

/// The first symbol of another interner names the very cell that is being filled.
#[test]
fn a_foreign_symbol_races_an_insert() {
    Race::new(Exhaustive, || (holding(&[]), holding(&[]).intern("z")))
        .thread(|(names, _)| round_trip(names, "a"))
        .thread(|(names, foreign)| names.resolve(*foreign).unwrap_or("none").to_owned())
        .outcomes(&["a none", "a a"]);
}

/// The cell that a foreign symbol names may be filled, lose its race, and be emptied again.
#[test]
fn a_foreign_symbol_races_a_lost_insert() {
    let setup = || {
        let texts = ["a", "b", "c"];
        (holding(&texts), holding(&texts).intern("z"))
    };
    Race::new(Preemptions(1), setup)
        .thread(|(names, _)| names.try_intern("d").is_ok())
        .thread(|(names, _)| names.try_intern("d").is_ok())
        .thread(|(names, foreign)| names.resolve(*foreign).unwrap_or("none").to_owned())
        .outcomes(&["true true none", "true true d"]);
}

/// Each thread may replace the full chunk, and write to the one that the other made.
#[test]
fn two_threads_replace_a_chunk() {
    Race::new(Preemptions(1), with_a_full_chunk)
        .in_one_lane()
        .thread(|names| round_trip(names, "b"))
        .thread(|names| round_trip(names, "c"))
        .after(|names| assert_holds(names, &["b", "c", "vv", "w", "x", "y", "z"]))
        .outcomes(&["b c"]);
}

/// The loser for "a" gives its byte back, and "b" may be written over it.
#[test]
fn undone_text_is_overwritten_by_another_thread() {
    Race::new(Preemptions(1), with_a_full_chunk)
        .in_one_lane()
        .thread(|names| round_trip(names, "a") + &round_trip(names, "b"))
        .thread(|names| round_trip(names, "a"))
        .after(|names| assert_holds(names, &["a", "b", "vv", "w", "x", "y", "z"]))
        .outcomes(&["ab a"]);
}

#[test]
fn two_strings_race_for_the_limit() {
    Race::new(Preemptions(2), || {
        Names::with_limit_and_hasher(1, Keys::Spread)
    })
    .thread(|names| names.try_intern("a").is_ok())
    .thread(|names| names.try_intern("b").is_ok())
    .after(|names| assert_eq!((names.len(), names.iter().count()), (1, 1)))
    .outcomes(&["true false", "false true"]);
}
